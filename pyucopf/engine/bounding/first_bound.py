"""A cheap bound at the start, so that no run ends without one."""

from ...subproblem.tasks import placed_cuts
from ..events import Solved, Stage, Step
from ..plugin import Budget, Plugin, Priority
from .side import Bounding


class FirstBound(Plugin):
    """Cuts from the cones of the peak, the valley and each further topology, and then the master's LP.

    With a start it takes more periods and more care, as the schedule is then likely to be good at once.
    """

    name = "first bound"

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._done = False

    def priority(self) -> Priority:
        return Priority.NONE if self._done else Priority.FIRST

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        day = self._side.day
        self._done = True
        yield Stage("Proving a first bound")
        count = day.periods if day.is_small else len(set(day.topology.tolist())) + 1
        count = max(count, day.sample) if day.start else count
        tasks = day.horizon.relaxed_periods(day.horizon.widest, day.horizon.spread[:count])
        yield (solved := Solved(tasks, side.relaxed(tasks)))
        if not day.is_small:
            cuts = placed_cuts(solved.tasks, solved.outcomes)
            periods = range(day.periods)
            side.master.learn(
                (cut, t) for cut, own in cuts for t in periods if day.topology[t] == day.topology[own]
            )
            if len(day.fleet.problems) == 1:  # with more, the first-order method is the quicker
                yield side.bound(side.master.unlinked_bound())
        yield from side.solve_root(0.001 if day.start else 0.1)
