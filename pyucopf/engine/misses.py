"""How near each period has come to a solution, for when the search ends without a schedule."""

from ..model.fleet import Fleet
from .news import Solved
from .periods.tasks import Outcome, Task


class Misses:
    def __init__(self, fleet: Fleet) -> None:
        self._on = fleet.on[0]
        self._nearest: dict[int, tuple[Task, Outcome]] = {}
        self.met: set[int] = set()  # the periods that had an AC solution with some whole commitment

    def note(self, solved: Solved) -> None:
        def distance(outcome: Outcome) -> tuple[int, float]:
            """A commitment that even the relaxation refuses tells the least."""
            return 1 if not outcome.points else 2 * (outcome.points[0].step == "relaxed"), outcome.shortfall_pu

        for task, outcome in zip(solved.tasks, solved.outcomes, strict=True):
            period, known = task.period, self._nearest.get(task.period)
            if len(task.periods) > 1 or self._on[period] in task.columns or outcome.stopped:
                continue
            if outcome.solved:
                self.met |= {period} if outcome.points[0].step != "relaxed" else set()
            elif known is None or distance(outcome) < distance(known[1]):
                self._nearest[period] = task, outcome

    def nearest(self) -> list[tuple[Task, Outcome]]:
        """Of the periods that never had a solution or, if there are none, of those that ever lacked one.

        Of those in which the solver came to no point at all, the first stands for the rest.
        """
        periods = sorted(self._nearest.keys() - self.met or self._nearest.keys())
        pointless = [period for period in periods if not self._nearest[period][1].shortfall_pu]
        return [self._nearest[period] for period in periods if period not in pointless[1:]]

    def hardest(self) -> list[int]:
        """The period that has never had a solution and is furthest from one, if there is any."""
        unmet = sorted(self._nearest.keys() - self.met)
        return sorted(unmet, key=lambda period: -self._nearest[period][1].shortfall_pu)[:1]
