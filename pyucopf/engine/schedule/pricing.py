"""The last step: periods that a binding limit ties together are dispatched as one, for their true prices.

A period solved on its own takes its neighbours as given. Where a ramp or a store binds, its multipliers then
miss what more demand would cost once the neighbours adapt.
"""

from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ...grid.topology import islands
from ..best import Best
from ..candidate import Candidate
from ..day import Day
from ..periods.hours import Bounds
from ..periods.tasks import AT_BOUND, Outcome, Task, written_into
from .restoration import LARGEST_BLOCK, Physical
from .starts import Start

PASSES = 4

Block = tuple[int, ...]


def price(day: Day, physical: Physical, best: Best) -> list[bool]:
    """Offer the best schedule again, with its prices. Returns for each period whether they are the whole day's."""
    assert best.candidate is not None
    bounds, group = day.hours.committed(best.candidate.x), np.arange(day.periods)
    done: dict[Block, bool] = {}  # for each block tried, whether it worked
    for _ in range(PASSES):
        group = _groups(day, best.candidate.x, bounds, group)
        if not (pending := [block for block in dict.fromkeys(_blocks(group)) if block not in done]):
            break
        candidate = best.candidate
        for blocks in _apart(pending, day.periods):
            candidate, worked = _solve_blocks(day, physical, candidate, bounds, blocks)
            done |= dict(zip(blocks, worked, strict=True))
        if not best.offer(candidate, tie=np.inf):
            done |= dict.fromkeys(pending, False)
    return [done.get(block, False) for block in _blocks(_groups(day, best.candidate.x, bounds, group))]


def _blocks(group: Array) -> list[Block]:
    """The block of each period."""
    return [tuple(np.flatnonzero(group == label).tolist()) for label in group]


def _groups(day: Day, x: Array, bounds: Bounds, earlier: Array) -> Array:
    """A label for each period, equal where a binding row or an earlier grouping joins them."""
    fleet, form, periods = day.fleet, day.fleet.form, len(earlier)
    value = form.matrix.times(x)
    binding = day.hours.linking & (np.minimum(value - form.row_lower, form.row_upper - value) < AT_BOUND)
    joins = binding[form.matrix.row] & (bounds[0] < bounds[1])[form.matrix.col]
    hubs = np.r_[form.matrix.row[joins], len(form.kind) + earlier] + periods
    members = np.r_[fleet.period[form.matrix.col[joins]], np.arange(periods)]
    return np.unique(islands(2 * periods + len(form.kind), members, hubs)[:periods], return_inverse=True)[1]


def _apart(blocks: list[Block], periods: int) -> list[list[Block]]:
    """The blocks in batches, within which no two are neighbours, so that they can be solved side by side."""
    batches: list[list[Block]] = []
    for block in blocks:
        touched = {(period + step) % periods for period in block for step in (-1, 1)}
        free = [batch for batch in batches if all(touched.isdisjoint(other) for other in batch)]
        if free:
            free[0].append(block)
        else:
            batches.append([block])
    return batches


def _solve_blocks(
    day: Day, physical: Physical, candidate: Candidate, bounds: Bounds, blocks: list[Block]
) -> tuple[Candidate, list[bool]]:
    x, worked = candidate.x, set[Block]()

    def accept(tasks: list[Task], outcomes: list[Outcome]) -> None:
        nonlocal candidate
        for task, outcome in zip(tasks, outcomes, strict=True):
            if outcome.solved:
                points = list(candidate.points)
                for period, point in zip(task.periods, outcome.points, strict=True):
                    old = points[period]
                    points[period] = point if point.errors else replace(point, step=old.step, errors=old.errors)
                better = day.candidate(written_into(candidate.x, [task], [outcome]), points)
                if better.cost <= candidate.cost + 5e-7 * abs(candidate.cost) + 1e-3:
                    candidate = better
                    worked.add(task.periods)

    if not day.fleet.stored.any():  # most of these have been solved before
        tasks = [day.hours.dispatch(block[0], bounds, (x, x)) for block in blocks if len(block) == 1]
        accept(tasks, physical.exactly(tasks))
    buses = len(day.problem.buses.number)
    left = [
        block
        for block in blocks
        if block not in worked and (len(block) == 1 or len(block) * buses <= LARGEST_BLOCK)
    ]
    tasks = [day.hours.block(block, bounds, x) for block in left]
    starts = [Start(x[task.columns], [candidate.points[t] for t in task.periods], True) for task in tasks]
    accept(tasks, physical.together(tasks, starts))
    return candidate, [block in worked for block in blocks]
