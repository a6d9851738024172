"""Reserves: room that units hold back, within their headroom, all their ramps and their stores."""

from dataclasses import dataclass

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .dispatch import Switches, ceilings_pu


@dataclass(frozen=True)
class Pool:
    """The reserves of one direction, summed over the units. Each table has a column for each period."""

    columns: Array  # of what each unit holds
    requirements: list[int]
    spare: Expr  # of the commitment and the output alone, and never below zero where the requirements are met


@dataclass(frozen=True)
class Held:
    by_product: list[Expr]  # by unit and period
    requirement_rows: Array  # by requirement and period
    pools: list[Pool]


def add_reserves(program: Program, problem: Problem, on: Expr, switches: Switches, p: Expr, level: Expr) -> Held:
    reserves, units, base_mva, hours = (
        problem.reserves,
        problem.units,
        problem.base_mva,
        problem.inputs.period_hours,
    )
    held, offers, columns, pools = [], [], [], []
    for k, product in enumerate(reserves.products):
        counted = np.any([each.units for each in reserves.requirements if each.product == k], axis=0)
        most_mw = np.minimum(units.pmax_mw - units.pmin_mw, product.most_mw[:, None])
        offering = np.flatnonzero(counted & units.usable & (most_mw > 0).any(axis=1))
        reserve = program.variables((len(offering), problem.periods), 0, most_mw[offering] / base_mva)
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
            program.at_most(total, starting - p, where=offered)
            program.at_most(total, stopping - p, where=offered & lower)
            room = stopping * lower + starting * ~lower - p
        else:
            room = p - on * (units.pmin_mw / base_mva)
            program.at_most(total, room, where=offered)
        # A unit's ramp must deliver each product together with all the faster ones.
        rate_pu = (units.ramp_up_mw if up else units.ramp_down_mw)[:, None] / hours / 60 / base_mva
        for minutes in sorted({reserves.products[k].minutes for k in own} - {np.inf}):
            faster = [held[k] for k in own if reserves.products[k].minutes <= minutes]
            binding = offered & (rate_pu * minutes * base_mva < units.pmax_mw - units.pmin_mw)
            program.at_most(
                sum(faster[1:], faster[0]), on * np.where(binding, rate_pu * minutes, 0), where=binding
            )
        pools.append(_pool(problem, own, np.vstack([columns[k] for k in own]), on, room, rate_pu))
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


def _pool(problem: Problem, products: list[int], columns: Array, on: Expr, room: Expr, rate_pu: Array) -> Pool:
    """The units that count for a requirement have the room, and the ramp, for it and for those inside it."""
    reserves, base_mva = problem.reserves, problem.base_mva
    own = [k for k, each in enumerate(reserves.requirements) if each.product in products]
    span_pu, spare = (problem.units.pmax_mw - problem.units.pmin_mw) / base_mva, []
    for each in (reserves.requirements[k] for k in own):
        minutes = reserves.products[each.product].minutes
        reach_pu = np.minimum(span_pu, rate_pu * minutes) if minutes < np.inf else span_pu
        for supply, slowest in ((room, np.inf), (on * reach_pu, minutes)):
            need_mw = np.zeros((len(reserves.products), problem.periods))
            for other in (reserves.requirements[k] for k in own):
                if (other.units <= each.units).all() and reserves.products[other.product].minutes <= slowest:
                    need_mw[other.product] = np.maximum(need_mw[other.product], other.mw)
            spare.append(_total(supply, each.units) - need_mw.sum(axis=0) / base_mva)
    return Pool(columns, own, Expr.concatenate([np.zeros((0, problem.periods)), *spare]))


def _total(table: Expr, units: Array) -> Expr:
    return table[units].sum_by(np.zeros(units.sum(), dtype=int), 1)
