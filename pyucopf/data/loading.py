"""How heavily a schedule loads the branches."""

import numpy as np

from .arrays import Array
from .problem import Problem
from .schedule import Schedule


def loading_mva(problem: Problem, schedule: Schedule) -> Array:
    """What each branch's rating limits (S, P or I), at the end where it is larger, by branch and period."""
    kind, ends = problem.inputs.flow_limit, []
    for side, bus in (("f", problem.branches.from_bus), ("t", problem.branches.to_bus)):
        size = np.hypot(schedule.branch[f"p{side}_mw"], schedule.branch[f"q{side}_mvar"] * (kind != "P"))
        vm_pu = schedule.bus["vm_pu"][bus]
        ends.append(size / np.where(vm_pu > 0, vm_pu, 1.0) if kind == "I" else size)
    return np.maximum(*ends)
