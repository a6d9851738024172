"""A cheap bound at the start, so that no run ends without one."""

import numpy as np
import scipy.sparse as sp

from ...algebra.duality import dual_bound, implied_sizes
from ...solvers.clarabel import solve_convex
from ...subproblem.cuts import Placed
from ...subproblem.tasks import placed_cuts
from ..events import Bound, Solved, Stage, Step
from ..plugin import Budget, Plugin, Priority
from .side import Bounding

UNLINKED_FROM = 40_000  # rows of the fleet, from which the master's LP takes long enough to want a bound before it


class FirstBound(Plugin):
    """Cuts from the cones of the peak, the valley and each further topology, and then the master's LP."""

    name = "first bound"

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._done = False

    def priority(self) -> Priority:
        return Priority.NONE if self._done else Priority.FIRST

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        day = self._side.day
        self._done = True
        yield Stage("Proving a first bound")
        count = day.periods if day.is_small else len(set(day.topology.tolist())) + 1
        tasks = day.horizon.relaxed_periods(day.horizon.widest, day.horizon.spread[:count])
        yield (solved := Solved(tasks, side.relaxed(tasks)))
        if len(day.fleet.form.kind) > UNLINKED_FROM:
            yield Bound(self._unlinked(placed_cuts(solved.tasks, solved.outcomes)))
        yield from side.solve_root(0.1)

    def _unlinked(self, placed: list[Placed]) -> float:
        """The sum of the periods' own optima, each with those cuts in place of its network."""
        day, clock = self._side.day, self._side.clock
        if day.least_own_costs is not None:
            return -np.inf
        bound = day.fleet.form.constant
        for period in range(day.periods):
            task = day.horizon.probe(period, day.horizon.widest)
            cuts = [cut for cut, own in placed if day.topology[own] == day.topology[period]]
            prices = (
                np.reshape([cut.prices for cut in cuts], (len(cuts), task.injection.shape[0]))
                / day.fleet.typical_price
            )
            levels = (
                np.array([cut.level for cut in cuts]) / day.fleet.typical_price - prices @ task.injection.constant
            )
            form = task.units.with_rows(sp.csr_array(prices) @ task.injection.matrix, levels, levels + np.inf)
            if not len(dual := solve_convex(form, clock, accuracy=1e-5).dual):
                return -np.inf
            bound += dual_bound(form, dual, implied_sizes(task.units))
        return bound
