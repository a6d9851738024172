"""Large neighbourhood search (Shaw, 1998), on the surrogate."""

from ..events import Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.neighbourhoods import Neighbourhoods, disagreeing
from ..primal.repair import pursue
from ..primal.side import Primal

SEARCHES = 4  # in one call
GAP = 2e-4


class Lns(Plugin):
    """Frees a few periods, or a few units for the whole horizon, and fixes the rest as the incumbent has it."""

    name = "lns"
    gives_up = True

    def __init__(self, side: Primal) -> None:
        self._side = side
        self._neighbourhoods = Neighbourhoods(side.day.fleet, side.day.parameters)

    def priority(self) -> Priority:
        side = self._side
        return (
            Priority.USUAL if side.best and side.relaxed is not None and not side.day.is_small else Priority.NONE
        )

    def run(self, budget: Budget) -> Step[None]:
        for _ in range(SEARCHES):
            yield Stage("Improving the schedule")
            if not self._side.clock.expired:
                yield from self._search(budget)

    def _search(self, budget: Budget) -> Step[None]:
        side, fleet, best = self._side, self._side.day.fleet, self._side.best
        assert best and side.relaxed is not None
        side.surrogate.retire(side.relaxed)
        bounds = self._neighbourhoods.draw(best.x, side.relaxed)
        point = side.surrogate.relax(bounds)
        if point is None or not side.is_promising(point.value):
            self._neighbourhoods.adapt(0)
            return
        narrow = disagreeing(fleet, bounds, best.x, point.x)
        self._neighbourhoods.adapt(fleet.count((narrow[0] < narrow[1])[fleet.on]))
        if (found := side.surrogate.commit(narrow, GAP, budget)) and side.is_new(found):
            yield from pursue(side, found.x, budget, [narrow])
