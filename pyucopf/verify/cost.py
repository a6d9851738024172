"""A schedule's cost, evaluated on the rows of ``gencost`` and ``dclinecost`` as they stand."""

import numpy as np

from ..data.arrays import Array
from ..data.columns import Cost, CostModel
from ..data.constraint_values import span_excesses
from ..data.preventive import excesses_in
from ..data.problem import Problem
from ..data.schedule import Schedule, reserve_key
from .settings import moves
from .units import run_lengths, states


def schedule_cost(problem: Problem, schedule: Schedule, ac: bool = True) -> float:
    return float(cost_terms(problem, schedule, ac).sum())


def cost_terms(problem: Problem, schedule: Schedule, ac: bool) -> Array:
    """All the dollars, one by one. Reactive costs count if ``ac``."""
    return np.concatenate([each.ravel() for each in costs_by_kind(problem, schedule, ac).values()])


def costs_by_kind(problem: Problem, schedule: Schedule, ac: bool) -> dict[str, Array]:
    """Dollars, with a row for each element and a column for each period."""
    inputs, hours = problem.inputs, problem.inputs.period_hours
    lines = _running(inputs.case.table("dclinecost"), schedule.dcline["pf_mw"], problem.dclines.in_service)
    shed_mw = schedule.bus.get("shed_mw", np.zeros((0, problem.periods)))
    return unit_costs_by_kind(problem, schedule, ac) | {
        "dclines": lines * hours,
        "shed_load": (inputs.shed_price or 0.0) * shed_mw.sum(axis=0, keepdims=True) * hours,
        "broken_limits": broken_limit_costs(problem, schedule),
        "broken_constraints": broken_constraint_costs(problem, schedule),
        "moves": move_costs(problem, schedule, ac),
    }


def broken_limit_costs(problem: Problem, schedule: Schedule) -> Array:
    return problem.priced.price[:, None] * excesses_in(problem, schedule) * problem.inputs.period_hours


def broken_constraint_costs(problem: Problem, schedule: Schedule) -> Array:
    """What a day or the horizon pays is spread evenly over its periods."""
    constraints, span = problem.constraints, problem.constraints.span
    price = np.nan_to_num(constraints.price, posinf=0.0) * constraints.priced_hours(problem.inputs.period_hours)
    return price[:, None] * (span_excesses(problem, schedule) / np.bincount(span.ravel()))[span]


def move_costs(problem: Problem, schedule: Schedule, ac: bool) -> Array:
    return problem.controls.move_cost[:, None] * moves(problem, schedule, ac)


def emissions_t(problem: Problem, schedule: Schedule) -> Array:
    """By unit and period."""
    rate = np.nan_to_num(problem.units.co2_t_per_mwh)[:, None]
    return rate * schedule.gen["pg_mw"] * problem.inputs.period_hours + 0.0


def unit_costs(problem: Problem, schedule: Schedule, ac: bool) -> Array:
    """Dollars for each unit in each period."""
    return np.sum(list(unit_costs_by_kind(problem, schedule, ac).values()), axis=0)


def unit_costs_by_kind(problem: Problem, schedule: Schedule, ac: bool) -> dict[str, Array]:
    units, hours, pg = problem.units, problem.inputs.period_hours, schedule.gen["pg_mw"]
    on, was_on = states(problem, schedule)
    active, reactive = np.split(problem.inputs.case.table("gencost"), [len(on)])
    size = units.cost.piece_stretch
    running = size * _by_the_hour(problem, active, _at_own_size(pg, size), on)
    if ac:
        size = units.reactive_cost.piece_stretch
        running += size * _running(reactive, _at_own_size(schedule.gen["qg_mvar"], size), on)
    reserves, stored = np.zeros((2, *on.shape))
    for product in problem.reserves.products:
        reserves += product.price[:, None] * schedule.gen[reserve_key(product.name)]
    start, idle = active[:, [Cost.STARTUP]], run_lengths(problem, on, was_on)
    for after, dollars in zip(units.cooled_after, units.cooled_cost, strict=True):
        start = np.where(idle >= after[:, None], dollars[:, None], start)
    change = np.nan_to_num(np.diff(pg, axis=1, prepend=units.initial_pg_mw[:, None])) * units.usable[:, None]
    wear = units.ramp_wear_cost[:, None] / 2 * (change / hours) ** 2
    ramping = np.where(change > 0, units.ramp_up_cost[:, None], -units.ramp_down_cost[:, None]) * change
    if len(stores := problem.storage.unit):
        stored[stores, -1] = _stored_energy(problem, schedule.gen["energy_mwh"][stores, -1])
    return {
        "running": running * hours,
        "co2": (problem.inputs.co2_price or 0.0) * emissions_t(problem, schedule),
        "starts": start * (on & ~was_on),
        "stops": active[:, [Cost.SHUTDOWN]] * (was_on & ~on),
        "ramping": ramping + wear * hours,
        "reserves": reserves * hours,
        "stored_energy": stored,
    }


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
