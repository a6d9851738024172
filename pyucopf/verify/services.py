"""The conditions on storage, reserves and shed load."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.schedule import Schedule, reserve_key
from .findings import Excess, outside
from .units import run_lengths, states


def _on_units(problem: Problem, amounts: Array) -> Array:
    """Amounts of the stores, as rows of the gen table."""
    every = np.zeros((len(problem.units.bus), problem.periods))
    every[problem.storage.unit] = amounts
    return every


def storage_excesses(problem: Problem, schedule: Schedule) -> Iterator[Excess]:
    """The level must follow from the net output alone, so charging while discharging shows as lost energy."""
    store, hours = problem.storage, problem.inputs.period_hours
    if not len(store.unit):
        return
    level, output = schedule.gen["energy_mwh"][store.unit], schedule.gen["pg_mw"][store.unit]
    before = np.column_stack(
        [np.where(np.isnan(store.initial_mwh), level[:, -1], store.initial_mwh), level[:, :-1]]
    )
    drawn = np.where(output > 0, output / store.out_eff[:, None], output * store.in_eff[:, None])
    leaked = store.loss_per_hour[:, None] * (before + level) / 2
    if len(store.spilling):
        spill = schedule.gen["spill_mw"][store.unit]
        yield Excess("spill", "gen", _on_units(problem, outside(spill, 0 * spill, store.inflow_mw)))
        drawn += spill - store.inflow_mw
    yield Excess("storage balance", "gen", _on_units(problem, np.abs(before - (drawn + leaked) * hours - level)))
    beyond = outside(level, store.min_mwh[:, None], store.max_mwh[:, None])
    beyond[:, -1] = np.maximum(beyond[:, -1], outside(level[:, -1], store.final_min_mwh, store.final_max_mwh))
    yield Excess("storage level", "gen", _on_units(problem, beyond))


def _is_ready(problem: Problem, schedule: Schedule) -> Array:
    """By unit and period: whether a unit, if it is off, is a fast one that could be started."""
    units, (on, was_on) = problem.units, states(problem, schedule)
    periods_off = np.where(was_on, 0, run_lengths(problem, on, was_on))
    has_rested = (periods_off >= units.min_down[:, None]) | (units.min_down[:, None] == 1)
    return problem.offers_when_off[:, None] & units.may_start & has_rested


def reserve_excesses(problem: Problem, schedule: Schedule) -> Iterator[Excess]:
    reserves, units, store, hours = problem.reserves, problem.units, problem.storage, problem.inputs.period_hours
    if not reserves.products:
        return
    held = [schedule.gen[reserve_key(product.name)] for product in reserves.products]
    missing = [each.mw - held[each.product][each.units].sum(axis=0) for each in reserves.requirements]
    yield Excess("reserve requirement", "reserve", np.array(missing))
    on, pg = schedule.gen["on"] > 0.5, schedule.gen["pg_mw"]
    level = schedule.gen.get("energy_mwh", pg)[store.unit]
    is_ready = _is_ready(problem, schedule)
    beyond: list[Any] = []
    for product, own in zip(reserves.products, held, strict=True):
        alike = [(other, mw) for other, mw in zip(reserves.products, held, strict=True) if other.up == product.up]
        total, faster = (
            sum(mw for _, mw in alike),
            sum(mw for other, mw in alike if other.minutes <= product.minutes),
        )
        if product.up:
            room, ramp = units.pmax_mw - pg, units.ramp_up_mw
            energy = (level - store.min_mwh[:, None]) * store.out_eff[:, None]
        else:
            room, ramp = pg - units.pmin_mw, units.ramp_down_mw
            energy = (store.max_mwh[:, None] - level) / store.in_eff[:, None]
        deliverable = ramp[:, None] / hours * product.minutes / 60 if np.isfinite(product.minutes) else np.inf
        when_off = np.zeros(on.shape)
        if product.up:
            when_off = np.where(is_ready, units.pmax_mw.clip(min=0), 0.0)
            deliverable = np.where(on, deliverable, np.maximum(deliverable, units.startup_ramp_mw))
        beyond += [
            -own,
            own - product.most_mw[:, None],
            total - np.where(on, room, when_off),
            faster - deliverable,
        ]
        beyond.append(np.where(on, 0, own) if product.is_spinning else -own)
        beyond.append(_on_units(problem, np.asarray(total)[store.unit] - energy / hours))
    yield Excess("reserve limit", "gen", np.max(beyond, axis=0))


def shed_mva(problem: Problem, schedule: Schedule, periods: Array | slice, ac: bool) -> tuple[Array, Array]:
    """The load shed at each bus, and by how much that is more than allowed or off the power factor."""
    load_mva = problem.buses.constant_load_mva[:, periods]
    pd, qd = load_mva.real, load_mva.imag
    mw, mvar = (schedule.bus.get(name, np.zeros(pd.shape)) for name in ("shed_mw", "shed_mvar"))
    allowed = np.zeros(pd.shape) if problem.inputs.shed_price is None else pd.clip(min=0)
    skew = np.abs(mvar - np.where(pd > 0, mw * qd / pd, 0)) * ac
    return mw + 1j * mvar * ac, np.maximum(outside(mw, 0 * mw, allowed), skew)
