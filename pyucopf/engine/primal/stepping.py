"""From a dispatch whose settings are continuous to one in which each device is on a step.

A model says what it costs a device to be off its continuous setting in a period. The cheapest trajectories
under that model are tried on the AC equations, whose multipliers then correct it. A device with a cost for its
moves thus stays where it is until a solve shows that moving pays.
"""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ...model.preventive import per_unit
from ...subproblem.horizon import Bounds
from ...subproblem.tasks import Outcome, Task, written_into
from ..candidate import Candidate
from ..day import Day
from ..events import Stage, Step
from ..security.loop import Mode
from .side import Primal
from .trajectories import cheapest_positions

# These are shares of the typical price of one p.u. in one period.
RELUCTANCE = 1e-7  # what a step costs beyond its own price, so that nothing moves for no gain
FIRST_GUESS = 1e-5  # what standing one step away is taken to cost, until a solve says more
STEEPEST = 20.0  # the highest power in which a cost is taken to grow with the distance


class _Model:
    """Of the stepped devices alone, in the model's units and money."""

    def __init__(self, day: Day, free: Candidate, holds: bool) -> None:
        """With ``holds``, standing further from the initial setting than is needed is first taken to be free."""
        problem, controls = day.problem, day.problem.controls
        self._devices = devices = np.flatnonzero(controls.is_stepped)
        self._price, self._days = day.fleet.typical_price, day.stated.days
        scale, steps = per_unit(problem)[devices], [controls.steps[device] for device in devices]
        self._levels = np.full((len(devices), max(map(len, steps))), np.nan)
        for row, own, factor in zip(self._levels, steps, scale, strict=True):
            row[: len(own)] = own * factor
        self._fleet, initial = day.fleet, day.fleet.initial_settings[devices]
        # The next three have a row for each device in each scenario.
        self._start = np.nanargmin(np.abs(self._levels[:, None] - initial[:, :: day.length, None]), axis=2).ravel()
        per_step = controls.move_cost[devices] / problem.dollars + RELUCTANCE * self._price
        self._per_step = per_step.repeat(len(day.fleet.problems))
        self._allowed = np.tile(
            controls.max_moves[devices].repeat(len(day.fleet.problems)), (self._days[-1] + 1, 1)
        ).T
        self._allowed[:, 0] -= np.transpose(
            [each.controls.moves_made[devices] for each in day.fleet.problems]
        ).ravel()
        self._target = free.x[day.fleet.settings[devices]]
        self._away = self._levels[:, None] - self._target[:, :, None]  # by device, period and position
        step = np.array([np.diff(own).mean() if len(own) > 1 else 1.0 for own in steps]) * scale
        self._costs = np.nan_to_num(
            FIRST_GUESS * self._price * (self._away / step[:, None, None]) ** 2, nan=np.inf
        )
        if holds:
            outward = self._levels[:, None] - initial[:, :, None]
            self._costs[(self._away * outward > 0) & (np.abs(self._away) >= step[:, None, None] / 2)] = 0.0

    def cheapest(self) -> tuple[Array, float]:
        """Settings by device and period, and what they are expected to cost more than the continuous ones."""
        costs = self._costs.reshape(len(self._start), self._fleet.length, -1)
        positions = cheapest_positions(costs, self._start, self._per_step, self._allowed, self._days)
        moving = np.abs(np.diff(positions, axis=1, prepend=self._start[:, None])) * self._per_step[:, None]
        standing = np.take_along_axis(costs, positions[:, :, None], axis=2)[:, :, 0]
        more = (standing + moving).reshape(self._target.shape).sum(axis=0) @ self._fleet.expectation.weight.ravel()
        return np.take_along_axis(self._levels, positions.reshape(self._target.shape), axis=1), float(more)

    def learn(self, period: int, settings: Array, outcome: Outcome, loss: float) -> None:
        """A period at these ``settings`` has cost a ``loss`` more. Each device gets the share that its slope says.

        Where there was a solution, the cost is taken to grow in a power of the distance. Else it is the tangent.
        """
        distance = settings - self._target[:, period]
        slopes = outcome.points[0].setting_prices[self._devices] if outcome.points else 0 * distance
        shares = (slopes * distance).clip(min=0)
        if not (outcome.solved or shares.any()):
            shares = self._price * (distance != 0)
        if not (blamed := np.flatnonzero(shares)).size:
            return
        total = shares.sum()
        power = float(np.clip(total / loss, 1.0, STEEPEST)) if loss > 0 else STEEPEST if outcome.solved else 1.0
        way = (self._away[blamed, period] / distance[blamed, None]).clip(min=0)  # 1 at these settings
        shape = (
            way.clip(max=1) ** power + power * (way - 1).clip(min=0) if outcome.solved else 1 + power * (way - 1)
        )
        self._costs[blamed, period] = np.fmax(self._costs[blamed, period], shares[blamed, None] / power * shape)


class Stepping:
    """``settings`` is the last trajectory that it tried, by device and period."""

    def __init__(self, side: Primal, free: Candidate, holds: bool = False) -> None:
        """``free`` has the continuous settings. With ``holds``, a device goes back only where that gains."""
        self._side, self._day, self._free = side, side.day, free
        self._model = _Model(side.day, free, holds)
        self._columns = side.day.fleet.settings[side.day.problem.controls.is_stepped]
        self.settings = free.x[self._columns]
        self.failing: list[int] = []  # the periods that had no solution there

    def best(self, tolerance: float) -> Step[Candidate | None]:
        """It goes on while the model promises to save more than the share ``tolerance`` of the cost."""
        side, free, security = self._side, self._free, self._side.securing
        x, points, best = free.x, list(free.points), None
        tried = set[bytes]()
        for _ in range(self._day.parameters.stepping_rounds):
            settings, expected = self._model.cheapest()
            is_enough = best and best.cost - free.running_cost - expected < tolerance * abs(best.cost)
            if is_enough or settings.tobytes() in tried or side.clock.expired:
                break
            tried.add(settings.tobytes())
            self.settings = settings
            yield Stage("Putting the controls on their steps")
            aim = x.copy()
            aim[self._columns] = settings
            due = np.flatnonzero((settings != x[self._columns]).any(axis=0)).tolist()
            is_yielding = security and security.mode is Mode.YIELDING  # rounding is no reason to give up an outage
            with security.being(Mode.STRICT) if security and is_yielding else nullcontext():
                x, answers = in_turn(side, x, self._day.horizon.settled(aim), due)
            self.failing = [task.period for task, outcome in answers if not outcome.solved]
            for task, outcome in answers:
                points[task.period] = outcome.points[0] if outcome.solved else points[task.period]
                self._model.learn(task.period, settings[:, task.period], outcome, self._loss(task, outcome))
            if not self.failing and (found := self._day.candidate(x, points)).is_better_than(best):
                best = found
        return best

    def _loss(self, task: Task, outcome: Outcome) -> float:
        """Against the period's continuous settings, with the penalty on any shortfall. 0 if that is not known."""
        if not (outcome.solved or outcome.penalty):
            return 0.0
        before = task.units.objective(self._free.x[task.columns]) + self._free.points[task.period].cost
        return outcome.cost(task) + outcome.penalty - before


def in_turn(
    side: Primal, x: Array, bounds: Bounds, periods: Sequence[int], aim: Array | None = None
) -> tuple[Array, list[tuple[Task, Outcome]]]:
    """Dispatch some periods anew, each within the room that its neighbours leave. Also returns the new ``x``.

    A continuous setting leaves its ``aim``, by device and period, only for a gain.
    """
    horizon, answers = side.day.horizon, list[tuple[Task, Outcome]]()
    for colour in horizon.colours():
        tasks = horizon.side_by_side([period for period in colour if period in periods], bounds, x)
        tasks = tasks if aim is None else [replace(task, aim=aim[:, task.period]) for task in tasks]
        own = list(zip(tasks, side.periods.exactly(tasks), strict=True))
        x = (
            written_into(x, *zip(*solved, strict=True))
            if (solved := [each for each in own if each[1].solved])
            else x
        )
        answers += own
    return x, answers
