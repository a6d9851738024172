"""What stays the same throughout one search: the problem, its model, and where its jobs run."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..algebra.duality import dual_bound
from ..contingency.screen import Screen, repays_processes
from ..data.arrays import Array
from ..data.inputs import Start
from ..data.problem import Problem
from ..data.scenarios import end_to_end
from ..model.fleet import Fleet, with_full_corrective_range
from ..model.network import topologies
from ..model.scales import for_the_model, typical_price_pu
from ..model.two_stage import whole_fleet
from ..solvers.clock import Clock
from ..subproblem.batches import Batches, Job
from ..subproblem.grid import Grid
from ..subproblem.horizon import Horizon
from ..subproblem.operating_point import OperatingPoint
from ..workers.base import Workers
from ..workers.choice import open_workers
from .candidate import Candidate
from .security.loop import SecurityLoop
from .settings import Settings


class Site(NamedTuple):
    """What the searches for one problem share."""

    stated: Problem
    grid: Grid  # with the scenarios end to end
    settings: Settings
    workers: Workers


class Day:
    """Its periods are those of all scenarios, one after another, and so are those of its ``problem``."""

    def __init__(self, site: Site, fleet: Fleet, stands_for: Array | None = None) -> None:
        """Where the fleet is pooled, each of its periods ``stands_for`` one of the problem's, among others."""
        self.stated, self.grid, self.settings, self.workers = site
        self.problem, self.fleet = self.grid.problem, fleet
        self.precision, self.parameters = self.settings.precision, self.settings.tuning
        self._stands_for = np.arange(self.problem.periods) if stands_for is None else stands_for
        self.topology = topologies(self.problem)[self._stands_for]
        self.demand_mw = self.problem.demand_mw[self._stands_for]
        start = self.stated.inputs.start
        self.start = start and Start(*(np.tile(each, len(fleet.problems)) for each in start))
        self.horizon = Horizon(self.fleet, self.topology)
        self.periods = len(self.topology)
        self.length = fleet.length  # the periods of one scenario, over which a tolerance on the cost is spread
        self.buses = len(self.problem.buses.number)
        self.is_small_grid = self.buses <= self.parameters.small_grid_buses
        self.is_large_grid = self.buses > self.parameters.large_grid_buses
        fewer = min(1.0, self.parameters.fully_sampled_buses / self.buses)
        # How many periods are solved for one round of cuts.
        self.sample = min(math.ceil(fewer * self.parameters.sample_periods), self.periods)
        self.is_small = len(self.fleet.form.kind) < self.parameters.small_master_rows

    def label(self, period: int) -> str:
        return self.problem.labels[self._stands_for[period]]

    @cached_property
    def meshed(self) -> bool:
        return any(self.grid.layout(topology).meshed for topology in set(self.topology.tolist()))

    @property
    def dispatch_work(self) -> float:
        """About that of solving each period once on the AC equations."""
        return self.periods * (5e-3 + 7e-5 * self.buses)

    def batches(self, name: str, job: Job, clock: Clock) -> Batches:
        return Batches(name, job, self.problem, self.workers, clock)

    def security_loop(self, clock: Clock) -> SecurityLoop | None:
        """A new one, if there are contingencies."""
        return SecurityLoop(self.fleet, Screen(self.grid, self.workers, clock)) if self.fleet.response else None

    def candidate(self, x: Array, points: Sequence[OperatingPoint]) -> Candidate:
        x = with_full_corrective_range(self.problem, self.fleet, self.horizon.with_exact_costs(x))
        x[self.fleet.constraints.monitored] = np.transpose([point.monitored for point in points])
        x = self.fleet.constraints.with_least_excess(x)
        return Candidate(self.problem, self.fleet, x, points)

    @cached_property
    def least_own_costs(self) -> Array | None:
        """The least that each period's network can cost. None if neither DC lines nor limits have a price."""
        if not len(self.problem.inputs.case.table("dclinecost")):
            return np.zeros(self.periods) if self.problem.priced else None
        networks = [self.grid.relaxed(topology) for topology in self.topology]
        return np.array([dual_bound(each.form, np.zeros(len(each.form.kind)), each.reach) for each in networks])


@contextmanager
def open_site(stated: Problem, settings: Settings) -> Iterator[Site]:
    """No worker outlives the ``with`` block."""
    is_linear, in_a_row = settings.method != "ac", end_to_end(stated)
    problem = for_the_model(in_a_row, is_linear)
    grid = Grid(problem, typical_price_pu(problem), in_a_row, is_linear)
    large = len(problem.buses.number) * problem.periods >= settings.tuning.processes_from and problem.periods > 1
    apart = settings.cores > 1 and ((large and not is_linear) or repays_processes(problem))
    scheduler = settings.scheduler if problem.security or not is_linear else None
    with open_workers(grid, settings.cores, processes=apart, scheduler=scheduler) as workers:
        yield Site(stated, grid, settings, workers)


def whole_day(site: Site) -> Day:
    """With every scenario in full."""
    return Day(site, whole_fleet(site.stated, site.grid.problem, not site.grid.is_linear))


@contextmanager
def open_day(stated: Problem, settings: Settings) -> Iterator[Day]:
    with open_site(stated, settings) as site:
        yield whole_day(site)
