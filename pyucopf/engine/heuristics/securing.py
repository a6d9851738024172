"""From the best schedule of the intact grid to one that survives every outage that can be survived."""

import logging
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...contingency.account import prove_what_fails
from ...contingency.screen import Depth
from ...data.arrays import Array
from ...subproblem.tasks import written_into
from ..candidate import Candidate
from ..day import Day
from ..events import Entered, Phase, Solved, Stage, Step
from ..finder import Finder
from ..plugin import BOUNDING, Budget, Plugin, Priority
from ..primal.dispatch import Guidance
from ..primal.diving import DivingRule
from ..primal.nearest import nearest_commitment
from ..primal.neighbourhoods import during
from ..primal.repair import attempt, confirm, pursue
from ..primal.side import Primal
from ..primal.switching import NEEDED, needed_switches
from ..security.loop import Mode, Solver
from .surrogate_search import SurrogateSearch

log = logging.getLogger("pyucopf.solve")

CONFLICTS_SHARE, MENDING_SHARE, INSISTING_SHARE = 0.3, 0.7, 0.1  # of the time that is left, for each stage
PROVING_SHARE = 0.5
REPAIRS, MENDINGS = 3, 4
TOGETHER = 4  # periods, in the search for conflicts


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
        failing = security.begin(intact.intact_states(), self._day.horizon.spread[:2])
        yield from self._first(intact, failing, budget)
        yield Entered(Phase.FINAL, security.store.waived.copy())

    @abstractmethod
    def _first(self, intact: Candidate, failing: list[int], budget: Budget) -> Step[None]:
        """A secure schedule, from that of the intact grid and the periods in which it is known to fail."""

    def _waive_conflicts(self, solve: Solver, periods: Sequence[int]) -> Step[Array]:
        """The outages that a period cannot survive with the rest, even with its statuses relaxed.

        The heaviest goes first and the others follow a few at a time, since each can do with the cuts of the last.
        Returns the fleet's variables as these periods have them.
        """
        day, security = self._day, self._side.security
        assert security
        x = day.horizon.widest[0]
        ranked = sorted(periods, key=lambda period: -day.demand_mw[period])
        for some in filter(len, np.split(ranked, range(1, len(ranked), TOGETHER))):
            yield Stage("Looking for outages that cannot be survived together")
            tasks = day.horizon.relaxed_periods(day.horizon.widest, some.tolist())
            with security.being(Mode.YIELDING):
                outcomes = security.secured(solve, tasks, tried=True)
            yield Solved(tasks, outcomes)
            x = written_into(x, tasks, outcomes)
        return x


class AcSecuring(Securing):
    """Dispatches a commitment, and waives what it cannot survive. Then other commitments try to waive less."""

    def __init__(self, side: Primal) -> None:
        super().__init__(side, side.day)
        assert side.security
        self._primal, self._security = side, side.security

    def _has_had_enough(self) -> bool:
        """A large day is left once its first few commitments have been tried."""
        return not self._day.is_small and self._side.state.gap is not None and len(self._primal.tried) > 4

    def _first(self, intact: Candidate, failing: list[int], budget: Budget) -> Step[None]:
        side, security, waived = self._primal, self._security, self._security.store.waived
        side.forget()
        is_late = side.clock.deadline(MENDING_SHARE)
        with side.clock.within(CONFLICTS_SHARE):
            relaxed = yield from self._waive_conflicts(side.periods.unchecked, failing)
        least = waived.copy()
        if not failing:
            yield from side.offer(intact)
        elif (waived & ~security.screen.excused).any() and (x := self._commitment(budget)) is not None:
            yield from self._dispatch(x, None, [], budget)  # where outages conflict, the ramps matter too
        if side.best is None:
            yield from self._with_more_units(intact, relaxed, failing, budget)
        with security.being(Mode.YIELDING):
            yield from confirm(side)
            for steps in (pursue(side, intact.x, budget, [None]), SurrogateSearch(side).run(budget)):
                if side.best is None and not side.clock.expired:
                    side.forget()
                    yield from steps
                    yield from confirm(side)
        yield from self._mend(least, is_late, budget)

    def _commitment(self, budget: Budget) -> Array | None:
        """By a dive if that succeeds, which is several times quicker than an integer program."""
        side = self._primal
        point = side.surrogate.relax(None)
        rule = DivingRule(self._day, None)
        found = point and side.completed(side.dived(side.surrogate.dive(point, None, rule), 0), budget)
        return found.x if found else side.rounded([None], budget)

    def _with_more_units(self, base: Candidate, relaxed: Array, stale: list[int], budget: Budget) -> Step[None]:
        """Also run each unit that the ``relaxed`` periods use."""
        day, fleet = self._day, self._day.fleet
        wished = (base.x[fleet.on] > 0.5) | (relaxed[fleet.on] > NEEDED)
        if (
            x := nearest_commitment(day, wished, day.horizon.widest, base.x, self._side.clock, budget)
        ) is not None:
            yield from self._dispatch(x, base, stale, budget)

    def _dispatch(self, x: Array, base: Candidate | None, stale: list[int], budget: Budget) -> Step[None]:
        """Where it fails, units are switched. More outages are waived only if that does not help.

        With a ``base``, the outputs in ``x`` are those of that schedule, and so no guide in the ``stale`` periods.
        """
        side, day, fleet = self._primal, self._day, self._day.fleet
        for _ in range(REPAIRS):
            yield Stage("Dispatching so that the outages are survived")
            tried = yield from attempt(side, x, Guidance.NONE if base else Guidance.FITTING, base, stale)
            if side.best or not tried.failing or side.clock.expired:
                break
            needed = yield from needed_switches(side, x, sorted({*tried.failing, *stale}), side.barred)
            wished = ((x[fleet.on] > 0.5) | needed.on) & ~needed.off
            repaired = nearest_commitment(
                day, wished, needed.within(fleet, day.horizon.widest), x, side.clock, budget
            )
            if repaired is None or fleet.commitment_key(repaired) in side.tried:
                break
            x = repaired
        if side.best is None:
            side.forget()
            with self._security.being(Mode.YIELDING):
                yield from attempt(side, x, Guidance.NONE if base else Guidance.FITTING, base, stale)

    def _mend(self, least: Array, is_late: Callable[[], bool], budget: Budget) -> Step[None]:
        """Commit anew around the periods in which more is waived than the ``least`` that their conflicts ask for.

        Yielding gives up on a period whose neighbours leave it no room. After a mending that gains nothing,
        one more has them give way instead.
        """
        side, security, waived = self._primal, self._security, self._security.store.waived
        excused = security.screen.excused
        mode = Mode.YIELDING
        for _ in range(MENDINGS):
            is_worse = waived.sum(axis=0) > (least | excused).sum(axis=0)
            if (kept := side.best) is None or not is_worse.any() or is_late():
                break
            periods, before = np.flatnonzero(is_worse).tolist(), waived.sum()
            log.debug("Mending periods %s, with %d outage-hours waived.", periods, waived.sum())
            waived[:, periods] = (least | excused)[:, periods]
            with side.clock.within(MENDING_SHARE if mode is Mode.YIELDING else INSISTING_SHARE):
                yield from self._waive_conflicts(side.periods.unchecked, periods)
                least[:, periods] = waived[:, periods]
                yield Stage("Committing anew where outages are unsecured")
                side.forget()
                with security.being(mode):
                    x = (
                        None
                        if side.best
                        else side.rounded([during(self._day.fleet, kept.x, periods), None], budget)
                    )
                    if x is not None:
                        yield from attempt(side, x, base=kept, stale=periods)
                        yield from confirm(side)
            assert side.state.incumbent and side.state.incumbent.waived is not None
            waived[:] = side.state.incumbent.waived | excused
            if waived.sum() >= before and mode is Mode.STRICT:
                break
            mode = Mode.STRICT if waived.sum() >= before else Mode.YIELDING
        side.forget()
        if best := side.best:
            security.take_back(best.intact_states())  # what it survives after all is not given up
            yield from side.offer(best, replaces=True)


class Proving(Plugin):
    """Seeks proof that no schedule survives the outages that were given up, while the bound is being raised."""

    name = "proofs"

    def __init__(self, side: Finder) -> None:
        self._side = side
        self._done = False

    def priority(self) -> Priority:
        security = self._side.securing
        is_due = security and self._side.best and (security.store.waived & ~security.screen.excused).any()
        return Priority.FIRST if is_due and not self._done else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, security = self._side, self._side.security
        assert security and side.best
        self._done = True
        yield Stage("Seeking proof that some outages cannot be survived")
        waived = security.store.waived
        intact_states = side.best.intact_states()
        with side.clock.within(PROVING_SHARE):
            security.screen.attempt([(each, waived[:, each.period]) for each in intact_states], Depth.DIRECT)
            prove_what_fails(security.screen, intact_states, waived, widely=False)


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
