"""A schedule's cost, evaluated on the rows of ``gencost`` and ``dclinecost`` as they stand."""

import numpy as np

from ..data.arrays import Array
from ..data.columns import Cost, CostModel
from ..data.problem import Problem
from ..data.schedule import Schedule
from .units import states


def schedule_cost(problem: Problem, schedule: Schedule, ac: bool = True) -> float:
    """Dollars for the units and for using the DC lines. The linear model has no reactive costs."""
    curves = problem.inputs.case.table("dclinecost")
    links = _running(curves, schedule.dcline["pf_mw"], problem.dclines.in_service)
    return float(unit_costs(problem, schedule, ac).sum() + links.sum())


def unit_costs(problem: Problem, schedule: Schedule, ac: bool) -> Array:
    """Dollars for running, starting and stopping each unit in each period."""
    on, was_on = states(problem, schedule)
    active, reactive = np.split(problem.inputs.case.table("gencost"), [len(on)])
    dollars = _running(active, schedule.gen["pg_mw"], on)
    if ac:
        dollars += _running(reactive, schedule.gen["qg_mvar"], on)
    return dollars + active[:, [Cost.STARTUP]] * (on & ~was_on) + active[:, [Cost.SHUTDOWN]] * (was_on & ~on)


def _running(curves: Array, mw: Array, paid: Array) -> Array:
    dollars = np.zeros(mw.shape)
    for row in np.flatnonzero(paid[: len(curves)].any(axis=1)):
        dollars[row, paid[row]] = _dollars(curves[row], mw[row, paid[row]])
    return dollars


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
