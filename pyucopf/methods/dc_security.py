"""Security in the linear model: commit with the cuts that are known, dispatch securely, and repeat."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, Solution, Status, free_variables, side_by_side
from ..data.arrays import Array
from ..engine.best import Best
from ..engine.candidate import Candidate
from ..engine.periods.hours import Hours
from ..engine.periods.one_way import solve_one_way
from ..engine.periods.tasks import Outcome, Task, written_into
from ..engine.security.guard import Guard, Mode
from ..engine.security.store import OutageRows
from ..engine.security.task_rows import slack_price
from ..engine.settings import Settings
from ..engine.tangents import Tangents
from ..engine.unit_program import stacked
from ..model.coupling import couple, couple_horizon
from ..model.fleet import Fleet
from ..model.linear_network import LinearNetwork
from ..solvers.continuous import solve_continuous
from .calming import calmed

IDLE_ROUNDS = 4


class SecureLinear:
    def __init__(
        self, fleet: Fleet, networks: list[LinearNetwork], guard: Guard, best: Best, settings: Settings
    ) -> None:
        self._fleet, self._networks, self._guard, self._best = fleet, networks, guard, best
        self._hours, self._rows = Hours(fleet, guard.screen.topology), OutageRows(guard.store, proved_only=False)
        self._form, self._tangents = couple_horizon(fleet, networks).form, None
        if settings.solver != "gurobi":
            self._tangents = Tangents(self._form, fleet, settings.precision)
            self._form = self._tangents.form

    def search(self, intact: Candidate, commit: Callable[[Form], Solution]) -> None:
        """Where no commitment meets the cuts, the outages in the way of the nearest are waived."""
        guard, best, store, intact_bound = self._guard, self._best, self._guard.store, self._best.bound
        best.progress.stage = "Trying every outage"
        guard.begin(intact.schedule())
        best.anew(guard.clears, intact_bound)
        if not best.offer(intact):
            self._dispatch(intact.x)
        idle = 0
        while not best.finished and idle < IDLE_ROUNDS:
            best.progress.stage, before = (
                "Solving the linear model with outages",
                (best.cost, best.bound, len(store.cuts)),
            )
            solution = commit(self._with_rows(soft=False))
            if solution.status is Status.INFEASIBLE and best.candidate is None:
                best.anew(guard.clears, intact_bound)
                with guard.being(Mode.YIELDING):
                    if len(x := commit(self._with_rows(soft=True)).x):
                        self._dispatch(x)
            elif len(solution.x):
                proved, waived = store.proved.all(), store.waived.copy()
                self._refine(solution.x)
                recalled = self._rows.recall(solution.x)
                self._dispatch(solution.x)
                # Until a schedule survives them, an outage whose cuts lift the bound may yet be left out.
                if proved and best.candidate and (waived == store.waived).all():
                    best.prove(solution.bound)
                idle -= bool(recalled)
            idle = idle + 1 if before == (best.cost, best.bound, len(store.cuts)) else 0

    def ease(self) -> None:
        """With the same commitment, come as near as can be to surviving what is unsecured. The prices stay."""
        guard, best = self._guard, self._best
        if (kept := best.candidate) and (guard.store.waived & ~guard.screen.proved).any():
            with guard.being(Mode.EASING):
                if found := self._candidate(kept.x):
                    points = [new.priced_as(old) for new, old in zip(found.points, kept.points, strict=True)]
                    best.offer(replace(found, points=points), tie=np.inf)

    def _with_rows(self, soft: bool) -> Form:
        """Rows that are ``soft`` may each be missed, at a high price."""
        matrix, lower, upper = stacked([rows for _, rows in self._rows.rows()], len(self._form.cost))
        if not soft:
            return self._form.with_rows(matrix, lower, upper)
        slacks = free_variables(0 * lower, upper, np.full(len(lower), slack_price(self._guard.store)))
        matrix = sp.hstack([matrix, sp.eye_array(len(lower))], format="csr")
        return side_by_side([self._form, slacks]).with_rows(matrix, lower, upper)

    def _refine(self, x: Array) -> None:
        if self._tangents:
            self._form = self._form.with_rows(*self._tangents.refine(np.pad(x, (0, len(self._form.cost)))))

    def _dispatch(self, x: Array) -> None:
        if found := self._candidate(x):
            self._best.offer(found)
            self._refine(found.x)

    def _candidate(self, x: Array) -> Candidate | None:
        fleet, guard = self._fleet, self._guard
        tasks = [self._hours.whole(fleet.committed(x))]
        outcomes = guard.secured(self._solve, tasks, np.ones_like(guard.watched))
        if not outcomes[0].solved:
            return None
        x = written_into(np.zeros(len(fleet.period)), tasks, outcomes)
        return Candidate(guard.problem, fleet, x, outcomes[0].points)

    def _solve(self, tasks: Sequence[Task]) -> list[Outcome]:
        (task,), clock = tasks, self._guard.screen.clock
        coupled = couple(task.units, task.injection, self._networks)

        def solve(form: Form, _: Array) -> Solution:
            return solve_continuous(form, clock, self._fleet.typical_price)

        solution = solve_one_way(solve, coupled, self._networks, coupled.form, np.zeros(0))
        if solution.status is not Status.SOLVED:
            return [Outcome(solution.status)]
        return [
            Outcome.of(Status.SOLVED, task, coupled, self._networks, calmed(coupled, self._networks, solution))
        ]
