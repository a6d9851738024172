"""Tries a commitment, and repairs it while it fails in some periods."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...data.arrays import Array
from ...model.fleet import Fleet
from ...subproblem.horizon import Bounds
from ...subproblem.tasks import written_into
from ..day import Day
from ..events import Solved, Stage, Step
from ..plugin import Budget
from .dispatch import Dispatch
from .neighbourhoods import at_least
from .side import Attempt, Primal

log = logging.getLogger("pyucopf.solve")

RELUCTANCE = 5.0  # a status that is changed in part pays this many times its share of what the whole change costs
NEEDED = 1e-3  # the share by which a period must change a status for that to count
PASSES = 4
ROUGH = 0.01  # the tolerance of the plainest schedule, as a better one will follow


class Switches(NamedTuple):
    """Marks by unit and period."""

    on: Array
    off: Array

    def after(self, earlier: "Switches") -> "Switches":
        """Both, of which these prevail."""
        return Switches(self.on | earlier.on & ~self.off, self.off | earlier.off & ~self.on)

    def within(self, fleet: Fleet, bounds: Bounds) -> Bounds:
        lower, upper = at_least(fleet, bounds, self.on)
        upper = upper.copy()
        upper[fleet.on[self.off]] = lower[fleet.on[self.off]]
        return lower, upper


def attempt(side: Primal, x: Array, is_guide: bool = True) -> Step[Attempt]:
    """Dispatch a commitment. One that failed and comes up again is ruled out, as the cuts have not done so.

    ``is_guide`` says that the outputs in ``x`` keep the ramps, and roughly suit the network.
    """
    day = side.day
    security = side.security
    key = side.day.fleet.commitment_key(x)
    if known := side.tried.get(key):
        if known.candidate is None and known.least_cost < side.cost:
            side.surrogate.exclude(x, np.flatnonzero(day.fleet.form.integer))
            for period in known.failing:
                side.surrogate.exclude(x, day.fleet.on[:, period])
        return known
    is_large = day.buses > day.parameters.small_grid_buses
    tolerance = 0.15 * max(day.precision, min(side.state.gap or 1.0, 0.05)) if is_large else 0.05 * day.precision
    tolerance = tolerance if is_guide else ROUGH
    base = side.best if is_large else None
    stale = list[int]()
    while True:  # until the check has no further outage to watch
        watched = security.watched.sum() if security else 0
        side.tried[key] = found = yield from Dispatch(side, x, tolerance, base, stale).steps(is_guide)
        base = found.candidate
        if not (base and base.cost < side.cost and security and security.watched.sum() > watched):
            log.debug("It costs %.1f or more. Failing periods: %s.", found.least_cost, found.failing)
            return found
        x = base.x
        stale = security.failing_periods(base.schedule())


def pursue(side: Primal, x: Array, budget: Budget, first: Sequence[Bounds | None] = ()) -> Step[None]:
    """The ``first`` repairs choose anew within these bounds. Later ones switch units, which is sure but dear."""
    day, fleet = side.day, side.day.fleet
    off = np.zeros(fleet.on.shape, dtype=bool)
    for repairs in range(day.parameters.repairs):
        tried = yield from attempt(side, x)
        if tried.candidate or tried.least_cost >= side.cost or side.clock.expired:
            return
        yield Stage("Repairing a commitment")
        switches = Switches((x[fleet.on] > 0.5) & ~off, off)
        if repairs > len(first) and tried.failing:
            switches = (yield from needed_switches(side, x, tried.failing)).after(switches)
        choices = [*first[repairs : repairs + 1], switches.within(fleet, day.horizon.widest)]
        if side.best is None or not side.surrogate.linearises:
            choices.append(None)
        if (repaired := side.rounded(choices, budget)) is None:
            return
        x, off = repaired, switches.off


def needed_switches(side: Primal, x: Array, periods: Sequence[int]) -> Step[Switches]:
    """What these periods need changed in the commitment of ``x``, found by diving on the AC equations.

    Each status may change in part at a high price. Those that change most are switched, and the rest is solved again.
    """
    day, fleet = side.day, side.day.fleet
    was_on = x[fleet.on] > 0.5
    nothing = np.zeros(fleet.on.shape, dtype=bool)
    surcharge = np.zeros(len(fleet.period))
    switches = Switches(nothing, nothing)
    switching = RELUCTANCE * _switching_cost(day, was_on)
    surcharge[fleet.on] = np.where(was_on, -RELUCTANCE * switching, switching)
    for passes_left in reversed(range(PASSES)):
        bounds = switches.within(fleet, day.horizon.widest)
        tasks = [task.with_surcharge(surcharge) for task in day.horizon.relaxed_periods(bounds, periods)]
        yield Solved(tasks, outcomes := side.periods.roughly(tasks))
        start = np.zeros(len(fleet.period))
        start[fleet.on] = was_on
        change = np.abs(written_into(start, tasks, outcomes)[fleet.on] - was_on) * ~(switches.on | switches.off)
        chosen = (change > NEEDED) & (change >= 0.3 * change.max(axis=0) if passes_left else True)
        switches = Switches(chosen & ~was_on, chosen & was_on).after(switches)
        if not (periods := np.flatnonzero(((change > NEEDED) & ~chosen).any(axis=0)).tolist()):
            break
    return switches


def _switching_cost(day: Day, on: Array) -> Array:
    """Roughly: the least output and the fixed cost, and a start unless the unit runs just before or after."""
    fleet, units = day.fleet, day.problem.units
    running = np.abs(fleet.form.cost[fleet.on]) + 0.1 * fleet.typical_price * fleet.unit_size_pu
    near = np.pad(on, ((0, 0), (1, 1)))
    starting = (
        np.abs(units.startup_cost)[:, None] / day.problem.dollars + running * (units.min_up[:, None] - 1) / 2
    )
    return running + np.where(near[:, :-2] | near[:, 2:], 0.0, starting)
