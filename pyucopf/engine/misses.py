"""How near each period has come to a solution, for when the search ends without a schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..subproblem.tasks import Outcome, Task


@dataclass(frozen=True)
class Misses:
    nearest: dict[int, tuple[Task, Outcome]] = field(default_factory=dict)  # by period
    met: frozenset[int] = frozenset()  # the periods that had an AC solution with some integral commitment

    def after(self, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> "Misses":
        nearest = dict(self.nearest)
        met = set(self.met)
        for task, outcome in zip(tasks, outcomes, strict=True):
            known = nearest.get(task.period)
            if len(task.periods) > 1 or task.is_relaxed or outcome.stopped:
                continue
            if outcome.solved and not outcome.points[0].is_relaxed:
                met.add(task.period)
            elif not outcome.solved and (known is None or _distance(outcome) < _distance(known[1])):
                nearest[task.period] = task, outcome
        return Misses(nearest, frozenset(met))

    def telling(self) -> list[tuple[Task, Outcome]]:
        """Of the periods that never had a solution or, if there are none, of those that ever lacked one.

        Of those in which the solver came to no point at all, the first stands for the rest.
        """
        periods = sorted(self.nearest.keys() - self.met or self.nearest.keys())
        pointless = [period for period in periods if not self.nearest[period][1].shortfall_pu]
        return [self.nearest[period] for period in periods if period not in pointless[1:]]

    def hardest(self) -> list[int]:
        """The periods that have never had a solution, those furthest from one first."""
        unmet = sorted(self.nearest.keys() - self.met)
        return sorted(unmet, key=lambda period: -self.nearest[period][1].shortfall_pu)


def _distance(outcome: Outcome) -> tuple[int, float]:
    """A miss of the AC equations tells the most, and a commitment that even the relaxation refuses the least."""
    if not outcome.points:
        return 1, 0.0
    return 2 if outcome.points[0].is_relaxed else 0, outcome.shortfall_pu
