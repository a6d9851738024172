"""Cuts the horizon into one task per period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..algebra.expr import Expr
from ..algebra.slices import Slice, Slicer
from ..data.arrays import Array
from ..model.coupling import by_period
from ..model.fleet import Fleet
from .tasks import Task

Bounds = tuple[Array, Array]


class Hours:
    def __init__(self, fleet: Fleet, topology: Array) -> None:
        self.fleet, self.topology, self.slicer = fleet, topology, Slicer(fleet.form)
        order = np.argsort(fleet.period, kind="stable")
        self._columns = np.split(order, np.searchsorted(fleet.period[order], np.arange(1, len(topology))))
        entries, height = fleet.form.matrix, len(fleet.form.kind)
        first, last = np.full(height, len(topology)), np.zeros(height, dtype=int)
        np.minimum.at(first, entries.row, fleet.period[entries.col])
        np.maximum.at(last, entries.row, fleet.period[entries.col])
        self.linking = first < last  # the rows that span several periods
        self._slices: dict[tuple[int, bool], tuple[Slice, Expr]] = {}

    def block(self, periods: Sequence[int], with_status: bool = False) -> tuple[Slice, Expr]:
        """The dispatch variables of some periods, or with their status too but then no linking rows."""
        columns = np.sort(np.concatenate([self._columns[period] for period in periods]))
        if not with_status:
            columns = columns[~self.fleet.discrete[columns]]
        injection = by_period(self.fleet.injection, periods)
        part = self.slicer.slice(columns, self.linking if with_status else None)
        return part, injection.over(columns)

    def _task(self, period: int, with_status: bool, bounds: Bounds, held: Bounds) -> Task:
        if (period, with_status) not in self._slices:
            self._slices[period, with_status] = self.block([period], with_status)
        part, injection = self._slices[period, with_status]
        return Task(period, self.topology[period], part.columns, part.form(*bounds, *held), injection)

    def dispatch(self, period: int, bounds: Bounds, held: Bounds) -> Task:
        """Dispatch a period within ``bounds``, while the other periods may be anywhere within ``held``."""
        return self._task(period, False, bounds, held)

    def probe(self, period: int, bounds: Bounds, cost: Array, square: Array) -> Task:
        """A period on its own, with a status that may be fractional, at the given costs."""
        task = self._task(period, True, bounds, bounds)
        units = replace(task.units, cost=cost[task.columns], square=square[task.columns])
        return replace(task, units=units)

    def colours(self) -> list[range]:
        """Groups of periods within which no two share a row, once the commitment is fixed."""
        periods = len(self.topology)
        even = periods - periods % 2  # an odd last period may be linked to the first, by a cyclic level
        groups = [range(0, even, 2), range(1, even, 2), range(even, periods)]
        return [group for group in groups if group]
