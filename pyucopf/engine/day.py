"""What stays the same throughout one search: the problem, its model, and where its jobs run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..algebra.duality import dual_bound
from ..data.arrays import Array
from ..data.problem import Problem
from ..model.fleet import Fleet, build_fleet, with_full_reach
from ..model.network import topologies
from ..model.scales import typical_price_pu
from ..solvers.clock import Clock
from ..workers.base import Workers
from ..workers.choice import open_workers
from .candidate import Candidate, OperatingPoint
from .periods.batches import Batches
from .periods.grid import SMALL_GRID, Grid
from .periods.hours import Hours
from .periods.relaxed import Tightness, solve_relaxed
from .periods.tasks import Outcome, Task
from .security.guard import Guard, Mode, Solver
from .security.screen import Screen, repays_processes
from .settings import Settings

# Buses times periods from which worker processes repay their start. Clarabel runs on threads as well.
PROCESSES_FROM = {"ipopt": 1_500, "clarabel": 20_000}


class Day:
    def __init__(self, fleet: Fleet, grid: Grid, settings: Settings, clock: Clock, workers: Workers) -> None:
        self.problem, self.fleet, self.grid = grid.problem, fleet, grid
        self.settings, self.precision, self.clock, self.workers = settings, settings.precision, clock, workers
        self.topology, self.periods = topologies(self.problem), self.problem.periods
        self.hours, self.meshed = Hours(fleet, self.topology), _meshed(grid)
        self.ac_first = _ac_first(grid)
        self.relaxations = Batches(solve_relaxed, self.problem, workers, clock)
        self.guard = Guard(fleet, Screen(grid, workers, clock)) if fleet.response else None

    @property
    def securing(self) -> Guard | None:
        """The guard, if outages count by now."""
        return self.guard if self.guard and self.guard.mode is not Mode.OFF else None

    @property
    def waiving(self) -> bool:
        """Whether an outage that stands in the way is given up."""
        return self.guard is not None and self.guard.mode is Mode.YIELDING

    def secured(self, solve: Solver, tasks: Sequence[Task], trying: bool = False) -> list[Outcome]:
        """Solve with the cuts of outages, where there are any, and ``trying`` the outages that are watched."""
        guard = self.guard
        return guard.secured(solve, tasks, guard.watched if trying else None) if guard else solve(tasks)

    def relaxed(self, tasks: Sequence[Task], tightness: Sequence[Tightness] = ()) -> list[Outcome]:
        """Over the paper's cones, unless a ``tightness`` is given for each task."""
        tightness = tightness or [Tightness()] * len(tasks)
        return self.relaxations.solve(tasks, tightness, [each.relaxation for each in tightness])

    def candidate(self, x: Array, points: Sequence[OperatingPoint]) -> Candidate:
        return Candidate(
            self.problem,
            self.fleet,
            with_full_reach(self.problem, self.fleet, self.hours.with_exact_costs(x)),
            points,
        )

    def least_own_costs(self) -> Array | None:
        """The least that each period's network can cost. None if the DC lines have no costs."""
        if not len(self.problem.inputs.case.table("dclinecost")):
            return None
        networks = [self.grid.relaxed(topology) for topology in self.topology]
        return np.array([dual_bound(each.form, np.zeros(len(each.form.kind)), each.reach) for each in networks])


def _meshed(grid: Grid) -> bool:
    return any(grid.layout(topology).meshed for topology in set(topologies(grid.problem).tolist()))


def _ac_first(grid: Grid) -> bool:
    """Whether schedules are sought with the AC equations. Otherwise the relaxation leads, and they finish."""
    return len(grid.problem.buses.number) > SMALL_GRID and _meshed(grid)


@contextmanager
def open_day(problem: Problem, settings: Settings, clock: Clock, stated: Problem | None = None) -> Iterator[Day]:
    """The ``problem`` is the ``stated`` one ``for_the_model``. No worker outlives the ``with`` block."""
    grid = Grid(problem, typical_price_pu(problem), stated)
    large = (
        len(problem.buses.number) * problem.periods >= PROCESSES_FROM["ipopt" if _ac_first(grid) else "clarabel"]
    )
    apart = settings.cores > 1 and (large and problem.periods > 1 or repays_processes(problem))
    with open_workers(grid, settings.cores, processes=apart, scheduler=settings.scheduler) as workers:
        yield Day(build_fleet(problem), grid, settings, clock, workers)
