"""What a failed outage teaches: a linear inequality on the units' reach, in every period with the same lines."""

from dataclasses import dataclass

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..model.preventive import preventive_range
from ..model.response import preventive_part, split_linking
from ..model.shedding import demand_pu, sheddable_pu


@dataclass(frozen=True, eq=False)
class OutageCut:
    """``weights @ linking >= level``, for the linking of ``model.response``.

    A miss is in p.u. of missing power.
    """

    outage: int
    topology: int
    weights: Array
    level: float
    proved: bool
    dc_prices: Array  # by how much the level rises with the load at each DC bus
    cause: str = ""  # the limit that it stands for

    def miss_pu(self, linking: Array) -> float:
        return float(self.level - self.weights @ linking)


def on_the_linking_variables(problem: Problem, prices: Array, surviving: Array, linking: Array) -> Array:
    """The weights for prices on the injections after an outage. Each unit that survives gives what they prefer.

    On a capability curve, the weights are those that are tightest at these ``linking``.
    """
    units, curve, base_mva = problem.units, problem.units.capability, problem.base_mva
    active, reactive = prices.reshape(2, -1)[:, units.bus] * surviving
    tied = curve.mvar_per_mw != 0
    per_p = active + reactive * curve.mvar_per_mw
    per_on = np.maximum(reactive * units.qmin_mvar, reactive * units.qmax_mvar) * ~tied / base_mva
    if len(edges := np.flatnonzero(reactive[curve.unit] * curve.side > 0)):
        unit = curve.unit[edges]
        most, least, on = (each[unit] for each in split_linking(problem, linking)[1:])
        turn = reactive[unit] * curve.slope[edges]
        lift = reactive[unit] * curve.intercept_mvar[edges] / base_mva - per_on[unit]
        flat = np.divide(-per_p[unit], turn, where=turn != 0, out=0 * turn).clip(0, 1)
        shares = np.array([0 * flat, flat, 0 * flat + 1])  # of the curve, against the plain reactive limit
        slope = per_p[unit] + shares * turn
        values = np.maximum(slope * most, slope * least) + shares * lift * on
        share = np.take_along_axis(shares, values.argmin(axis=0)[None], axis=0)[0] * ~tied[unit]
        per_p[unit] += share * turn
        per_on[unit] += share * lift
    return np.r_[prices, per_p.clip(min=0), per_p.clip(max=0), per_on]


def at_best(problem: Problem, weights: Array, period: int) -> tuple[Array, Array]:
    """For rows of weights: the most that each unit adds while it is on, and the most that the rest does."""
    units = problem.units
    prices, of_most, of_least, of_on = split_linking(problem, weights)
    own = (of_most * units.pmax_mw[:, period] + of_least * units.pmin_mw[:, period]) / problem.base_mva + of_on
    demand = demand_pu(problem, period)
    shed = sheddable_pu(problem, period)
    active, reactive = np.split(prices, 2, axis=-1)
    served = -(active * demand.real + reactive * demand.imag)
    relief = (active * shed.real + reactive * shed.imag).clip(min=0)
    of_preventive = preventive_part(problem, weights)
    least, most = preventive_range(problem)
    best = np.where(of_preventive > 0, most, least) * of_preventive
    return own * units.available[:, period], (served + relief).sum(axis=-1) + best.sum(axis=-1)


def out_of_reach(problem: Problem, cut: OutageCut, period: int) -> bool:
    """Whether no commitment and dispatch of a period meets the cut."""
    own, rest = at_best(problem, cut.weights, period)
    return bool(np.where(problem.units.must_run[:, period], own, own.clip(min=0)).sum() + rest < cut.level)
