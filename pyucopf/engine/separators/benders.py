"""Benders cuts: the tasks whose solutions cut off an LP solution that does not suit the network."""

from collections.abc import Sequence

import numpy as np

from ...data.arrays import Array
from ...subproblem.horizon import Bounds
from ...subproblem.tasks import Task, placed_cuts
from ..day import Day
from ..events import Solved
from ..programs.cut_rows import CutAlgebra
from ..programs.lp_solution import LpSolution


def priced_tasks(
    day: Day, point: LpSolution, periods: Sequence[int], pull: float, bounds: Bounds | None = None
) -> list[Task]:
    """Each period by itself, at the prices that ``point`` puts on its links, and with a pull toward ``point``.

    ``pull`` is the share of the typical price that moving a unit through its whole range, or switching it, costs.
    """
    fleet, form = day.fleet, day.fleet.form
    size = np.maximum(form.upper[fleet.p] - form.lower[fleet.p], 1e-3)
    reactive_size = 0.1 * np.ptp(fleet.q_range, axis=0).clip(max=10)[:, None]
    square = form.square.copy()
    square[fleet.p] += pull * fleet.typical_price / size
    square[fleet.on] = pull * fleet.typical_price * np.maximum(size, reactive_size)
    cost = point.costs - 2 * square * point.x[: len(square)]
    return [day.horizon.probe(period, bounds or (form.lower, form.upper), cost, square) for period in periods]


def violation(algebra: CutAlgebra, solved: Solved, x: Array) -> float:
    """By how much a point of a unit program misses the new cuts in their own periods, in the model's money."""
    if not (placed := placed_cuts(solved.tasks, solved.outcomes)):
        return 0.0
    shortfalls = algebra.shortfalls([cut for cut, _ in placed], x)
    shortfalls *= algebra.fleet.expectation.weight.ravel()
    return float(sum(max(shortfalls[k, period], 0.0) for k, (_, period) in enumerate(placed)))
