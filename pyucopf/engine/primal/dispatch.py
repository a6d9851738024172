"""Dispatches a fixed commitment over the whole horizon, one period at a time."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ...data.arrays import Array
from ...subproblem.horizon import Bounds
from ...subproblem.operating_point import OperatingPoint
from ...subproblem.tasks import AT_BOUND, Task, written_into
from ...subproblem.warm_starts import WarmStart
from ..candidate import Candidate
from ..events import Dispatched, Solved, Step
from ..security.loop import Mode
from .side import Attempt, Primal

HASTY_SWEEPS = 2
LEAST_BLOCK = 7  # periods that are solved together on a grid of any size, while there is no schedule

Points = dict[int, OperatingPoint]  # by period


class Guidance(Enum):
    """What the outputs that come with a commitment are good for."""

    NONE = auto()
    FITTING = auto()  # they keep the ramps and roughly suit the network, so each period can be solved between them
    OUTDATED = auto()  # they suited another day, and lie too near their ramps to leave room for this one


class Dispatch:
    """One commitment. It offers each schedule that it comes to, unless stepped controls are left continuous."""

    def __init__(
        self,
        side: Primal,
        x: Array,
        tolerance: float,
        base: Candidate | None = None,
        stale: Sequence[int] = (),
        settings: Array | None = None,
    ) -> None:
        """The commitment in ``x``, refined to a ``tolerance`` of its cost, and given up if it is not the cheapest.

        The periods in which it is that of the ``base`` stay as they are there, unless they are ``stale``.
        ``settings`` fixes the stepped controls, by device and period.
        """
        self._side, self._day, self._tolerance, self._ceiling = side, side.day, tolerance, side.cost
        fleet = side.day.fleet
        self._bounds = side.day.horizon.committed(x)
        self._is_stepped = settings is not None
        if settings is not None:
            self._bounds = side.day.horizon.with_settings(self._bounds, settings)
        self._kept = Points()
        if base and not fleet.has_memory:
            self._keep(base, x[: len(base.x)], stale)
        self._x = np.clip(x[: len(fleet.period)], *self._bounds)
        self._latest = dict(self._kept)

    def _keep(self, base: Candidate, x: Array, stale: Sequence[int]) -> None:
        """All but the periods that change, and their neighbours."""
        fleet, (lower, upper) = self._day.fleet, self._bounds
        switched = fleet.discrete & (np.abs(x - base.x) > 0.5)
        # An output may be outside its new bounds, as in the period before a new stop.
        outside = ~fleet.discrete & ((base.x < lower - AT_BOUND) | (base.x > upper + AT_BOUND))
        changed = np.isin(np.arange(self._day.periods), [*fleet.period[switched | outside], *stale])
        changed |= self._day.horizon.neighbours[changed].any(axis=0)
        self._kept = {period: point for period, point in enumerate(base.points) if not changed[period]}
        held = ~changed[fleet.period] & ~fleet.trailing
        self._bounds = np.where(held, base.x, lower), np.where(held, base.x, upper)

    def steps(self, guidance: Guidance = Guidance.FITTING) -> Step[Attempt]:
        if self._day.is_small_grid or not self._is_loose or guidance is Guidance.OUTDATED:
            attempt = yield from self._one_by_one()
        else:
            attempt = yield from self._in_one_pass(is_guide=guidance is Guidance.FITTING)
        is_settled = attempt.candidate or attempt.hopeless or attempt.least_cost >= self._ceiling
        return attempt if is_settled or self._side.clock.expired else (yield from self._together(attempt))

    @property
    def _is_loose(self) -> bool:
        """Whether a period that fails on its own fails whatever the others do."""
        return not (self._day.fleet.has_memory or self._day.fleet.trailing.any())

    @property
    def _has_patience(self) -> bool:
        """Whether sweeps are cheap, or all that there is to do.

        Otherwise a repair of the commitment is quicker.
        """
        day = self._day
        return day.buses * day.length <= 3 * day.parameters.largest_block or not self._is_loose

    def _one_by_one(self) -> Step[Attempt]:
        """Solve each period as if it were alone. Often the answers fit together as they are, or nearly so."""
        horizon = self._day.horizon
        due = [period for period in range(self._day.periods) if period not in self._kept]
        x, points, failing = yield from self._solve(self._x, horizon.alone(self._x, self._bounds, due))
        if failing and self._is_loose:
            return Attempt(x, failing=failing, hopeless=True)
        yield Dispatched(x)
        if not self._is_loose:
            attempt = yield from self._sweeps(Attempt(x, failing=failing))
            is_lost = attempt.candidate is None and attempt.least_cost == -np.inf
            return replace(attempt, hopeless=is_lost and bool(failing))
        alone = self._candidate(x, points)
        if not horizon.broken_rows(x).any():
            yield from self._offer(alone)
            return Attempt(x, alone, alone.cost)
        if alone.cost >= self._ceiling:
            return Attempt(x, least_cost=alone.cost)
        return (yield from self._sweeps(Attempt(x, least_cost=alone.cost)))

    def _in_one_pass(self, is_guide: bool) -> Step[Attempt]:
        """Solve each period once, within the ramps from its neighbours: as solved, or else as in the guide.

        One that has no solution there is solved alone, and its neighbours give way.
        """
        horizon = self._day.horizon
        x, points, pressed = self._x, Points(), set[int]()
        lost: list[int] = []
        if not is_guide:
            extremes = [period for period in horizon.spread if period not in self._kept][:2]
            x, _, failing = yield from self._solve(x, horizon.alone(x, self._bounds, extremes))
            if failing:
                return Attempt(x, failing=sorted(failing), hopeless=True)
        for periods in self._guided_waves() if is_guide else self._unguided_waves():
            held = (x, x) if is_guide else self._holding(x, points.keys())
            x, solved, failing = yield from self._solve(
                x, [horizon.dispatch(t, self._bounds, held) for t in periods]
            )
            x, alone, hopeless = yield from self._solve(x, horizon.alone(x, self._bounds, failing))
            lost += hopeless
            if lost and (2 * len(lost) > len(points) + len(periods) or not is_guide):
                break  # else it is worth knowing all that fail, to repair them at once
            points |= solved | alone
            pressed |= alone.keys()
        if lost:
            return Attempt(x, failing=sorted(lost), hopeless=True)
        yield Dispatched(x)
        if not (fitting := (yield from self._given_way(x, points, pressed))):
            return (yield from self._sweeps(Attempt(x, failing=sorted(pressed))))
        x, points = fitting
        found = self._candidate(x, points)
        yield from self._offer(found)
        attempt = Attempt(x, found, found.cost, points=points)
        promised = found.cost - self._day.fleet.objective(self._x) if is_guide else 0.0
        is_worth_more = (
            promised > self._tolerance * abs(found.cost) and found.cost - promised / 2 < self._side.cost
        )
        return (yield from self._sweeps(attempt)) if is_worth_more else attempt

    def _given_way(self, x: Array, points: Points, firm: set[int]) -> Step[tuple[Array, Points] | None]:
        """Dispatch anew each period that breaks a ramp to a ``firm`` one.

        If it must, it presses on the next in turn.
        """
        horizon = self._day.horizon
        while broken := horizon.broken_periods(x).tolist():
            pressed = [
                t for t in broken if t not in firm | self._kept.keys() and horizon.neighbours[t, list(firm)].any()
            ]
            if not (due := horizon.apart(pressed)):
                return None
            x, between, _ = yield from self._solve(x, horizon.side_by_side(due, self._bounds, x))
            squeezed = [t for t in due if t not in between or t in horizon.broken_periods(x)]
            held = self._holding(x, firm)
            x, beside, failing = yield from self._solve(
                x, [horizon.dispatch(t, self._bounds, held) for t in squeezed]
            )
            if failing:
                return None
            points, firm = points | between | beside, firm | set(due)
        return x, points

    def _guided_waves(self) -> list[list[int]]:
        """A few periods go first, since a commitment that fails mostly does so in the extreme ones."""
        horizon = self._day.horizon
        due = [period for period in horizon.spread if period not in self._kept]
        first = horizon.apart(due)[: self._day.sample]
        rest = ([t for t in colour if t in due and t not in first] for colour in horizon.colours())
        return [first, *filter(None, rest)]

    def _unguided_waves(self) -> list[list[int]]:
        """From the middle of the horizon toward both ends, so that no period lies between two that are solved."""
        length = self._day.length
        due = [period for period in range(self._day.periods) if period not in self._kept]
        return [[t for t in due if abs(t % length - length // 2) == step] for step in range(length // 2 + 1)]

    def _holding(self, x: Array, periods: Collection[int]) -> Bounds:
        """The bounds, with these periods as they are in ``x``."""
        held = np.isin(self._day.fleet.period, list(periods))
        return np.where(held, x, self._bounds[0]), np.where(held, x, self._bounds[1])

    def _solve(self, x: Array, tasks: list[Task]) -> Step[tuple[Array, Points, list[int]]]:
        """``x`` with the answers in it, the points of the periods that are solved, and the other periods."""
        outcomes = self._side.periods.exactly(tasks)
        telling = [k for k, each in enumerate(outcomes) if each.solved or not self._is_stepped]  # of any setting
        yield Solved([tasks[k] for k in telling], [outcomes[k] for k in telling])
        found = [(task.period, each) for task, each in zip(tasks, outcomes, strict=True) if each.points]
        self._latest |= {period: each.points[0] for period, each in found}
        points = {period: each.points[0] for period, each in found if each.solved}
        return (
            written_into(x, tasks, outcomes),
            points,
            [task.period for task in tasks if task.period not in points],
        )

    def _sweeps(self, last: Attempt) -> Step[Attempt]:
        """Solve the periods of each colour in turn, each within the room that its neighbours leave.

        Each sweep starts from the surrogate's dispatch, which improves as the periods add to it.
        """
        side, horizon, best = self._side, self._day.horizon, last.candidate
        x = last.x
        least = last.least_cost
        failing = last.failing
        points = Points()
        may_yield = side.security is not None and side.security.mode is Mode.YIELDING
        for _ in range(self._day.parameters.sweeps if self._has_patience else HASTY_SWEEPS):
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
                tasks = horizon.side_by_side([t for t in colour if t not in self._kept], self._bounds, x)
                x, solved, failed = yield from self._solve(x, tasks)
                points = points | solved
                failing = sorted(failing + failed)
            if failing or horizon.broken_rows(x)[self._day.fleet.budgets].any():
                continue
            yield Dispatched(x)
            found = self._candidate(x, points)
            gain = best.cost - found.cost if best else np.inf
            if gain > 0:
                yield from self._offer(best := found)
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
            own = np.arange(day.length) + failing[0] // day.length * day.length  # the periods of its scenario
            near = own[(np.abs(own[:, None] - np.intersect1d(failing, own)) <= reach).any(axis=1)]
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
            elif len(block) == day.length or outcome.stopped:
                return last
            else:
                reach *= 3
        found = day.candidate(x, [points[period] for period in range(day.periods)])
        yield from self._offer(found)
        return Attempt(x, found, found.cost)

    def _offer(self, candidate: Candidate) -> Step[None]:
        if self._is_stepped or not len(self._day.fleet.stepped):
            yield from self._side.offer(candidate)

    def _candidate(self, x: Array, points: Points) -> Candidate:
        return self._day.candidate(x, [point for _, point in sorted((self._kept | points).items())])
