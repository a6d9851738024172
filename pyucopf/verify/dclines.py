"""The conditions on DC lines."""

from collections.abc import Iterator

import numpy as np

from ..data.arrays import Array
from ..data.columns import DcLine
from ..data.problem import Problem
from ..data.schedule import Schedule
from .findings import Excess, outside
from .network import power


def dcline_excesses(problem: Problem, schedule: Schedule, periods: Array | slice, ac: bool) -> Iterator[Excess]:
    line, flows = problem.inputs.case.table("dcline"), schedule.dcline
    closed = problem.dclines.in_service[:, periods]
    pf, pt = flows["pf_mw"], flows["pt_mw"]

    low, high = line[:, [DcLine.PMIN]], line[:, [DcLine.PMAX]]
    beyond = np.maximum(low - np.where(low < 0, pt, pf), np.where(high < 0, pt, pf) - high)
    yield Excess("DC line active limit", "dcline", np.where(closed, beyond, 0))
    if ac:
        beyond = np.maximum(
            outside(flows["qf_mvar"], line[:, [DcLine.QMINF]], line[:, [DcLine.QMAXF]]),
            outside(flows["qt_mvar"], line[:, [DcLine.QMINT]], line[:, [DcLine.QMAXT]]),
        )
        yield Excess("DC line reactive limit", "dcline", np.where(closed, beyond, 0))

    kept = 1 - line[:, [DcLine.LOSS1]]
    due = np.where(pf >= 0, pf * kept, pf / kept) - line[:, [DcLine.LOSS0]]
    yield Excess("DC line losses", "dcline", np.where(closed, np.abs(pt - due), 0))
    yield Excess("two-way DC flow", "dcline", _counterflow_mw(line, np.where(closed, pf, 0)))
    size = np.maximum(*(np.abs(power(flows, f"p{side}_mw", f"q{side}_mvar", ac)) for side in "ft"))
    yield Excess("flow on an open DC line", "dcline", np.where(closed, 0, size))


def _counterflow_mw(line: Array, pf_mw: Array) -> Array:
    """For each line that carries power, the lesser of the two directions' totals between its buses."""
    start, end = line[:, DcLine.F_BUS], line[:, DcLine.T_BUS]
    corridor = np.unique(np.minimum(start, end) + 1j * np.maximum(start, end), return_inverse=True)[1]
    upward = np.where((start < end)[:, None], pf_mw, -pf_mw)
    up, down = np.zeros((2, *pf_mw.shape))
    np.add.at(up, corridor, np.maximum(upward, 0))
    np.add.at(down, corridor, np.maximum(-upward, 0))
    return np.where(pf_mw != 0, np.minimum(up, down)[corridor], 0)
