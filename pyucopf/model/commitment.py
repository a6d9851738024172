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
    resting: Expr  # 1 while the minimum down time keeps a unit off


def add_commitment(program: Program, units: Units) -> Commitment:
    must, may, shape = units.must_run, units.available, units.available.shape
    period, initial = np.arange(shape[1]), np.where(units.usable, units.initial_state, -np.inf)[:, None]
    has_past, was_on = (period > 0) | (initial != 0), (period == 0) & (initial > 0)
    on = program.variables(shape, must & may, may, integer=True, discrete=True, name="on")
    start = program.variables(shape, 0, has_past & ~was_on, discrete=True, name="start")
    stop = program.variables(shape, 0, (period > 0) | was_on, discrete=True, name="stop")
    program.equal(start - stop, on - on.lagged({1: 1.0}) - was_on, where=has_past)
    with program.labelled("must-run status"):
        program.at_most(1.0, on, where=must & ~may)  # cannot be met, and the solver will say so
    with program.labelled("minimum up time"):
        since_trip = period - np.maximum.accumulate(np.where(units.trips, period, -np.inf), axis=1)
        held_on = (initial > 0) & (period + initial < units.min_up[:, None]) & np.isinf(since_trip)
        program.at_most(recent(start, np.minimum(units.min_up[:, None], since_trip + 1)) + held_on, on)
    with program.labelled("minimum down time"):
        held_off = (initial < 0) & (period - initial < units.min_down[:, None])
        resting = recent(stop, units.min_down[:, None]) + held_off
        program.at_most(resting, 1.0 - on)
    program.minimise(start * units.startup_cost[:, None] + stop * units.shutdown_cost[:, None])
    return Commitment(on, start, stop, resting)


def recent(events: Expr, periods: Array) -> Expr:
    """How many events each unit had in its last so many periods, this one included.

    ``periods`` has a row for each unit, and one column or one for each period.
    """
    longest = int(min(periods.max(), events.shape[1]))
    return events.lagged({lag: (lag < periods) * 1.0 for lag in range(longest)})


def whole_sums(units: Units, state: Commitment) -> Expr:
    """How many units of each size and price are on in each period, and how often they, and each unit, start."""
    looks = np.column_stack([units.pmax_mw.max(axis=1), units.cost.linear.mean(axis=1)])
    _, group, size = np.unique(looks, axis=0, return_inverse=True, return_counts=True)
    group, several, (count, periods) = group.ravel(), size > 1, state.on.shape
    starts = state.start.flat.sum_by(np.arange(count).repeat(periods), count)
    counts = (each.sum_by(group, len(size))[several].flat for each in (state.on, starts))
    return Expr.concatenate([*counts, starts])
