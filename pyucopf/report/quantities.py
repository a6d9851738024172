"""What follows from a schedule, for tables and plots alike."""

import numpy as np

from ..data.arrays import Array
from ..data.loading import line_tables, loading_percent
from ..data.problem import Problem
from ..data.result import Result
from ..studies.measures import dc_grid_losses_mw, losses_mw
from ..verify.findings import tolerance

FULL_PERCENT = 99.9  # above which a line counts as full


def totals(result: Result) -> dict[str, Array]:
    """The whole grid by period. Generation is the units', net of what storage and dispatchable loads take."""
    (ac_mw, dc_mw), grids = losses_mw(result), result.problem.dc
    taken_mw, fixed_mw = dispatched_load_mw(result).sum(axis=0), result.problem.fixed_generation_mw
    return {
        "demand_mw": node_load_mw(result).sum(axis=0),
        **({"dispatchable_load_mw": taken_mw} if taken_mw.any() else {}),
        "shed_mw": result.bus.get("shed_mw", np.zeros((1, result.problem.periods))).sum(axis=0),
        "generation_mw": result.gen["pg_mw"].sum(axis=0),
        **({"fixed_generation_mw": fixed_mw} if fixed_mw.any() else {}),
        "branch_losses_mw": ac_mw,
        "dcline_losses_mw": dc_mw,
        **({"dc_grid_losses_mw": dc_grid_losses_mw(result)} if grids else {}),
        "units_on": result.gen["on"].sum(axis=0),
    }


def is_full(result: Result, table: str) -> Array:
    """By period, for one of the ``line_tables``. A DC line that is held at one flow has no room to fill."""
    full, lines = loading_percent(result, table) > FULL_PERCENT, result.problem.dclines
    return full & (lines.pmin_mw < lines.pmax_mw)[:, None] if table == "dcline" else full


def is_line_full(result: Result) -> Array:
    """``is_full`` of every line and station by period, in the order of ``Problem.joins``."""
    return np.vstack([is_full(result, table) for table in line_tables(result.problem)])


def relaxation_errors(result: Result, key: str) -> Array:
    """The "max" or the "mean" by period, kept above zero for a logarithmic axis."""
    return np.maximum(result.details[f"relaxation_error_{key}"], 1e-16)


def node_values(result: Result, key: str, of_dead_buses: bool = False) -> Array:
    """An array of the result by period, at each AC bus and then each DC bus. It is NaN where there is none.

    Values ``of_dead_buses`` may count where they are not 0, as does the price of the load that is shed there.
    """
    problem = result.problem
    live = np.r_[problem.buses.energised, problem.dc.buses.energised]
    values = np.r_[result.bus[key], result.busdc.get(key, np.full(problem.dc.buses.energised.shape, np.nan))]
    return np.where(live | (of_dead_buses & (values != 0)), values, np.nan)


def node_load_mw(result: Result) -> Array:
    """By period, at each AC bus and then each DC bus. A constant impedance counts at the schedule's voltage."""
    buses, dc = result.problem.buses, result.problem.dc.buses
    ac_mw = buses.constant_load_mva.real + buses.impedance_load_mw * result.bus["vm_pu"] ** 2
    return np.r_[ac_mw, dc.load_mw.clip(min=0)[:, None] * dc.energised]


def node_fixed_generation_mw(problem: Problem) -> Array:
    """By period, at each AC bus and then each DC bus."""
    dc = problem.dc.buses
    return np.r_[problem.buses.fixed_generation_mw, (-dc.load_mw).clip(min=0)[:, None] * dc.energised]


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
    return node_load_mw(result).sum(axis=0) + dispatched_load_mw(result).sum(axis=0)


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
