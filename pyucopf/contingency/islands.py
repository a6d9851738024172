"""The parts that an outage cuts off, and that can go on by themselves with the units that they have."""

from collections.abc import Sequence

import numpy as np

from ..data.arrays import Array
from ..data.pre_contingency import PreContingency
from ..data.problem import Problem
from ..data.splitting import kept_buses, parts_after
from ..model.outage import net_after_pu, surviving_units
from ..model.response import linking_values, split_linking
from ..solvers.clock import Clock
from ..subproblem.grid import Grid, OutagedGrid
from ..verify.outages import check_states
from .examination import anchored, examine
from .post_contingency import PostContingency
from .trials import missing_allowed_pu

MOST_LOSSES = 0.2  # the share of its load that an island may lose, or that its shunts may take or spare


def hopeful_islands(problem: Problem, before: PreContingency, outages: Sequence[int]) -> list[tuple[int, Array]]:
    """Those with load that the units there could just about meet: each with its outage and a mask of buses."""
    period, count, units = before.period, len(before.vm_pu), problem.units
    alive = problem.buses.energised[:, [period]] & (problem.rules.left("bus", outages) > 0)
    dropped = alive & ~kept_buses(problem, period, outages)
    running = surviving_units(problem, outages, dropped) & (before.on[:, None] > 0)
    net, most, least, _ = split_linking(problem, linking_values(problem, before))
    shunt_pu = problem.buses.gs_mw[:, period] / problem.base_mva
    islands = []
    for column in np.flatnonzero(running.any(axis=0)).tolist():
        outage = [outages[column]]
        part = parts_after(problem, period, outage)[:, 0]
        need_pu = shunt_pu - net_after_pu(problem, period, outage, net[:count, None])[:, 0].real
        has_load = (problem.buses.load_mw[:, period] > 0) & (problem.rules.left("load", outage)[:, 0] > 0)
        for label in np.unique(part[units.bus[running[:, column]]]):
            inside = part == label
            own, need = running[:, column] & inside[units.bus], need_pu[inside].sum()
            spare = MOST_LOSSES * np.abs(need_pu[inside]).sum()
            may_balance = problem.dc or (least[own].sum() - spare <= need <= most[own].sum() + spare)
            if has_load[inside].any() and may_balance:
                islands.append((outage[0], inside))
    return islands


def balanced_island(
    grid: Grid, topology: int, outage: int, intact_states: Sequence[PreContingency], island: Array, clock: Clock
) -> list[PostContingency | None]:
    """For each of some periods, an operating point of the island that passes the check, if one is found."""
    after, allowed_pu = OutagedGrid(grid, topology, outage, island), missing_allowed_pu(grid)
    states: list[PostContingency | None] = []
    for before in intact_states:
        states.append(None)
        found = examine(after, before, [], np.inf, clock)
        if found and np.abs(found.missing_pu).max() <= allowed_pu:
            state = found.state._replace(va=anchored(after, found.state.va) * island)
            schedule = state.as_several().schedule(grid.problem.base_mva)
            if check_states(grid.stated, before, [outage], schedule, not grid.is_linear, island)[0].all():
                states[-1] = state
    return states
