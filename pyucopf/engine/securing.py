"""From the best schedule of the intact grid to one that survives every outage that can be survived."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..data.standing import standings_of
from .best import Best
from .candidate import Candidate
from .day import Day
from .news import Step
from .periods.tasks import written_into
from .search import Search
from .security.guard import Guard, Mode

STRICT_SHARE = 0.6  # of the time limit, by when outages begin to be waived for want of a schedule


def secure(day: Day, guard: Guard, search: Search, best: Best, intact: Candidate) -> None:
    """Only at first are outages waived, so the bound that follows holds for what the schedule survives."""

    def seek(*steps: Step[None]) -> None:
        for each in steps:
            if best.candidate is None and not day.clock.expired:
                search.follow(each)

    finder, best.progress.stage = search.finder, "Trying every outage"
    guard.begin(intact.schedule())
    best.anew(guard.clears, best.bound)
    finder.forget()
    search.prover.forget()
    best.offer(intact)
    with day.clock.sparing(1 - STRICT_SHARE):
        seek(finder.conflicts(range(day.periods)), _offer(intact), finder.first_schedule(), finder.improve(None))
    if best.candidate is None:
        finder.forget()
        with guard.being(Mode.YIELDING):
            seek(finder.first_schedule(), finder.pursue(intact.x), finder.improve(None))
    guard.may_waive = False
    best.progress.stage = "Seeking proof that some outages cannot be survived"
    standings = standings_of(day.problem, intact.schedule())
    guard.screen.prove([(k, standings[t]) for k, t in np.argwhere(guard.store.waived).tolist()], patient=True)
    if best.candidate and not best.finished:
        search.follow(search.steps())


def _offer(candidate: Candidate) -> Step[None]:
    yield candidate


def eased(day: Day, guard: Guard, search: Search, candidate: Candidate) -> Iterator[Candidate]:
    """With the same commitment, the dispatch that comes nearest to surviving what is unsecured.

    Its periods keep their prices, which say what more demand costs and not what a violation does.
    """
    bounds, unsecured = day.hours.committed(candidate.x), (guard.store.waived & ~guard.screen.proved).any(axis=0)
    x, points = candidate.x, list(candidate.points)
    with guard.being(Mode.EASING):
        for colour in day.hours.colours():
            tasks = [day.hours.dispatch(t, bounds, (x, x)) for t in colour if unsecured[t]]
            for task, outcome in zip(tasks, search.finder.physical.exactly(tasks), strict=True):
                if outcome.solved:
                    x, old = written_into(x, [task], [outcome]), points[task.period]
                    kept = {name: getattr(old, name) for name in ("prices", "reserve_prices", "binding")}
                    points[task.period] = replace(outcome.points[0], **kept)
    if x is not candidate.x:
        yield day.candidate(x, points)
