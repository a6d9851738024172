"""A long horizon as a chain of windows, each of which starts from where the last one left off."""

import logging
import warnings
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ..data.arrays import Array
from ..data.constraint_values import period_terms
from ..data.inputs import Inputs
from ..data.past import Past, may_stop
from ..data.preventive import settings_in
from ..data.problem import Problem, build_problem
from ..data.result import Result
from ..data.schedule import Schedule
from ..engine.settings import Settings
from ..engine.statistics import totalled
from ..errors import InputWarning, SolverError
from ..solvers.clock import Clock
from ..verify.check import check_schedule
from ..verify.cost import schedule_cost
from .exactness import with_exactness
from .settlement import settled, with_own_figures
from .solve import solve
from .window_security import Window, failures, joined_accounts, window_account
from .windows import (
    final_mwh,
    final_reach_mwh,
    some_periods,
    window_end,
    window_inputs,
    with_budgets,
    with_levels,
    without_budgets,
    without_past,
)

log = logging.getLogger("pyucopf")

BY_PERIOD = ("restoration", "relaxation_error_mean", "relaxation_error_max", "exact_prices")
MERGES = 3  # how often a window that fails takes in the ones before it, twice as many each time
ANY_SCHEDULE = 0.9  # a gap


class WindowStore(Protocol):
    """Where each solve is saved as it ends. It decides a range of windows, which are numbered from zero."""

    def load(self, windows: range, inputs: Inputs) -> Result | None:
        """One that was saved for these inputs, unless more time could improve it."""

    def save(self, windows: range, inputs: Inputs, result: Result) -> None: ...


def solve_rolling(problem: Problem, settings: Settings, clock: Clock, store: WindowStore | None) -> Result:
    """The result has no lower bound: each window's bound takes the windows before it as given."""
    with clock.catching_interrupt(), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the whole problem has given them all
        return _Chain(problem, settings, clock, store).solve()


class _Chain:
    def __init__(self, problem: Problem, settings: Settings, clock: Clock, store: WindowStore | None) -> None:
        self._problem, self._settings, self._clock, self._store = problem, settings, clock, store
        self._window = settings.window or problem.periods
        self._lookahead = self._window // 2 if settings.lookahead is None else settings.lookahead
        self._count = -(-problem.periods // self._window)
        self._links: list[_Link] = []
        self._statistics: list[dict[str, Any]] = []  # of every solve in this run
        self._cycle_mwh: Array | None = None  # the level that the stores chose to begin with
        self._reach_mwh = final_reach_mwh(problem, None)
        self._choosing = np.isnan(problem.storage.initial_mwh)
        self._trapped: int | None = None  # the first period of a window that its past has left less secure

    def solve(self) -> Result:
        while (first := self._links[-1].windows.stop if self._links else 0) < self._count:
            windows = range(first, first + 1)
            result = self._solve(windows)
            if result.schedule is None and first and not self._clock.expired:
                start, _, end = self._span(windows)
                intact = replace(without_past(self._problem, start, end), contingencies=None)
                alone = self._attempt(intact, windows, ANY_SCHEDULE)
                if alone.schedule is None:
                    return self._unfinished(windows, alone, proved=alone.status == "infeasible")
            for _ in range(MERGES):
                if result.schedule or self._clock.expired or (wider := self._wider(windows)) == windows:
                    break
                windows = wider
                result = self._solve(windows)
            if result.schedule is None:
                exact = not windows.start and (windows.stop == self._count or not self._choosing.any())
                return self._unfinished(windows, result, proved=exact and result.status == "infeasible")
            self._keep(*self._secured(windows, result))
            if self._clock.interrupted and windows.stop < self._count:
                stopped = replace(result, status="no_schedule", message="The run was interrupted.", details={})
                return self._unfinished(range(windows.stop, windows.stop + 1), stopped, proved=False)
        return self._joined(self._problem)

    def _secured(self, windows: range, result: Result) -> tuple[range, Result]:
        """Step back where earlier windows keep these from surviving an outage. Returns what fails the fewest."""
        chosen = (windows, result)
        start, _, end = self._span(windows)
        unsecured = result.security["unsecured"] if result.security else []
        if not (start and unsecured) or any(each["kind"] == "not tried" for each in unsecured):
            return chosen
        fewest = self._failures(windows, result)
        alone = self._attempt(without_past(self._problem, start, end), windows, ANY_SCHEDULE)
        aim = self._failures(windows, alone) if alone.schedule else fewest
        for _ in range(MERGES):
            if fewest <= aim or not windows.start or self._clock.expired:
                break
            windows = self._wider(windows)
            merged = self._solve(windows)
            if merged.schedule and (count := self._failures(windows, merged)) < fewest:
                chosen = (windows, merged)
                fewest = count
        if fewest > aim and windows.start and self._trapped is None:
            self._trapped = start
        return chosen

    def _failures(self, windows: range, result: Result) -> int:
        """How many outage-hours fail, from the first period to the last that these windows see."""
        earlier = (link.security.entries for link in self._before(windows) if link.security)
        return sum(map(failures, earlier)) + failures(result.security)

    def _before(self, windows: range) -> list["_Link"]:
        return [link for link in self._links if link.windows.stop <= windows.start]

    def _wider(self, windows: range) -> range:
        """Back over what may have trapped them or, from the start, on to where a cyclic store can close."""
        if windows.start:
            starts = [link.windows.start for link in self._links]
            return range(
                max(each for each in starts if each <= max(windows.start - len(windows), 0)), windows.stop
            )
        return range(min(4 * windows.stop, self._count)) if self._choosing.any() else windows

    def _span(self, windows: range) -> tuple[int, int, int]:
        """The first period, the end of those that are decided, and the end of those that are seen."""
        decided = min(windows.stop * self._window, self._problem.periods)
        return windows.start * self._window, decided, window_end(self._problem, decided, self._lookahead)

    def _inputs(self, windows: range, is_paced: bool) -> Inputs:
        problem = self._problem
        store = self._problem.storage
        start, _, end = self._span(windows)
        past = None
        level = store.initial_mwh
        final = self._reach_mwh[:, :, end - 1]
        if earlier := self._before(windows):
            on = np.hstack([link.schedule.gen["on"] for link in earlier])
            last = earlier[-1].schedule.gen
            settings = np.hstack([settings_in(problem, link.schedule) for link in earlier])
            past = Past(on > 0.5, last["pg_mw"][:, -1], earlier[-1].may_stop, settings)
            level = last["energy_mwh"][store.unit, -1] if len(store.unit) else level
        else:
            final = np.where(self._choosing, final_mwh(problem, None), final)
        inputs = with_levels(problem, window_inputs(problem, start, end, past), level, final)
        terms = np.hstack([np.zeros((len(problem.constraints), 0)), *(link.terms for link in earlier)])
        return with_budgets(problem, inputs, start, end, terms, is_paced)

    def _solve(self, windows: range) -> Result:
        """A window that cannot keep to its share of a budget may take from the later periods."""
        paced, free = (self._inputs(windows, is_paced) for is_paced in (True, False))
        result = self._solved(windows, paced)
        is_final = result.schedule or self._clock.expired or free.profile == paced.profile
        return result if is_final else self._solved(windows, free)

    def _solved(self, windows: range, inputs: Inputs) -> Result:
        result = self._store.load(windows, inputs) if self._store else None
        if result is None or result.schedule is None:
            result = self._attempt(inputs, windows, self._settings.gap)
            if self._store and not self._clock.interrupted:
                self._store.save(windows, inputs, result)
        numbers = (
            f"Window {windows.stop}" if len(windows) == 1 else f"Windows {windows.start + 1} to {windows.stop}"
        )
        log.info("%s of %d: %s.", numbers, self._count, result.status)
        return result

    def _attempt(self, inputs: Inputs, windows: range, gap: float) -> Result:
        problem = build_problem(inputs)
        settings = replace(self._settings, gap=gap)
        try:
            result = solve(problem, settings, self._clock.share(len(windows) / (self._count - windows.start)))
        except (SolverError, MemoryError) as error:
            if not self._links:
                raise
            cause = "Memory ran out." if isinstance(error, MemoryError) else str(error)
            return Result(problem, "no_schedule", settings.method, self._links[-1].solver, message=cause)
        self._statistics = totalled(self._statistics + result.details.get("statistics", []))
        return result

    def _keep(self, windows: range, result: Result) -> None:
        assert result.schedule
        start, decided, _ = self._span(windows)
        kept = decided - start
        summary = {"first_period": start + 1, "periods": kept, "status": result.status, "gap": result.gap}
        by_period = {name: result.details[name][:kept] for name in BY_PERIOD if name in result.details}
        tables = {
            table: {name: each[:, :kept] for name, each in own.items()}
            for table, own in vars(result.schedule).items()
        }
        stoppable = may_stop(self._problem, result.schedule, start, kept)
        account = window_account(result, start, kept)
        terms = period_terms(result.problem.constraints, result.problem, result.schedule)[:, :kept]
        link = _Link(windows, Schedule(**tables), stoppable, terms, summary, by_period, result.solver, account)
        self._links = [*self._before(windows), link]
        if not start and len(self._problem.storage.unit):
            self._cycle_mwh = result.gen["energy_mwh"][self._problem.storage.unit, -1]
            self._reach_mwh = final_reach_mwh(self._problem, self._cycle_mwh)

    def _joined(self, problem: Problem) -> Result:
        """The windows so far, which are the whole of this ``problem``."""
        links, method, seconds = self._links, self._settings.method, self._clock.elapsed_s
        tables = {
            table: {name: np.hstack([getattr(link.schedule, table)[name] for link in links]) for name in own}
            for table, own in vars(links[0].schedule).items()
        }
        schedule = with_own_figures(problem, Schedule(**tables), method != "dc")
        details = dict[str, Any](windows=[link.summary for link in links], statistics=self._statistics)
        for name in BY_PERIOD:
            if all(name in link.by_period for link in links):
                details[name] = [each for link in links for each in link.by_period[name]]
        cost = schedule_cost(problem, schedule, method != "dc")
        verdict = check_schedule(problem, schedule, cost, ac=method != "dc")
        whole = Result(problem, "feasible", method, links[-1].solver, seconds=seconds, details=details)
        if not verdict.passed and method != "baseline":
            return replace(
                whole, status="no_schedule", message=f"The windows do not join up: {verdict.failures[0]}."
            )
        details["first_schedule_seconds"] = seconds  # only now is there one for the whole horizon
        gaps = [link.summary["gap"] for link in links]
        worst = "" if None in gaps else f" The largest gap of a window is {max(gaps):.3%}."
        message = f"Solved in {len(links)} windows, so there is no bound for the whole horizon.{worst}"
        whole = replace(whole, schedule=schedule, cost=cost, check=verdict, message=message)
        if problem.security:
            whole = joined_accounts(whole, [link.security for link in links if link.security])
        if whole.status == "insecure" and self._trapped is not None:
            hint = f"A longer look-ahead may secure more from hour {self._problem.labels[self._trapped]} on."
            whole = replace(whole, message=f"{whole.message} {hint}")
        return settled(with_exactness(whole, [link.summary["first_period"] - 1 for link in links]))

    def _unfinished(self, windows: range, last: Result, proved: bool) -> Result:
        problem = self._problem
        start, decided, _ = self._span(windows)
        store = self._problem.storage
        reasons = [each | {"period": each["period"] + start} for each in last.details.get("reasons", [])]
        summary = {"first_period": start + 1, "periods": decided - start, "status": last.status, "gap": None}
        details = {"windows": [*(link.summary for link in self._links), summary], "reasons": reasons}
        hint = " A longer look-ahead may avoid this." if last.status == "infeasible" and not proved else ""
        lines = [f"The window from hour {problem.labels[start]} has no schedule.{hint}", last.message]
        finished = None
        if self._links:
            done = self._links[-1].windows.stop * self._window
            initial = np.where(self._choosing, final_mwh(problem, self._cycle_mwh)[0], store.initial_mwh)
            inputs = without_budgets(problem, some_periods(problem, range(done)))
            inputs = with_levels(problem, inputs, initial, np.array([store.min_mwh, store.max_mwh]))
            finished = self._joined(build_problem(inputs))
            resume = "" if self._store else " With --checkpoint, a second run need not solve them again."
            lines.append(
                f"The hours up to {problem.labels[done - 1]} are kept as the result's finished part.{resume}"
            )
        status = "infeasible" if proved else "no_schedule"
        seconds = self._clock.elapsed_s
        message = "\n".join(filter(None, lines))
        return Result(
            problem,
            status,
            last.method,
            last.solver,
            seconds=seconds,
            message=message,
            details=details | {"statistics": self._statistics},
            finished=finished,
        )


@dataclass(frozen=True)
class _Link:
    """What is kept of one solve."""

    windows: range
    schedule: Schedule
    may_stop: Array  # marks the units that may stop right after it
    terms: Array  # what each period adds to each constraint
    summary: dict[str, Any]
    by_period: dict[str, list[Any]]
    solver: str
    security: Window | None
