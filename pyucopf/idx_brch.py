"""The columns of ``branch``, counted from zero as in PYPOWER."""

from .data.columns import Branch

(
    F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, RATE_B, RATE_C, TAP,
    SHIFT, BR_STATUS, ANGMIN, ANGMAX, PF, QF, PT, QT, MU_SF,
    MU_ST, MU_ANGMIN, MU_ANGMAX,
) = map(int, Branch)  # fmt: skip
