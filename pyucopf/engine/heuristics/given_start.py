"""The commitment of an earlier result, which the user has given as a start."""

import numpy as np

from ..events import Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.dispatch import Guidance
from ..primal.nearest import nearest_commitment
from ..primal.repair import attempt, pursue
from ..primal.side import Primal


class GivenStart(Plugin):
    """Tries the nearest commitment that keeps this day's rules."""

    name = "start"

    def __init__(self, side: Primal) -> None:
        self._side = side
        self._start = side.day.start

    def priority(self) -> Priority:
        return Priority.FIRST if self._start else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day, start = self._side, self._side.day, self._start
        assert start
        self._start = None
        yield Stage("Dispatching the commitment that was given as a start")
        earlier = np.zeros(len(day.fleet.period))
        earlier[day.fleet.p] = start.pg_mw / day.problem.base_mva
        if (x := nearest_commitment(day, start.on, day.horizon.widest, earlier, side.clock, budget)) is not None:
            tried = yield from attempt(side, x, Guidance.OUTDATED)
            if tried.candidate is None:
                yield from pursue(side, x, budget)
