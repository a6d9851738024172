"""Costs of changing: starts that get dearer with the time off, and ramping."""

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.units import Units
from .commitment import Commitment, recent


def add_cooling_costs(program: Program, units: Units, state: Commitment) -> None:
    """A start pays each surcharge unless the unit stopped recently enough, and long enough ago to start again."""
    surcharges = np.diff(np.vstack([units.startup_cost, units.cooled_cost]), axis=0)
    period = np.arange(state.on.shape[1])
    for heat, after, surcharge in zip(("warm", "cold"), units.cooled_after, surcharges, strict=True):
        program.minimise(state.start * (surcharge * (after <= units.min_down))[:, None])
        paying = np.flatnonzero((surcharge > 0) & units.usable & (after > units.min_down))
        if len(paying):
            initial, stop = units.initial_state[paying, None], state.stop[paying]
            stopped = recent(stop, after[paying, None]) - recent(stop, units.min_down[paying, None])
            still_warm = stopped + ((initial < 0) & (period - initial < after[paying, None]))
            cooled = program.variables(still_warm.shape, 0, 1, charge=True, name=f"{heat}_start", of=paying + 1)
            program.at_most(state.start[paying] - still_warm, cooled)
            program.minimise(cooled * surcharge[paying, None])


def add_ramp_costs(program: Program, units: Units, p: Expr, base_mva: float, hours: float) -> Expr:
    """Charge for each change in output, starts and stops included. Returns the variables that hold the changes."""
    paying = np.flatnonzero((units.ramp_up_cost + units.ramp_down_cost + units.ramp_wear_cost > 0) & units.usable)
    first, initial = np.arange(p.shape[1]) == 0, units.initial_pg_mw[paying, None] / base_mva
    change = (p[paying] - p[paying].lagged({1: 1.0}) - np.nan_to_num(initial) * first) * ~(
        first & np.isnan(initial)
    )
    span = (units.pmax_mw.clip(min=0).max(axis=1) - units.pmin_mw.clip(max=0).min(axis=1))[paying, None] / base_mva
    parts = []
    most = span + np.abs(np.nan_to_num(initial))
    for name, sign, price in (("rise", 1.0, units.ramp_up_cost), ("fall", -1.0, units.ramp_down_cost)):
        part = program.variables(change.shape, 0, most, charge=True, name=name, of=paying + 1)
        program.at_most(change * sign, part)
        program.minimise(part * (price[paying, None] * base_mva))
        program.minimise_squares(units.ramp_wear_cost[paying, None] * base_mva**2 / (2 * hours), part)
        parts.append(part)
    return Expr.concatenate(parts)
