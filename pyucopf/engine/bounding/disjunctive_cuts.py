"""Rounds of lift-and-project cuts on the master's LP."""

from ..events import Disjunctive, Relaxed, Stage, Step
from ..plugin import Budget, Plugin, Priority
from .side import Bounding

WORTHWHILE = 0.04  # the share of the gap that is asked for, which a round must close to earn another


class DisjunctiveCuts(Plugin):
    """They close much of the gap where the network lets large units run only in part."""

    name = "disjunctive cuts"
    gives_up = True

    def __init__(self, side: Bounding) -> None:
        self._side = side

    def priority(self) -> Priority:
        side = self._side
        return Priority.USUAL if side.root and side.has_own_cuts and not side.day.is_small else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day = self._side, self._side.day
        yield Stage("Raising the bound with disjunctive cuts")
        tolerance = 0.1 * min(day.precision, 2e-3)
        due = side.work + budget.work
        while (before := side.root) and side.master.disjoin(before.x):
            if not (point := (yield from side.solve_root(tolerance))):
                return
            yield Disjunctive(side.master.disjunctive(point.x))
            yield Relaxed(point.x)
            if side.work > due or point.value - before.value < WORTHWHILE * side.room * abs(point.value):
                return
