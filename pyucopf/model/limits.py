"""What holds at every AC solution of every period, whatever the settings: the widest voltages and currents."""

from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from .preventive import change_range


class Envelope(NamedTuple):
    """By bus or by branch, with the priced limits broken as far as they may be."""

    vmin_pu: Array
    vmax_pu: Array
    rate_mva: Array
    least_ratio: Array
    most_ratio: Array
    bs_mvar: Array  # the largest size

    @staticmethod
    def of(problem: Problem) -> "Envelope":
        buses, branches, limits = problem.buses, problem.branches, problem.priced
        vmin_pu, vmax_pu = hard_band_pu(problem, slice(None))
        ratio = change_range(problem, "tap", len(branches.z_pu))
        shunt_mvar = change_range(problem, "shunt", len(vmin_pu)) * problem.base_mva
        return Envelope(
            vmin_pu=vmin_pu.min(axis=1),
            vmax_pu=vmax_pu.max(axis=1),
            rate_mva=branches.rate_mva.max(axis=1) + limits.by_row("rating", limits.most, len(branches.z_pu)),
            least_ratio=branches.ratio.min(axis=1) + ratio[0],
            most_ratio=branches.ratio.max(axis=1) + ratio[1],
            bs_mvar=np.abs(buses.bs_mvar + shunt_mvar[:, :, None]).max(axis=(0, 2)),
        )


def hard_band_pu(problem: Problem, periods: list[int] | slice) -> tuple[Array, Array]:
    """The voltages that no price lets a bus go beyond, by bus and period."""
    buses, limits = problem.buses, problem.priced
    below, above = (limits.by_row(kind, limits.most[:, None], len(buses.number)) for kind in ("vmin", "vmax"))
    return (buses.vmin_pu[:, periods] - below).clip(min=0), buses.vmax_pu[:, periods] + above


def series_current_limit_pu(problem: Problem) -> Array:
    """The most current that each branch's series impedance can carry, by its voltages and its rating."""
    branches, widest = problem.branches, Envelope.of(problem)
    near, far = widest.vmax_pu[branches.from_bus] / widest.least_ratio, widest.vmax_pu[branches.to_bus]
    with np.errstate(divide="ignore", invalid="ignore"):
        by_voltage = (near + far) / np.abs(branches.z_pu)
        kind = problem.inputs.flow_limit
        per_mva = 1 / widest.vmin_pu[branches.to_bus] if kind == "S" else 1.0 if kind == "I" else np.inf
        by_rating = widest.rate_mva / problem.base_mva * per_mva + np.abs(branches.b_pu) / 2 * far
    return np.where(branches.in_service.any(axis=1), np.fmin(by_voltage, by_rating), 0.0)


def _size(*limits: Array) -> Array:
    """The largest finite size among the limits of each element."""
    values = np.abs(np.column_stack(limits))
    return np.where(np.isfinite(values), values, 0.0).max(axis=1, initial=0.0)


def squared_current_reach_pu(problem: Problem) -> Array:
    """A bound on each branch's squared series current: no branch loses more than all sources supply."""
    buses, branches, units, lines = problem.buses, problem.branches, problem.units, problem.dclines
    widest = Envelope.of(problem)
    squared, vmax2 = series_current_limit_pu(problem) ** 2, widest.vmax_pu.max() ** 2
    charging_pu = (np.abs(branches.b_pu) * np.maximum(1, widest.least_ratio**-2)).sum() * vmax2
    active_mw = _size(units.pmax_mw).sum() + _size(buses.pd_mw).sum() + _size(buses.gs_mw).sum() * vmax2
    reactive_mvar = _size(units.qmax_mvar).sum() + _size(buses.qd_mvar).sum() + np.abs(lines.qmax_mvar).sum()
    reactive_mvar += widest.bs_mvar.sum() * vmax2 + charging_pu * problem.base_mva
    active_mw += _size(buses.fixed_generation_mw).sum()  # which shedding may leave with no load beside it
    reactive_mvar += _size(buses.fixed_generation_mvar).sum()
    for part, supply in ((branches.z_pu.real, active_mw), (branches.z_pu.imag, reactive_mvar)):
        total_pu = supply / problem.base_mva + problem.dc.stations.terminal_pu.sum() - part.clip(max=0) @ squared
        squared = np.minimum(squared, np.divide(total_pu, part, where=part > 0, out=squared.copy()))
    return squared
