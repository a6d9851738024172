"""What ties a unit's reactive power to its active power: capability curves, and dispatchable loads."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .case import Case
from .columns import Gen
from .network import require_numbers


@dataclass(frozen=True)
class Capability:
    """Sloped limits ``side * (q - slope * p) <= side * intercept`` while on, and constant power factors."""

    unit: Array
    side: Array  # +1 for an upper limit, -1 for a lower one
    slope: Array
    intercept_mvar: Array
    mvar_per_mw: Array  # of each unit; 0 unless it is a dispatchable load with reactive demand


def read_capability(case: Case, usable: Array) -> Capability:
    gen = case.table("gen")
    require_numbers(case, "gen", list(range(Gen.PC1, Gen.QC2MAX + 1)), [])
    p1, p2 = gen[:, Gen.PC1], gen[:, Gen.PC2]
    flat = np.ptp(gen[:, [Gen.QC1MIN, Gen.QC1MAX, Gen.QC2MIN, Gen.QC2MAX]], axis=1) == 0
    flat &= (gen[:, Gen.QMIN] == gen[:, Gen.QC1MIN]) & (gen[:, Gen.QMAX] == gen[:, Gen.QC1MIN])
    curved = usable & ((p1 != 0) | (p2 != 0)) & ~flat
    case.refuse("gen", curved & (p1 >= p2), "the capability curve needs PC1 ({}) below PC2 ({}).", p1, p2)
    empty = (gen[:, Gen.QC1MAX] <= gen[:, Gen.QC1MIN]) & (gen[:, Gen.QC2MAX] <= gen[:, Gen.QC2MIN])
    case.refuse("gen", curved & empty, "the capability curve leaves no room for reactive power.")
    unit = np.tile(np.flatnonzero(curved), 2)
    q1 = np.r_[gen[curved, Gen.QC1MAX], gen[curved, Gen.QC1MIN]]
    q2 = np.r_[gen[curved, Gen.QC2MAX], gen[curved, Gen.QC2MIN]]
    slope = (q2 - q1) / (p2 - p1)[unit]
    side = np.repeat([1.0, -1.0], curved.sum())
    return Capability(unit, side, slope, q1 - slope * p1[unit], _power_factors(gen, usable))


def has_free_power_factor(gen: Array) -> Array:
    """Marks the dispatchable loads whose limits define no power factor, which needs QMIN or QMAX to be 0."""
    pmin, qmin, qmax = gen[:, Gen.PMIN], gen[:, Gen.QMIN], gen[:, Gen.QMAX]
    is_finite = np.isfinite(pmin) & np.isfinite(qmin) & np.isfinite(qmax)
    return (pmin < 0) & (gen[:, Gen.PMAX] == 0) & (((qmin != 0) & (qmax != 0)) | ~is_finite)


def _power_factors(gen: Array, usable: Array) -> Array:
    pmin, qmin, qmax = gen[:, Gen.PMIN], gen[:, Gen.QMIN], gen[:, Gen.QMAX]
    tied = usable & (pmin < 0) & (gen[:, Gen.PMAX] == 0) & ~has_free_power_factor(gen)
    return np.divide(np.where(qmin == 0, qmax, qmin), pmin, where=tied, out=np.zeros(len(gen)))
