"""Units that lose nothing by staying on. Keeping them on spares the search, and the schedule idle switching."""

import numpy as np

from ..data.arrays import Array
from ..data.costs import Costs
from ..data.problem import Problem
from ..data.units import Units


def idlers(problem: Problem) -> Array:
    """Marks them. Some optimal schedule has these units on whenever they are available, so bounds still hold."""
    units, constraints = problem.units, problem.constraints
    is_named = constraints.holds("on") | constraints.holds("start") | problem.offers_when_off
    return _can_idle(units) & _gain_no_ramp(units) & _switch_freely(units) & ~is_named


def _can_idle(units: Units) -> Array:
    """On with no output, and at no cost."""
    zero = ((units.pmin_mw <= 0) & (units.pmax_mw >= 0) | ~units.available).all(axis=1)
    zero &= (units.qmin_mvar <= 0) & (units.qmax_mvar >= 0)
    curve = units.capability
    zero[curve.unit[curve.side * curve.intercept_mvar < 0]] = False
    return zero & (_at_zero(units.cost) <= 0) & (_at_zero(units.reactive_cost) <= 0)


def _at_zero(costs: Costs) -> Array:
    return (costs.constant + costs.over_pieces(np.maximum, costs.piece_intercept)).max(axis=1)


def _gain_no_ramp(units: Units) -> Array:
    """A start or a stop allows no larger step than the ramps do."""
    most = np.fmax(units.pmax_mw, units.initial_pg_mw[:, None])
    below_zero = -np.fmin(units.pmin_mw, units.initial_pg_mw[:, None])
    up, down = (
        np.maximum(np.minimum(ramp, most), below_zero).max(axis=1)
        for ramp in (units.startup_ramp_mw, units.shutdown_ramp_mw)
    )
    down = np.fmax(down, np.minimum(units.initial_stop_mw, units.initial_pg_mw))
    return (up <= units.ramp_up_mw) & (down <= units.ramp_down_mw)


def _switch_freely(units: Units) -> Array:
    """No switch earns money. One that the past or an outage forces is free, and needs no time or output."""
    costs = np.vstack([units.startup_cost, units.cooled_cost, units.shutdown_cost])
    steady = units.available.all(axis=1)
    rested = (units.initial_state >= 0) | (-units.initial_state >= units.min_down)
    free = (costs == 0).all(axis=0) & rested & (steady | (np.maximum(units.min_up, units.min_down) == 1))
    idle = (np.minimum(units.startup_ramp_mw, units.shutdown_ramp_mw) >= 0).all(axis=1)
    return free & idle | steady & (units.initial_state >= 0) & (costs >= 0).all(axis=0)
