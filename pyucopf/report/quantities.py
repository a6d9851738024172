"""What follows from a schedule, for tables and plots alike."""

import numpy as np

from ..data.arrays import Array
from ..data.loading import line_tables
from ..data.problem import Problem
from ..data.result import Result
from ..studies.measures import dc_grid_losses_mw, losses_mw
from ..verify.findings import tolerance

FULL_PERCENT = 99.9  # from which a plot marks a line as full


def totals(result: Result) -> dict[str, Array]:
    """The whole grid by period. Generation is net of what storage and dispatchable loads take."""
    (ac_mw, dc_mw), grids = losses_mw(result), result.problem.dc
    taken_mw = dispatched_load_mw(result).sum(axis=0)
    return {
        "demand_mw": result.problem.demand_mw,
        **({"dispatchable_load_mw": taken_mw} if taken_mw.any() else {}),
        "shed_mw": result.bus.get("shed_mw", np.zeros((1, result.problem.periods))).sum(axis=0),
        "generation_mw": result.gen["pg_mw"].sum(axis=0),
        "branch_losses_mw": ac_mw,
        "dcline_losses_mw": dc_mw,
        **({"dc_grid_losses_mw": dc_grid_losses_mw(result)} if grids else {}),
        "units_on": result.gen["on"].sum(axis=0),
    }


def is_load(problem: Problem) -> Array:
    """Marks the units that give no power. Stores are none."""
    marked = problem.units.pmax_mw.max(axis=1) <= 0
    marked[problem.storage.unit] = False
    return marked


def dispatched_load_mw(result: Result) -> Array:
    """What the dispatchable loads take, by unit and period."""
    return -result.gen["pg_mw"].clip(max=0) * is_load(result.problem)[:, None]


def all_demand_mw(result: Result) -> Array:
    """By period, with the dispatchable loads."""
    return result.problem.demand_mw + dispatched_load_mw(result).sum(axis=0)


def sent_mw(result: Result) -> Array:
    """What enters each line and station at its sending end, in the order of ``Problem.joins``.

    It is below zero where that is the second end.
    """
    ends = []  # what enters at the first end, and what leaves at the second
    for name in line_tables(result.problem):
        flows = getattr(result, name)
        if name == "convdc":
            ends.append((-flows["pac_mw"], flows["pdc_mw"]))
        else:
            ends.append((flows["pf_mw"], flows["pt_mw"] if name == "dcline" else -flows["pt_mw"]))
    return np.vstack([np.where(enters < 0, leaves, enters) for enters, leaves in ends])


def is_shed(result: Result, shed_mw: Array) -> Array:
    """Marks the amounts that are more than a solver's noise."""
    return shed_mw > tolerance("shed load", result.problem.size_mva) / 2
