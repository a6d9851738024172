"""The dispatch of a day whose statuses are all given."""

from ..events import Step
from ..plugin import Budget, Plugin, Priority
from ..primal.dispatch import Guidance
from ..primal.nearest import nearest_commitment
from ..primal.repair import attempt
from ..primal.side import Primal
from .rens import Rens


class FixedCommitment(Plugin):
    """Each period is solved once where that will do. Stores and budgets need the surrogate to plan them."""

    name = "dispatch"

    def __init__(self, side: Primal) -> None:
        self._side = side

    def priority(self) -> Priority:
        return Priority.FIRST

    def run(self, budget: Budget) -> Step[None]:
        side, day = self._side, self._side.day
        if day.fleet.has_memory:
            yield from Rens(side).run(budget)
        lower, _ = bounds = day.horizon.widest
        x = None if side.best else nearest_commitment(day, lower[day.fleet.on], bounds, lower, side.clock, budget)
        if x is not None:
            yield from attempt(side, x, Guidance.NONE)
