"""The conditions on units, within each period and from one to the next."""

from collections.abc import Iterator

import numpy as np

from ..data.arrays import Array
from ..data.columns import Gen
from ..data.problem import Problem
from ..data.schedule import Schedule, reserve_key
from .findings import Excess, outside


def states(problem: Problem, schedule: Schedule) -> tuple[Array, Array]:
    """Whether each unit is on, and whether it was a period earlier. A free first period changes nothing."""
    on, initial = schedule.gen["on"] > 0.5, problem.units.initial_state
    was_on = np.column_stack([np.where(initial == 0, on[:, 0], initial > 0), on[:, :-1]])
    was_on[:, 0] &= problem.units.usable  # being out of service overrides the past
    return on, was_on


def run_lengths(problem: Problem, on: Array, was_on: Array) -> Array:
    """For how many periods each unit had been as it was, at the start of each period."""
    initial, period = problem.units.initial_state, np.arange(problem.periods)
    first_began = np.where(initial == 0, -np.inf, -np.abs(initial))
    switched = np.where(on != was_on, period, -np.inf)
    return period - np.maximum.accumulate(np.column_stack([first_began, switched[:, :-1]]), axis=1)


def upward_reserve_mw(problem: Problem, schedule: Schedule) -> Array:
    """By unit and period: the reserve that counts, with the output, against the start and stop ramps."""
    products = () if problem.inputs.free_reserve else problem.reserves.products
    held = [schedule.gen[reserve_key(product.name)] for product in products if product.up]
    return np.sum([np.zeros(schedule.gen["pg_mw"].shape), *held], axis=0)


def unit_excesses(problem: Problem, schedule: Schedule, ac: bool) -> Iterator[Excess]:
    units, gen = problem.units, problem.inputs.case.table("gen")
    on, was_on = states(problem, schedule)
    pg = schedule.gen["pg_mw"]
    yield Excess("unit active limit", "gen", np.where(on, outside(pg, units.pmin_mw, units.pmax_mw), abs(pg)))
    if ac:
        qg = schedule.gen["qg_mvar"]
        yield Excess("unit reactive limit", "gen", np.where(on, reactive_excess(gen, pg, qg), abs(qg)))
    yield Excess("non-binary commitment", "gen", np.abs(schedule.gen["on"] - on.astype(float)))
    yield Excess("must-run unit off", "gen", units.must_run & ~on)
    yield Excess("unavailable unit on", "gen", on & ~units.available)
    yield from _ramps(problem, pg, pg + upward_reserve_mw(problem, schedule), on, was_on)
    yield from _minimum_times(problem, on, was_on)


def reactive_excess(gen: Array, pg: Array, qg: Array) -> Array:
    """Beyond the range, the capability curve or, for a dispatchable load, its constant power factor."""
    column = {name: gen[:, [name]] for name in Gen if name < gen.shape[1]}
    qmin, qmax, pmin = column[Gen.QMIN], column[Gen.QMAX], column[Gen.PMIN]
    along = (pg - column[Gen.PC1]) / (column[Gen.PC2] - column[Gen.PC1])
    floor = column[Gen.QC1MIN] + along * (column[Gen.QC2MIN] - column[Gen.QC1MIN])
    ceiling = column[Gen.QC1MAX] + along * (column[Gen.QC2MAX] - column[Gen.QC1MAX])
    curve = np.where(column[Gen.PC1] != column[Gen.PC2], outside(qg, floor, ceiling), 0)
    load = (pmin < 0) & (column[Gen.PMAX] == 0) & ((qmin == 0) | (qmax == 0)) & np.isfinite(pmin + qmin + qmax)
    return np.maximum(curve, np.where(load, abs(qg - pg * (qmin + qmax) / pmin), outside(qg, qmin, qmax)))


def _ramps(problem: Problem, pg_mw: Array, top_mw: Array, on: Array, was_on: Array) -> Iterator[Excess]:
    """``top_mw`` is output and upward reserve. A stop from too high is reported in the first period off."""
    units = problem.units
    before = np.column_stack([np.where(units.initial_state > 0, units.initial_pg_mw, np.nan), pg_mw[:, :-1]])
    known = was_on & ~np.isnan(before)
    step = outside(pg_mw - before, -units.most_fall_mw, units.ramp_up_mw[:, None])
    yield Excess("ramp", "gen", np.where(known & on, step, 0))
    yield Excess("start-up ramp", "gen", np.where(on & ~was_on, top_mw - units.startup_ramp_mw, 0))
    last_limit = np.column_stack([units.initial_stop_mw, units.shutdown_ramp_mw[:, :-1]])
    last_top = np.column_stack([before[:, 0], top_mw[:, :-1]])
    yield Excess("shut-down ramp", "gen", np.where(known & ~on, last_top - last_limit, 0))


def _minimum_times(problem: Problem, on: Array, was_on: Array) -> Iterator[Excess]:
    """At each switch, the periods by which the run that it ends fell short."""
    units, lasted = problem.units, run_lengths(problem, on, was_on)
    yield Excess(
        "minimum up time", "gen", np.where(was_on & ~on & ~units.trips, units.min_up[:, None] - lasted, 0)
    )
    yield Excess("minimum down time", "gen", np.where(on & ~was_on, units.min_down[:, None] - lasted, 0))
