"""From the best schedule of the intact grid to one that survives every outage that can be survived."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ...data.pre_contingency import pre_contingency_states
from ...subproblem.tasks import written_into
from ..candidate import Candidate
from ..day import Day
from ..events import Entered, Phase, Solved, Stage, Step
from ..finder import Finder
from ..plugin import BOUNDING, Budget, Plugin, Priority
from ..primal.dispatch import Dispatch
from ..primal.neighbourhoods import at_least, during
from ..primal.repair import pursue
from ..primal.side import Primal
from ..primal.switching import NEEDED
from ..security.loop import Mode, SecurityLoop
from .surrogate_search import SurrogateSearch

CONFLICTS_SHARE, MENDING_SHARE, INSISTING_SHARE = 0.3, 0.7, 0.1  # of the time that is left, for each stage
MENDINGS = EASINGS = 3
BOLD_UP_TO = 160  # buses, up to which a failed commitment costs too little time to round up for safety


class Securing(Plugin):
    """The intact grid comes first: its cuts hold on, and its cost says what security adds.

    Outages are waived only here, so the bound that follows holds for what the schedule survives.
    """

    name = "first secure schedule"

    def __init__(self, side: Finder, day: Day) -> None:
        self._side, self._day = side, day
        self._is_late = side.clock.deadline(day.parameters.intact_share)

    def priority(self) -> Priority:
        state, day = self._side.state, self._day
        if state.phase is not Phase.INTACT or state.incumbent is None:
            return Priority.NONE
        enough = day.precision if day.is_small else max(day.precision, day.parameters.intact_gap)
        is_near = state.closed_by(state.bound) or (state.gap is not None and state.gap <= enough)
        if is_near or self._is_late() or self._has_had_enough():
            return Priority.FIRST
        return Priority.LAST if BOUNDING in state.idle or not day.is_small else Priority.NONE

    def _has_had_enough(self) -> bool:
        return False

    def run(self, budget: Budget) -> Step[None]:
        side, security, intact = self._side, self._side.security, self._side.best
        assert security and intact
        yield Entered(Phase.WAIVING)
        yield Stage("Trying every outage")
        side.clock.flags.ran_out = False
        security.begin(intact.schedule())
        yield from self._first(intact, budget)
        yield Entered(Phase.FINAL, security.store.waived.copy())

    def _first(self, intact: Candidate, budget: Budget) -> Step[None]:
        yield from self._side.offer(intact)


class AcSecuring(Securing):
    """Dispatches a commitment, and waives what it cannot survive. Then other commitments try to waive less."""

    def __init__(self, side: Primal) -> None:
        super().__init__(side, side.day)
        assert side.security
        self._primal, self._security = side, side.security

    def _has_had_enough(self) -> bool:
        """A large day is left once its first few commitments have been tried."""
        return not self._day.is_small and self._side.state.gap is not None and len(self._primal.tried) > 4

    def _first(self, intact: Candidate, budget: Budget) -> Step[None]:
        side, security, waived = self._primal, self._security, self._security.store.waived
        side.forget()
        if not (yield from side.offer(intact)):
            is_late = side.clock.deadline(MENDING_SHARE)
            with side.clock.within(CONFLICTS_SHARE):
                yield from self._waive_conflicts(range(self._day.periods))
            conflicting = waived.copy()
            with security.being(Mode.YIELDING):
                yield from self._any_schedule(intact, budget)
            yield from self._mend(conflicting, is_late, budget)
        yield Stage("Seeking proof that some outages cannot be survived")
        before = pre_contingency_states(self._day.problem, intact.schedule())
        security.screen.prove(
            [(outage, before[period]) for outage, period in np.argwhere(waived).tolist()], patient=True
        )

    def _waive_conflicts(self, periods: Sequence[int]) -> Step[None]:
        """The outages that a period cannot survive with the rest, even with its statuses relaxed."""
        security, solve = self._security, self._primal.periods.unchecked
        tasks = self._day.horizon.relaxed_periods(self._day.horizon.widest, periods)
        yield Solved(tasks, outcomes := security.secured(solve, tasks))
        if short := [task for task, each in zip(tasks, outcomes, strict=True) if not each.solved]:
            yield Stage("Looking for outages that cannot be survived together")
            with security.being(Mode.YIELDING):
                outcomes = security.secured(solve, short, security.watched)
            yield Solved(short, outcomes)
            security.reconsider(solve, short)

    def _any_schedule(self, intact: Candidate, budget: Budget) -> Step[None]:
        side = self._primal
        for steps in (
            side.offer(intact),
            self._rounded_up(budget),
            pursue(side, intact.x, budget),
            SurrogateSearch(side).run(budget),
        ):
            if side.best is None and not side.clock.expired:
                yield from steps

    def _rounded_up(self, budget: Budget) -> Step[None]:
        """Solve each period with its statuses relaxed, and run every unit that one of them uses."""
        side, horizon, fleet = self._primal, self._day.horizon, self._day.fleet
        yield Stage("Committing the units that the outages need")
        tasks = horizon.relaxed_periods(horizon.widest)
        yield Solved(tasks, outcomes := side.periods.roughly(tasks))
        used = written_into(horizon.widest[0], tasks, outcomes)[fleet.on] > NEEDED
        choices = [None] if self._day.buses <= BOLD_UP_TO else [at_least(fleet, horizon.widest, used), None]
        if (x := side.rounded(choices, budget)) is not None:
            yield from pursue(side, x, budget, [None])

    def _mend(self, conflicting: Array, is_late: Callable[[], bool], budget: Budget) -> Step[None]:
        """Commit anew around the periods with outages that were waived though no conflict asks for it.

        Yielding gives up on a period whose neighbours leave it no room. The last mending has them give way
        instead.
        """
        side, security, waived = self._primal, self._security, self._security.store.waived
        for mode, share in [(Mode.YIELDING, MENDING_SHARE)] * MENDINGS + [(Mode.STRICT, INSISTING_SHARE)]:
            kept, proved = side.best, security.screen.excused
            periods = np.flatnonzero((waived & ~conflicting & ~proved).any(axis=0)).tolist()
            if kept is None or not periods or is_late():
                break
            waived[:] = conflicting | proved
            with side.clock.within(share):
                yield from self._waive_conflicts(periods)
                conflicting = waived.copy()
                yield Stage("Committing anew where outages are unsecured")
                with security.being(mode):
                    if (x := side.rounded([during(self._day.fleet, kept.x, periods), None], budget)) is not None:
                        yield from Dispatch(side, x, 0.01, kept, periods).steps()
            assert side.state.incumbent and side.state.incumbent.waived is not None
            waived[:] = side.state.incumbent.waived | proved
        side.forget()
        if best := side.best or (side.state.incumbent and side.state.incumbent.candidate):
            security.take_back(best.schedule())  # what it survives after all is not given up
            yield from side.offer(best, replaces=True)


class FallBack(Plugin):
    """On the schedule of the intact grid, for want of a secure one."""

    name = "intact schedule"

    def __init__(self, side: Finder) -> None:
        self._side = side

    def priority(self) -> Priority:
        state = self._side.state
        return Priority.FIRST if state.intact and not state.incumbent else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        assert self._side.security and self._side.state.intact
        self._side.security.mode = Mode.OFF
        yield replace(self._side.state.intact, replaces=True)


class Easing(Plugin):
    """With the same commitment, the dispatch that comes nearest to surviving what is unsecured.

    Its periods keep their prices, which say what more demand costs and not what a violation does.
    """

    name = "easing"

    def __init__(self, side: Primal) -> None:
        self._side = side

    def priority(self) -> Priority:
        security = self._side.securing
        return (
            Priority.FIRST
            if security and (security.store.waived & ~security.screen.excused).any()
            else Priority.NONE
        )

    def run(self, budget: Budget) -> Step[None]:
        """A dispatch that moves so far may fail an outage that was not watched.

        It is then tried again with that.
        """
        side, security = self._side, self._side.security
        assert security
        for _ in range(EASINGS):
            watched = security.watched.sum()
            found = side.best and self._eased(security, side.best)
            if not found or (yield from side.offer(found, replaces=True)) or security.watched.sum() == watched:
                return

    def _eased(self, security: SecurityLoop, candidate: Candidate) -> Candidate | None:
        side, horizon = self._side, self._side.day.horizon
        bounds = horizon.committed(candidate.x)
        unsecured = set(np.nonzero(security.store.waived & ~security.screen.excused)[1].tolist())
        x = candidate.x
        points = list(candidate.points)
        colours = horizon.colours()
        with security.being(Mode.EASING), side.clock.within(0.6):  # the rest is for the check
            for number, colour in enumerate(colours):
                tasks = [horizon.dispatch(period, bounds, (x, x)) for period in colour if period in unsecured]
                with side.clock.within(1 / (len(colours) - number)):
                    outcomes = side.periods.exactly(tasks)
                for task, outcome in zip(tasks, outcomes, strict=True):
                    if outcome.solved:
                        x = written_into(x, [task], [outcome])
                        points[task.period] = outcome.points[0].priced_as(points[task.period])
        return None if x is candidate.x else side.day.candidate(x, points)
