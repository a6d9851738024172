"""How heavily a schedule loads the branches and DC lines."""

import numpy as np

from .arrays import Array
from .problem import Problem
from .result import Result
from .schedule import Schedule


def loading_mva(problem: Problem, schedule: Schedule) -> Array:
    """What each branch's rating limits (S, P or I), at the end where it is larger, by branch and period."""
    kind, ends = problem.inputs.flow_limit, []
    for side, bus in (("f", problem.branches.from_bus), ("t", problem.branches.to_bus)):
        size = np.hypot(schedule.branch[f"p{side}_mw"], schedule.branch[f"q{side}_mvar"] * (kind != "P"))
        vm_pu = schedule.bus["vm_pu"][bus]
        ends.append(size / np.where(vm_pu > 0, vm_pu, 1.0) if kind == "I" else size)
    return np.maximum(*ends)


def loading_percent(result: Result, table: str) -> Array:
    """Each branch or DC line against its limit in the direction of its flow. NaN where there is no limit."""
    problem = result.problem
    if table == "branch":
        assert result.schedule is not None
        size, limit = loading_mva(problem, result.schedule), problem.branches.rate_mva[:, None]
    else:
        lines, pf_mw, pt_mw = problem.dclines, result.dcline["pf_mw"], result.dcline["pt_mw"]
        back = (pf_mw < 0) & (lines.pmin_mw < 0)[:, None]
        size = np.where(back, -pt_mw, pf_mw).clip(min=0)
        limit = np.where(back, -lines.pmin_mw[:, None], lines.pmax_mw[:, None])
    return 100 * size / np.where((limit > 0) & (limit < np.inf), limit, np.nan)
