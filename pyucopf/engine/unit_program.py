"""The whole fleet as a mixed-integer linear program, to which cuts add what is known of the network."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import widened
from ..algebra.form import Form, Solution, free_variables, side_by_side
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..solvers.clock import Clock
from ..solvers.highs import Basis, LinearProgram
from .cuts import CutAlgebra, Rows
from .day import Day
from .periods.hours import Bounds
from .tangents import Tangents


class Fractional(NamedTuple):
    """An optimum at which units may be partly on."""

    x: Array
    value: float
    costs: Array  # of the fleet's variables, with the rows that link periods, and the squares, priced in
    basis: Basis  # from which any unit program may start


class UnitProgram:
    """Its variables are the fleet's, then the network's own cost in each period, then the squares."""

    def __init__(self, day: Day) -> None:
        fleet, form = day.fleet, day.fleet.lifted_form()
        self.algebra, self.size, self.periods = CutAlgebra(fleet), len(fleet.period), day.periods
        replaced = self.algebra.replaced
        self.fleet_rows = np.flatnonzero(
            np.bincount(form.matrix.row, replaced[form.matrix.col], len(form.kind)) == 0
        )
        self._linking = day.hours.linking[self.fleet_rows]
        units = replace(form, lower=np.where(replaced, 0.0, form.lower), upper=np.where(replaced, 0.0, form.upper))
        self._lifting = Triplets.of(fleet.lifting.by_row(), self.fleet_rows)
        nothing, least = np.zeros(day.periods), day.least_own_costs()
        lower, upper = (nothing, nothing) if least is None else (least, nothing + np.inf)
        self.plain = side_by_side([units.only_rows(self.fleet_rows), free_variables(lower, upper, nothing + 1)])
        self._tangents = Tangents(self.plain, fleet, day.precision)
        self.form = self._tangents.form  # grows by tangents alone
        self.first_shape = len(self.form.cost), len(self.form.kind)

    def refine(self, x: Array) -> Rows:
        """Add tangents wherever those so far put the squared costs too low at ``x``, and return them."""
        rows = self._tangents.refine(x)
        if len(rows[1]):
            self.form = self.form.with_rows(*rows)
        return rows

    def priced(self, dual: Array) -> Array:
        """The costs of the fleet's variables, less what they are worth in the terms that a period alone lacks."""
        own, further = np.split(dual, [len(self.fleet_rows)])
        costs = self.form.cost - self.form.matrix.transposed_times(np.r_[own * self._linking, further])
        return costs[: self.size] - self._lifting.transposed_times(own * ~self._linking)

    def padded(self, x: Array) -> Array:
        """A point that starts with the fleet's variables, as a point of this program."""
        return np.pad(x[: self.size], (0, len(self.form.cost) - self.size))

    def within(self, bounds: Bounds | None) -> Form:
        """The program inside these bounds on the fleet's variables."""
        if bounds is None:
            return self.form
        lower, upper, kept = self.form.lower.copy(), self.form.upper.copy(), np.flatnonzero(~self.algebra.replaced)
        lower[kept], upper[kept] = bounds[0][kept], bounds[1][kept]
        return replace(self.form, lower=lower, upper=upper)


class ContinuousProgram:
    """A unit program's continuous relaxation, which keeps its basis while cuts and tangents arrive."""

    def __init__(self, units: UnitProgram, first: Form) -> None:
        """``first`` is the program's form as it is now, with any more variables and cuts at the end."""
        self._units, self._first, self._solver = units, first, LinearProgram(first)
        self._is_cut = np.arange(len(first.kind)) >= len(units.form.kind)
        self.added: list[Rows] = []
        self._priced: list[tuple[int, sp.csr_array]] = []  # with the first of their rows

    def add(self, rows: Rows, are_cuts: bool, priced: bool = False) -> bool:
        """Cuts are ``priced`` if a period's own network does not stand for them."""
        matrix, lower, upper = rows
        if len(lower):
            self._priced += [(len(self._is_cut), matrix)] * priced
            self._solver.add_rows(matrix, lower, upper)
            self._is_cut = np.r_[self._is_cut, np.full(len(lower), are_cuts)]
            self.added.append((widened(matrix, len(self._first.cost)), lower, upper))
        return bool(len(lower))

    def form(self) -> Form:
        """All rows, in the order of the duals."""
        return self._first.with_rows(*stacked(self.added, len(self._first.cost)))

    def solve(self, lower: Array, upper: Array, clock: Clock) -> Solution:
        return self._solver.solve(lower, upper, clock)

    def start_from(self, point: Fractional) -> None:
        self._solver.start_from(point.basis)

    def fractional(self, solution: Solution) -> Fractional:
        """From a solution with all the rows that there are now."""
        units = self._units
        costs, basis = units.priced(solution.dual[~self._is_cut]), self._solver.basis(*units.first_shape)
        for first, matrix in self._priced:
            costs -= (solution.dual[first : first + matrix.shape[0]] @ matrix)[: units.size]
        return Fractional(solution.x[: len(units.form.cost)], solution.bound, costs, basis)


def stacked(parts: list[Rows], width: int) -> Rows:
    matrices, lowers, uppers = zip((sp.csr_array((0, width)), np.zeros(0), np.zeros(0)), *parts, strict=True)
    matrix = sp.vstack([widened(each, width) for each in matrices], format="csr")
    return matrix, np.concatenate(lowers), np.concatenate(uppers)
