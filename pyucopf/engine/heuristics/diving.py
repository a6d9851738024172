"""Fractional diving (Achterberg, 2007) on the surrogate."""

import numpy as np

from ..events import Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.diving import DivingRule
from ..primal.repair import pursue
from ..primal.side import Primal


class Diving(Plugin):
    """Rounds the LP solution a few statuses at a time. Each dive rounds up from another threshold."""

    name = "diving"
    gives_up = True

    def __init__(self, side: Primal) -> None:
        self._side = side
        self._random = np.random.default_rng(0)

    def priority(self) -> Priority:
        return Priority.USUAL if self._side.has_own_say and self._side.relaxed is not None else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        yield Stage("Improving the schedule" if side.best else "Searching for a commitment")
        rule = DivingRule(side.day, None, threshold=self._random.uniform(0.1, 0.7))
        point = side.surrogate.relax(None)
        found = point and side.completed(side.dived(side.surrogate.dive(point, None, rule), 0), budget)
        if found and side.is_new(found):
            yield from pursue(side, found.x, budget, [None])
