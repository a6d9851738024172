"""How heavily a schedule loads the branches, DC lines and DC grids."""

import numpy as np

from .arrays import Array
from .problem import Problem
from .result import Result
from .schedule import Schedule


def loading_mva(problem: Problem, schedule: Schedule) -> Array:
    """What each branch's rating limits (S, P or I), at the end where it is larger, by branch and period."""
    kind, ends = problem.inputs.flow_limit, []
    for side, bus in (("f", problem.branches.from_bus), ("t", problem.branches.to_bus)):
        mw, mvar = schedule.branch[f"p{side}_mw"], schedule.branch[f"q{side}_mvar"]
        size = np.abs(mw) if kind == "P" else np.hypot(mw, mvar)
        vm_pu = schedule.bus["vm_pu"][bus]
        ends.append(size / np.where(vm_pu > 0, vm_pu, 1.0) if kind == "I" else size)
    return np.maximum(*ends)


def converter_state(problem: Problem, schedule: Schedule, ac: bool) -> tuple[Array, Array, Array]:
    """The voltage and the current of each station's converter, and the complex power that it takes, in p.u."""
    stations, flows = problem.dc.stations, schedule.convdc
    drawn = -(flows["pac_mw"] + 1j * flows["qac_mvar"]) / stations.base_mva
    if not ac:
        return np.ones(drawn.shape), np.abs(drawn), drawn
    voltage, current = (each.T for each in stations.converter(schedule.bus["vm_pu"][stations.ac_bus].T, drawn.T))
    return np.abs(voltage), np.abs(current), voltage * current.conj()


def converter_use(problem: Problem, schedule: Schedule, ac: bool) -> Array:
    """The share of its current or active limit that each station uses, whichever is more."""
    stations, (_, current, power) = problem.dc.stations, converter_state(problem, schedule, ac)
    least, most = stations.p_range_pu[:, :, None]
    limits = np.array(
        [np.broadcast_to(stations.imax_pu[:, None], power.shape), np.where(power.real > 0, most, least)]
    )
    return (np.array([current, power.real]) / np.where(limits != 0, limits, np.inf)).max(axis=0)


def line_tables(problem: Problem) -> tuple[str, ...]:
    """Those that have a loading."""
    return ("branch", "dcline", "convdc", "branchdc") if problem.dc else ("branch", "dcline")


def loading_percent(result: Result, table: str) -> Array:
    """Each row against its limit in the direction of its flow. NaN where there is no limit."""
    problem = result.problem
    assert result.schedule is not None
    if table == "convdc":
        return (
            100 * converter_use(problem, result.schedule, result.method != "dc") * problem.dc.stations.in_service
        )
    if table == "branch":
        size, limit = loading_mva(problem, result.schedule), problem.branches.rate_mva
    elif table == "branchdc":
        size = problem.dc.branches.loading_mw(result.schedule, result.method != "dc").clip(min=0)
        limit = problem.dc.branches.rate_mw[:, None]
    else:
        lines, pf_mw, pt_mw = problem.dclines, result.dcline["pf_mw"], result.dcline["pt_mw"]
        back = (pf_mw < 0) & (lines.pmin_mw < 0)[:, None]
        size = np.where(back, -pt_mw, pf_mw).clip(min=0)
        limit = np.where(back, -lines.pmin_mw[:, None], lines.pmax_mw[:, None])
    return 100 * size / np.where((limit > 0) & (limit < np.inf), limit, np.nan)


def line_loading_percent(result: Result) -> Array:
    """``loading_percent`` of every line and station by period, in the order of ``Problem.joins``."""
    return np.vstack([loading_percent(result, table) for table in line_tables(result.problem)])
