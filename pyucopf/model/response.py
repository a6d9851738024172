"""How far each unit can go after an outage. With the demand and the preventive variables, it asks no more."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.pre_contingency import PreContingency
from ..data.problem import Problem
from .dispatch import Switches, ceilings_pu
from .preventive import per_unit
from .shedding import demand_pu

MOST_SLACKS = 64


class UnitStatus(NamedTuple):
    """Numbers or expressions, by unit and period."""

    on: Any
    start: Any  # the period is the unit's first one on
    last: Any  # it stops in the next


@dataclass(frozen=True)
class Response:
    """``linking`` has a column per period. Its rows are those of ``linking_values``."""

    linking: Expr
    stored: Expr  # in each store as a period begins
    start: Expr  # as in ``UnitStatus``
    last: Expr
    limits: Array  # the columns for the most and the least of each unit, by period. -1 where it has none
    slacks: Array  # columns that are held at zero, for a period's task to open
    singled_out: Array  # marks the units that an outage names


def _limits(
    problem: Problem, periods: Any, status: UnitStatus, p: Any, stored: Any
) -> Iterator[tuple[float, Any, list[tuple[Array, Any]]]]:
    """For the most output and the least: its sign, the unit's own limit, and further ones with their units.

    The last three arguments are numbers or expressions, in p.u. and with a column for each of the periods.
    """
    units, rules, base_mva, on = problem.units, problem.rules, problem.base_mva, status.on
    span_mw = (units.pmax_mw - units.pmin_mw).max(axis=1)
    for side, own_mw, step_mw in ((1.0, units.pmax_mw, rules.rise_mw), (-1.0, units.pmin_mw, rules.fall_mw)):
        slow = np.flatnonzero(units.usable & (step_mw < span_mw))
        further = [(slow, p[slow] + on[slow] * (side * step_mw[slow, None] / base_mva))]
        for ceiling, lower in ceilings_pu(units, base_mva, periods, *status) if side > 0 else ():
            rows = np.flatnonzero(units.usable & (step_mw > 0) & lower.any(axis=1))
            further.append((rows, ceiling[rows]))
        if stored is not None and len(problem.storage.unit):
            further.append(_lasting(problem, stored, side))
        yield side, on * (own_mw[:, periods] / base_mva), further


def _lasting(problem: Problem, stored: Any, side: float) -> tuple[Array, Any]:
    """The output that would empty, or fill, a store in one period. Self-discharge only ever makes room."""
    store, hours, base_mva = problem.storage, problem.inputs.period_hours, problem.base_mva
    if side > 0:
        return store.unit, (stored - store.min_mwh[:, None] / base_mva) * (store.out_eff[:, None] / hours)
    rows = np.flatnonzero(np.isfinite(store.max_mwh))
    half_loss, full = store.loss_per_hour[rows, None] * hours / 2, store.max_mwh[rows, None] / base_mva
    room = full * (1 + half_loss) - stored[rows] * (1 - half_loss)
    return store.unit[rows], room * (-1 / (store.in_eff[rows, None] * hours))


def corrective_range_pu(problem: Problem, periods: Any, status: UnitStatus, p: Array, stored: Array) -> Array:
    """The most and the least output of each unit. A level that is NaN limits nothing."""
    ends = []
    for side, own, further in _limits(problem, periods, status, p, stored):
        for rows, limit in further:
            own[rows] = side * np.fmin(side * own[rows], side * limit)
        ends.append(own)
    return np.array(ends)


def linking_values(problem: Problem, before: PreContingency) -> Array:
    """Each bus's active and then reactive demand with its sign turned, and each unit's most, least and status.

    The preventive variables come last.
    """
    base_mva, period = problem.base_mva, before.period
    net = before.shed_mva / base_mva - demand_pu(problem, period)
    status = UnitStatus(*(np.reshape(each, (-1, 1)) for each in (before.on, before.starts, before.stops)))
    p, stored = before.pg_mw[:, None] / base_mva, before.stored_mwh[:, None] / base_mva
    most, least = corrective_range_pu(problem, [period], status, p, stored)[:, :, 0]
    return np.r_[net.real, net.imag, np.maximum(most, least), least, before.on, preventive_values(problem, before)]


def preventive_values(problem: Problem, before: PreContingency) -> Array:
    return np.r_[before.settings, before.excess] * per_unit(problem)


def split_linking(problem: Problem, linking: Array) -> tuple[Array, Array, Array, Array]:
    """The parts of that along the last axis, with the two for the buses as one and no preventive ones."""
    buses = 2 * len(problem.buses.number)
    most, least, on = np.split(linking[..., buses : buses + 3 * len(problem.units.bus)], 3, axis=-1)
    return linking[..., :buses], most, least, on


def preventive_part(problem: Problem, linking: Array) -> Array:
    return linking[..., 2 * len(problem.buses.number) + 3 * len(problem.units.bus) :]


def add_corrective_range(
    program: Program, problem: Problem, status: UnitStatus, p: Expr, stored: Expr | None
) -> tuple[list[Expr], Array]:
    """Each unit's most and least output. Then their columns, as in ``Response.limits``."""
    units, ends, variables = problem.units, [], []
    widest = units.pmin_mw.clip(max=0) / problem.base_mva, units.pmax_mw.clip(min=0) / problem.base_mva
    for side, own, further in _limits(problem, slice(None), status, p, stored):
        limited = np.unique(np.concatenate([rows for rows, _ in further]))
        name, ranges = "most_after" if side > 0 else "least_after", (each[limited] for each in widest)
        value = program.variables((len(limited), problem.periods), *ranges, name=name, of=limited + 1)
        for rows, limit in [(limited, own[limited]), *further]:
            program.at_most(value[np.searchsorted(limited, rows)] * side, limit * side)
        free = ~np.isin(np.arange(len(units.bus)), limited)
        ends.append(own * free[:, None] + value.sum_by(limited, len(free)))
        variables.append(np.full(p.shape, -1))
        variables[-1][limited] = value.columns
    return ends, np.array(variables)


def add_response(
    program: Program,
    problem: Problem,
    on: Expr,
    switches: Switches,
    p: Expr,
    stored: Expr,
    shed: Expr,
    preventive: Expr,
) -> Response | None:
    if (rules := problem.security) is None:
        return None
    ends, variables = add_corrective_range(
        program, problem, UnitStatus(on, switches.start, switches.last), p, stored
    )
    slacks = program.variables((min(len(rules.outages), MOST_SLACKS), problem.periods), 0.0, 0.0, name="unused")
    net = shed - demand_pu(problem, slice(None))
    linking = program.widen(Expr.concatenate([net.real, net.imag, *ends, on, preventive]))
    linking.matrix.eliminate_zeros()
    singled_out = rules.ever_lost("gen")
    return Response(linking, stored, switches.start, switches.last, variables, slacks.columns, singled_out)
