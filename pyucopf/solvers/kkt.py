"""The Newton system of an interior-point method, factorised by QDLDL on a pattern that never changes."""

import numpy as np
import qdldl
import scipy.sparse as sp

from ..algebra.smooth import Smooth
from ..data.arrays import Array


class KktSystem:
    """The symmetric ``[[H, J.T], [J, -D]]``, for a Hessian ``H``, a Jacobian ``J`` and a positive diagonal ``D``.

    QDLDL orders it once and never pivots. It eliminates the limits and the units first, which leaves about four
    rows for each bus.
    """

    def __init__(self, smooth: Smooth) -> None:
        height, self._width = smooth.shape
        hessian, jacobian_row = smooth.hessian, smooth.jacobian_row
        # The upper triangle by columns: each row of H's lower triangle, then each row of J with its entry of -D.
        lengths = np.r_[
            np.bincount(hessian.row, minlength=self._width), np.bincount(jacobian_row, minlength=height) + 1
        ]
        starts = np.r_[0, np.cumsum(lengths)]
        self._diagonal = starts[1:] - 1
        self._of_hessian = slice(len(hessian.row))
        self._of_jacobian = len(hessian.row) + np.arange(len(jacobian_row)) + jacobian_row
        rows = np.zeros(starts[-1], dtype=np.int32)
        values = np.zeros(starts[-1])
        rows[self._of_hessian], rows[self._of_jacobian] = hessian.column, smooth.jacobian_column
        rows[self._diagonal] = np.arange(len(lengths))
        values[self._diagonal] = 1.0
        self._upper = sp.csc_matrix((values, rows, starts), shape=(len(lengths), len(lengths)))
        self._lower = self._upper.T  # which shares its entries
        self._factors = qdldl.Solver(self._upper, upper=True)
        self.work = 3.5e-4 + 3.5e-8 * (len(values) + self._factors.factors()[0].nnz)  # of a whole iteration

    def fill(self, hessian: Array, jacobian: Array, diagonal: Array) -> None:
        """The entries of ``H`` and ``J``, in the order of ``Smooth``, and those of ``D``."""
        entries = self._upper.data
        entries[self._of_hessian], entries[self._of_jacobian] = hessian, jacobian
        entries[self._diagonal[self._width :]] = -diagonal

    def shift(self, amount: float) -> None:
        """Add to the diagonal of ``H``."""
        self._upper.data[self._diagonal[: self._width]] += amount

    def factorise(self) -> bool:
        """Returns whether the inertia is right: ``H`` then curves upward along the constraints."""
        self._factors.update(self._upper, upper=True)
        return bool(np.count_nonzero(self._factors.factors()[1] > 0) >= self._width)

    def solve(self, right: Array, refined: bool) -> Array:
        step = self._factors.solve(right)
        if not refined:
            return step
        product = self._upper @ step + self._lower @ step - self._upper.data[self._diagonal] * step
        return step + self._factors.solve(right - product)
