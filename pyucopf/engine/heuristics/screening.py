"""Tries every outage on a schedule that has so far survived the working set alone."""

from ..events import Step
from ..plugin import Budget, Plugin, Priority
from ..primal.repair import confirm
from ..primal.side import Primal

SHARE = 0.25  # of the heuristics' work, that it may take before it must


class Screening(Plugin):
    """It runs once the schedule would end the search, and now and then so that little is lost if time runs out."""

    name = "screening"

    def __init__(self, side: Primal) -> None:
        self._side = side
        self._last_work = 0.0

    def priority(self) -> Priority:
        side, state = self._side, self._side.state
        if not (side.provisional and side.security):
            return Priority.NONE
        would_close = side.cost - state.bound <= state.precision * abs(side.cost)
        is_due = SHARE * (side.work - self._last_work) > side.security.screen.whole_work
        return Priority.FIRST if would_close or is_due else Priority.LAST

    def run(self, budget: Budget) -> Step[None]:
        yield from confirm(self._side)
        self._last_work = self._side.work


class LastScreening(Screening):
    """After the search. It leaves some of the time for the other closing steps."""

    name = "last screening"

    def run(self, budget: Budget) -> Step[None]:
        with self._side.clock.within(0.7):
            yield from confirm(self._side)
