"""The grid after an outage, as a problem of its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.controls import Controls
from ..data.dc_grids import DcGrids
from ..data.network import Branches, DcLines
from ..data.problem import Problem


def _widened_band_pu(problem: Problem, periods: Any) -> Array:
    """The least and the most voltage where no unit holds it, by bus and period."""
    buses, rules = problem.buses, problem.rules
    widened = [(buses.vmin_pu[:, periods] - rules.band_pu).clip(min=0), buses.vmax_pu[:, periods] + rules.band_pu]
    stated = rules.stated_band_pu[:, :, None]
    return np.where(np.isnan(stated), widened, stated)


def emergency_band_pu(problem: Problem) -> tuple[Array, Array]:
    """The least and the most voltage that each bus may have in each period, before or after any outage."""
    low, high = _widened_band_pu(problem, slice(None))
    return np.minimum(low, problem.buses.vmin_pu), np.maximum(high, problem.buses.vmax_pu)


def band_after_pu(problem: Problem, periods: Any, outages: Sequence[int]) -> Array:
    """The least and the most voltage of each bus, either by period for one outage or by outage for one period."""
    usual = np.array([problem.buses.vmin_pu[:, periods], problem.buses.vmax_pu[:, periods]])
    return np.where(problem.rules.held_buses(outages), usual, _widened_band_pu(problem, periods))


def net_after_pu(problem: Problem, period: int, outages: Sequence[int], net: Any) -> Any:
    """What each bus gives apart from its sources, by outage. ``net`` is that before, as a complex column.

    A bus that loses its load keeps its fixed generation.
    """
    buses, served = problem.buses, problem.rules.left("load", outages)
    generation_mva = buses.fixed_generation_mw[:, [period]] + 1j * buses.fixed_generation_mvar[:, [period]]
    return net * served + (1 - served) * generation_mva / problem.base_mva


def shunts_after_mva(problem: Problem, periods: Any, outages: Sequence[int]) -> Array:
    """GS + jBS of each bus, either by period for one outage or by outage for one period."""
    buses, rules = problem.buses, problem.rules
    whole = buses.gs_mw[:, periods] + 1j * buses.bs_mvar[:, periods]
    of_load = buses.impedance_load_mw[:, periods] - 1j * buses.impedance_load_mvar[:, periods]
    after = whole - of_load * (1 - rules.left("load", outages))
    if not (end_shunts := problem.branches.end_shunts_mva).nnz:
        return after - (whole - of_load) * (1 - rules.left("shunt", outages))
    closed = problem.branches.in_service[:, periods].astype(float)
    after = after - (whole - of_load - end_shunts @ closed) * (1 - rules.left("shunt", outages))
    return after - end_shunts @ (closed * (1 - rules.left("branch", outages)))


def surviving_units(problem: Problem, outages: Sequence[int], kept: Array) -> Array:
    """Marks them, with a column for each outage, as ``kept`` has."""
    return kept[problem.units.bus] & (problem.rules.left("gen", outages) > 0)


def after_outage(problem: Problem, outage: int, kept: Array) -> Problem:
    """With the emergency limits, and with only the ``kept`` buses alive. Nothing in it has a cost.

    Its demand is that from before the outage.
    """
    vmin_pu, vmax_pu = band_after_pu(problem, slice(None), [outage])
    shunts_mva = shunts_after_mva(problem, slice(None), [outage])
    energised = problem.buses.energised & kept[:, None]
    limits = {"vmin_pu": vmin_pu, "vmax_pu": vmax_pu}
    return replace(
        problem,
        buses=replace(
            problem.buses, **limits, gs_mw=shunts_mva.real, bs_mvar=shunts_mva.imag, energised=energised
        ),
        branches=_branches_after(problem, outage, kept),
        dclines=_lines_after(problem, outage, kept),
        dc=_grids_after(problem, outage, energised),
        controls=_controls_after(problem, outage),
        constraints=problem.constraints.none(),
    )


def _controls_after(problem: Problem, outage: int) -> Controls:
    """A switched shunt that is lost keeps its place among the variables, but acts on no bus."""
    controls = problem.controls
    lost = np.flatnonzero(problem.rules.left("shunt", [outage])[:, 0] == 0)
    return replace(controls, is_lost=(controls.kind == "shunt") & np.isin(controls.row, lost))


def _left(problem: Problem, table: str, outage: int) -> tuple[Array, Array]:
    """Marks the rows of which anything is left. Then the share of their circuits or poles, or 1 for the others."""
    left = problem.rules.left(table, [outage])[:, 0]
    return left > 0, np.where(left > 0, left, 1.0)


def _branches_after(problem: Problem, outage: int, kept: Array) -> Branches:
    branches, (stays, share) = problem.branches, _left(problem, "branch", outage)
    closed = stays & kept[branches.from_bus] & kept[branches.to_bus]
    unlimited = np.broadcast_to(np.inf, branches.in_service.shape)
    return replace(
        branches,
        z_pu=branches.z_pu / share,
        b_pu=branches.b_pu * share,
        rate_mva=problem.rules.rate_mva * share[:, None],
        angmin_deg=-unlimited,
        angmax_deg=unlimited,
        in_service=branches.in_service & closed[:, None],
    )


def _lines_after(problem: Problem, outage: int, kept: Array) -> DcLines:
    lines, (stays, share) = problem.dclines, _left(problem, "dcline", outage)
    linked = stays & kept[lines.from_bus] & kept[lines.to_bus]
    sizes = {
        name: getattr(lines, name) * share for name in ("pmin_mw", "pmax_mw", "qmin_mvar", "qmax_mvar", "loss0_mw")
    }
    return replace(
        lines, **sizes, in_service=lines.in_service & linked[:, None], cost=lines.cost.only(linked & False)
    )


def _grids_after(problem: Problem, outage: int, energised: Array) -> DcGrids:
    grids = problem.dc.in_emergency()
    (runs, of_station), (closed, of_branch) = _left(problem, "convdc", outage), _left(problem, "branchdc", outage)
    branches = replace(
        grids.branches, r_pu=grids.branches.r_pu / of_branch, rate_mw=grids.branches.rate_mw * of_branch
    )
    grids = replace(grids, stations=grids.stations.scaled(of_station), branches=branches)
    return grids.fed(energised, grids.stations.in_service & runs[:, None], branches.in_service & closed[:, None])
