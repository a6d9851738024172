"""Which units a period needs switched on or off, for its AC equations to have a solution."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...data.arrays import Array
from ...model.fleet import Fleet
from ...subproblem.horizon import Bounds
from ...subproblem.tasks import written_into
from ..day import Day
from ..events import Solved, Step
from .neighbourhoods import at_least, beside
from .side import Primal

RELUCTANCE = 5.0  # a status that is changed in part pays this many times its share of what the whole change costs
SLACK_PRICE = 200.0  # times the typical price, so that a shortfall is dearer still
NEEDED = 1e-3  # the share by which a period must change a status for that to count
LEADING = 0.3  # of the largest change in a period, from which a status is switched in the same pass
PASSES = 4


class Switches(NamedTuple):
    """Marks by unit and period."""

    on: Array
    off: Array

    @staticmethod
    def none(fleet: Fleet) -> "Switches":
        return Switches(*np.zeros((2, *fleet.on.shape), dtype=bool))

    def after(self, earlier: "Switches") -> "Switches":
        """Both, of which these prevail."""
        return Switches(self.on | earlier.on & ~self.off, self.off | earlier.off & ~self.on)

    def within(self, fleet: Fleet, bounds: Bounds) -> Bounds:
        lower, upper = at_least(fleet, bounds, self.on)
        upper = upper.copy()
        upper[fleet.on[self.off]] = lower[fleet.on[self.off]]
        return lower, upper


def needed_switches(side: Primal, x: Array, periods: Sequence[int], barred: Array) -> Step[Switches]:
    """What these periods need changed in the commitment of ``x``, found by diving on the AC equations.

    Each status may change in part at a high price. Those that change most are switched, and the rest is solved
    again. A unit that is off stays so where it is marked as ``barred``.
    """
    day, fleet = side.day, side.day.fleet
    was_on = x[fleet.on] > 0.5
    surcharge, solved = np.zeros((2, len(fleet.period)))
    switching = RELUCTANCE * _switching_cost(day, was_on)
    surcharge[fleet.on] = np.where(was_on, -RELUCTANCE * switching, switching)
    solved[fleet.on] = was_on
    switches = Switches.none(fleet)
    for passes_left in reversed(range(PASSES)):
        bounds = Switches(switches.on, switches.off | barred & ~was_on).within(fleet, day.horizon.widest)
        tasks = [task.with_surcharge(surcharge) for task in day.horizon.relaxed_periods(bounds, periods)]
        tasks = [replace(task, slack_price=SLACK_PRICE * fleet.typical_price) for task in tasks]
        yield Solved(tasks, outcomes := side.periods.roughly(tasks))
        solved = written_into(solved, tasks, outcomes)
        change = np.where(switches.on | switches.off, 0.0, np.abs(solved[fleet.on] - was_on))
        chosen = change > np.maximum(NEEDED, LEADING * change.max(axis=0) if passes_left else 0.0)
        chosen = fleet.tied(chosen)
        switches = Switches(chosen & ~was_on, chosen & was_on).after(switches)
        if not (periods := np.flatnonzero(((change > NEEDED) & ~chosen).any(axis=0)).tolist()):
            break
    longer = _longer_runs(day, was_on & ~switches.off | switches.on, solved[fleet.p])
    return Switches(switches.on | fleet.tied(longer) & ~(switches.off | barred), switches.off)


def with_lighter_periods(day: Day, marks: Array) -> Array:
    """Each mark, by unit and period, also in the periods with no more demand. There a surplus is no smaller."""
    demand_mw = day.demand_mw
    return day.fleet.tied(demand_mw <= np.where(marks, demand_mw, -np.inf).max(axis=1, keepdims=True))


def _longer_runs(day: Day, on: Array, output_pu: Array) -> Array:
    """Marks the period before each start, and after each stop, whose ramp does not reach to this output."""
    units = [each.units for each in day.fleet.problems]
    output_mw = (output_pu - NEEDED) * day.problem.base_mva
    before, after = beside(day.fleet, on, beyond=True)
    earlier = on & ~before & (output_mw > np.hstack([each.startup_ramp_mw for each in units]))
    later = on & ~after & (output_mw > np.hstack([each.shutdown_ramp_mw for each in units]))
    return np.roll(earlier, -1, axis=1) | np.roll(later, 1, axis=1)


def _switching_cost(day: Day, on: Array) -> Array:
    """Roughly: the least output and the fixed cost, and a start unless the unit runs just before or after."""
    fleet, units = day.fleet, day.problem.units
    running = np.abs(fleet.form.cost[fleet.on]) + 0.1 * fleet.typical_price * fleet.unit_size_pu
    before, after = beside(fleet, on)
    starting = (
        np.abs(units.startup_cost)[:, None] / day.problem.dollars + running * (units.min_up[:, None] - 1) / 2
    )
    return running + np.where(before | after, 0.0, starting)
