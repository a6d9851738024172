"""Dispatches a fixed commitment over the whole horizon, one period at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...algebra.form import Status
from ...data.arrays import Array
from ..candidate import Candidate, OperatingPoint
from ..day import Day
from ..news import Dispatched, Solved, Step
from ..periods.tasks import AT_BOUND, Outcome, Task, written_into
from .estimate import Estimate
from .restoration import LARGEST_BLOCK, Physical
from .starts import Start

SWEEPS = 8
LEAST_BLOCK = 7  # periods that are solved together on a grid of any size, while there is no schedule
REACH = 1  # periods on either side of a change that are dispatched anew

Solver = Callable[[Sequence[Task]], list[Outcome]]


@dataclass(frozen=True)
class Attempt:
    """How dispatching a commitment went."""

    x: Array  # the last dispatch tried
    candidate: Candidate | None = None
    least_cost: float = -np.inf  # the commitment is not expected to cost less
    failing: list[int] = field(default_factory=list)  # the periods that the last pass could not solve
    points: dict[int, OperatingPoint] = field(default_factory=dict)  # the physical ones of the other periods
    hopeless: bool = False  # some period seems infeasible whatever the others do


class Dispatch:
    def __init__(
        self,
        day: Day,
        estimate: Estimate,
        x: Array,
        ceiling: float,
        tolerance: float,
        base: Candidate | None,
        stale: Sequence[int] = (),
    ) -> None:
        """The commitment in ``x``, given up above the ``ceiling`` and refined to a ``tolerance`` of its cost.

        The periods in which it is that of the ``base`` stay as they are there, unless they are ``stale``.
        """
        self._day, self._estimate, self._ceiling, self._tolerance = day, estimate, ceiling, tolerance
        fleet, self._bounds, self._kept = day.fleet, day.hours.committed(x), dict[int, OperatingPoint]()
        if base and not fleet.stored.any():
            changed = fleet.period[fleet.discrete & (np.abs(x[: len(base.x)] - base.x) > 0.5)]
            outside = (base.x < self._bounds[0] - AT_BOUND) | (base.x > self._bounds[1] + AT_BOUND)
            changed = np.union1d(changed, fleet.period[outside & ~fleet.discrete])  # as on the ramp to a new stop
            changed = np.union1d(changed, stale)
            self._kept = {t: at for t, at in enumerate(base.points) if (np.abs(changed - t) > REACH).all()}
            held = np.isin(fleet.period, list(self._kept)) & ~fleet.trailing
            self._bounds = np.where(held, base.x, self._bounds[0]), np.where(held, base.x, self._bounds[1])
        self._x, self._latest = np.clip(x[: len(fleet.period)], *self._bounds), dict(self._kept)

    def steps(self, physical: Physical) -> Step[Attempt]:
        """Reports each schedule that it comes to."""
        attempt = yield from self._one_by_one(physical)
        if attempt.candidate or attempt.hopeless or attempt.least_cost >= self._ceiling:
            return attempt
        return (yield from self._together(physical, attempt))

    def _together(self, physical: Physical, last: Attempt) -> Step[Attempt]:
        """Solve the periods that fail together with ever more of their neighbours, which may have to give way."""
        day, x, points, hours = self._day, last.x, self._kept | last.points, self._day.hours
        most = LARGEST_BLOCK // len(day.problem.buses.number)
        most = most if np.isfinite(self._ceiling) else max(most, LEAST_BLOCK)
        if hours.broken_rows(x).any():
            points = {}
        bounds, reach = hours.committed(self._x), 1
        while len(failing := np.setdiff1d(np.arange(day.periods), list(points))):
            near = np.flatnonzero((np.abs(np.arange(day.periods)[:, None] - failing) <= reach).any(axis=1))
            block = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1)[0].tolist()
            if len(block) > most:
                return last
            tasks = [hours.block(block, bounds, x)]
            start = (
                Start(x[tasks[0].columns], [self._latest[t] for t in block], False)
                if self._latest.keys() >= set(block)
                else None
            )
            (outcome,) = physical.together(tasks, [start])
            if outcome.solved:
                yield Solved(tasks, [outcome])
                x, points = (
                    written_into(x, tasks, [outcome]),
                    points | dict(zip(block, outcome.points, strict=True)),
                )
            elif len(block) == day.periods:
                return last
            else:
                reach *= 3
        yield (found := day.candidate(x, [points[t] for t in range(day.periods)]))
        return Attempt(x, found, found.cost)

    def _one_by_one(self, physical: Physical) -> Step[Attempt]:
        if self._day.ac_first:
            return (yield from self._from_alone(physical.exactly, True))
        relaxed = yield from self._from_alone(physical.roughly, False)
        if relaxed.hopeless or relaxed.least_cost >= self._ceiling:
            return replace(relaxed, candidate=None)
        if relaxed.candidate is None:
            return (yield from self._sweeps(physical.exactly, True, relaxed))
        fitting = Attempt(relaxed.candidate.x, least_cost=relaxed.candidate.cost)
        return (yield from self._sweeps(physical.exactly, True, fitting, fits=True))

    def _candidate(self, x: Array, points: dict[int, OperatingPoint]) -> Candidate:
        return self._day.candidate(x, [point for _, point in sorted((self._kept | points).items())])

    def _from_alone(self, solve: Solver, physical: bool) -> Step[Attempt]:
        """Solve each period as if it were alone. Often the answers fit together as they are."""
        day = self._day
        tasks = day.hours.alone(self._x, self._bounds, [t for t in range(day.periods) if t not in self._kept])
        yield Solved(tasks, outcomes := solve(tasks))
        yield Dispatched(x := written_into(self._x, tasks, outcomes))
        points, failing = self._points(tasks, outcomes)
        if (day.fleet.stored | day.fleet.trailing).any():  # then the periods on their own settle nothing
            attempt = yield from self._sweeps(solve, physical, Attempt(x, failing=failing))
            lost = attempt.candidate is None and attempt.least_cost == -np.inf
            return replace(attempt, hopeless=lost and (bool(failing) or not physical))
        if failing:
            hopeless = physical or any(each.status is Status.INFEASIBLE for each in outcomes)
            return Attempt(x, failing=failing, hopeless=hopeless)
        alone = self._candidate(x, points)
        if not day.hours.broken_rows(x).any():
            yield from [alone] * physical
            return Attempt(x, alone, alone.cost)
        attempt = Attempt(x, least_cost=alone.cost)
        return (yield from self._sweeps(solve, physical, attempt)) if alone.cost < self._ceiling else attempt

    def _sweeps(self, solve: Solver, physical: bool, last: Attempt, fits: bool = False) -> Step[Attempt]:
        """Solve even periods and then odd ones, each within the room that its neighbours leave.

        Each sweep starts from the estimate's dispatch, which improves as the periods add to it. The first starts
        from the ``last`` one if that ``fits`` all rows of the fleet.
        """
        day, x, least, failing, best = self._day, last.x, last.least_cost, last.failing, None
        points: dict[int, OperatingPoint] = {}
        for _ in range(SWEEPS):
            hope = least
            if not fits:
                if (guess := self._estimate.dispatch(self._bounds, x, day.waiving)) is None:
                    least = least if best else -np.inf
                    break
                x, hope = guess
                least = hope + 0.05 * day.precision * abs(hope)
                if least > min(self._ceiling, best.cost if best else np.inf):
                    break
            fits, points, failing = False, {}, []
            for colour in day.hours.colours():
                tasks = [day.hours.dispatch(t, self._bounds, (x, x)) for t in colour if t not in self._kept]
                yield Solved(tasks, outcomes := solve(tasks))
                x, (solved, failed) = written_into(x, tasks, outcomes), self._points(tasks, outcomes)
                points, failing = points | solved, sorted(failing + failed)
            if not failing:
                yield Dispatched(x)
                found = self._candidate(x, points)
                gain = best.cost - found.cost if best else np.inf
                if gain > 0:
                    best = found
                    yield from [found] * physical
                if min(gain, found.cost - hope) < self._tolerance * abs(found.cost):
                    break
        return Attempt(x, best, least, failing, points)

    def _points(
        self, tasks: Sequence[Task], outcomes: Sequence[Outcome]
    ) -> tuple[dict[int, OperatingPoint], list[int]]:
        """Those of the periods that are solved, and the periods that are not."""
        found = [(task.period, each) for task, each in zip(tasks, outcomes, strict=True) if each.points]
        self._latest |= {period: each.points[0] for period, each in found}
        points = {period: each.points[0] for period, each in found if each.solved}
        return points, [task.period for task in tasks if task.period not in points]
