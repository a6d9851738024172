"""Reserves: room that units hold back, within their headroom, all their ramps and their stores."""

from dataclasses import dataclass

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .commitment import Commitment
from .dispatch import Switches, ceilings_pu


@dataclass(frozen=True)
class Pool:
    """The reserves of one direction, summed over the units."""

    columns: Array  # of what each unit holds in each period, in one row
    requirements: list[int]
    spare: (
        Expr  # by period, of the commitment and the output alone. It is 0 or more where the requirements are met
    )


@dataclass(frozen=True)
class Held:
    by_product: list[Expr]  # by unit and period
    requirement_rows: Array  # by requirement and period
    pools: list[Pool]


def add_reserves(
    program: Program, problem: Problem, state: Commitment, switches: Switches, p: Expr, level: Expr
) -> Held:
    reserves, units, on = problem.reserves, problem.units, state.on
    base_mva, hours = problem.base_mva, problem.inputs.period_hours
    held, offers, columns, pools = [], [], [], []
    for k, product in enumerate(reserves.products):
        counted = np.any([each.units for each in reserves.requirements if each.product == k], axis=0)
        room_mw = units.pmax_mw - units.pmin_mw
        if not product.is_spinning:
            room_mw = np.maximum(room_mw, _standby_mw(problem, np.inf))
        most_mw = np.minimum(room_mw, product.most_mw[:, None])
        offering = np.flatnonzero(counted & units.usable & (most_mw > 0).any(axis=1))
        most_pu = most_mw[offering] / base_mva
        reserve = program.variables(most_pu.shape, 0, most_pu, name=f"reserve_{product.name}", of=offering + 1)
        held.append(reserve.sum_by(offering, len(counted)))
        columns.append(reserve.columns)
        offers.append(np.isin(np.arange(len(counted)), offering)[:, None])
        program.minimise(held[k] * (product.price[:, None] * base_mva * hours))

    store = problem.storage
    for up in (True, False):
        own = [k for k, product in enumerate(reserves.products) if product.up == up]
        if not own:
            continue
        total, offered = sum((held[k] for k in own[1:]), held[own[0]]), np.any([offers[k] for k in own], axis=0)
        if up:
            ceilings = ceilings_pu(units, base_mva, slice(None), on, switches.start, switches.last)
            (starting, _), (stopping, lower) = ceilings
            standby = _standby(problem, on, np.inf)
            program.at_most(total, starting - p + standby, where=offered)
            program.at_most(total, stopping - p + standby, where=offered & lower)
            room = stopping * lower + starting * ~lower - p + standby
            _limit_standby(program, problem, state, {k: held[k] for k in own})
        else:
            room = p - on * (units.pmin_mw / base_mva)
            program.at_most(total, room, where=offered)
        # A unit's ramp must deliver each product together with all the faster ones.
        rate_pu = (units.ramp_up_mw if up else units.ramp_down_mw)[:, None] / hours / 60 / base_mva
        for minutes in sorted({reserves.products[k].minutes for k in own} - {np.inf}):
            faster = [held[k] for k in own if reserves.products[k].minutes <= minutes]
            span_pu = (units.pmax_mw - units.pmin_mw) / base_mva
            reach = on * np.minimum(rate_pu * minutes, span_pu)
            binding = rate_pu * minutes < span_pu
            if up:
                reach += _standby(problem, on, minutes)
                binding |= _standby_mw(problem, minutes) < _standby_mw(problem, np.inf)
            program.at_most(sum(faster[1:], faster[0]), reach, where=offered & binding)
        pools.append(_pool(problem, own, np.concatenate([columns[k] for k in own], axis=None), on, room, rate_pu))
        if up:
            energy = (level - store.min_mwh[:, None] / base_mva) * store.out_eff[:, None]
        else:
            energy = (store.max_mwh[:, None] / base_mva - level) / store.in_eff[:, None]
        program.at_most(
            total[store.unit] * hours, energy, where=offered[store.unit] & np.isfinite(energy.constant)
        )

    rows = np.zeros((len(reserves.requirements), problem.periods), dtype=int)
    for k, each in enumerate(reserves.requirements):
        provided = _total(held[each.product], each.units)
        with program.labelled("reserve requirement", np.array([k])):
            rows[k] = program.between(each.mw / base_mva, provided, np.inf)
    return Held(held, rows, pools)


def _standby_mw(problem: Problem, minutes: float) -> Array:
    """By unit and period: what a fast unit that is off can give in so many minutes."""
    units = problem.units
    reach_mw = units.pmax_mw
    if minutes < np.inf:
        ramped_mw = units.ramp_up_mw[:, None] / problem.inputs.period_hours * minutes / 60
        reach_mw = np.minimum(reach_mw, np.maximum(units.startup_ramp_mw, ramped_mw))
    return np.where(problem.offers_when_off[:, None] & units.may_start, reach_mw.clip(min=0), 0.0)


def _standby(problem: Problem, on: Expr, minutes: float) -> Expr | float:
    """The same in p.u., and nothing for a unit that is on."""
    if not problem.offers_when_off.any():
        return 0.0
    return (1.0 - on) * (_standby_mw(problem, minutes) / problem.base_mva)


def _limit_standby(program: Program, problem: Problem, state: Commitment, upward: dict[int, Expr]) -> None:
    """A unit that is off holds no spinning product, and nothing at all within its minimum down time."""
    units, is_fast = problem.units, problem.offers_when_off[:, None]
    if not is_fast.any():
        return
    size_pu = (units.pmax_mw - units.pmin_mw.clip(max=0)) / problem.base_mva
    for k, held in upward.items():
        if problem.reserves.products[k].is_spinning:
            program.at_most(held, state.on * size_pu, where=is_fast)
        else:
            program.at_most(held, (1.0 - state.resting) * size_pu, where=is_fast & (units.min_down[:, None] > 1))


def _pool(problem: Problem, products: list[int], columns: Array, on: Expr, room: Expr, rate_pu: Array) -> Pool:
    """The units that count for a requirement have the room, and the ramp, for it and for those inside it."""
    reserves, base_mva = problem.reserves, problem.base_mva
    own = [k for k, each in enumerate(reserves.requirements) if each.product in products]
    span_pu, spare = (problem.units.pmax_mw - problem.units.pmin_mw) / base_mva, []
    for each in (reserves.requirements[k] for k in own):
        minutes = reserves.products[each.product].minutes
        reach_pu = np.minimum(span_pu, rate_pu * minutes) if minutes < np.inf else span_pu
        standby = _standby(problem, on, minutes) if reserves.products[each.product].up else 0.0
        for supply, slowest in ((room, np.inf), (on * reach_pu + standby, minutes)):
            need_mw = np.zeros((len(reserves.products), problem.periods))
            for other in (reserves.requirements[k] for k in own):
                if (other.units <= each.units).all() and reserves.products[other.product].minutes <= slowest:
                    need_mw[other.product] = np.maximum(need_mw[other.product], other.mw)
            spare.append(_total(supply, each.units) - need_mw.sum(axis=0) / base_mva)
    return Pool(columns, own, Expr.concatenate([np.zeros((0, problem.periods)), *spare]))


def _total(table: Expr, units: Array) -> Expr:
    return table[units].sum_by(np.zeros(units.sum(), dtype=int), 1)
