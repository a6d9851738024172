"""Storage: a level that charging raises and discharging lowers, and never both in one period."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem


@dataclass(frozen=True)
class Stores:
    level: Expr  # at the end of each period, in p.u. hours
    before: Expr  # and at its start
    spill: Expr  # in p.u.
    variables: Expr  # all that are continuous


def add_storage(program: Program, problem: Problem, p: Expr) -> Stores:
    store, units, base_mva, hours = problem.storage, problem.units, problem.base_mva, problem.inputs.period_hours
    shape, unit = (len(store.unit), problem.periods), store.unit
    most_in, most_out = (limit[unit].clip(min=0) / base_mva for limit in (-units.pmin_mw, units.pmax_mw))
    variables = partial(program.variables, shape, of=unit + 1)
    charge, discharge = variables(0, most_in, name="charge"), variables(0, most_out, name="discharge")
    level = variables(store.min_mwh[:, None] / base_mva, store.max_mwh[:, None] / base_mva, name="level")
    charging = variables(0, most_in > 0, integer=True, discrete=True, name="charging")
    inflow, spilling = store.inflow_mw / base_mva, store.spilling
    spill = program.variables(inflow[spilling].shape, 0, inflow[spilling], name="spill", of=unit[spilling] + 1)
    program.equal(p[unit], discharge - charge)
    program.at_most(charge, charging * most_in)
    program.at_most(discharge, (1.0 - charging) * most_out)

    # Self-discharge is taken on the mean level of the period, as in MOST.
    half_loss, chosen = store.loss_per_hour[:, None] * hours / 2, np.isnan(store.initial_mwh)[:, None]
    first, last = np.arange(shape[1]) == 0, np.arange(shape[1]) == shape[1] - 1
    before = level.lagged({1: 1.0}) + level.lagged({1 - shape[1]: chosen * 1.0})
    before += np.nan_to_num(store.initial_mwh)[:, None] / base_mva * first
    stored = (charge * store.in_eff[:, None] - discharge / store.out_eff[:, None]) * hours
    spilt = spill.sum_by(spilling, len(unit))
    stored += (inflow - spilt) * hours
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
    return Stores(level, before, spilt, Expr.concatenate([charge, discharge, level, spill]))


def with_late_spill(
    problem: Problem, level_mwh: Array, spill_mw: Array, downward_mw: Array
) -> tuple[Array, Array]:
    """The levels and the spill, by store and period, with nothing spilt that could stay in its store for free.

    Where water has no value, a solver may spill it at any time. ``downward_mw`` is the reserve that needs room.
    """
    store, hours = problem.storage, problem.inputs.period_hours
    half_loss = store.loss_per_hour * hours / 2
    room_mwh = (store.max_mwh[:, None] - level_mwh - downward_mw * hours * store.in_eff[:, None]).clip(min=0)
    if problem.security:  # a store that can charge counts on its room after an outage
        room_mwh[(problem.units.pmin_mw[store.unit] < 0).any(axis=1)] = 0.0
    end_matters = np.isnan(store.initial_mwh) | (store.final_price != 0)
    room_mwh[:, -1] = np.where(end_matters, 0.0, (store.final_max_mwh - level_mwh[:, -1]).clip(0, room_mwh[:, -1]))
    for period in range(problem.periods - 1, 0, -1):
        unspilt_mwh = (store.inflow_mw - spill_mw)[:, period].clip(min=0) * hours
        before_mwh = (room_mwh[:, period] * (1 + half_loss) + unspilt_mwh) / (1 - half_loss).clip(min=1e-9)
        room_mwh[:, period - 1] = np.minimum(room_mwh[:, period - 1], before_mwh)
    level_mwh, spill_mw, kept_mwh = level_mwh.copy(), spill_mw.copy(), np.zeros(len(store.unit))
    for period in range(problem.periods):
        spare_mwh = kept_mwh * (1 - half_loss) + spill_mw[:, period] * hours
        kept_mwh = np.minimum(spare_mwh / (1 + half_loss), room_mwh[:, period])
        level_mwh[:, period] += kept_mwh
        spill_mw[:, period] = ((spare_mwh - kept_mwh * (1 + half_loss)) / hours).clip(min=0)
    return level_mwh, spill_mw
