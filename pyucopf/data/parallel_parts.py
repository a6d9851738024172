"""The rows of a case's tables, once one of their parallel circuits or poles is lost."""

import numpy as np

from .arrays import Array
from .columns import Branch, BranchDc, ConvDc, DcLine

# The columns that add up over parallel parts, and those whose inverses do.
_ADDING: dict[str, list[int]] = {
    "branch": [Branch.BR_B, Branch.RATE_A, Branch.RATE_B, Branch.RATE_C],
    "dcline": [*range(DcLine.PMIN, DcLine.LOSS0 + 1)],
    "convdc": [ConvDc.bf, ConvDc.Imax, ConvDc.LossA, *range(ConvDc.Pacmax, ConvDc.Qacmin + 1)],
    "branchdc": [BranchDc.rateA, BranchDc.rateB, BranchDc.rateC],
}
_INVERSE: dict[str, list[int]] = {
    "branch": [Branch.BR_R, Branch.BR_X],
    "dcline": [],
    "convdc": [ConvDc.rtf, ConvDc.xtf, ConvDc.rc, ConvDc.xc, ConvDc.LossCrec, ConvDc.LossCinv],
    "branchdc": [BranchDc.r],
}
DIVISIBLE = tuple(_ADDING)


def with_parts_left(table: str, rows: Array, left: Array) -> Array:
    """A copy with the share of each row that is ``left``. One of which nothing is left stays as it is."""
    rows, share = rows.copy(), np.where(left > 0, left, 1.0)[:, None]
    rows[:, _ADDING[table]] *= share
    rows[:, _INVERSE[table]] /= share
    return rows
