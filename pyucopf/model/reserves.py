"""Reserves: room that units hold back, within their headroom, their ramps and their stores."""

from dataclasses import dataclass

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem


@dataclass(frozen=True)
class Held:
    by_product: list[Expr]  # by unit and period
    requirement_rows: Array  # by requirement and period


def add_reserves(program: Program, problem: Problem, on: Expr, p: Expr, level: Expr) -> Held:
    reserves, units, base_mva, hours = (
        problem.reserves,
        problem.units,
        problem.base_mva,
        problem.inputs.period_hours,
    )
    held, offers = [], []
    for k, product in enumerate(reserves.products):
        counted = np.any([each.units for each in reserves.requirements if each.product == k], axis=0)
        most_mw = np.minimum(units.pmax_mw - units.pmin_mw, product.most_mw[:, None])
        offering = np.flatnonzero(counted & units.usable & (most_mw > 0).any(axis=1))
        reserve = program.variables((len(offering), problem.periods), 0, most_mw[offering] / base_mva)
        held.append(reserve.sum_by(offering, len(counted)))
        offers.append(np.isin(np.arange(len(counted)), offering)[:, None])
        program.minimise(held[k] * (product.price[:, None] * base_mva * hours))

    store = problem.storage
    for up in (True, False):
        own = [k for k, product in enumerate(reserves.products) if product.up == up]
        if not own:
            continue
        total, offered = sum((held[k] for k in own[1:]), held[own[0]]), np.any([offers[k] for k in own], axis=0)
        room = on * (units.pmax_mw / base_mva) - p if up else p - on * (units.pmin_mw / base_mva)
        program.at_most(total, room, where=offered)
        # A unit's ramp must deliver each product together with all the faster ones.
        rate_pu = (units.ramp_up_mw if up else units.ramp_down_mw)[:, None] / hours / 60 / base_mva
        for minutes in sorted({reserves.products[k].minutes for k in own} - {np.inf}):
            faster = [held[k] for k in own if reserves.products[k].minutes <= minutes]
            binding = offered & (rate_pu * minutes * base_mva < units.pmax_mw - units.pmin_mw)
            program.at_most(
                sum(faster[1:], faster[0]), on * np.where(binding, rate_pu * minutes, 0), where=binding
            )
        if up:
            energy = (level - store.min_mwh[:, None] / base_mva) * store.out_eff[:, None]
        else:
            energy = (store.max_mwh[:, None] / base_mva - level) / store.in_eff[:, None]
        program.at_most(total[store.unit] * hours, energy, where=offered[store.unit])

    rows = np.zeros((len(reserves.requirements), problem.periods), dtype=int)
    for k, each in enumerate(reserves.requirements):
        provided = held[each.product][each.units].sum_by(np.zeros(each.units.sum(), dtype=int), 1)
        with program.labelled("reserve requirement", np.array([k])):
            rows[k] = program.between(each.mw / base_mva, provided, np.inf)
    return Held(held, rows)
