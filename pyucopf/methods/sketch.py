"""A quick cost for a few periods, each by itself: a local solve with no bound, no check and no links in time."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..algebra.form import Status
from ..data.arrays import Array
from ..data.problem import Problem
from ..data.schedule import Schedule
from ..engine.candidate import schedule_of
from ..engine.periods.batches import Batches
from ..engine.periods.grid import Grid
from ..engine.periods.hours import Hours
from ..engine.periods.one_way import solve_one_way
from ..engine.periods.tasks import NO_SHORTFALL_PU, Outcome, Task, written_into
from ..engine.schedule.local import SHORTFALL_PRICE, solve_local
from ..engine.security.guard import Guard, Mode
from ..engine.security.screen import Screen
from ..model.coupling import couple
from ..model.fleet import build_fleet
from ..model.linear_network import LinearNetwork
from ..model.network import topologies
from ..model.scales import for_the_model
from ..solvers.clock import Clock
from ..solvers.continuous import solve_continuous
from ..workers.base import InProcess


@dataclass(frozen=True)
class Sketch:
    costs: Array  # dollars by period, with a high price on any power that is missing
    schedule: Schedule  # with its flows and prices
    not_survived: Array  # outages by period


def sketch(problem: Problem, linear: bool, on: Array | None, stores_mw: Array | float = 0.0) -> Sketch | None:
    """Units may be partly on unless ``on`` gives their status. None if a solver fails."""
    stated = _with_stores_fixed(problem, stores_mw)
    modelled, clock = for_the_model(stated, linear), Clock()
    fleet = build_fleet(modelled, reactive=not linear)
    grid, hours = Grid(modelled, fleet.typical_price, stated, linear), Hours(fleet, topologies(modelled))
    lower, upper = (each.copy() for each in hours.widest)
    if on is not None:
        lower[fleet.on] = upper[fleet.on] = on.clip(lower[fleet.on], upper[fleet.on])
    tasks, not_survived = hours.partly_on((lower, upper)), np.zeros(problem.periods)
    with closing(InProcess(grid, 1)) as workers:
        solve = partial(
            _from_flat_starts, Batches(_solve_linear if linear else solve_local, modelled, workers, clock)
        )
        if problem.security:
            guard = Guard(fleet, Screen(grid, workers, clock))
            with guard.being(Mode.YIELDING):
                outcomes = guard.secured(solve, tasks, ~guard.watched)
            not_survived = guard.store.waived.sum(axis=0)
        else:
            outcomes = solve(tasks)
    if not all(each.points for each in outcomes):
        return None
    x, penalty = written_into(lower, tasks, outcomes), SHORTFALL_PRICE * fleet.typical_price
    costs = [each.cost(task) + penalty * each.shortfall_pu for task, each in zip(tasks, outcomes, strict=True)]
    schedule = schedule_of(modelled, fleet, x, [each.points[0] for each in outcomes], range(problem.periods))
    return Sketch(np.array(costs) * modelled.dollars, schedule, not_survived)


def _from_flat_starts(batches: Batches, tasks: Sequence[Task]) -> list[Outcome]:
    return batches.solve(tasks, [None] * len(tasks))


def _with_stores_fixed(problem: Problem, output_mw: Array | float) -> Problem:
    """They become units with a given output, since a period by itself would empty them for nothing."""
    if not len(stores := problem.storage.unit):
        return problem
    pmin_mw, pmax_mw = problem.units.pmin_mw.copy(), problem.units.pmax_mw.copy()
    pmin_mw[stores] = pmax_mw[stores] = output_mw
    none = {name: values[:0] for name, values in vars(problem.storage).items()}
    units = replace(problem.units, pmin_mw=pmin_mw, pmax_mw=pmax_mw)
    return replace(problem, units=units, storage=replace(problem.storage, **none))


def _solve_linear(grid: Grid, task: Task, _: Array | None, clock: Clock, __: None) -> Outcome:
    network = LinearNetwork(grid.problem, task.topologies[0], grid.problem.branches.rate_mva, False)
    coupled = couple(task.units, task.injection, [network], elastic=True)
    cost = coupled.form.cost.copy()
    cost[coupled.shortfall] = max(SHORTFALL_PRICE * grid.price, 5 * task.slack_price)
    form = replace(coupled.form, cost=cost)
    solution = solve_one_way(
        lambda own, _: solve_continuous(own, clock, grid.price), coupled, [network], form, cost[:0]
    )
    if solution.status is not Status.SOLVED:
        return Outcome(Status.FAILED)
    short = solution.x[coupled.shortfall].max() > NO_SHORTFALL_PU
    return Outcome.of(Status.INFEASIBLE if short else Status.SOLVED, task, coupled, [network], solution)
