"""Dispatches a fixed commitment over the whole horizon, one period at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ...subproblem.operating_point import OperatingPoint
from ...subproblem.tasks import AT_BOUND, Task, written_into
from ...subproblem.warm_starts import WarmStart
from ..candidate import Candidate
from ..events import Dispatched, Solved, Step
from ..security.loop import Mode
from .side import Attempt, Primal

LEAST_BLOCK = 7  # periods that are solved together on a grid of any size, while there is no schedule


class Dispatch:
    """One commitment. It offers each schedule that it comes to."""

    def __init__(
        self, side: Primal, x: Array, tolerance: float, base: Candidate | None = None, stale: Sequence[int] = ()
    ) -> None:
        """The commitment in ``x``, refined to a ``tolerance`` of its cost, and given up if it is not the cheapest.

        The periods in which it is that of the ``base`` stay as they are there, unless they are ``stale``.
        """
        self._side, self._day, self._tolerance, self._ceiling = side, side.day, tolerance, side.cost
        fleet = side.day.fleet
        self._bounds = side.day.horizon.committed(x)
        self._kept = dict[int, OperatingPoint]()
        if base and not fleet.stored.any():
            self._keep(base, x[: len(base.x)], stale)
        self._x = np.clip(x[: len(fleet.period)], *self._bounds)
        self._latest = dict(self._kept)

    def _keep(self, base: Candidate, x: Array, stale: Sequence[int]) -> None:
        """All but the periods that change, and their neighbours."""
        fleet, (lower, upper) = self._day.fleet, self._bounds
        switched = fleet.discrete & (np.abs(x - base.x) > 0.5)
        outside = ~fleet.discrete & (
            (base.x < lower - AT_BOUND) | (base.x > upper + AT_BOUND)
        )  # as before a new stop
        changed = np.isin(np.arange(self._day.periods), [*fleet.period[switched | outside], *stale])
        changed |= self._day.horizon.neighbours[changed].any(axis=0)
        self._kept = {period: point for period, point in enumerate(base.points) if not changed[period]}
        held = ~changed[fleet.period] & ~fleet.trailing
        self._bounds = np.where(held, base.x, lower), np.where(held, base.x, upper)

    def steps(self) -> Step[Attempt]:
        attempt = yield from self._one_by_one()
        if (
            attempt.candidate
            or attempt.hopeless
            or attempt.least_cost >= self._ceiling
            or self._side.clock.expired
        ):
            return attempt
        return (yield from self._together(attempt))

    def _one_by_one(self) -> Step[Attempt]:
        """Solve each period as if it were alone. Often the answers fit together as they are, or nearly so."""
        day, horizon = self._day, self._day.horizon
        is_loose = not (
            day.fleet.stored | day.fleet.trailing
        ).any()  # else the periods on their own settle nothing
        x = self._x
        points = dict[int, OperatingPoint]()
        failing = list[int]()
        for periods in self._waves():
            x, solved, failed = yield from self._solve(x, horizon.alone(self._x, self._bounds, periods))
            points = points | solved
            failing = sorted(failing + failed)
            if failing and is_loose:
                return Attempt(x, failing=failing, hopeless=True)
        yield Dispatched(x)
        if not is_loose:
            attempt = yield from self._sweeps(Attempt(x, failing=failing))
            return replace(
                attempt, hopeless=attempt.candidate is None and attempt.least_cost == -np.inf and bool(failing)
            )
        alone = self._candidate(x, points)
        if not horizon.broken_rows(x).any():
            yield from self._side.offer(alone)
            return Attempt(x, alone, alone.cost)
        if alone.cost >= self._ceiling:
            return Attempt(x, least_cost=alone.cost)
        fitted = yield from self._fitted(x, points)
        if fitted:
            yield from self._side.offer(fitted)
            if fitted.cost - alone.cost < self._tolerance * abs(alone.cost):
                return Attempt(fitted.x, fitted, alone.cost)
        return (yield from self._sweeps(Attempt(x, fitted, alone.cost)))

    def _waves(self) -> list[list[int]]:
        """On a large grid a few periods go first, since a commitment that fails mostly does so in the extreme ones."""
        due = [period for period in self._day.horizon.spread if period not in self._kept]
        first = 2 if self._side.best is None else self._day.parameters.sample_periods
        if self._day.buses <= self._day.parameters.small_grid_buses or len(due) <= 2 * first:
            return [sorted(due)]
        return [due[:first], sorted(due[first:])]

    def _solve(self, x: Array, tasks: list[Task]) -> Step[tuple[Array, dict[int, OperatingPoint], list[int]]]:
        """``x`` with the answers in it, the points of the periods that are solved, and the periods that are not."""
        yield Solved(tasks, outcomes := self._side.periods.exactly(tasks))
        found = [(task.period, each) for task, each in zip(tasks, outcomes, strict=True) if each.points]
        self._latest |= {period: each.points[0] for period, each in found}
        points = {period: each.points[0] for period, each in found if each.solved}
        return (
            written_into(x, tasks, outcomes),
            points,
            [task.period for task in tasks if task.period not in points],
        )

    def _fitted(self, x: Array, points: dict[int, OperatingPoint]) -> Step[Candidate | None]:
        """Leave the periods of one colour as they are, and fit the others between them where a ramp is broken."""
        horizon = self._day.horizon
        for colour in horizon.colours()[1:]:
            due = [
                period for period in np.intersect1d(colour, horizon.broken_periods(x)).tolist() if period in points
            ]
            x, solved, failing = yield from self._solve(
                x, [horizon.dispatch(t, self._bounds, (x, x)) for t in due]
            )
            points = points | solved
            if failing:
                return None
        return None if horizon.broken_rows(x).any() else self._candidate(x, points)

    def _sweeps(self, last: Attempt) -> Step[Attempt]:
        """Solve the periods of each colour in turn, each within the room that its neighbours leave.

        Each sweep starts from the surrogate's dispatch, which improves as the periods add to it.
        """
        side, horizon, best = self._side, self._day.horizon, last.candidate
        x = last.x
        least = last.least_cost
        failing = last.failing
        points = dict[int, OperatingPoint]()
        may_yield = side.security is not None and side.security.mode is Mode.YIELDING
        for _ in range(self._day.parameters.sweeps):
            if (guess := side.surrogate.dispatch(self._bounds, x, may_yield)) is None:
                least = least if best else -np.inf
                break
            x, hope = guess
            least = hope + 0.05 * self._day.precision * abs(hope)
            if least > min(self._ceiling, best.cost if best else np.inf):
                break
            points = {}
            failing = []
            for colour in horizon.colours():
                tasks = [horizon.dispatch(t, self._bounds, (x, x)) for t in colour if t not in self._kept]
                x, solved, failed = yield from self._solve(x, tasks)
                points = points | solved
                failing = sorted(failing + failed)
            if failing:
                continue
            yield Dispatched(x)
            found = self._candidate(x, points)
            gain = best.cost - found.cost if best else np.inf
            if gain > 0:
                yield from side.offer(best := found)
            if min(gain, found.cost - hope) < self._tolerance * abs(found.cost):
                break
        return Attempt(x, best, least, failing, points)

    def _together(self, last: Attempt) -> Step[Attempt]:
        """Solve the periods that fail together with ever more of their neighbours, which may have to give way."""
        day, x, horizon = self._day, last.x, self._day.horizon
        most = day.parameters.largest_block // day.buses
        most = most if np.isfinite(self._ceiling) else max(most, LEAST_BLOCK)
        points = {} if horizon.broken_rows(x).any() else self._kept | last.points
        bounds = horizon.committed(self._x)
        reach = 1
        while len(failing := np.setdiff1d(np.arange(day.periods), list(points))):
            near = np.flatnonzero((np.abs(np.arange(day.periods)[:, None] - failing) <= reach).any(axis=1))
            block = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1)[0].tolist()
            if len(block) > most:
                return last
            task = horizon.block(block, bounds, x)
            start = None
            if self._latest.keys() >= set(block):
                start = WarmStart(x[task.columns], [self._latest[period] for period in block])
            (outcome,) = self._side.periods.together([task], [start])
            if outcome.solved:
                yield Solved([task], [outcome])
                x = written_into(x, [task], [outcome])
                points |= zip(block, outcome.points, strict=True)
            elif len(block) == day.periods or outcome.stopped:
                return last
            else:
                reach *= 3
        found = day.candidate(x, [points[period] for period in range(day.periods)])
        yield from self._side.offer(found)
        return Attempt(x, found, found.cost)

    def _candidate(self, x: Array, points: dict[int, OperatingPoint]) -> Candidate:
        return self._day.candidate(x, [point for _, point in sorted((self._kept | points).items())])
