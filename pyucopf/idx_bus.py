"""The columns of ``bus``, counted from zero as in PYPOWER."""

from .data.columns import Bus, BusType

PQ, PV, REF, NONE = map(int, BusType)
(
    BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, VA,
    BASE_KV, ZONE, VMAX, VMIN, LAM_P, LAM_Q, MU_VMAX, MU_VMIN,
) = map(int, Bus)  # fmt: skip
