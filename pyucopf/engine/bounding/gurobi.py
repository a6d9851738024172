"""The paper's problem (15) as one MIQCP, solved by Gurobi."""

import numpy as np

from ...algebra.form import Status
from ...model.coupling import couple_horizon, horizon_costs
from ...solvers.gurobi import solve_with_gurobi
from ..events import Bound, Proposal, Stage, Step
from ..plugin import Budget, Plugin, Priority
from .side import Bounding


class ConeProgram(Plugin):
    """Its bound holds for the day, and its commitment is proposed to the heuristics."""

    name = "gurobi"

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._status: Status | None = None

    def priority(self) -> Priority:
        """That there is no schedule is said last, so that the open engine gathers the cuts that explain it."""
        if self._status is None:
            return Priority.FIRST if self._side.day.settings.solver == "gurobi" else Priority.NONE
        return Priority.LAST if self._status is Status.INFEASIBLE else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day = self._side, self._side.day
        if self._status is Status.INFEASIBLE:
            self._status = Status.SOLVED
            yield Bound(np.inf)
            return
        yield Stage("Solving the cone program with Gurobi")
        networks = [day.grid.relaxed(first) for first in day.topology]
        expectation, period = horizon_costs(day.fleet, networks)
        form = expectation.weighted(couple_horizon(day.fleet, networks).form, period)  # a weight on risk only adds
        side.clock.spend("gurobi", 1, 20 * day.dispatch_work)  # so that the plainest schedule does not wait for it
        gap = 0.5 * day.settings.gap
        share = day.parameters.gurobi_share
        solution = solve_with_gurobi(form, gap, side.clock, day.settings.cores, share, patient=False)
        self._status = solution.status
        yield Bound(solution.bound)
        if len(solution.x):
            yield Proposal(solution.x)
