"""A linear program that hands its solver only the rows that some solution has broken."""

import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from ..solvers.clock import Clock
from ..solvers.highs import LinearProgram

BROKEN = 1e-6


class LazyProgram:
    def __init__(self, form: Form, first_rows: Array) -> None:
        """``first_rows`` marks the rows to start with. They must keep the objective bounded."""
        self._program, self._given = LinearProgram(form.only_rows(np.flatnonzero(first_rows))), first_rows.copy()
        self._matrix, self._lower, self._upper = form.matrix.by_row(), form.row_lower, form.row_upper

    def add_rows(self, matrix: sp.csr_array, lower: Array, upper: Array) -> None:
        self._matrix = sp.vstack([self._matrix, matrix], format="csr")
        self._lower, self._upper = np.r_[self._lower, lower], np.r_[self._upper, upper]
        self._given = np.r_[self._given, np.zeros(len(lower), dtype=bool)]

    def solve(self, lower: Array, upper: Array, clock: Clock, cutoff: float) -> Solution:
        while (solution := self._program.solve(lower, upper, clock, cutoff)).status is Status.SOLVED:
            value = self._matrix @ solution.x
            rows = np.flatnonzero(~self._given & (np.maximum(self._lower - value, value - self._upper) > BROKEN))
            if not len(rows):
                break
            self._given[rows] = True
            self._program.add_rows(self._matrix[rows], self._lower[rows], self._upper[rows])
        return solution
