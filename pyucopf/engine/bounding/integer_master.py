"""The master with integral statuses, solved by HiGHS."""

from collections.abc import Hashable

import numpy as np

from ...algebra.form import Status
from ..events import Phase, Stage, Step
from ..plugin import Budget, Plugin, Priority
from .side import Bounding

LOOSEST_GAP, SMALL_MASTER_GAP = 2e-3, 1e-5
ROOT_WORK = 25  # times that of the LP. HiGHS's root takes several, so cheaper steps come first until then
IDLE_SOLVES = 3  # each to a smaller gap, that teach the master nothing


class IntegerMaster(Plugin):
    """Its solution limits the bound, so cuts are gathered there. It may also be a good commitment."""

    name = "integer master"

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._unfinished = 0
        self._calls = 0
        self._idle = 0
        self._seen: Hashable = None

    def _setting(self) -> Hashable:
        side = self._side
        return (
            side.master.size,
            side.tightened.tobytes(),
            side.tightness(0).relaxation,
            side.state.phase is Phase.FINAL,
        )

    def priority(self) -> Priority:
        side = self._side
        if not (side.is_rooted or side.day.is_small):
            return Priority.NONE
        if self._idle >= IDLE_SOLVES and self._setting() == self._seen:
            return Priority.NONE
        return Priority.USUAL if side.work > ROOT_WORK * side.master.simplex_work else Priority.LAST

    def run(self, budget: Budget) -> Step[None]:
        side, state, master = self._side, self._side.state, self._side.master
        yield Stage("Raising the bound with integral commitments")
        nodes = None if self._calls or side.day.is_small else 1  # cuts at a first commitment come before any tree
        self._calls += 1
        gap = min(max(0.6 * side.room, state.excess / 10), LOOSEST_GAP) * 0.3 ** min(self._idle, IDLE_SOLVES)
        if side.day.is_small:
            gap = min(gap, SMALL_MASTER_GAP)
        if self._calls > 1 and not side.day.is_small:
            yield from side.follow(missed=False)
        solution = side.master.commit(side.root, gap, state, nodes, budget.work * 2 ** min(self._unfinished, 2))
        finished = solution.status in (Status.SOLVED, Status.INFEASIBLE)
        has_learnt = False
        side.master_is_hard = not finished
        self._unfinished = self._unfinished + (0 if finished else 1)
        yield side.bound(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
        if len(solution.x):
            value = master.units.form.objective(solution.x)
            if finished or value < side.state.cost - 0.1 * side.day.precision * abs(value):
                has_learnt = yield from side.examine(solution.x)
        if has_learnt:
            self._idle = 0
        elif finished or solution.status is Status.FAILED:
            self._idle += 1
            master.disaggregate()
        self._seen = self._setting()
