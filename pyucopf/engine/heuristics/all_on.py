"""The plainest schedule: every unit runs all day, but for those that the grid cannot take."""

import numpy as np

from ...data.arrays import Array
from ...subproblem.horizon import Bounds
from ...subproblem.tasks import written_into
from ..events import Solved, Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.dispatch import Dispatch, Guidance
from ..primal.nearest import nearest_commitment
from ..primal.repair import ROUGH, attempt
from ..primal.side import Primal
from ..primal.switching import Switches, needed_switches, with_lighter_periods

TRIES, SMALL_TRIES = 4, 2  # the second for a day whose master soon has a better commitment
WANTED = 0.15  # a relaxed status from which a unit runs, where not all can


class AllOn(Plugin):
    """It gives the other heuristics a schedule to improve, and the network a point to be linearised at."""

    name = "all on"

    def __init__(self, side: Primal) -> None:
        self._side = side
        self._done = False

    def priority(self) -> Priority:
        """A day with too many units is left to the surrogate, unless its limits give way."""
        side, day = self._side, self._side.day
        if self._done or side.best or side.state.intact:
            return Priority.NONE
        takes_any_units = "rating" in day.problem.priced.kind
        return Priority.FIRST if takes_any_units or not self._has_too_many() else Priority.NONE

    def _has_too_many(self) -> bool:
        """Whether the units would give more than the demand at their least outputs."""
        day = self._side.day
        least_mw = (day.fleet.p_range[0] * day.horizon.widest[1][day.fleet.on]).sum(axis=0) * day.problem.base_mva
        return bool((least_mw > day.demand_mw).any())

    def _wished(self, bounds: Bounds) -> Step[Array]:
        """Marks the units that should run, by unit and period.

        Where there are too many, those are left out whose relaxed status is next to 0. It is solved within the
        ``bounds`` in the valley and at the peak, and interpolated between them.
        """
        side, day, fleet = self._side, self._side.day, self._side.day.fleet
        if not self._has_too_many():
            return np.ones(fleet.on.shape, dtype=bool)
        demand_mw = day.demand_mw
        extremes = [int(demand_mw.argmin()), int(demand_mw.argmax())]
        tasks = day.horizon.relaxed_periods(bounds, extremes)
        yield Solved(tasks, outcomes := side.periods.roughly(tasks))
        valley, peak = written_into(np.zeros(len(fleet.period)), tasks, outcomes)[fleet.on[:, extremes]].T
        status = valley[:, None] + np.outer(peak - valley, np.interp(demand_mw, demand_mw[extremes], (0, 1)))
        return status >= WANTED

    def _with_no_moves(self, budget: Budget) -> Step[bool]:
        """Try the stepped controls at their initial settings, in half the solves. Returns whether that works.

        The units are chosen for those settings, or one would be left out that only a move can stand in for.
        """
        side, fleet, horizon = self._side, self._side.day.fleet, self._side.day.horizon
        settings = fleet.initial_settings[side.day.problem.controls.is_stepped]
        wished = yield from self._wished(horizon.with_settings(horizon.widest, settings))
        if (x := self._nearest(wished, Switches.none(fleet), budget)) is None:
            return False
        found = yield from Dispatch(side, x, ROUGH, settings=settings).steps(Guidance.NONE)
        return found.candidate is not None

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        fleet = self._side.day.fleet
        self._done = True
        yield Stage("Dispatching the day with every unit on")
        if len(fleet.stepped) and not side.tried and (yield from self._with_no_moves(budget)):
            return
        forced = Switches.none(fleet)
        wished = yield from self._wished(side.day.horizon.widest)
        for _ in range(SMALL_TRIES if side.day.is_small else TRIES):
            if (x := self._nearest(wished, forced, budget)) is None or fleet.commitment_key(x) in side.tried:
                return
            tried = yield from attempt(side, x, Guidance.NONE)
            if tried.candidate or not tried.failing or side.clock.expired:
                return
            worst = [period for period in side.day.horizon.spread if period in tried.failing]
            needed = yield from needed_switches(side, x, worst[: side.day.sample], side.barred)
            side.barred |= with_lighter_periods(side.day, needed.off)
            forced = needed.after(forced)

    def _nearest(self, wished: Array, forced: Switches, budget: Budget) -> Array | None:
        """The commitment with these switches that comes nearest to the ``wished`` statuses.

        A unit that one period cannot take is best left off in the others too, as many are like that one.
        """
        day, fleet = self._side.day, self._side.day.fleet
        dropped = forced.off.any(axis=1, keepdims=True) & ~forced.on.any(axis=1, keepdims=True)
        bounds = forced.within(fleet, day.horizon.widest)
        return nearest_commitment(
            day, wished & ~(dropped | forced.off), bounds, bounds[0], self._side.clock, budget
        )
