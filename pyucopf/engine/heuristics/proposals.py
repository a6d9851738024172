"""Tries the commitments that the master proposes."""

from ..events import Refusal, Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.repair import pursue
from ..primal.side import Primal


class Proposals(Plugin):
    """Of several that wait, only the latest is tried, as the master knew most by then."""

    name = "proposals"

    def __init__(self, side: Primal) -> None:
        self._side = side

    def priority(self) -> Priority:
        side = self._side
        if not side.proposals:
            return Priority.NONE
        return Priority.FIRST if side.day.is_small or side.day.settings.solver == "gurobi" else Priority.USUAL

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        x = side.proposals[-1]
        side.proposals = []
        yield Stage("Dispatching the master's commitment")
        yield from pursue(side, x, budget)
        tried = side.tried[side.day.fleet.commitment_key(x)]
        if tried.failing and not tried.candidate:
            yield Refusal(tried.failing)
