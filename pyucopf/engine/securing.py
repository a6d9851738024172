"""From the best schedule of the intact grid to one that survives every outage that can be survived."""

import numpy as np

from ..data.standing import standings_of
from .best import Best
from .candidate import Candidate
from .day import Day
from .news import Step
from .periods.tasks import written_into
from .search import Search
from .security.guard import Guard, Mode

CONFLICTS_SHARE, MENDING_SHARE = 0.3, 0.7  # of the time that is left at first, by when each stage ends
INSISTING_SHARE = 0.1
MENDINGS = EASINGS = 3


def secure(day: Day, guard: Guard, search: Search, best: Best, intact: Candidate) -> None:
    """Only at first are outages waived, so the bound that follows holds for what the schedule survives."""
    best.progress.stage = "Trying every outage"
    guard.begin(intact.schedule())
    best.anew(guard.clears, best.bound)
    search.finder.forget()
    search.prover.forget()
    if not best.offer(intact):
        _first_secure(day, guard, search, best, intact)
    best.progress.stage = "Seeking proof that some outages cannot be survived"
    standings = standings_of(day.problem, intact.schedule())
    guard.screen.prove([(k, standings[t]) for k, t in np.argwhere(guard.store.waived).tolist()], patient=True)
    if best.candidate and not best.finished:
        search.follow(search.steps())


def _first_secure(day: Day, guard: Guard, search: Search, best: Best, intact: Candidate) -> None:
    """Dispatch a commitment, and waive what it cannot survive. Then others try to waive less."""
    finder, store, late = search.finder, guard.store, day.clock.deadline(MENDING_SHARE)
    with day.clock.within(CONFLICTS_SHARE):
        search.follow(finder.conflicts(range(day.periods)))
    conflicting = store.waived.copy()
    with guard.being(Mode.YIELDING):
        for steps in (_offer(intact), finder.first_schedule(), finder.pursue(intact.x), finder.improve(None)):
            if best.candidate is None and not day.clock.expired:
                search.follow(steps)
    # Yielding gives up on a period whose neighbours leave it no room. The last mending has them give way instead.
    for mode, share in [(Mode.YIELDING, MENDING_SHARE)] * MENDINGS + [(Mode.STRICT, INSISTING_SHARE)]:
        kept, waived = best.candidate, store.waived.copy()
        periods = np.flatnonzero((waived & ~conflicting & ~guard.screen.proved).any(axis=0)).tolist()
        if kept is None or not periods or late():
            break
        best.anew(guard.clears, best.bound)
        store.waived[:] = conflicting | guard.screen.proved
        with day.clock.within(share):
            search.follow(finder.conflicts(periods))
            conflicting = store.waived.copy()
            with guard.being(mode):
                search.follow(finder.mend(kept, periods))
        if best.candidate is None or store.waived.sum() >= (waived | guard.screen.proved).sum():
            store.waived[:] = waived | guard.screen.proved
            best.restore(kept)
    finder.forget()
    if best.candidate:  # what it survives after all is not given up
        guard.take_back(best.candidate.schedule())


def _offer(candidate: Candidate) -> Step[None]:
    yield candidate


def ease(day: Day, guard: Guard, search: Search, best: Best) -> None:
    """A dispatch that moves so far may fail an outage that was not watched. It is then tried again with that."""
    for _ in range(EASINGS):
        watched = guard.watched.sum()
        found = best.candidate and _eased(day, guard, search, best.candidate)
        if not found or best.offer(found, tie=np.inf) or guard.watched.sum() == watched:
            return


def _eased(day: Day, guard: Guard, search: Search, candidate: Candidate) -> Candidate | None:
    """With the same commitment, the dispatch that comes nearest to surviving what is unsecured.

    Its periods keep their prices, which say what more demand costs and not what a violation does.
    """
    bounds, unsecured = day.hours.committed(candidate.x), (guard.store.waived & ~guard.screen.proved).sum(axis=0)
    x, points = candidate.x, list(candidate.points)
    with guard.being(Mode.EASING), day.clock.within(0.6):  # the rest is for the check
        for colour in day.hours.colours():
            tasks = [day.hours.dispatch(t, bounds, (x, x)) for t in colour if unsecured[t]]
            with day.clock.within(1.0 if colour.start else 0.5):
                outcomes = search.finder.physical.exactly(tasks)
            for task, outcome in zip(tasks, outcomes, strict=True):
                if outcome.solved:
                    x = written_into(x, [task], [outcome])
                    points[task.period] = outcome.points[0].priced_as(points[task.period])
    return None if x is candidate.x else day.candidate(x, points)
