"""The last step under contingencies: coming as near as can be to surviving the outages that were given up."""

from abc import abstractmethod

import numpy as np

from ...subproblem.tasks import written_into
from ..candidate import Candidate
from ..events import Stage, Step
from ..finder import Finder
from ..plugin import Budget, Plugin, Priority
from ..primal.side import Primal
from ..security.loop import Mode, SecurityLoop

TRIES = 3
DISPATCH_SHARE = 0.6  # of the time that is left. The rest is for trying every outage


class Easing(Plugin):
    """The commitment stays. So do the prices, which say what more demand costs and not what a violation does."""

    name = "easing"

    def __init__(self, side: Finder) -> None:
        self._side = side

    def priority(self) -> Priority:
        security = self._side.securing
        is_due = security and self._side.best and (security.store.waived & ~security.screen.excused).any()
        return Priority.FIRST if is_due else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        """A dispatch that moves so far may fail an outage outside the working set. It is then tried with that."""
        side, security, kept = self._side, self._side.security, self._side.best
        assert security and kept
        yield Stage("Easing the outages that are unsecured")
        for _ in range(TRIES):
            with security.being(Mode.EASING), side.clock.within(DISPATCH_SHARE):
                found = self._eased(security, kept)
            known = len(security.store.cuts)
            if not found or (yield from side.offer(found, replaces=True, easing=max(found.cost - kept.cost, 0.0))):
                return
            if len(security.store.cuts) == known:
                return

    @abstractmethod
    def _eased(self, security: SecurityLoop, kept: Candidate) -> Candidate | None: ...


class AcEasing(Easing):
    def __init__(self, side: Primal) -> None:
        super().__init__(side)
        self._primal = side

    def _eased(self, security: SecurityLoop, kept: Candidate) -> Candidate | None:
        side, horizon = self._primal, self._primal.day.horizon
        bounds = horizon.settled(kept.x)
        unsecured = set(np.nonzero(security.store.waived & ~security.screen.excused)[1].tolist())
        x = kept.x
        points = list(kept.points)
        colours = horizon.colours()
        for number, colour in enumerate(colours):
            tasks = horizon.side_by_side([period for period in colour if period in unsecured], bounds, x)
            with side.clock.within(1 / (len(colours) - number)):
                outcomes = side.periods.exactly(tasks)
            for task, outcome in zip(tasks, outcomes, strict=True):
                if outcome.solved:
                    x = written_into(x, [task], [outcome])
                    points[task.period] = outcome.points[0].priced_as(points[task.period])
        return None if x is kept.x else side.day.candidate(x, points)
