"""What a market reads off a schedule: the power that is curtailed, where energy is priced, and what load pays."""

import re

import numpy as np

from .arrays import Array
from .graph import parts
from .names import given_texts
from .problem import Problem
from .schedule import Schedule

RENEWABLE = ("wind", "solar", "pv", "sun")  # words in a fuel, whose power is there to be used whatever its offer


def is_curtailable(problem: Problem) -> Array:
    """By unit and period: whether its power comes from wind or sun, or is free and cannot be kept for later."""
    units, cost, constraints = problem.units, problem.units.cost, problem.constraints
    free = (cost.quadratic == 0) & (cost.linear <= 0) & (cost.over_pieces(np.maximum, cost.piece_slope) <= 0)
    free = free & (units.pmin_mw >= 0)
    free[constraints.factors["pg"][np.flatnonzero(constraints.over != "period")].indices] = False
    fuels = given_texts(problem.inputs.case, "gen", "genfuel")
    free[[not set(RENEWABLE).isdisjoint(re.split(r"[\W_]+", each.casefold())) for each in fuels]] = True
    free[~np.isfinite(units.pmax_mw).all(axis=1)] = free[problem.storage.unit] = False
    return free & units.may_start & (units.pmax_mw > 0)


def curtailed_mw(problem: Problem, schedule: Schedule) -> Array:
    """By unit and period."""
    return np.where(is_curtailable(problem), problem.units.pmax_mw - schedule.gen["pg_mw"], 0.0).clip(min=0)


def reference_buses(problem: Problem, period: int) -> Array:
    """For each bus, the row of the one whose price is its price of energy.

    That is the reference bus of its AC island or, in an island with none, the first bus.
    """
    ends = np.stack([problem.branches.from_bus, problem.branches.to_bus])
    island = parts(len(problem.buses.number), ends, problem.live_branches(period)[:, None])[:, 0]
    order = np.argsort(~problem.buses.is_reference, kind="stable")
    labels, first = np.unique(island[order], return_index=True)
    return order[first][np.searchsorted(labels, island)]


def load_payments(problem: Problem, schedule: Schedule) -> Array:
    """Dollars by period, at each AC bus and then each DC bus: the MW that are served, at their nodal price.

    Dispatchable loads are units, and pay as those earn.
    """
    buses, bus, dc = problem.buses, schedule.bus, problem.dc.buses
    served_mw = (
        buses.constant_load_mva.real + buses.impedance_load_mw * bus["vm_pu"] ** 2 - bus.get("shed_mw", 0.0)
    )
    per_hour = served_mw * bus["lmp_p"] * buses.energised
    if problem.dc:
        per_hour = np.r_[per_hour, dc.load_mw.clip(min=0)[:, None] * dc.energised * schedule.busdc["lmp_p"]]
    return per_hour * problem.inputs.period_hours
