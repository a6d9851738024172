"""Cuts the horizon into one task per period."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...algebra.expr import Expr
from ...algebra.slices import Slice, Slicer
from ...data.arrays import Array
from ...model.coupling import by_period
from ...model.fleet import Fleet
from .tasks import Task

Bounds = tuple[Array, Array]
ROW_TOLERANCE_PU = 1e-6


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
        self._slices: dict[tuple[tuple[int, ...], str], tuple[Slice, Expr]] = {}

    def _cut(self, periods: tuple[int, ...], kind: str) -> tuple[Slice, Expr]:
        """A probe has all its period's variables. A dispatch has the continuous ones, and the next changes."""
        fleet = self.fleet
        columns, following = (np.concatenate([self._columns[t + step] for t in periods]) for step in (0, 1))
        if kind == "whole":
            columns = np.sort(columns)
        elif kind != "probe":
            own = columns[~fleet.discrete[columns] & ((kind == "block") | ~fleet.stored[columns])]
            columns = np.union1d(own, following[fleet.trailing[following]])
        part = self.slicer.slice(columns, self.linking if kind == "probe" else None)
        return part, by_period(fleet.injection, periods).over(columns)

    def _task(self, periods: tuple[int, ...], kind: str, bounds: Bounds, held: Bounds) -> Task:
        if (periods, kind) not in self._slices:
            self._slices[periods, kind] = self._cut(periods, kind)
        part, injection = self._slices[periods, kind]
        reserve_rows = part.positions(self.fleet.reserves.requirement_rows[:, periods].T)
        topologies = tuple(self.topology[list(periods)].tolist())
        context = np.where(held[0] == held[1], held[0], np.nan) if self.fleet.response else None
        return Task(periods, topologies, part.columns, part.form(*bounds, *held), injection, reserve_rows, context)

    def dispatch(self, period: int, bounds: Bounds, held: Bounds) -> Task:
        """Dispatch a period within ``bounds``, with storage and other periods anywhere within ``held``."""
        return self._task((period,), "dispatch", bounds, held)

    def alone(self, x: Array, bounds: Bounds, periods: Sequence[int]) -> list[Task]:
        """Dispatch each period as if the others could adapt to it, with storage as in ``x``."""
        lower, upper = (np.where(self.fleet.stored, x, bound) for bound in bounds)
        return [self.dispatch(period, bounds, (lower, upper)) for period in periods]

    def each_alone(self, x: Array) -> tuple[Array, list[Task]]:
        """The fleet's part of a unit program's solution, and all periods alone under its commitment."""
        bounds = self.committed(x)
        held = np.clip(x[: len(bounds[0])], *bounds)
        return held, self.alone(held, bounds, range(len(self.topology)))

    def block(self, periods: Sequence[int], bounds: Bounds, x: Array) -> Task:
        """Dispatch some periods and their storage together, with the other periods as in ``x``."""
        return self._task(tuple(periods), "block", bounds, (x, x))

    def whole(self, bounds: Bounds) -> Task:
        """All periods together, with a status that may be fractional."""
        return self._task(tuple(range(len(self.topology))), "whole", bounds, bounds)

    def probe(self, period: int, bounds: Bounds, cost: Array | None = None, square: Array | None = None) -> Task:
        """A period cut off from the others, with a status that may be fractional, at its own costs or these."""
        task = self._task((period,), "probe", bounds, bounds)
        if cost is None or square is None:
            return task
        return replace(task, units=replace(task.units, cost=cost[task.columns], square=square[task.columns]))

    @cached_property
    def widest(self) -> Bounds:
        """The bounds that hold under any commitment, given the units' past and their outages."""
        form = self.fleet.form
        lower, upper = self.slicer.tightened(form.lower, form.upper, passes=2)
        whole = form.integer & (np.ceil(lower - 1e-6) <= np.floor(upper + 1e-6))
        return np.where(whole, np.ceil(lower - 1e-6), form.lower), np.where(
            whole, np.floor(upper + 1e-6), form.upper
        )

    def partly_on(self, bounds: Bounds, periods: Sequence[int] | None = None) -> list[Task]:
        """Probes at the periods' own costs. Starts and stops count there only against the units' past."""
        fleet = self.fleet
        idle = fleet.discrete & ~fleet.form.integer & (fleet.period > 0)
        bounds = np.where(idle, 0.0, bounds[0]), np.where(idle, 0.0, bounds[1])
        return [self.probe(period, bounds) for period in periods or range(len(self.topology))]

    def without(self, units: Array, periods: Sequence[int]) -> list[Task]:
        """The same, with the units that a table marks off unless they must run."""
        lower, upper, off = self.widest[0], self.widest[1].copy(), self.fleet.on[units]
        upper[off] = lower[off]
        return self.partly_on((lower, upper), periods)

    def committed(self, x: Array) -> Bounds:
        """The bounds that the commitment in ``x`` leaves, with what its starts and stops imply."""
        return self.slicer.tightened(*self.fleet.committed(x))

    def with_exact_costs(self, x: Array) -> Array:
        """The same dispatch, with no variable that stands for a cost above what its rows ask."""
        x, form = x.copy(), self.fleet.form
        x[self._charges.columns] = self._charges.form(form.lower, form.upper, x, x).lower
        return x

    @cached_property
    def _charges(self) -> Slice:
        return self.slicer.slice(np.flatnonzero(self.fleet.charge))

    def broken_rows(self, x: Array) -> Array:
        form, value = self.fleet.form, self.slicer.by_row @ x
        return (value < form.row_lower - ROW_TOLERANCE_PU) | (value > form.row_upper + ROW_TOLERANCE_PU)

    def colours(self) -> list[range]:
        """Groups of periods within which no two share a row, once the commitment and storage are fixed."""
        return [range(first, len(self.topology), 2) for first in range(min(len(self.topology), 2))]
