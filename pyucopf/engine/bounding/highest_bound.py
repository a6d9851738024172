"""A closing step for a problem that is searched several times, each on another relaxation."""

from collections.abc import Callable

from ..events import Bound, Step
from ..plugin import Budget, Plugin, Priority


class HighestBound(Plugin):
    """Reports the highest of the bound that this search has ``reached`` and those of the ``earlier`` ones."""

    name = "best bound"

    def __init__(self, reached: Callable[[], float], earlier: list[float]) -> None:
        self._reached, self._bounds = reached, earlier

    def priority(self) -> Priority:
        return Priority.FIRST

    def run(self, budget: Budget) -> Step[None]:
        self._bounds.append(self._reached())
        yield Bound(max(self._bounds))
