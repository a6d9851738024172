"""The grid after an outage, as a problem of its own."""

from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem


def _widened_band_pu(problem: Problem) -> Array:
    """The least and the most voltage, in two rows by bus, where no unit holds it."""
    buses, rules = problem.buses, problem.rules
    widened = [(buses.vmin_pu - rules.band_pu).clip(min=0), buses.vmax_pu + rules.band_pu]
    return np.where(np.isnan(rules.stated_band_pu), widened, rules.stated_band_pu)


def emergency_band_pu(problem: Problem) -> tuple[Array, Array]:
    """The least and the most voltage that each bus may have, before or after any outage."""
    low, high = _widened_band_pu(problem)
    return np.minimum(low, problem.buses.vmin_pu), np.maximum(high, problem.buses.vmax_pu)


def band_after_pu(problem: Problem, outage: int) -> Array:
    """The least and the most voltage after one outage, in two rows by bus."""
    held = problem.rules.held_buses([outage])[:, 0]
    return np.where(held, [problem.buses.vmin_pu, problem.buses.vmax_pu], _widened_band_pu(problem))


def after_outage(problem: Problem, outage: int, kept: Array) -> Problem:
    """With the emergency limits, and with only the ``kept`` buses alive. Nothing in it has a cost."""
    rules, branches, lines = problem.rules, problem.branches, problem.dclines
    left, vmin_pu, vmax_pu = rules.left("branch", [outage])[:, 0], *band_after_pu(problem, outage)
    circuits, unlimited = np.where(left > 0, left, 1.0), np.full(len(left), np.inf)
    closed = (left > 0) & kept[branches.from_bus] & kept[branches.to_bus]
    linked = (rules.left("dcline", [outage])[:, 0] > 0) & kept[lines.from_bus] & kept[lines.to_bus]
    energised, dc = problem.buses.energised & kept[:, None], problem.dc
    stations = dc.stations.in_service & (rules.left("convdc", [outage]) > 0)
    dc_branches = dc.branches.in_service & (rules.left("branchdc", [outage]) > 0)
    return replace(
        problem,
        dc=dc.in_emergency().fed(energised, stations, dc_branches),
        buses=replace(problem.buses, vmin_pu=vmin_pu, vmax_pu=vmax_pu, energised=energised),
        branches=replace(
            branches,
            z_pu=branches.z_pu / circuits,
            b_pu=branches.b_pu * circuits,
            rate_mva=rules.rate_mva * circuits,
            angmin_deg=-unlimited,
            angmax_deg=unlimited,
            in_service=branches.in_service & closed[:, None],
        ),
        dclines=replace(
            lines, in_service=lines.in_service & linked[:, None], cost=lines.cost.only(linked & False)
        ),
    )


def surviving_units(problem: Problem, outage: int, kept: Array) -> Array:
    return kept[problem.units.bus] & (problem.rules.left("gen", [outage])[:, 0] > 0)
