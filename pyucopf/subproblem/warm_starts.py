"""Where a local solve begins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from ..model.fleet import Fleet
from .operating_point import OperatingPoint
from .tasks import Outcome, Task


class WarmStart(NamedTuple):
    x: Array  # the task's variables
    points: Sequence[OperatingPoint]  # of each of its periods


class WarmStarts:
    """Each period's latest solution. A period with none borrows from the one whose demand is nearest."""

    def __init__(self, fleet: Fleet) -> None:
        self._units = np.vstack([fleet.on, fleet.p, fleet.q, fleet.preventive, fleet.constraints.monitored])
        self._x = np.zeros(len(fleet.period))
        self._demand = fleet.injection.constant.sum(axis=0)
        self._points: dict[int, OperatingPoint] = {}

    def keep(self, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> None:
        self._x = self._x.copy()
        self._points = dict(self._points)  # so that a shallow copy stays as it was
        for task, outcome in zip(tasks, outcomes, strict=True):
            if outcome.solved:
                self._x[task.columns] = outcome.x
                self._points[task.period] = outcome.points[0]

    def of(self, task: Task) -> WarmStart | None:
        if not self._points:
            return None
        distance = np.abs(self._demand - self._demand[task.period])
        like = min(self._points, key=lambda t: (t != task.period, distance[t], t))
        x = self._x.copy()
        x[self._units[:, task.period]] = x[self._units[:, like]]
        return WarmStart(x[task.columns], [self._points[like]])
