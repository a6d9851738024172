"""The columns of ``dcline``, counted from zero as in PYPOWER."""

from .data.columns import DcLine

(
    F_BUS, T_BUS, BR_STATUS, PF, PT, QF, QT, VF, VT,
    PMIN, PMAX, QMINF, QMAXF, QMINT, QMAXT, LOSS0, LOSS1, MU_PMIN,
    MU_PMAX, MU_QMINF, MU_QMAXF, MU_QMINT, MU_QMAXT,
) = map(int, DcLine)  # fmt: skip

c = {column.name: int(column) for column in DcLine}
