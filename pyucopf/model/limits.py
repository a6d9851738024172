"""Finite stand-ins for infinite limits, so large that they exclude no AC solution."""

from dataclasses import replace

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


def with_finite_limits(problem: Problem) -> Problem:
    """Replace each infinite limit of a unit or a DC line by what its surroundings could ever take."""
    buses, branches, units, lines = problem.buses, problem.branches, problem.units, problem.dclines
    count, vmax = len(buses.number), buses.vmax_pu.max()
    ratio = np.maximum(1, 1 / np.abs(branches.tap))
    branch_mva = (
        problem.base_mva * vmax * ratio * (series_current_limit_pu(problem) + np.abs(branches.b_pu) * vmax * ratio)
    )
    bus_mva = _size(buses.pd_mw) + _size(buses.qd_mvar) + np.hypot(buses.gs_mw, buses.bs_mvar) * vmax**2 + 1.0
    unit_mva = _size(units.pmin_mw, units.pmax_mw) + _size(units.qmin_mvar, units.qmax_mvar)
    line_mva = _size(lines.pmin_mw, lines.pmax_mw) + _size(lines.qmin_mvar.T, lines.qmax_mvar.T)
    for bus, mva in (
        (branches.from_bus, branch_mva),
        (branches.to_bus, branch_mva),
        (lines.from_bus, line_mva),
        (lines.to_bus, line_mva),
        (units.bus, unit_mva),
    ):
        bus_mva += np.bincount(bus, mva, count)
    system_mw, at_unit = bus_mva.sum(), bus_mva[units.bus]
    at_ends = bus_mva[np.stack([lines.from_bus, lines.to_bus])]
    endless_link = np.isinf(lines.pmin_mw).any() or np.isinf(lines.pmax_mw).any()
    unit_mw = system_mw if endless_link else at_unit[:, None]
    return replace(
        problem,
        units=replace(
            units,
            pmin_mw=_capped(units.pmin_mw, unit_mw),
            pmax_mw=_capped(units.pmax_mw, unit_mw),
            qmin_mvar=_capped(units.qmin_mvar, at_unit),
            qmax_mvar=_capped(units.qmax_mvar, at_unit),
        ),
        dclines=replace(
            lines,
            pmin_mw=_capped(lines.pmin_mw, system_mw),
            pmax_mw=_capped(lines.pmax_mw, system_mw),
            qmin_mvar=_capped(lines.qmin_mvar, at_ends),
            qmax_mvar=_capped(lines.qmax_mvar, at_ends),
        ),
    )


def _capped(limit: Array, cap: Array | float) -> Array:
    return np.where(np.isinf(limit), np.sign(limit) * cap, limit)


def squared_current_reach_pu(problem: Problem) -> Array:
    """A bound on each branch's squared series current: no branch loses more than all sources supply."""
    buses, branches, units, lines = problem.buses, problem.branches, problem.units, problem.dclines
    squared, vmax2 = series_current_limit_pu(problem) ** 2, buses.vmax_pu.max() ** 2
    charging_pu = (np.abs(branches.b_pu) * np.maximum(1, np.abs(branches.tap) ** -2)).sum() * vmax2
    active_mw = _size(units.pmax_mw).sum() + _size(buses.pd_mw).sum() + np.abs(buses.gs_mw).sum() * vmax2
    reactive_mvar = _size(units.qmax_mvar).sum() + _size(buses.qd_mvar).sum() + np.abs(lines.qmax_mvar).sum()
    reactive_mvar += np.abs(buses.bs_mvar).sum() * vmax2 + charging_pu * problem.base_mva
    for part, supply in ((branches.z_pu.real, active_mw), (branches.z_pu.imag, reactive_mvar)):
        total_pu = supply / problem.base_mva - part.clip(max=0) @ squared
        squared = np.minimum(squared, np.divide(total_pu, part, where=part > 0, out=squared.copy()))
    return squared
