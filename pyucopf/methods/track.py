"""One scenario's way through a rolling horizon: what each window leaves to the next, and all of them joined."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.constraint_values import period_terms
from ..data.inputs import Inputs
from ..data.past import Past, may_stop
from ..data.preventive import settings_in
from ..data.problem import Problem
from ..data.result import BY_PERIOD, Result
from ..data.schedule import Schedule
from ..verify.check import check_schedule
from ..verify.cost import schedule_cost
from .exactness import with_exactness
from .settlement import with_own_figures
from .window_security import Window, failures, joined_accounts, window_account
from .windows import (
    final_mwh,
    final_reach_mwh,
    some_periods,
    window_inputs,
    with_budgets,
    with_levels,
    without_budgets,
)


class Span(NamedTuple):
    """The periods of one solve."""

    start: int
    decided: int  # the end of those that are kept
    end: int  # and of those that are seen


@dataclass(frozen=True)
class _Link:
    """What is kept of one solve."""

    start: int
    schedule: Schedule
    may_stop: Array  # marks the units that may stop right after it
    terms: Array  # what each period adds to each constraint
    by_period: dict[str, list[Any]]
    security: Window | None


class Track:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.choosing = np.isnan(problem.storage.initial_mwh)  # marks the stores that choose their first level
        self._links: list[_Link] = []
        self._cycle_mwh: Array | None = None  # the levels that they chose
        self._reach_mwh = final_reach_mwh(problem, None)

    def _before(self, span: Span) -> list[_Link]:
        return [link for link in self._links if link.start < span.start]

    def failures_before(self, span: Span) -> int:
        """How many outage-hours fail in the periods before."""
        return sum(failures(link.security.entries) for link in self._before(span) if link.security)

    def inputs(self, span: Span, is_paced: bool) -> Inputs:
        """From the state that the periods before leave. ``is_paced`` is as for ``with_budgets``."""
        problem, store = self.problem, self.problem.storage
        past, level, final = None, store.initial_mwh, self._reach_mwh[:, :, span.end - 1]
        if earlier := self._before(span):
            on = np.hstack([link.schedule.gen["on"] for link in earlier])
            last = earlier[-1].schedule.gen
            settings = np.hstack([settings_in(problem, link.schedule) for link in earlier])
            past = Past(on > 0.5, last["pg_mw"][:, -1], earlier[-1].may_stop, settings)
            level = last["energy_mwh"][store.unit, -1] if len(store.unit) else level
        else:
            final = np.where(self.choosing, final_mwh(problem, None), final)
        inputs = with_levels(problem, window_inputs(problem, span.start, span.end, past), level, final)
        terms = np.hstack([np.zeros((len(problem.constraints), 0)), *(link.terms for link in earlier)])
        return with_budgets(problem, inputs, span.start, span.end, terms, is_paced)

    def keep(self, span: Span, result: Result) -> None:
        """In place of whatever was decided from the start of this ``span`` on."""
        assert result.schedule
        problem, kept = self.problem, span.decided - span.start
        tables = {
            table: {name: each[:, :kept] for name, each in own.items()}
            for table, own in vars(result.schedule).items()
        }
        link = _Link(
            span.start,
            Schedule(**tables),
            may_stop(problem, result.schedule, span.start, kept),
            period_terms(result.problem.constraints, result.problem, result.schedule)[:, :kept],
            {name: result.details[name][:kept] for name in BY_PERIOD if name in result.details},
            window_account(result, span.start, kept),
        )
        self._links = [*self._before(span), link]
        if not span.start and len(problem.storage.unit):
            self._cycle_mwh = result.gen["energy_mwh"][problem.storage.unit, -1]
            self._reach_mwh = final_reach_mwh(problem, self._cycle_mwh)

    def finished_inputs(self, periods: int) -> Inputs:
        """Its first ``periods`` as a horizon of their own, which owes nothing to the rest."""
        problem, store = self.problem, self.problem.storage
        initial = np.where(self.choosing, final_mwh(problem, self._cycle_mwh)[0], store.initial_mwh)
        inputs = without_budgets(problem, some_periods(problem, range(periods)))
        return with_levels(problem, inputs, initial, np.array([store.min_mwh, store.max_mwh]))

    def joined(self, bare: Result) -> Result:
        """With the schedule so far, which covers the problem of the ``bare`` result, and with its check."""
        problem, links, is_ac = bare.problem, self._links, bare.method != "dc"
        schedule = with_own_figures(problem, _end_to_end([link.schedule for link in links]), is_ac)
        details = {
            name: [each for link in links for each in link.by_period[name]]
            for name in BY_PERIOD
            if all(name in link.by_period for link in links)
        }
        cost = schedule_cost(problem, schedule, is_ac)
        verdict = check_schedule(problem, schedule, cost, ac=is_ac)
        whole = replace(bare, schedule=schedule, cost=cost, check=verdict, details=bare.details | details)
        if problem.security:
            whole = joined_accounts(whole, [link.security for link in links if link.security])
        return with_exactness(whole, [link.start for link in links])


def _end_to_end(schedules: list[Schedule]) -> Schedule:
    """A window that lacks an array, as one with no inflow lacks the spill, has zeros there."""
    tables = dict[str, dict[str, Array]]()
    for table in vars(schedules[0]):
        own = [(getattr(each, table), each.gen["on"].shape[1]) for each in schedules]
        heights = {name: len(values) for arrays, _ in own for name, values in arrays.items()}
        tables[table] = {
            name: np.hstack([arrays.get(name, np.zeros((height, periods))) for arrays, periods in own])
            for name, height in heights.items()
        }
    return Schedule(**tables)
