"""Relaxation induced neighbourhood search (Danna, Rothberg and Le Pape, 2005), on the surrogate."""

from ..events import Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.neighbourhoods import around, differing
from ..primal.repair import pursue
from ..primal.side import Primal


class Rins(Plugin):
    """Fixes each status on which the incumbent and an LP solution agree, and solves the surrogate for the rest."""

    name = "rins"

    def __init__(self, side: Primal) -> None:
        self._side = side
        self._last: tuple[object, object] = None, None

    def priority(self) -> Priority:
        side = self._side
        if not (side.has_own_say and side.best and side.relaxed is not None):
            return Priority.NONE
        in_doubt = side.day.fleet.count(differing(side.day.fleet, side.best.x, side.relaxed))
        is_new = side.best is not self._last[0] or side.relaxed is not self._last[1]
        return Priority.USUAL if is_new and in_doubt <= 3 * side.day.parameters.freed_statuses else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, fleet = self._side, self._side.day.fleet
        assert side.best and side.relaxed is not None
        self._last = side.best, side.relaxed
        yield Stage("Improving the schedule")
        bounds = around(fleet, side.best.x, side.relaxed, side.day.parameters.freed_statuses)
        found = side.surrogate.commit(bounds, side.surrogate_gap(), budget)
        if found and side.is_new(found):
            yield from pursue(side, found.x, budget, [bounds])
