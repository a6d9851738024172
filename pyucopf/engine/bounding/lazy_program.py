"""A linear program that hands its solver only the variables that can move and the rows that have been broken."""

import numpy as np
import scipy.sparse as sp

from ...algebra.form import Form, Solution, Status, linear_form
from ...algebra.triplets import Triplets
from ...data.arrays import Array
from ...solvers.clock import Clock
from ...solvers.highs import LinearProgram

BROKEN = 1e-6


class LazyProgram:
    def __init__(self, form: Form, first_rows: Array) -> None:
        """``first_rows`` marks the rows to start with. They must keep the objective bounded."""
        self._free = free = form.lower < form.upper
        self._fixed = np.where(free, 0.0, form.lower)
        self._fixed_cost = form.objective(self._fixed)
        self._matrix, self._lower, self._upper = self._reduced(
            form.matrix.by_row(), form.row_lower, form.row_upper
        )
        self._given = first_rows & (np.diff(self._matrix.indptr) > 0)
        rows = np.flatnonzero(self._given)
        matrix = Triplets.of(self._matrix, rows)
        limits = (self._lower[rows], self._upper[rows])
        self._program = LinearProgram(
            linear_form(form.lower[free], form.upper[free], form.cost[free], matrix, *limits)
        )

    def _reduced(self, matrix: sp.csr_array, lower: Array, upper: Array) -> tuple[sp.csr_array, Array, Array]:
        known = matrix @ self._fixed
        return matrix[:, self._free], lower - known, upper - known

    def add_rows(self, matrix: sp.csr_array, lower: Array, upper: Array) -> None:
        matrix, lower, upper = self._reduced(matrix, lower, upper)
        self._matrix = sp.vstack([self._matrix, matrix], format="csr")
        self._lower = np.r_[self._lower, lower]
        self._upper = np.r_[self._upper, upper]
        self._given = np.r_[self._given, np.zeros(len(lower), dtype=bool)]

    def solve(self, lower: Array, upper: Array, clock: Clock, cutoff: float) -> Solution:
        while True:
            solution = self._program.solve(lower[self._free], upper[self._free], clock, cutoff - self._fixed_cost)
            if solution.status is not Status.SOLVED:
                return solution
            value = self._matrix @ solution.x
            rows = np.flatnonzero(~self._given & (np.maximum(self._lower - value, value - self._upper) > BROKEN))
            if not len(rows):
                break
            self._given[rows] = True
            self._program.add_rows(self._matrix[rows], self._lower[rows], self._upper[rows])
        x = self._fixed.copy()
        x[self._free] = solution.x
        return Solution(Status.SOLVED, x, bound=solution.bound + self._fixed_cost)
