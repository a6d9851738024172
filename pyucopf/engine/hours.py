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
        self.fleet, self.topology = fleet, topology
        self.slicer = Slicer(fleet.form, priced_rows=fleet.reserves.requirement_rows.ravel())
        order = np.argsort(fleet.period, kind="stable")
        self._columns = np.split(order, np.searchsorted(fleet.period[order], np.arange(1, len(topology) + 1)))
        entries, height = fleet.form.matrix, len(fleet.form.kind)
        first, last = np.full(height, len(topology)), np.zeros(height, dtype=int)
        np.minimum.at(first, entries.row, fleet.period[entries.col])
        np.maximum.at(last, entries.row, fleet.period[entries.col])
        self.linking = first < last  # the rows that span several periods
        self._slices: dict[tuple[int, bool], tuple[Slice, Expr]] = {}

    def block(self, periods: Sequence[int], with_storage: bool) -> tuple[Slice, Expr]:
        """The variables that dispatch some periods, with the changes that lead out of them."""
        fleet = self.fleet
        own, following = (np.concatenate([self._columns[t + step] for t in periods]) for step in (0, 1))
        own = own[~fleet.discrete[own] & (with_storage | ~fleet.stored[own])]
        columns = np.union1d(own, following[fleet.trailing[following]])
        return self.slicer.slice(columns), by_period(fleet.injection, periods).over(columns)

    def _task(self, period: int, probing: bool, bounds: Bounds, held: Bounds) -> Task:
        if (period, probing) not in self._slices:
            if probing:
                columns = self._columns[period]
                cut = (
                    self.slicer.slice(columns, self.linking),
                    by_period(self.fleet.injection, [period]).over(columns),
                )
            else:
                cut = self.block([period], with_storage=False)
            self._slices[period, probing] = cut
        part, injection = self._slices[period, probing]
        reserve_rows = part.positions(self.fleet.reserves.requirement_rows[:, period])
        return Task(
            period, self.topology[period], part.columns, part.form(*bounds, *held), injection, reserve_rows
        )

    def dispatch(self, period: int, bounds: Bounds, held: Bounds) -> Task:
        """Dispatch a period within ``bounds``, with storage and other periods anywhere within ``held``."""
        return self._task(period, False, bounds, held)

    def probe(self, period: int, bounds: Bounds, cost: Array, square: Array) -> Task:
        """A period cut off from the others, with a status that may be fractional, at the given costs."""
        task = self._task(period, True, bounds, bounds)
        units = replace(task.units, cost=cost[task.columns], square=square[task.columns])
        return replace(task, units=units)

    def colours(self) -> list[range]:
        """Groups of periods within which no two share a row, once the commitment and storage are fixed."""
        return [range(first, len(self.topology), 2) for first in range(min(len(self.topology), 2))]
