"""The whole fleet as a mixed-integer linear program, to which cuts add what is known of the network."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...algebra.expr import widened
from ...algebra.form import Form, Solution, free_variables, side_by_side
from ...algebra.triplets import Triplets
from ...data.arrays import Array
from ...solvers.clock import Clock
from ...solvers.highs import LinearProgram
from ...subproblem.horizon import Bounds
from ..day import Day
from ..separators.perspective import PerspectiveCuts
from .cut_rows import CutAlgebra, Rows
from .lp_solution import LpSolution


class UnitProgram:
    """Its variables are the fleet's, then the network's own cost in each period, then the squares."""

    def __init__(self, day: Day) -> None:
        fleet = day.fleet
        form = day.fleet.lifted_form()
        self.algebra = CutAlgebra(fleet)
        self.size = len(fleet.period)
        self.periods = day.periods
        replaced = self.algebra.replaced
        self.fleet_rows = np.flatnonzero(
            np.bincount(form.matrix.row, replaced[form.matrix.col], len(form.kind)) == 0
        )
        self._linking = day.horizon.linking[self.fleet_rows]
        units = replace(form, lower=np.where(replaced, 0.0, form.lower), upper=np.where(replaced, 0.0, form.upper))
        self._lifting = Triplets.of(fleet.lifting.by_row(), self.fleet_rows)
        nothing = np.zeros(day.periods)
        least = day.least_own_costs
        lower, upper = (nothing, nothing) if least is None else (least, nothing + np.inf)
        self.plain = side_by_side([units.only_rows(self.fleet_rows), free_variables(lower, upper, nothing + 1)])
        self._tangents = PerspectiveCuts(self.plain, fleet, day.precision)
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
        lower = self.form.lower.copy()
        upper = self.form.upper.copy()
        kept = np.flatnonzero(~self.algebra.replaced)
        lower[kept] = bounds[0][kept]
        upper[kept] = bounds[1][kept]
        return replace(self.form, lower=lower, upper=upper)


class ContinuousProgram:
    """A unit program's continuous relaxation, which keeps its basis while cuts and tangents arrive."""

    def __init__(self, units: UnitProgram, first: Form) -> None:
        """``first`` is the program's form as it is now, with any more variables and cuts at the end."""
        self._units = units
        self._first = first
        self._solver = LinearProgram(first)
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

    @property
    def height(self) -> int:
        return len(self._is_cut)

    def form(self) -> Form:
        """All rows, in the order of the duals."""
        return self._first.with_rows(*stacked(self.added, len(self._first.cost)))

    def solve(self, lower: Array, upper: Array, clock: Clock) -> Solution:
        return self._solver.solve(lower, upper, clock)

    def start_from(self, point: LpSolution) -> None:
        self._solver.start_from(point.basis)

    def solution(self, solution: Solution) -> LpSolution:
        """From a solution with all the rows that there are now."""
        units = self._units
        costs = units.priced(solution.dual[~self._is_cut])
        basis = self._solver.basis(*units.first_shape)
        for first, matrix in self._priced:
            costs -= (solution.dual[first : first + matrix.shape[0]] @ matrix)[: units.size]
        return LpSolution(solution.x[: len(units.form.cost)], solution.bound, costs, basis)


def stacked(parts: list[Rows], width: int) -> Rows:
    matrices, lowers, uppers = zip((sp.csr_array((0, width)), np.zeros(0), np.zeros(0)), *parts, strict=True)
    matrix = sp.vstack([widened(each, width) for each in matrices], format="csr")
    return matrix, np.concatenate(lowers), np.concatenate(uppers)
