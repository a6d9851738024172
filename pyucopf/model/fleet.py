"""Everything that links the periods: the units, their limits and their costs, with no network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import Expr
from ..algebra.form import Form
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .commitment import add_commitment, whole_sums
from .costs import add_costs
from .dispatch import add_output, add_ramps


@dataclass(frozen=True)
class Fleet:
    form: Form
    period: Array  # of each variable
    discrete: Array  # the variables that a commitment fixes
    bus: Array  # of each unit
    on: Array  # columns, by unit and period
    p: Array
    q: Array  # empty without reactive power
    p_range: Array  # the least and the most of each unit while on, in p.u.
    q_range: Array
    plain_q: Array  # the units whose reactive power is free within that range
    whole_sums: sp.csr_array  # sums of variables that every commitment makes whole
    injection: Expr  # supply less demand by period: active power at each bus, then reactive power

    @cached_property
    def typical_price(self) -> float:
        """The scale of the costs, in dollars per p.u."""
        form, paid = self.form, ~self.discrete & (self.form.cost != 0)
        slopes = np.abs(form.cost[paid]) if paid.any() else form.square[form.square > 0]
        return float(np.median(slopes)) if len(slopes) else 100.0

    def committed(self, x: Array) -> tuple[Array, Array]:
        """The variables' bounds with the commitment in ``x`` fixed."""
        form, x = self.form, x[: len(self.discrete)]
        return np.where(self.discrete, np.round(x), form.lower), np.where(self.discrete, np.round(x), form.upper)


def build_fleet(problem: Problem, reactive: bool = True) -> Fleet:
    """The unit side of problem (15). The limits of ``problem`` must be finite."""
    program, units, buses, base_mva = Program(), problem.units, problem.buses, problem.base_mva
    state = add_commitment(program, units)  # (8), (10), (11)
    output = add_output(program, units, state.on, base_mva, reactive)  # (9)
    add_ramps(program, units, state, output.p, base_mva)  # (12), (13)
    size_pu = np.maximum(units.pmax_mw, -units.pmin_mw).max(axis=1) / base_mva
    add_costs(program, units.cost, output.p, state.on, base_mva, size_pu)  # (15a)
    if reactive:
        size_pu = np.maximum(units.qmax_mvar, -units.qmin_mvar) / base_mva
        add_costs(program, units.reactive_cost, output.q, state.on, base_mva, size_pu)
    plain_q = ~units.reactive_cost.priced & (units.capability.mvar_per_mw == 0)
    plain_q[units.capability.unit] = False
    balances = [(output.p, buses.pd_mw), (output.q, buses.qd_mvar)][: 1 + reactive]
    injection = Expr.concatenate(
        [supply.sum_by(units.bus, len(demand)) - demand / base_mva for supply, demand in balances]
    )
    return Fleet(
        form=program.form(),
        period=program.column("period"),
        discrete=program.column("discrete"),
        bus=units.bus,
        on=state.on.columns,
        p=output.p.columns,
        q=output.q.columns if reactive else np.zeros((0, problem.periods), dtype=int),
        p_range=np.stack([units.pmin_mw, units.pmax_mw]) / base_mva,
        q_range=np.stack([units.qmin_mvar, units.qmax_mvar]) / base_mva,
        plain_q=plain_q,
        whole_sums=program.widen(whole_sums(units, state)).matrix,
        injection=program.widen(injection),
    )
