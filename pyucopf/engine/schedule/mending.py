"""Which further units a period needs, when it has no solution with those that are on."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ..day import Day
from ..news import Solved, Step
from ..periods.tasks import written_into
from .neighbourhoods import at_least
from .restoration import Physical

RELUCTANCE = 5.0  # a unit that is partly on pays this many times its share of what switching it on costs
NEEDED = 1e-4
PASSES = 4
SAMPLE = 4  # periods


def units_to_add(day: Day, physical: Physical, x: Array, periods: list[int]) -> Step[Array]:
    """Let the idle units be partly on at a high price, switch on those that are used most, and look again."""
    fleet, on = day.fleet, x[day.fleet.on] > 0.5
    surcharge, added = np.zeros(len(fleet.period)), np.zeros(on.shape, dtype=bool)
    surcharge[fleet.on] = RELUCTANCE * _switching_cost(day, on)
    for passes_left in reversed(range(PASSES)):
        bounds = at_least(fleet, day.hours.widest, on | added)
        tasks = [
            replace(task, units=replace(task.units, cost=task.units.cost + surcharge[task.columns]))
            for task in day.hours.partly_on(bounds, periods)
        ]
        yield Solved(tasks, outcomes := physical.roughly(tasks))
        share = written_into(bounds[0], tasks, outcomes)[fleet.on] - bounds[0][fleet.on]
        used = share > NEEDED
        added |= used & (share >= 0.5 * share.max(axis=0) if passes_left else True)
        periods = np.flatnonzero((used & ~added).any(axis=0)).tolist()
        if not periods:
            break
    return added


def without_slivers(day: Day, physical: Physical, share: Array) -> Step[None]:
    """Try a few periods without the units that are less than half on. The cuts show where one is needed."""
    by_demand = np.argsort(day.fleet.injection.constant.sum(axis=0), kind="stable")
    sample = np.unique(by_demand[np.linspace(0, day.periods - 1, SAMPLE).round().astype(int)])
    tasks = day.hours.without(share < 0.5, sample.tolist())
    yield Solved(tasks, physical.roughly(tasks))


def _switching_cost(day: Day, on: Array) -> Array:
    """Roughly: the least output and the fixed cost, and a start unless the unit runs just before or after."""
    fleet, units = day.fleet, day.problem.units
    size = np.abs(fleet.p_range).max(axis=0) + 0.1 * np.ptp(fleet.q_range, axis=0).clip(max=10)[:, None]
    running = np.abs(fleet.form.cost[fleet.on]) + 0.1 * fleet.typical_price * size
    near = np.pad(on, ((0, 0), (1, 1)))
    apart = ~(near[:, :-2] | near[:, 2:])
    return running + apart * (
        np.abs(units.startup_cost)[:, None] / day.problem.dollars + running * (units.min_up[:, None] - 1) / 2
    )
