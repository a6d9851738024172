"""The whole fleet as a mixed-integer linear program, to which cuts add what is known of the network."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import norm

from ...algebra.expr import widened
from ...algebra.form import Form, Solution, free_variables, side_by_side
from ...algebra.triplets import Triplets
from ...data.arrays import Array
from ...solvers.clock import Clock
from ...solvers.highs import AT_LOWER, BASIC, LinearProgram
from ...subproblem.horizon import Bounds
from ..day import Day
from ..separators.perspective import PerspectiveCuts
from .cut_rows import CutAlgebra, Rows
from .lp_solution import Basis, LpSolution

ALIKE = 0.8  # the cosine between two rows, from which one may take the place of the other in a basis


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
        self.linking = day.horizon.linking[self.fleet_rows]
        units = replace(form, lower=np.where(replaced, 0.0, form.lower), upper=np.where(replaced, 0.0, form.upper))
        self._lifting = Triplets.of(fleet.lifting.by_row(), self.fleet_rows)
        nothing = np.zeros(day.periods)
        least = day.least_own_costs
        lower, upper = (nothing, nothing) if least is None else (least, nothing + np.inf)
        self.plain = side_by_side([units.only_rows(self.fleet_rows), free_variables(lower, upper, nothing + 1)])
        self._tangents = PerspectiveCuts(self.plain, fleet, day.precision)
        self.form = self._tangents.form  # grows by tangents alone

    def refine(self, x: Array) -> Rows:
        """Add tangents wherever those so far put the squared costs too low at ``x``, and return them."""
        rows = self._tangents.refine(x)
        if len(rows[1]):
            self.form = self.form.with_rows(*rows)
        return rows

    def priced(self, dual: Array) -> Array:
        """The costs of the fleet's variables, less what they are worth in the terms that a period alone lacks."""
        own, further = np.split(dual, [len(self.fleet_rows)])
        costs = self.form.cost - self.form.matrix.transposed_times(np.r_[own * self.linking, further])
        return costs[: self.size] - self._lifting.transposed_times(own * ~self.linking)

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
        self._own_height = len(units.form.kind)
        self._is_cut = np.arange(len(first.kind)) >= self._own_height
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

    def _cuts(self) -> sp.csr_array:
        """The matrix of the rows that are cuts, over the unit program's own variables."""
        first = self._first.matrix.by_row()[self._own_height :]
        matrix = sp.vstack([first, *(matrix for matrix, _, _ in self.added)], format="csr")
        return matrix[self._is_cut[self._own_height :]][:, : len(self._units.form.cost)]

    def start_from(self, basis: Basis) -> None:
        """Each cut that bound there hands its place to the one that is most like it here."""
        columns = np.full(len(self._first.cost), AT_LOWER)
        columns[: len(basis.columns)] = basis.columns[: len(columns)]
        rows = np.full(self.height, BASIC)
        own = np.flatnonzero(~self._is_cut)[: len(basis.own_rows)]
        rows[own] = basis.own_rows[: len(own)]
        old, new = _most_alike(basis.cuts, self._cuts())
        rows[np.flatnonzero(self._is_cut)[new]] = basis.of_cuts[old]
        self._solver.start_from(columns, rows)

    def solution(self, solution: Solution) -> LpSolution:
        """From the last solution, which must have had all the rows that there are now."""
        units = self._units
        costs = units.priced(solution.dual[~self._is_cut])
        columns, rows = self._solver.basis()
        binds = rows[self._is_cut] != BASIC
        basis = Basis(columns, rows[~self._is_cut], self._cuts()[binds], rows[self._is_cut][binds])
        for first, matrix in self._priced:
            costs -= (solution.dual[first : first + matrix.shape[0]] @ matrix)[: units.size]
        return LpSolution(solution.x[: len(units.form.cost)], solution.bound, costs, basis)


def _most_alike(old: sp.csr_array, new: sp.csr_array) -> tuple[Array, Array]:
    """Pairs of an old row and a new one that point the same way or nearly so, the best pairs first."""
    old, new = (sp.diags_array(1 / norm(each, axis=1).clip(min=1e-12)) @ each for each in (old, new))
    cosines = (old @ new.T).tocoo()
    ranked = np.argsort(-cosines.data, kind="stable")[: np.count_nonzero(cosines.data > ALIKE)]
    pairs, taken = dict[int, int](), set[int]()
    for one, other in zip(cosines.row[ranked].tolist(), cosines.col[ranked].tolist(), strict=True):
        if one not in pairs and other not in taken:
            pairs[one] = other
            taken.add(other)
    return np.array(list(pairs), dtype=int), np.array(list(pairs.values()), dtype=int)


def stacked(parts: list[Rows], width: int) -> Rows:
    matrices, lowers, uppers = zip((sp.csr_array((0, width)), np.zeros(0), np.zeros(0)), *parts, strict=True)
    matrix = sp.vstack([widened(each, width) for each in matrices], format="csr")
    return matrix, np.concatenate(lowers), np.concatenate(uppers)
