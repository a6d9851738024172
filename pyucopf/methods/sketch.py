"""A quick cost for a few periods, each by itself: a local solve with no bound, no check and no links in time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.schedule import Schedule
from ..engine.day import Day, open_day
from ..engine.driver import Driver
from ..engine.events import Solved, Step
from ..engine.finder import Finder
from ..engine.plugin import Budget, Plugin, Priority
from ..engine.progress import Progress
from ..engine.security.loop import Mode
from ..engine.settings import Settings
from ..engine.state import State
from ..solvers.clock import Clock
from ..subproblem.ac import SHORTFALL_PRICE, Approach, solve_ac_periods
from ..subproblem.linear import solve_linear_periods
from ..subproblem.operating_point import schedule_of
from ..subproblem.tasks import Outcome, Task, written_into


@dataclass(frozen=True)
class Sketch:
    costs: Array  # dollars by period, with a high price on any power that is missing
    schedule: Schedule  # with its flows and prices
    not_survived: Array  # outages by period


def sketch(problem: Problem, linear: bool, on: Array | None, stores_mw: Array | float = 0.0) -> Sketch | None:
    """The statuses are relaxed unless ``on`` gives them. None if a solver fails."""
    stated = _with_stores_fixed(problem, stores_mw)
    clock = Clock()
    settings = Settings(method="dc" if linear else "ac", threads=1)
    state = State(precision=0.0)
    with open_day(stated, settings) as day:
        side = Finder(stated, clock, state, is_ac=not linear)
        step = _RelaxedPeriods(side, day, on)
        Driver(state, settings, Progress(clock), day.problem.dollars).call_once(side, [step])
    modelled, fleet, tasks, outcomes = day.problem, day.fleet, step.tasks, step.outcomes
    if not all(each.points for each in outcomes):
        return None
    x = written_into(step.bounds[0], tasks, outcomes)
    penalty = SHORTFALL_PRICE * fleet.typical_price
    costs = [each.cost(task) + penalty * each.shortfall_pu for task, each in zip(tasks, outcomes, strict=True)]
    schedule = schedule_of(modelled, fleet, x, [each.points[0] for each in outcomes], range(problem.periods))
    return Sketch(np.array(costs) * modelled.dollars, schedule, step.not_survived)


class _RelaxedPeriods(Plugin):
    """Solves each period by itself from a flat start, and waives the outages that stand in its way."""

    name = "relaxed periods"

    def __init__(self, side: Finder, day: Day, on: Array | None) -> None:
        self._side, self._day, status = side, day, day.fleet.on
        self.bounds = lower, upper = day.horizon.widest[0].copy(), day.horizon.widest[1].copy()
        if on is not None:
            lower[status] = upper[status] = on.clip(lower[status], upper[status])
        self.tasks = day.horizon.relaxed_periods(self.bounds)
        self.outcomes = list[Outcome]()
        self.not_survived = np.zeros(day.periods)

    def priority(self) -> Priority:
        return Priority.NONE if self.outcomes else Priority.FIRST

    def run(self, budget: Budget) -> Step[None]:
        day, clock = self._day, self._side.clock
        batches = (
            day.batches("linear", solve_linear_periods, clock)
            if day.grid.is_linear
            else day.batches("ac", solve_ac_periods, clock)
        )

        def solve(tasks: Sequence[Task]) -> list[Outcome]:
            return batches.solve(tasks, [Approach()] * len(tasks))

        if security := day.security_loop(clock):
            with security.being(Mode.YIELDING):
                security.working_set.watched[:] = True
                self.outcomes = security.secured(solve, self.tasks, tried=True)
            self.not_survived = security.store.waived.sum(axis=0)
        else:
            self.outcomes = solve(self.tasks)
        yield Solved(self.tasks, self.outcomes)


def _with_stores_fixed(problem: Problem, output_mw: Array | float) -> Problem:
    """They become units with a given output, since a period by itself would empty them for nothing."""
    if not len(stores := problem.storage.unit):
        return problem
    pmin_mw = problem.units.pmin_mw.copy()
    pmax_mw = problem.units.pmax_mw.copy()
    pmin_mw[stores] = pmax_mw[stores] = output_mw
    none = {name: values[:0] for name, values in vars(problem.storage).items()}
    units = replace(problem.units, pmin_mw=pmin_mw, pmax_mw=pmax_mw)
    return replace(problem, units=units, storage=replace(problem.storage, **none))
