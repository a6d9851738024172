"""The columns of ``gen``, counted from zero as in PYPOWER."""

from .data.columns import Gen

(
    GEN_BUS, PG, QG, QMAX, QMIN, VG, MBASE, GEN_STATUS, PMAX,
    PMIN, PC1, PC2, QC1MIN, QC1MAX, QC2MIN, QC2MAX, RAMP_AGC, RAMP_10,
    RAMP_30, RAMP_Q, APF, MU_PMAX, MU_PMIN, MU_QMAX, MU_QMIN,
) = map(int, Gen)  # fmt: skip
