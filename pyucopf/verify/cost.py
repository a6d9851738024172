"""A schedule's cost, evaluated on the rows of ``gencost`` and ``dclinecost`` as they stand."""

import numpy as np

from ..data.arrays import Array
from ..data.columns import Cost, CostModel
from ..data.preventive import excesses_in
from ..data.problem import Problem
from ..data.schedule import Schedule, reserve_key
from .settings import moves
from .units import run_lengths, states


def schedule_cost(problem: Problem, schedule: Schedule, ac: bool = True) -> float:
    return float(cost_terms(problem, schedule, ac).sum())


def cost_terms(problem: Problem, schedule: Schedule, ac: bool) -> Array:
    """Dollars for each unit, each DC line, shed load, broken limits and moves. Reactive costs count if ``ac``."""
    inputs = problem.inputs
    lines = _running(inputs.case.table("dclinecost"), schedule.dcline["pf_mw"], problem.dclines.in_service)
    shed = (inputs.shed_price or 0.0) * np.sum(schedule.bus.get("shed_mw", 0.0))
    of_the_grid = broken_limit_cost(problem, schedule), move_cost(problem, schedule, ac)
    by_the_hour = np.r_[lines.ravel(), shed] * inputs.period_hours
    return np.r_[unit_costs(problem, schedule, ac).ravel(), by_the_hour, of_the_grid]


def broken_limit_cost(problem: Problem, schedule: Schedule) -> float:
    return float(problem.priced.price @ excesses_in(problem, schedule).sum(axis=1) * problem.inputs.period_hours)


def move_cost(problem: Problem, schedule: Schedule, ac: bool) -> float:
    return float(problem.controls.move_cost @ moves(problem, schedule, ac).sum(axis=1))


def unit_costs(problem: Problem, schedule: Schedule, ac: bool) -> Array:
    """Dollars for each unit in each period: running, reserves, starts, stops, ramps and stored energy."""
    units, hours, pg = problem.units, problem.inputs.period_hours, schedule.gen["pg_mw"]
    on, was_on = states(problem, schedule)
    active, reactive = np.split(problem.inputs.case.table("gencost"), [len(on)])
    size = units.cost.piece_stretch
    per_hour = size * _by_the_hour(problem, active, _at_own_size(pg, size), on)
    if ac:
        size = units.reactive_cost.piece_stretch
        per_hour += size * _running(reactive, _at_own_size(schedule.gen["qg_mvar"], size), on)
    for product in problem.reserves.products:
        per_hour += product.price[:, None] * schedule.gen[reserve_key(product.name)]
    start, idle = active[:, [Cost.STARTUP]], run_lengths(problem, on, was_on)
    for after, dollars in zip(units.cooled_after, units.cooled_cost, strict=True):
        start = np.where(idle >= after[:, None], dollars[:, None], start)
    change = np.nan_to_num(np.diff(pg, axis=1, prepend=units.initial_pg_mw[:, None])) * units.usable[:, None]
    per_hour += units.ramp_wear_cost[:, None] / 2 * (change / hours) ** 2
    ramping = np.where(change > 0, units.ramp_up_cost[:, None], -units.ramp_down_cost[:, None]) * change
    switching = start * (on & ~was_on) + active[:, [Cost.SHUTDOWN]] * (was_on & ~on)
    dollars = per_hour * hours + ramping + switching
    if len(stores := problem.storage.unit):
        dollars[stores, -1] += _stored_energy(problem, schedule.gen["energy_mwh"][stores, -1])
    return dollars


def _at_own_size(output: Array, size: Array) -> Array:
    """A dispatchable load at some multiple of its size in the case is so many copies, each with this output."""
    return output / np.where(size > 0, size, np.inf)


def _stored_energy(problem: Problem, final_mwh: Array) -> Array:
    """What a level that was chosen costs, less the worth of what the store ends with beyond a given level."""
    store, leak = problem.storage, problem.storage.loss_per_hour * problem.inputs.period_hours
    chosen, untouched_mwh = np.isnan(store.initial_mwh), np.nan_to_num(store.initial_mwh)
    for _ in range(problem.periods):
        untouched_mwh = untouched_mwh * (2 - leak) / (2 + leak)
    worth = store.final_price * store.out_eff * (final_mwh - untouched_mwh)
    return store.initial_price * final_mwh * chosen - worth


def _by_the_hour(problem: Problem, curves: Array, mw: Array, paid: Array) -> Array:
    """With the profile's terms in place of the curve's own, which its values at -1, 0 and 1 MW show."""
    dollars, changes = _running(curves, mw, paid), problem.units.cost_changes
    for row in changes.units:
        below, constant, above = _dollars(curves[row], np.array([-1.0, 0.0, 1.0]))
        if not np.isnan([each[row] for each in changes[:3]]).all():
            own = (below + above) / 2 - constant, (above - below) / 2, constant
            terms = [np.nan_to_num(new[row], nan=old) for new, old in zip(changes, own, strict=False)]
            dollars[row] = ((terms[0] * mw[row] + terms[1]) * mw[row] + terms[2]) * paid[row]
        dollars[row] *= np.nan_to_num(changes.factor[row], nan=1.0)
    return dollars


def _running(curves: Array, mw: Array, paid: Array) -> Array:
    dollars = np.zeros(mw.shape)
    for row in np.flatnonzero(paid[: len(curves)].any(axis=1)):
        dollars[row, paid[row]] = _dollars(curves[row], mw[row, paid[row]])
    return dollars


def _dollars(curve: Array, mw: Array) -> Array:
    """NaN for a row that is no curve, which only an element that may not run can have."""
    model, count, values = curve[Cost.MODEL], curve[Cost.NCOST], curve[Cost.COST :]
    if model == CostModel.POLYNOMIAL and 0 <= count <= len(values):
        return np.polyval(values[: int(count)], mw)
    if model == CostModel.PW_LINEAR and 2 <= count <= len(values) / 2:
        x, y = values[: 2 * int(count)].reshape(-1, 2).T
        x, y = _without_bumps(x, y)
        piece = np.searchsorted(x[1:-1], mw)
        return y[piece] + (mw - x[piece]) * np.diff(y)[piece] / np.diff(x)[piece]
    return np.full(len(mw), np.nan)


def _without_bumps(x: Array, y: Array) -> tuple[Array, Array]:
    """A point that rounding has lifted above the line between two others does not count."""
    before, slope = np.tri(len(x), k=-1, dtype=bool), (y[:, None] - y) / (x[:, None] - x + np.eye(len(x)))
    low = slope.max(axis=1, where=before, initial=-np.inf) <= slope.min(axis=1, where=before.T, initial=np.inf)
    return x[low], y[low]
