"""The plainest schedule: every unit runs all day, but for those that the grid cannot take."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ...solvers.highs import solve_mixed_integer
from ...subproblem.horizon import Bounds
from ..day import Day
from ..events import Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.repair import Switches, attempt, needed_switches
from ..primal.side import Primal

GAP = 0.01


class AllOn(Plugin):
    """It gives the other heuristics a schedule to improve, and the network a point to be linearised at."""

    name = "all on"

    def __init__(self, side: Primal) -> None:
        self._side = side
        self._done = False

    def priority(self) -> Priority:
        return Priority.NONE if self._done else Priority.FIRST

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        fleet = self._side.day.fleet
        self._done = True
        yield Stage("Dispatching the day with every unit on")
        nothing = np.zeros(fleet.on.shape, dtype=bool)
        forced = Switches(nothing, nothing)
        for _ in range(1 if side.day.is_small else side.day.parameters.repairs):
            if (x := self._nearest(forced, budget)) is None or fleet.commitment_key(x) in side.tried:
                return
            tried = yield from attempt(side, x, is_guide=False)
            if tried.candidate or not tried.failing or side.day.is_small or side.clock.expired:
                return
            worst = [period for period in side.day.horizon.spread if period in tried.failing]
            forced = (yield from needed_switches(side, x, worst[: side.day.parameters.sample_periods])).after(
                forced
            )

    def _nearest(self, forced: Switches, budget: Budget) -> Array | None:
        """The commitment with these switches that comes nearest to running each unit all day or never.

        A unit that one period cannot take is best left off in the others too, as many are like that one.
        """
        day, fleet = self._side.day, self._side.day.fleet
        lower, upper = forced.within(fleet, day.horizon.widest)
        dropped = forced.off.any(axis=1, keepdims=True) & ~forced.on.any(axis=1, keepdims=True)
        if (
            x := _as_wished(day, (lower, upper), np.where(dropped | forced.off, lower[fleet.on], upper[fleet.on]))
        ) is not None:
            return x
        cost = np.zeros(len(fleet.period))
        cost[fleet.on] = np.where(dropped, 1.0, -1.0)
        form = replace(fleet.form, lower=lower, upper=upper, cost=cost, square=0 * cost, constant=0.0)
        solution = solve_mixed_integer(
            form, GAP, self._side.clock, nodes=day.parameters.surrogate_nodes, most_work=budget.work
        )
        return solution.x if len(solution.x) else None


def _as_wished(day: Day, bounds: Bounds, on: Array) -> Array | None:
    """The fleet's variables for statuses that change at most as the day begins, if its rows allow them."""
    fleet = day.fleet
    lower, upper = (bounds[0].copy(), bounds[1].copy())
    if (on != on[:, :1]).any() or fleet.stored.any():
        return None
    lower[fleet.on] = upper[fleet.on] = on
    x = day.horizon.slicer.tightened(lower, upper)[0]
    x[fleet.on] = on
    return x
