"""The commitment that comes nearest to a wish. The network plays no part."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ...solvers.clock import Clock
from ...solvers.highs import solve_mixed_integer
from ...subproblem.horizon import Bounds
from ..day import Day
from ..plugin import Budget
from .diving import with_minimum_times
from .neighbourhoods import status_bounds

GAP = 0.01


def nearest_commitment(
    day: Day, wished: Array, bounds: Bounds, x: Array, clock: Clock, budget: Budget
) -> Array | None:
    """The fleet's variables within the bounds, with statuses near the ``wished`` ones, by unit and period.

    The outputs are those of ``x``, as far as the commitment lets them be.
    """
    fleet = day.fleet
    lower, upper = bounds[0].copy(), bounds[1].copy()
    least, most = status_bounds(fleet, bounds)
    on = with_minimum_times(fleet, np.clip(wished, least, most) > 0.5)
    if (on > most).any() or (on < least).any() or fleet.stored.any() or day.problem.constraints:
        cost = np.zeros(len(fleet.period))
        cost[fleet.on] = np.where(wished > 0.5, -1.0, 1.0) * fleet.unit_size_pu
        form = replace(fleet.form, lower=lower, upper=upper, cost=cost, square=0 * cost, constant=0.0)
        found = solve_mixed_integer(
            form, GAP, clock, nodes=day.parameters.surrogate_nodes, most_work=budget.work
        ).x
        if not len(found):
            return None
    else:
        lower[fleet.on] = upper[fleet.on] = on
        found = day.horizon.slicer.tightened(lower, upper)[0]
        found[fleet.on] = on
    return np.where(fleet.stored, found, np.clip(x[: len(found)], *day.horizon.committed(found)))
