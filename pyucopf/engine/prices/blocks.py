"""Periods that a binding limit ties together are dispatched as one, for their true prices.

A period solved on its own takes its neighbours as given. Where a ramp or a store binds, its multipliers then
miss what more demand would cost once the neighbours adapt.
"""

from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ...grid.topology import islands
from ...subproblem.horizon import Bounds
from ...subproblem.tasks import AT_BOUND, Outcome, Task, written_into
from ...subproblem.warm_starts import WarmStart
from ..candidate import Candidate
from ..day import Day
from ..events import Noted, Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.exact import AcPeriods
from ..primal.side import Primal

PASSES = 4
NO_PRICE = 1e-5  # times the typical price: what an interior-point solver leaves on a row that does not bind
BUDGET_BLOCKS = (
    4  # times the largest block. A budget has its true price only where its periods are solved together
)

Block = tuple[int, ...]


class BlockPricing(Plugin):
    """Offers the incumbent again with those prices, and notes the periods in which they are the whole day's."""

    name = "pricing"

    def __init__(self, side: Primal) -> None:
        self._side = side

    def priority(self) -> Priority:
        """On a large day with outages, trying them all on the new dispatch would take as long as the search."""
        side = self._side
        return Priority.FIRST if side.best and (side.day.is_small or not side.securing) else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day, best = self._side, self._side.day, self._side.best
        assert best
        yield Stage("Computing prices")
        if not side.must_finish_step:
            side.periods.restore()
        bounds = _with_still_controls(day, best.x)
        group = np.arange(day.periods)
        done: dict[Block, bool] = {}  # for each block tried, whether it worked
        for _ in range(PASSES):
            group = _groups(day, best, bounds, group)
            candidate = best
            if not (pending := [block for block in dict.fromkeys(_blocks(group)) if block not in done]):
                break
            for blocks in _apart(pending, day.periods):
                candidate, worked = _solve_blocks(day, side.periods, candidate, bounds, blocks)
                done |= dict(zip(blocks, worked, strict=True))
            if (yield from side.offer(candidate, replaces=True)):
                best = candidate
            else:
                done |= dict.fromkeys(pending, False)
        exact = [done.get(block, False) for block in _blocks(_groups(day, best, bounds, group))]
        yield Noted({"exact_prices": exact})


def _with_still_controls(day: Day, x: Array) -> Bounds:
    """With the commitment fixed, and each control that has steps or does not move into a period."""
    (lower, upper), columns = day.horizon.settled(x), day.fleet.settings
    still = columns[x[columns] == day.fleet.settings_before(x)]
    lower[still] = upper[still] = x[still]
    return lower, upper


def _blocks(group: Array) -> list[Block]:
    """The block of each period."""
    return [tuple(np.flatnonzero(group == label).tolist()) for label in group]


def _groups(day: Day, candidate: Candidate, bounds: Bounds, earlier: Array) -> Array:
    """A label for each period, equal where a binding row or an earlier grouping joins them."""
    fleet = day.fleet
    form = day.fleet.form
    periods = len(earlier)
    value = form.matrix.times(candidate.x)
    binding = day.horizon.linking & (np.minimum(value - form.row_lower, form.row_upper - value) < AT_BOUND)
    has_a_price = NO_PRICE * fleet.typical_price < np.abs([point.row_prices for point in candidate.points]).T
    binding[np.intersect1d(fleet.priced_rows[has_a_price], fleet.budgets)] = True  # a period's part of it binds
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


def _staying(day: Day, tasks: list[Task], x: Array) -> list[Task]:
    """With the settings in ``x`` as the aim of the continuous controls."""
    if day.problem.controls.is_stepped.all():
        return tasks
    return [replace(task, aim=x[day.fleet.settings[:, task.periods].T]) for task in tasks]


def _solve_blocks(
    day: Day, periods: AcPeriods, candidate: Candidate, bounds: Bounds, blocks: list[Block]
) -> tuple[Candidate, list[bool]]:
    x = candidate.x
    worked = set[Block]()

    def accept(tasks: list[Task], outcomes: list[Outcome]) -> None:
        nonlocal candidate
        for task, outcome in zip(tasks, outcomes, strict=True):
            if outcome.solved and outcome.is_optimum:
                points = list(candidate.points)
                for period, point in zip(task.periods, outcome.points, strict=True):
                    points[period] = point
                better = day.candidate(written_into(candidate.x, [task], [outcome]), points)
                if better.cost <= candidate.cost + 5e-7 * abs(candidate.cost) + 1e-3:
                    candidate = better
                    worked.add(task.periods)

    if not day.fleet.stored.any():  # most of these have been solved before
        tasks = day.horizon.side_by_side([block[0] for block in blocks if len(block) == 1], bounds, x)
        accept(tasks, periods.exactly(_staying(day, tasks, x)))
    largest = day.parameters.largest_block * (BUDGET_BLOCKS if len(day.fleet.budgets) else 1)
    left = [
        block for block in blocks if block not in worked and (len(block) == 1 or len(block) * day.buses <= largest)
    ]
    tasks = day.horizon.sharing([day.horizon.block(block, bounds, x) for block in left], candidate.x)
    starts = [WarmStart(x[task.columns], [candidate.points[t] for t in task.periods]) for task in tasks]
    accept(tasks, periods.together(_staying(day, tasks, x), starts))
    return candidate, [block in worked for block in blocks]
