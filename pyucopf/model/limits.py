"""The most current that a branch can carry at any AC solution."""

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem


def series_current_limit_pu(problem: Problem) -> Array:
    """The most current that each branch's series impedance can carry, by its voltages and its rating."""
    buses, branches = problem.buses, problem.branches
    near, far = buses.vmax_pu[branches.from_bus] / np.abs(branches.tap), buses.vmax_pu[branches.to_bus]
    with np.errstate(divide="ignore", invalid="ignore"):
        by_voltage = (near + far) / np.abs(branches.z_pu)
        kind = problem.inputs.flow_limit
        per_mva = 1 / buses.vmin_pu[branches.to_bus] if kind == "S" else 1.0 if kind == "I" else np.inf
        by_rating = branches.rate_mva / problem.base_mva * per_mva + np.abs(branches.b_pu) / 2 * far
    return np.where(branches.in_service.any(axis=1), np.fmin(by_voltage, by_rating), 0.0)


def _size(*limits: Array) -> Array:
    """The largest finite size among the limits of each element."""
    values = np.abs(np.column_stack(limits))
    return np.where(np.isfinite(values), values, 0.0).max(axis=1, initial=0.0)


def squared_current_reach_pu(problem: Problem) -> Array:
    """A bound on each branch's squared series current: no branch loses more than all sources supply."""
    buses, branches, units, lines = problem.buses, problem.branches, problem.units, problem.dclines
    squared, vmax2 = series_current_limit_pu(problem) ** 2, buses.vmax_pu.max() ** 2
    charging_pu = (np.abs(branches.b_pu) * np.maximum(1, np.abs(branches.tap) ** -2)).sum() * vmax2
    active_mw = _size(units.pmax_mw).sum() + _size(buses.pd_mw).sum() + _size(buses.gs_mw).sum() * vmax2
    reactive_mvar = _size(units.qmax_mvar).sum() + _size(buses.qd_mvar).sum() + np.abs(lines.qmax_mvar).sum()
    reactive_mvar += _size(buses.bs_mvar).sum() * vmax2 + charging_pu * problem.base_mva
    active_mw += _size(buses.fixed_generation_mw).sum()  # which shedding may leave with no load beside it
    reactive_mvar += _size(buses.fixed_generation_mvar).sum()
    for part, supply in ((branches.z_pu.real, active_mw), (branches.z_pu.imag, reactive_mvar)):
        total_pu = supply / problem.base_mva + problem.dc.stations.terminal_pu.sum() - part.clip(max=0) @ squared
        squared = np.minimum(squared, np.divide(total_pu, part, where=part > 0, out=squared.copy()))
    return squared
