"""Cuts the horizon into one task per period."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import Expr
from ..algebra.slices import Slice, Slicer
from ..data.arrays import Array
from ..model.coupling import by_period
from ..model.fleet import Fleet
from .tasks import Task

Bounds = tuple[Array, Array]
ROW_TOLERANCE_PU = 1e-6


class Horizon:
    def __init__(self, fleet: Fleet, topology: Array) -> None:
        self.fleet, self.topology = fleet, topology
        self.slicer = Slicer(fleet.form, priced_rows=fleet.priced_rows.ravel())
        order = np.argsort(fleet.period, kind="stable")
        self._columns = np.split(order, np.searchsorted(fleet.period[order], np.arange(1, len(topology) + 1)))
        entries = fleet.form.matrix
        height = len(fleet.form.kind)
        first = np.full(height, len(topology))
        last = np.zeros(height, dtype=int)
        np.minimum.at(first, entries.row, fleet.period[entries.col])
        np.maximum.at(last, entries.row, fleet.period[entries.col])
        self.linking = first < last  # the rows that span several periods
        self.row_period = np.where(first == last, first, -1)  # of each row that lies within one
        self._slices: dict[tuple[tuple[int, ...], str], tuple[Slice, Expr]] = {}

    def _cut(self, periods: tuple[int, ...], kind: str) -> tuple[Slice, Expr]:
        """A probe has all its period's variables. A dispatch has the continuous ones, and the next changes."""
        fleet = self.fleet
        columns, following = (np.concatenate([self._columns[t + step] for t in periods]) for step in (0, 1))
        following = following[fleet.period[following] % fleet.length > 0]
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
        priced_rows = part.positions(self.fleet.priced_rows[:, periods].T)
        topologies = tuple(self.topology[list(periods)].tolist())
        context = np.where(held[0] == held[1], held[0], np.nan) if self.fleet.response else None
        units = part.form(*bounds, *held)
        is_relaxed = kind in ("probe", "whole")
        copies = np.searchsorted(part.columns, self.fleet.preventive[:, periods].T)
        return Task(
            periods,
            topologies,
            part.columns,
            units,
            injection,
            priced_rows,
            copies,
            context,
            is_relaxed=is_relaxed,
        )

    def dispatch(self, period: int, bounds: Bounds, held: Bounds) -> Task:
        """Dispatch a period within ``bounds``, with storage and other periods anywhere within ``held``."""
        return self._task((period,), "dispatch", bounds, held)

    def side_by_side(self, periods: Sequence[int], bounds: Bounds, x: Array) -> list[Task]:
        """Dispatch periods that are no neighbours, with the others as in ``x``. Their answers fit together."""
        return self.sharing([self.dispatch(period, bounds, (x, x)) for period in periods], x)

    def sharing(self, tasks: list[Task], x: Array) -> list[Task]:
        """Each task keeps what it has of a budget in ``x``. Those that can move share the rest equally."""
        budgets, form = self.fleet.budgets, self.fleet.form
        if not (len(budgets) and tasks):
            return tasks
        matrix = self.slicer.by_row[budgets]
        room = np.array([form.row_lower[budgets], form.row_upper[budgets]]) - matrix @ x
        parts = [matrix[:, task.columns] for task in tasks]
        can_move = [
            abs(part) @ (task.units.lower < task.units.upper) > 0 for part, task in zip(parts, tasks, strict=True)
        ]
        share = room / np.maximum(np.sum(can_move, axis=0), 1)
        return [
            self._with_allowance(task, part, part @ x[task.columns] + share)
            for task, part in zip(tasks, parts, strict=True)
        ]

    def _with_allowance(self, task: Task, part: sp.csr_array, allowance: Array) -> Task:
        """``part`` is the task's of the budgets' rows. It is never asked for more than its bounds allow."""
        budgets, units = self.fleet.budgets, task.units
        rising, falling = part.maximum(0), part.minimum(0)
        rising.eliminate_zeros()
        falling.eliminate_zeros()
        least, most = rising @ units.lower + falling @ units.upper, rising @ units.upper + falling @ units.lower
        whole = self.fleet.priced_rows[:, task.periods].T
        is_own = np.isin(whole, budgets) & (task.priced_rows >= 0)
        rows, budget = task.priced_rows[is_own], np.searchsorted(budgets, whole[is_own])
        lower, upper = units.row_lower.copy(), units.row_upper.copy()
        lower[rows], upper[rows] = np.minimum(allowance[0], most)[budget], np.maximum(allowance[1], least)[budget]
        return replace(task, units=replace(units, row_lower=lower, row_upper=upper))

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

    def relaxed_periods(self, bounds: Bounds, periods: Sequence[int] | None = None) -> list[Task]:
        """Periods by themselves at their own costs, with the statuses relaxed.

        Starts and stops count there only against the units' past.
        """
        fleet = self.fleet
        idle = fleet.discrete & ~fleet.form.integer & (fleet.period % fleet.length > 0)
        bounds = np.where(idle, 0.0, bounds[0]), np.where(idle, 0.0, bounds[1])
        return [self.probe(period, bounds) for period in periods or range(len(self.topology))]

    def without(self, units: Array, periods: Sequence[int]) -> list[Task]:
        """The same, with the units that a table marks off unless they must run."""
        lower = self.widest[0]
        upper = self.widest[1].copy()
        off = self.fleet.on[units]
        upper[off] = lower[off]
        return self.relaxed_periods((lower, upper), periods)

    def committed(self, x: Array) -> Bounds:
        """The bounds that the commitment in ``x`` leaves, with what its starts and stops imply."""
        return self.slicer.tightened(*self.fleet.committed(x))

    def settled(self, x: Array) -> Bounds:
        """The same with each stepped control as it is in ``x``."""
        return self.with_settings(self.committed(x), x[self.fleet.stepped])

    def with_settings(self, bounds: Bounds, settings: Array) -> Bounds:
        """These bounds with the stepped controls fixed at ``settings``, by device and period."""
        lower, upper = bounds[0].copy(), bounds[1].copy()
        lower[self.fleet.stepped] = upper[self.fleet.stepped] = settings
        return lower, upper

    def with_exact_costs(self, x: Array) -> Array:
        """The same dispatch, with no variable that stands for a cost above what its rows ask."""
        x = x.copy()
        form = self.fleet.form
        x[self._charges.columns] = self._charges.form(form.lower, form.upper, x, x).lower
        return x

    @cached_property
    def _charges(self) -> Slice:
        return self.slicer.slice(np.flatnonzero(self.fleet.charge))

    def broken_rows(self, x: Array) -> Array:
        form = self.fleet.form
        value = self.slicer.by_row @ x
        return (value < form.row_lower - ROW_TOLERANCE_PU) | (value > form.row_upper + ROW_TOLERANCE_PU)

    def broken_periods(self, x: Array) -> Array:
        """Those with a variable in a row that ``x`` breaks."""
        row, column = self.fleet.form.matrix[:2]
        return np.unique(self.fleet.period[column[self.broken_rows(x)[row]]])

    @cached_property
    def neighbours(self) -> Array:
        """Marks the pairs of periods that share a row other than a budget, with commitment and storage fixed."""
        fleet = self.fleet
        count = len(self.topology)
        row, column = fleet.form.matrix[:2]
        moves = self.linking[row] & ~(fleet.discrete | fleet.stored)[column] & ~np.isin(row, fleet.budgets)
        places = row[moves], fleet.period[column[moves]]
        member = sp.csr_array((np.ones(moves.sum()), places), shape=(len(self.linking), count))
        return ((member.T @ member).toarray() > 0) & ~np.eye(count, dtype=bool)

    def apart(self, periods: Sequence[int]) -> list[int]:
        """Each of these periods that is no neighbour of one that is chosen before it."""
        chosen: list[int] = []
        for period in periods:
            if not self.neighbours[period, chosen].any():
                chosen.append(period)
        return chosen

    def colours(self) -> list[list[int]]:
        """Groups of periods within which no two are neighbours: in a plain day, the even and the odd ones."""
        colour = np.full(len(self.topology), -1)
        for period, near in enumerate(self.neighbours):
            colour[period] = min(set(range(period + 1)) - set(colour[near].tolist()))
        return [np.flatnonzero(colour == each).tolist() for each in range(colour.max() + 1)]

    @cached_property
    def spread(self) -> list[int]:
        """The periods in an order in which each is as unlike those before it as can be, the peak first.

        A cut from one period holds in all with the same topology, so the first few speak for the day.
        """
        fleet, form = self.fleet, self.fleet.form
        demand = -fleet.injection.constant[: fleet.balances // 2]
        traits = np.vstack([demand, form.upper[fleet.p], form.cost[fleet.p] / fleet.typical_price]).T
        apart = 1 + np.ptp(traits, axis=0).sum()  # more than any two periods with one topology are
        order = [int(demand.sum(axis=0).argmax())]
        distance = np.full(len(traits), np.inf)
        while len(order) < len(traits):
            last = order[-1]
            to_last = np.abs(traits - traits[last]).sum(axis=1) + np.where(
                self.topology == self.topology[last], 0, apart
            )
            distance = np.minimum(distance, to_last)
            distance[last] = -1.0
            order.append(int(distance.argmax()))
        return order
