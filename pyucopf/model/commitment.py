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


def add_commitment(program: Program, units: Units) -> Commitment:
    must, may, shape = units.must_run, units.available, units.available.shape
    period, initial = np.arange(shape[1]), np.where(units.usable, units.initial_state, -np.inf)[:, None]
    has_past, was_on = (period > 0) | (initial != 0), (period == 0) & (initial > 0)
    on = program.variables(shape, must & may, may, integer=True, discrete=True)
    start = program.variables(shape, 0, has_past & ~was_on, discrete=True)
    stop = program.variables(shape, 0, (period > 0) | was_on, discrete=True)
    program.equal(start - stop, on - on.lagged({1: 1.0}) - was_on, where=has_past)
    with program.labelled("must-run status"):
        program.at_most(1.0, on, where=must & ~may)  # cannot be met, and the solver will say so
    with program.labelled("minimum up time"):
        program.at_most(
            recent(start, units.min_up) + ((initial > 0) & (period + initial < units.min_up[:, None])), on
        )
    with program.labelled("minimum down time"):
        held_off = (initial < 0) & (period - initial < units.min_down[:, None])
        program.at_most(recent(stop, units.min_down) + held_off, 1.0 - on)
    program.minimise(start * units.startup_cost[:, None] + stop * units.shutdown_cost[:, None])
    return Commitment(on, start, stop)


def recent(events: Expr, periods: Array) -> Expr:
    """How many events each unit had in its last so many periods, this one included."""
    longest = int(min(periods.max(), events.shape[1]))
    return events.lagged({lag: (lag < periods[:, None]) * 1.0 for lag in range(longest)})


def whole_sums(units: Units, state: Commitment) -> Expr:
    """How many units of each size and price are on in each period, and how often they, and each unit, start."""
    looks = np.column_stack([units.pmax_mw.max(axis=1), units.cost.linear.mean(axis=1)])
    _, group, size = np.unique(looks, axis=0, return_inverse=True, return_counts=True)
    group, several, (count, periods) = group.ravel(), size > 1, state.on.shape
    starts = state.start.flat.sum_by(np.arange(count).repeat(periods), count)
    counts = (each.sum_by(group, len(size))[several].flat for each in (state.on, starts))
    return Expr.concatenate([*counts, starts])
