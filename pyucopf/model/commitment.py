"""Which units are on: the paper's (8), and (10) and (11) in Rajan and Takriti's tight form."""

from dataclasses import dataclass

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.units import Units


@dataclass(frozen=True)
class Commitment:
    on: Expr
    start: Expr
    stop: Expr


def on_bounds(units: Units) -> tuple[Array, Array]:
    """Where each unit must be on and where it may be, by its status and by the run it is in at the start."""
    period, state = np.arange(units.available.shape[1]), units.initial_state[:, None]
    held_on = (state > 0) & (period + state < units.min_up[:, None])
    held_off = (state < 0) & (period - state < units.min_down[:, None])
    usable = units.available.any(axis=1, keepdims=True)
    return units.must_run | (held_on & usable), units.available & ~held_off


def add_commitment(program: Program, units: Units) -> Commitment:
    must, may = on_bounds(units)
    shape, first = may.shape, np.arange(may.shape[1]) == 0
    has_past = ~first | (units.initial_state != 0)[:, None]
    was_on = first & (units.initial_state > 0)[:, None]
    on = program.variables(shape, must & may, may, integer=True, discrete=True)
    start = program.variables(shape, 0, has_past & ~was_on, discrete=True)
    stop = program.variables(shape, 0, ~first | was_on, discrete=True)
    program.at_most(1.0, on, where=must & ~may)  # cannot be met, and the solver will say so
    program.equal(start - stop, on - on.lagged({1: 1.0}) - was_on, where=has_past)
    program.at_most(_recent(start, units.min_up), on)
    program.at_most(_recent(stop, units.min_down), 1.0 - on)
    program.minimise(start * units.startup_cost[:, None] + stop * units.shutdown_cost[:, None])
    return Commitment(on, start, stop)


def _recent(events: Expr, periods: Array) -> Expr:
    """How many events each unit had in its last so many periods, this one included."""
    longest = int(min(periods.max(), events.shape[1]))
    return events.lagged({lag: (lag < periods[:, None]) * 1.0 for lag in range(longest)})


def whole_sums(units: Units, state: Commitment) -> Expr:
    """How many units of each size and price are on in each period, and how often they, and each unit, start."""
    looks = np.column_stack([units.pmax_mw.max(axis=1), units.cost.linear])
    _, group, size = np.unique(looks, axis=0, return_inverse=True, return_counts=True)
    group, several, (count, periods) = group.ravel(), size > 1, state.on.shape
    starts = state.start.flat.sum_by(np.arange(count).repeat(periods), count)
    counts = (each.sum_by(group, len(size))[several].flat for each in (state.on, starts))
    return Expr.concatenate([*counts, starts])
