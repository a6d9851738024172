"""A schedule's cost, evaluated on the rows of ``gencost`` and ``dclinecost`` as they stand."""

import numpy as np

from ..data.arrays import Array
from ..data.columns import Cost, CostModel
from ..data.problem import Problem
from ..data.schedule import Schedule
from .units import states


def schedule_cost(problem: Problem, schedule: Schedule) -> float:
    """Dollars for running, starting and stopping the units, and for using the DC lines."""
    case = problem.inputs.case
    gencost = case.table("gencost")
    on, was_on = states(problem, schedule)
    return float(
        _running(gencost, schedule.gen["pg_mw"], on)
        + gencost[:, Cost.STARTUP] @ (on & ~was_on).sum(axis=1)
        + gencost[:, Cost.SHUTDOWN] @ (was_on & ~on).sum(axis=1)
        + _running(case.table("dclinecost"), schedule.dcline["pf_mw"], problem.dclines.in_service)
    )


def _running(curves: Array, mw: Array, paid: Array) -> float:
    rows = np.flatnonzero(paid[: len(curves)].any(axis=1))
    return sum(_dollars(curves[row], mw[row, paid[row]]).sum() for row in rows)


def _dollars(curve: Array, mw: Array) -> Array:
    """NaN for a row that is no curve, which only an element that may not run can have."""
    model, count, values = curve[Cost.MODEL], curve[Cost.NCOST], curve[Cost.COST :]
    if model == CostModel.POLYNOMIAL and 0 <= count <= len(values):
        return np.polyval(values[: int(count)], mw)
    if model == CostModel.PW_LINEAR and 2 <= count <= len(values) / 2:
        x, y = values[: 2 * int(count)].reshape(-1, 2).T
        piece = np.searchsorted(x[1:-1], mw)
        return y[piece] + (mw - x[piece]) * np.diff(y)[piece] / np.diff(x)[piece]
    return np.full(len(mw), np.nan)
