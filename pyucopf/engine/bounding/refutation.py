"""If one period has no solution even on its own, the day has none."""

from ...algebra.form import Status
from ...model.relaxed_network import Relaxation
from ...subproblem.cone import Tightness
from ..events import Solved, Stage, Step
from ..plugin import HEURISTICS, Budget, Plugin, Priority
from .side import Bounding

MOST_PERIODS = 2


class Refutation(Plugin):
    """Relaxes the period that has come least near to a solution, ever more tightly, with its statuses relaxed."""

    name = "refutation"

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._tried = set[int]()

    def _due(self) -> list[int]:
        state = self._side.state
        has_given_way = self._side.guide or HEURISTICS in state.idle  # the plainest schedule has failed by then
        if state.incumbent or state.intact or not has_given_way or len(self._tried) >= MOST_PERIODS:
            return []
        return [period for period in state.misses.hardest() if period not in self._tried][:1]

    def priority(self) -> Priority:
        return Priority.FIRST if not self._side.day.is_small and self._due() else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        day = self._side.day
        (period,) = self._due()
        self._tried.add(period)
        side.wants_loops = True
        yield Stage(f"Seeking proof that hour {day.label(period)} has no solution")
        tasks = day.horizon.relaxed_periods(day.horizon.widest, [period])
        ladder = [side.tightness(period)._replace(insists=True)]
        if side.asked == "auto" and not day.is_large_grid:
            ladder.append(Tightness(Relaxation.SDP))
        for tightness in ladder:
            yield Solved(tasks, outcomes := side.relaxed(tasks, [tightness]))
            if outcomes[0].status is Status.INFEASIBLE:
                side.tightened[period] |= tightness.relaxation is Relaxation.SDP
                yield from side.solve_root(0.1)
