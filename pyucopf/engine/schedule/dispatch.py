"""Dispatches a fixed commitment over the whole horizon, one period at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...algebra.form import Status
from ...data.arrays import Array
from ..candidate import Candidate, OperatingPoint
from ..day import Day
from ..news import Dispatched, Solved, Step
from ..periods.tasks import Outcome, Task, written_into
from .estimate import Estimate
from .restoration import Physical

SWEEPS = 8
REACH = 1  # periods on either side of a change that are dispatched anew

Solver = Callable[[Sequence[Task]], list[Outcome]]


@dataclass(frozen=True)
class Attempt:
    """How dispatching a commitment went."""

    x: Array  # the last dispatch tried
    candidate: Candidate | None = None
    least_cost: float = -np.inf  # the commitment is not expected to cost less
    failing: list[int] = field(default_factory=list)  # the periods that the last pass could not solve
    hopeless: bool = False  # some period seems infeasible whatever the others do


class Dispatch:
    def __init__(
        self, day: Day, estimate: Estimate, x: Array, ceiling: float, tolerance: float, base: Candidate | None
    ) -> None:
        """The commitment in ``x``, given up above the ``ceiling`` and refined to a ``tolerance`` of its cost.

        The periods in which it is that of the ``base`` stay as they are there.
        """
        self._day, self._estimate, self._ceiling, self._tolerance = day, estimate, ceiling, tolerance
        fleet, self._bounds, self._kept = day.fleet, day.hours.committed(x), dict[int, OperatingPoint]()
        if base and not fleet.stored.any():
            changed = fleet.period[fleet.discrete & (np.abs(x[: len(base.x)] - base.x) > 0.5)]
            self._kept = {t: at for t, at in enumerate(base.points) if (np.abs(changed - t) > REACH).all()}
            held = np.isin(fleet.period, list(self._kept)) & ~fleet.trailing
            self._bounds = np.where(held, base.x, self._bounds[0]), np.where(held, base.x, self._bounds[1])
        self._x = np.clip(x[: len(fleet.period)], *self._bounds)

    def steps(self, physical: Physical) -> Step[Attempt]:
        """Reports each schedule that it comes to."""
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
        points, failing = _points(tasks, outcomes)
        if (day.fleet.stored | day.fleet.trailing).any():  # then the periods on their own settle nothing
            attempt = yield from self._sweeps(solve, physical, Attempt(x, failing=failing))
            return replace(attempt, hopeless=attempt.candidate is None and attempt.least_cost == -np.inf)
        if failing:
            return Attempt(x, failing=failing, hopeless=any(each.status is Status.INFEASIBLE for each in outcomes))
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
        for _ in range(SWEEPS):
            hope = least
            if not fits:
                if (guess := self._estimate.dispatch(self._bounds, x)) is None:
                    least = least if best else -np.inf
                    break
                x, hope = guess
                least = hope + 0.05 * day.precision * abs(hope)
                if least > min(self._ceiling, best.cost if best else np.inf):
                    break
            fits, points, failing = False, dict[int, OperatingPoint](), []
            for colour in day.hours.colours():
                tasks = [day.hours.dispatch(t, self._bounds, (x, x)) for t in colour if t not in self._kept]
                yield Solved(tasks, outcomes := solve(tasks))
                x, (solved, failed) = written_into(x, tasks, outcomes), _points(tasks, outcomes)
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
        return Attempt(x, best, least, failing)


def _points(tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> tuple[dict[int, OperatingPoint], list[int]]:
    """Those of the periods that are solved, and the periods that are not."""
    points = {task.period: each.points[0] for task, each in zip(tasks, outcomes, strict=True) if each.solved}
    return points, [task.period for task in tasks if task.period not in points]
