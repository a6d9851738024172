"""The steps that find schedules: a first one, and then better ones near it."""

import logging
from collections.abc import Sequence

import numpy as np

from ...data.arrays import Array
from ..best import Best
from ..candidate import Candidate
from ..day import Day
from ..news import Solved, Stage, Step
from ..periods.hours import Bounds
from ..periods.tasks import written_into
from ..security.guard import Mode
from ..unit_program import Fractional
from .dispatch import Attempt, Dispatch
from .diving import Dive
from .estimate import Estimate
from .mending import units_to_add, without_slivers
from .neighbourhoods import Neighbourhoods, around, at_least, disagreeing, during, rounding
from .restoration import Physical

log = logging.getLogger("pyucopf.solve")

NEEDED = 1e-3  # a unit that a period wants this much of counts as needed
BOLD_UP_TO = 160  # buses, up to which a failed commitment costs too little time to round up for safety
SECOND_THOUGHTS = 4
REPAIRS = 12
NODES = 30
LOOSEST_GAP = 0.005


class Finder:
    def __init__(self, day: Day, best: Best) -> None:
        self._day, self._best, self._on = day, best, day.fleet.on
        self.physical, self.estimate = Physical(day), Estimate(day, best)
        self._neighbourhoods, self.dive = Neighbourhoods(day.fleet), Dive(day, self.physical)
        self._tried: dict[bytes, Attempt] = {}

    def forget(self) -> None:
        """What the commitments cost no longer holds."""
        self._tried, self.dive = {}, Dive(self._day, self.physical)
        self.estimate.allow_all()

    def conflicts(self, periods: Sequence[int]) -> Step[None]:
        """Waive the outages that a period cannot survive with the rest, even with its units partly on."""
        day, guard = self._day, self._day.guard
        assert guard
        tasks = day.hours.partly_on(day.hours.widest, periods)
        yield Solved(tasks, outcomes := guard.secured(self.physical.locally, tasks))
        if short := [task for task, each in zip(tasks, outcomes, strict=True) if not each.solved]:
            yield Stage("Looking for outages that cannot be survived together")
            with guard.being(Mode.YIELDING):
                outcomes = guard.secured(self.physical.locally, short, guard.watched)
            yield Solved(short, outcomes)
            guard.reconsider(self.physical.locally, short)

    def first_schedule(self) -> Step[None]:
        """Solve each period with the units partly on, round up, and dispatch."""
        hours = self._day.hours
        yield Stage("Solving each period with the units partly on")
        tasks = hours.partly_on(hours.widest)
        yield Solved(tasks, outcomes := self.physical.roughly(tasks))
        share = written_into(hours.widest[0], tasks, outcomes)[self._on]
        bold = len(self._day.problem.buses.number) <= BOLD_UP_TO
        if bold:
            yield from without_slivers(self._day, self.physical, share)
        yield Stage("Dispatching a first commitment")
        rounded_up = at_least(self._day.fleet, hours.widest, share > NEEDED)
        if (x := self._rounded([None] if bold else [rounded_up, None])) is not None:
            yield from self.pursue(x, [None] * bold)

    def mend(self, base: Candidate, periods: Sequence[int]) -> Step[None]:
        """Commit anew around some periods of a schedule that will not do there, and dispatch what changes."""
        day = self._day
        yield Stage("Committing anew where outages are unsecured")
        if (x := self._rounded([during(day.fleet, base.x, periods), None])) is not None:
            yield from Dispatch(day, self.estimate, x, np.inf, 0.01, base, periods).steps(self.physical)

    def guide(self) -> Step[Fractional | None]:
        """The linearised day with the units partly on, if there is a schedule to linearise it at."""
        if not (self._day.ac_first and self._best.candidate):
            return None
        yield Stage("Solving the linearised day")
        return self.estimate.relax(None)

    def _gap(self) -> float:
        return min(max(self._best.excess / 10, 0.2 * min(self._day.precision, LOOSEST_GAP)), LOOSEST_GAP)

    def _promising(self, value: float) -> bool:
        cost = self._best.cost
        return self._best.candidate is None or value < cost - 0.02 * min(self._day.precision, 5e-3) * abs(cost)

    def _rounded(self, choices: list[Bounds | None]) -> Array | None:
        """A promising commitment within the first of these bounds that has one.

        While there is no schedule, the network's rows give way as a last resort, since they are guesses.
        """
        for soft in (False, True)[: 1 if self._best.candidate else 2]:
            for bounds in choices:
                point = self.estimate.relax(bounds, soft)
                if point and (x := self._round(point.x, bounds, soft)) is not None:
                    return x
        return None

    def _round(self, fractional: Array, bounds: Bounds | None, soft: bool = False) -> Array | None:
        """Keep what is whole, and settle the rest. If that fails, let go of more."""
        for within in rounding(self._day.fleet, fractional, bounds):
            if found := self.estimate.commit(within, self._gap(), NODES, soft):
                return found[0] if self._promising(found[1]) else None
            if self._best.candidate:
                break
        return None

    def round(self, fractional: Array) -> Step[None]:
        yield Stage("Rounding to a commitment")
        self.estimate.retire(fractional)
        x, late = self._round(fractional, None), self._day.clock.deadline(0.25)
        for _ in range(0 if self._day.ac_first else SECOND_THOUGHTS):
            if x is None or late() or not (yield from self._underrated(x)):
                break
            x = x if (again := self._rounded([None])) is None else again
        if x is not None:
            yield from self.pursue(x)

    def _underrated(self, x: Array) -> Step[bool]:
        """Whether the relaxed periods cost much more than the estimate thinks. Restoring them would be a waste."""
        day, (held, tasks) = self._day, self._day.hours.each_alone(x)
        yield Solved(tasks, outcomes := self.physical.roughly(tasks))
        if not all(each.solved for each in outcomes):
            return True
        relaxed = day.candidate(written_into(held, tasks, outcomes), [each.points[0] for each in outcomes])
        return relaxed.cost - self.estimate.units.form.objective(x) > 0.3 * day.precision * abs(relaxed.cost)

    def pursue(self, x: Array, first: Sequence[Bounds | None] = ()) -> Step[None]:
        """Try a commitment, and repair it while it fails.

        The ``first`` repairs choose anew within these bounds. Later ones turn units on, which is sure but dear.
        """
        day = self._day
        for repairs in range(REPAIRS):
            attempt = yield from self._try(x)
            if attempt.candidate or attempt.least_cost >= self._best.cost:
                return
            on = x[self._on] > 0.5
            if repairs > len(first) and attempt.failing and day.ac_first:
                on |= yield from units_to_add(day, self.physical, x, attempt.failing)
            anything = [None] * (self._best.candidate is None or not day.ac_first)
            choices = [*first[repairs : repairs + 1], at_least(day.fleet, day.hours.widest, on), *anything]
            if (repaired := self._rounded(choices)) is None:
                return
            x = repaired

    def _try(self, x: Array) -> Step[Attempt]:
        """A commitment that failed and comes up again is ruled out, as the cuts have not done so."""
        day, best, key = self._day, self._best, self._day.fleet.commitment_key(x)
        if (attempt := self._tried.get(key)) is None:
            tolerance = 0.05 * (max(day.precision, best.gap or 0.05) if day.ac_first else day.precision)
            base, stale = best.candidate if day.ac_first else None, list[int]()
            while True:  # until the check has no further outage to watch
                watched = day.guard.watched.sum() if day.guard else 0
                dispatch = Dispatch(day, self.estimate, x, best.cost, tolerance, base, stale)
                self._tried[key] = attempt = yield from dispatch.steps(self.physical)
                base = attempt.candidate
                if not (base and base.cost < best.cost and day.guard and day.guard.watched.sum() > watched):
                    break
                x, stale = base.x, day.guard.failing_periods(base.schedule())
            log.debug("It costs %.1f or more. Failing periods: %s.", attempt.least_cost, attempt.failing)
        elif attempt.candidate is None and attempt.least_cost < best.cost:
            self.estimate.exclude(x, np.flatnonzero(day.fleet.form.integer))
            for period in attempt.failing:
                self.estimate.exclude(x, self._on[:, period])
        return attempt

    def failing(self, x: Array) -> list[int]:
        """The periods in which a commitment that was tried had no solution."""
        attempt = self._tried.get(self._day.fleet.commitment_key(x))
        return attempt.failing if attempt and not attempt.candidate else []

    def _new(self, x: Array, value: float) -> bool:
        tried = self._tried.get(self._day.fleet.commitment_key(x))
        return self._promising(value) and not (tried and (tried.candidate or tried.least_cost >= self._best.cost))

    def improve(self, fractional: Array | None) -> Step[None]:
        """Search near the best schedule, freeing the units where ``fractional`` differs from it, or else all."""
        best = self._best
        yield Stage("Improving the schedule")
        for _ in range(REPAIRS):
            bounds = None
            if best.candidate and fractional is not None:
                bounds = around(self._day.fleet, best.candidate.x, fractional)
            found = self.estimate.commit(bounds, self._gap(), NODES) or (
                None if best.candidate else self.estimate.commit(None, self._gap(), NODES, soft=True)
            )
            if not found or not self._new(*found[:2]):
                return
            yield from self.pursue(found[0])
            if best.cost - found[1] < 0.2 * self._day.precision * abs(found[1]):
                return  # the estimate was right, so asking again would give the same

    def explore(self, fractional: Array, searches: int) -> Step[None]:
        """Search so many small neighbourhoods of the best schedule."""
        best = self._best
        for _ in range(searches):
            yield Stage("Improving the schedule")
            if best.candidate is None:
                return
            self.estimate.retire(fractional)
            bounds = self._neighbourhoods.draw(best.candidate.x, fractional)
            point = self.estimate.relax(bounds)
            if point is None or not self._promising(point.value):
                self._neighbourhoods.adapt(0)
                continue
            narrow = disagreeing(self._day.fleet, bounds, best.candidate.x, point.x)
            self._neighbourhoods.adapt(int((narrow[0] < narrow[1])[self._on].sum()))
            if (found := self.estimate.commit(narrow, 2e-4, NODES)) and self._new(*found[:2]):
                yield from self.pursue(found[0], [narrow])
