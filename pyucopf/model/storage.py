"""Storage: a level that charging raises and discharging lowers, and never both in one period."""

from dataclasses import dataclass

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.problem import Problem


@dataclass(frozen=True)
class Stores:
    level: Expr  # at the end of each period, in p.u. hours
    before: Expr  # and at its start
    variables: Expr  # all that are continuous


def add_storage(program: Program, problem: Problem, p: Expr) -> Stores:
    store, units, base_mva, hours = problem.storage, problem.units, problem.base_mva, problem.inputs.period_hours
    shape, unit = (len(store.unit), problem.periods), store.unit
    most_in, most_out = (limit[unit].clip(min=0) / base_mva for limit in (-units.pmin_mw, units.pmax_mw))
    charge, discharge = program.variables(shape, 0, most_in), program.variables(shape, 0, most_out)
    level = program.variables(shape, store.min_mwh[:, None] / base_mva, store.max_mwh[:, None] / base_mva)
    charging = program.variables(shape, 0, 1, integer=True, discrete=True)
    program.equal(p[unit], discharge - charge)
    program.at_most(charge, charging * most_in)
    program.at_most(discharge, (1.0 - charging) * most_out)

    # Self-discharge is taken on the mean level of the period, as in MOST.
    half_loss, chosen = store.loss_per_hour[:, None] * hours / 2, np.isnan(store.initial_mwh)[:, None]
    first, last = np.arange(shape[1]) == 0, np.arange(shape[1]) == shape[1] - 1
    before = level.lagged({1: 1.0}) + level.lagged({1 - shape[1]: chosen * 1.0})
    before += np.nan_to_num(store.initial_mwh)[:, None] / base_mva * first
    stored = (charge * store.in_eff[:, None] - discharge / store.out_eff[:, None]) * hours
    with program.labelled("storage level", unit):
        program.equal(level * (1 + half_loss), before * (1 - half_loss) + stored)
    with program.labelled("final storage level", unit):
        program.between(
            store.final_min_mwh[:, None] / base_mva, level, store.final_max_mwh[:, None] / base_mva, last
        )
    # As in MOST, what a given initial level would have left at the end earns nothing.
    left = np.nan_to_num(store.initial_mwh)[:, None] * ((1 - half_loss) / (1 + half_loss)) ** shape[1]
    worth, final_mwh = (store.final_price * store.out_eff)[:, None], level[:, -1:] * base_mva
    program.minimise(final_mwh * (store.initial_price[:, None] * chosen) - (final_mwh - left) * worth)
    return Stores(level, before, Expr.concatenate([charge, discharge, level]))
