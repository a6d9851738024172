"""MATPOWER's column names, counted from zero."""

from enum import IntEnum


class BusType(IntEnum):
    PQ = 1
    PV = 2
    REF = 3
    NONE = 4


class CostModel(IntEnum):
    PW_LINEAR = 1
    POLYNOMIAL = 2


class Change(IntEnum):
    """What a row of a change table does with its value."""

    REPLACE, SCALE, ADD = 1, 2, 3


class Bus(IntEnum):
    BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, VA, BASE_KV, ZONE, VMAX, VMIN = range(13)
    LAM_P, LAM_Q, MU_VMAX, MU_VMIN = range(13, 17)


class Gen(IntEnum):
    GEN_BUS, PG, QG, QMAX, QMIN, VG, MBASE, GEN_STATUS, PMAX, PMIN = range(10)
    PC1, PC2, QC1MIN, QC1MAX, QC2MIN, QC2MAX, RAMP_AGC, RAMP_10, RAMP_30, RAMP_Q, APF = range(10, 21)
    MU_PMAX, MU_PMIN, MU_QMAX, MU_QMIN = range(21, 25)


class Branch(IntEnum):
    F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, RATE_B, RATE_C, TAP, SHIFT, BR_STATUS, ANGMIN, ANGMAX = range(13)
    PF, QF, PT, QT, MU_SF, MU_ST, MU_ANGMIN, MU_ANGMAX = range(13, 21)


class DcLine(IntEnum):
    F_BUS, T_BUS, BR_STATUS, PF, PT, QF, QT, VF, VT, PMIN, PMAX = range(11)
    QMINF, QMAXF, QMINT, QMAXT, LOSS0, LOSS1 = range(11, 17)
    MU_PMIN, MU_PMAX, MU_QMINF, MU_QMAXF, MU_QMINT, MU_QMAXT = range(17, 23)


class Cost(IntEnum):
    MODEL, STARTUP, SHUTDOWN, NCOST, COST = range(5)


class BusDc(IntEnum):
    """This table and the next two have PowerModelsACDC.jl's names."""

    busdc_i, grid, Pdc, Vdc, basekVdc, Vdcmax, Vdcmin, Cdc = range(8)


class ConvDc(IntEnum):
    busdc_i, busac_i, type_dc, type_ac, P_g, Q_g, islcc, Vtar = range(8)
    rtf, xtf, transformer, tm, bf, filter, rc, xc, reactor = range(8, 17)
    basekVac, Vmmax, Vmmin, Imax, status, LossA, LossB, LossCrec, LossCinv = range(17, 26)
    droop, Pdcset, Vdcset, dVdcset, Pacmax, Pacmin, Qacmax, Qacmin = range(26, 34)


class BranchDc(IntEnum):
    fbusdc, tbusdc, r, l, c, rateA, rateB, rateC, status = range(9)  # noqa: E741
