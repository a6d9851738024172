"""What the units produce: the paper's (9), and (12) and (13) in tight form."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.capability import Capability
from ..data.problem import Problem
from ..data.units import Units
from .commitment import Commitment

LONGEST_TRAJECTORY = 8  # periods after a start, or before a stop, that get a limit of their own
SOLVERS_SHARE = 0.05  # of the check's tolerance on a ramp, which is left for the solver's own rounding


@dataclass(frozen=True)
class Output:
    p: Expr
    q: Expr


@dataclass(frozen=True)
class Switches:
    """A unit gives only so much in its first period on, and in its last."""

    start: Expr
    last: Expr  # the unit stops in the next period
    most_pu: Array  # in each of the two
    apart: Array  # the units for which no period is both

    @staticmethod
    def of(units: Units, state: Commitment, base_mva: float) -> "Switches":
        most_pu = np.minimum([units.startup_ramp_mw, units.shutdown_ramp_mw], units.pmax_mw) / base_mva
        return Switches(state.start, state.stop.lagged({-1: 1.0}), most_pu, units.shortest_run > 1)


def ceilings_pu(
    units: Units, base_mva: float, periods: Any, on: Any, start: Any, last: Any
) -> list[tuple[Any, Array]]:
    """Two limits on all that a unit may be asked to give: that of its start ramp, and that of its stop ramp.

    ``on``, ``start`` and ``last`` are numbers or expressions, with a column for each of the ``periods``.
    Each limit comes with a table that marks where it can be below PMAX. Only the second links two periods.
    """
    pmax = units.pmax_mw[:, periods] / base_mva
    start_cut = (pmax - units.startup_ramp_mw[:, periods] / base_mva).clip(min=0)
    stop_cut = (pmax - units.shutdown_ramp_mw[:, periods] / base_mva).clip(min=0)
    further_cut = np.where(units.shortest_run[:, None] > 1, start_cut, (start_cut - stop_cut).clip(min=0))
    return [
        (on * pmax - start * start_cut, start_cut > 0),
        (on * pmax - last * stop_cut - start * further_cut, stop_cut > 0),
    ]


def add_output(program: Program, units: Units, on: Expr, base_mva: float, reactive: bool) -> Output:
    """Output within the limits while on, and none while off."""
    p = _switched(program, "pg", on, units.pmin_mw / base_mva, units.pmax_mw / base_mva, units.available)
    if not reactive:
        return Output(p, Expr.of(np.zeros(on.shape)))
    qmin, qmax = units.qmin_mvar[:, None] / base_mva, units.qmax_mvar[:, None] / base_mva
    q = _switched(program, "qg", on, qmin, qmax, units.available)
    add_capability(program, units.capability, on, Output(p, q), base_mva)
    return Output(p, q)


def add_capability(program: Program, curve: Capability, on: Expr | Array, output: Output, base_mva: float) -> None:
    p, q = output.p, output.q
    beyond = (
        q[curve.unit]
        - p[curve.unit] * curve.slope[:, None]
        - on[curve.unit] * (curve.intercept_mvar[:, None] / base_mva)
    )
    program.at_most(beyond * curve.side[:, None], 0.0)
    program.equal(q, p * curve.mvar_per_mw[:, None], where=curve.mvar_per_mw[:, None] != 0)


def _switched(program: Program, name: str, on: Expr, least: Array, most: Array, available: Array) -> Expr:
    value = program.variables(on.shape, least.clip(max=0) * available, most.clip(min=0) * available, name=name)
    program.at_most(on * least, value, where=available & (least != 0))
    program.at_most(value, on * most, where=available & (most != 0))
    return value


def add_ramps(program: Program, problem: Problem, state: Commitment, p: Expr) -> None:
    with program.labelled("ramp"):
        _add_ramps(program, problem.units, state, p, problem.base_mva, problem.rounding_mw)


def _add_ramps(
    program: Program, units: Units, state: Commitment, p: Expr, base_mva: float, rounding_mw: float
) -> None:
    """Ramps as Damci-Kurt and others write them for two periods, with the start and stop trajectories."""
    pmin, pmax = units.pmin_mw / base_mva, units.pmax_mw / base_mva
    first = np.arange(p.shape[1]) == 0
    initial = np.nan_to_num(units.initial_pg_mw)[:, None] / base_mva
    has_past = ~first | ((units.initial_state > 0) & ~np.isnan(units.initial_pg_mw))[:, None]
    has_past &= units.usable[:, None]
    pmin_before, pmax_before = (np.hstack([initial, limit[:, :-1]]) for limit in (pmin, pmax))
    rise_room, fall_room = pmax - pmin_before, pmax_before - pmin
    up_mw, down_mw = _ramps_mw(units, (1 - SOLVERS_SHARE) * rounding_mw)
    up, down = np.minimum(up_mw / base_mva, rise_room), np.minimum(down_mw / base_mva, fall_room)
    at_start, at_stop = Switches.of(units, state, base_mva).most_pu
    first_stop = _first_stop_mw(units, rounding_mw)[:, None] / base_mva
    before_stop = np.hstack([first_stop, at_stop[:, :-1]])

    rise, stays_on = p - p.lagged({1: 1.0}) - initial * first, state.on - state.start
    most_rise = stays_on * up + state.start * at_start - state.stop * pmin_before
    most_fall = stays_on * down + state.stop * before_stop - state.start * pmin
    program.at_most(rise, most_rise, where=has_past & (up < rise_room))
    program.at_most(-rise, most_fall, where=has_past & ((down < fall_room) | (first & (first_stop < initial))))

    after_start = _trajectory(pmax, at_start, units.ramp_up_mw / base_mva, 1)
    until_stop = _trajectory(pmax, at_stop, units.most_fall_mw.max(axis=1) / base_mva, -1)
    starts, stops = (_length(cuts, units.shortest_run) for cuts in (after_start, until_stop))
    # A start and a stop share a row only if they lie too close together for one run to have both.
    for start_terms, stop_terms, needed in (
        (starts, np.minimum(stops, units.shortest_run - starts), starts + stops > 0),
        (np.minimum(starts, units.shortest_run - stops), stops, starts + stops > units.shortest_run),
    ):
        lost = state.start.lagged({k: cut * (k < start_terms[:, None]) for k, cut in enumerate(after_start)})
        lost += state.stop.lagged({-1 - k: cut * (k < stop_terms[:, None]) for k, cut in enumerate(until_stop)})
        program.at_most(p + lost, state.on * pmax, where=needed[:, None] & units.available)


def _first_stop_mw(units: Units, rounding_mw: float) -> Array:
    """How far each unit may fall by stopping in the first period: to 0 where it may stop, and else less far."""
    initial, limit = np.nan_to_num(units.initial_pg_mw), units.initial_stop_mw
    too_short = np.where(np.isfinite(limit), limit, initial - 1000 * rounding_mw)
    return np.where(initial - limit <= rounding_mw, initial, too_short)


def _ramps_mw(units: Units, rounding_mw: float) -> tuple[Array, Array]:
    """The ramps up and down, by unit and period.

    Where a unit that ramps at full speed from its initial output would miss a limit, or its stop ramp, by no more
    than rounding, the first step is longer by that much.
    """
    periods = units.pmax_mw.shape[1]
    up, down = np.repeat(units.ramp_up_mw[:, None], periods, axis=1), units.most_fall_mw
    highest = units.initial_pg_mw[:, None] + up.cumsum(axis=1)
    lowest = units.initial_pg_mw[:, None] - down.cumsum(axis=1)
    below = units.pmin_mw - highest
    above = np.hstack([lowest - units.pmax_mw, lowest - units.shutdown_ramp_mw])
    for ramp, missed in ((up, below), (down, above)):
        ramp[:, 0] += missed.max(axis=1, where=missed <= rounding_mw, initial=0.0)
    return up, down


def _trajectory(pmax: Array, at_switch: Array, ramp: Array, direction: int) -> list[Array]:
    """How far below PMAX a unit stays, so many periods after a start or before its last period on."""
    cuts = [pmax - at_switch]
    for lag in range(1, min(LONGEST_TRAJECTORY, pmax.shape[1])):
        cuts.append((pmax - np.roll(at_switch, direction * lag, axis=1) - lag * ramp[:, None]).clip(min=0))
    return cuts


def _length(cuts: list[Array], min_up: Array) -> Array:
    """How many of each unit's trajectory terms matter."""
    used = np.array([cut.any(axis=1) for cut in cuts]) * np.arange(1, len(cuts) + 1)[:, None]
    return np.minimum(used.max(axis=0), min_up)
