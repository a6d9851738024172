"""Where a local solve begins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...data.arrays import Array
from ...model.fleet import Fleet
from ..candidate import OperatingPoint
from ..periods.tasks import Outcome, Task


class Start(NamedTuple):
    x: Array  # the task's variables
    points: Sequence[OperatingPoint]  # of each of its periods
    close: bool  # whether the optimum is expected to be almost here


class Starts:
    """Each period's latest solution. A period with none borrows from the one whose demand is nearest."""

    def __init__(self, fleet: Fleet) -> None:
        self._units, self._x = np.vstack([fleet.on, fleet.p, fleet.q]), np.zeros(len(fleet.period))
        self._demand = fleet.injection.constant.sum(axis=0)
        self._points: dict[int, OperatingPoint] = {}

    def __len__(self) -> int:
        return len(self._points)

    def keep(self, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> None:
        for task, outcome in zip(tasks, outcomes, strict=True):
            if outcome.solved:
                self._x[task.columns], self._points[task.period] = outcome.x, outcome.points[0]

    def of(self, task: Task) -> Start | None:
        if not self._points:
            return None
        distance = np.abs(self._demand - self._demand[task.period])
        like, x = min(self._points, key=lambda t: (t != task.period, distance[t], t)), self._x.copy()
        x[self._units[:, task.period]] = x[self._units[:, like]]
        return Start(x[task.columns], [self._points[like]], close=False)
