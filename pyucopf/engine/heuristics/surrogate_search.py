"""The surrogate with every status free, as a last resort."""

from ..events import Stage, Step
from ..plugin import BOUNDING, Budget, Plugin, Priority
from ..primal.repair import pursue
from ..primal.side import Primal


class SurrogateSearch(Plugin):
    """Each commitment that fails is ruled out, so on a small day this tries them in the order of their promise."""

    name = "surrogate search"
    gives_up = True

    def __init__(self, side: Primal) -> None:
        self._side = side

    def priority(self) -> Priority:
        side = self._side
        is_wanted = BOUNDING in side.state.idle or (side.has_own_say and side.best is None)
        return Priority.LAST if is_wanted else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        yield Stage("Improving the schedule" if side.best else "Searching for a commitment")
        for _ in range(side.day.parameters.repairs if side.day.is_small else 1):
            found = side.surrogate.commit(None, side.surrogate_gap(), budget)
            if found is None and side.best is None:
                found = side.surrogate.commit(None, side.surrogate_gap(), budget, soft=True)
            if found is None or not side.is_new(found):
                return
            yield from pursue(side, found.x, budget)
            if side.cost - found.value < 0.2 * side.day.precision * abs(found.value):
                return  # the surrogate was right, so asking again would give the same
