"""A sparse LU factorisation that solves for many right-hand sides at once.

SuperLU takes them one at a time. Here the unknowns are sorted into levels, within which none depends on another
(Anderson and Saad, 1989). Each level is then one sparse product for all right-hand sides.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..data.arrays import Array

CORE = 120  # the last unknowns. They have a level each and are all coupled, so their matrix is inverted
MANY = 30_000  # entries of the right-hand sides, from which the levels are quicker
FEWEST = 8  # right-hand sides for that


class SparseLu:
    def __init__(self, matrix: sp.csc_array) -> None:
        """The matrix should have a symmetric pattern. Raises ``RuntimeError`` if it is singular."""
        options = {"SymmetricMode": True}
        self._lu = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1, options=options)
        self.size = matrix.shape[0]

    def solve(self, rhs: Array, transposed: bool = False) -> Array:
        """``rhs`` has a column for each right-hand side."""
        lu = self._lu
        if rhs.size < MANY or rhs.shape[1] < FEWEST:
            return np.ascontiguousarray(lu.solve(rhs, "T" if transposed else "N")) if rhs.size else rhs
        if transposed:
            return self._transposed.solve(rhs, lu.perm_c, lu.perm_r)
        return self._plain.solve(rhs, lu.perm_r, lu.perm_c)

    @cached_property
    def _levels(self) -> Array:
        """Of each unknown: one more than the highest of those that it waits for, in either factor."""
        waits_for = sp.tril(abs(self._lu.L) + abs(self._lu.U.T), -1, format="csr")
        columns, starts = waits_for.indices.tolist(), waits_for.indptr.tolist()
        levels: list[int] = []
        for first, last in zip(starts, starts[1:], strict=False):
            levels.append(1 + max(map(levels.__getitem__, columns[first:last]), default=-1))
        return np.array(levels)

    @cached_property
    def _plain(self) -> "_Levelled":
        return _Levelled(self._lu.L, self._lu.U, self._levels)

    @cached_property
    def _transposed(self) -> "_Levelled":
        return _Levelled(self._lu.U.T, self._lu.L.T, self._levels)


class _Levelled:
    """A lower and an upper triangular factor, with the unknowns in the order of their levels."""

    def __init__(self, lower: sp.csc_array, upper: sp.csc_array, levels: Array) -> None:
        order = np.argsort(levels, kind="stable")
        self._place = np.argsort(order)
        lower, upper = (sp.csr_array(each)[order][:, order] for each in (lower, upper))
        # Both get a diagonal of ones, and what they lose stands between them.
        self._between = 1 / (lower.diagonal() * upper.diagonal())[:, None]
        lower = sp.tril(lower @ sp.diags_array(1 / lower.diagonal()), -1, format="csr")
        upper = sp.triu(sp.diags_array(1 / upper.diagonal()) @ upper, 1, format="csr")

        outer = max(len(order) - CORE, 0)
        starts = np.flatnonzero(np.diff(levels[order][:outer], prepend=-1)).tolist()
        spans = [slice(*ends) for ends in zip(starts, [*starts[1:], outer], strict=False)]
        self._core = core = slice(outer, None)
        self._forward = [(span, lower[span]) for span in spans[1:]]
        self._backward = [(span, upper[span]) for span in reversed(spans)]
        self._into_core = lower[core][:, :outer]
        ones = np.eye(len(order) - outer)
        inner_lower, inner_upper = (np.linalg.inv(ones + each[core, core].toarray()) for each in (lower, upper))
        self._core_inverse = sp.csr_array(inner_upper @ (self._between[core] * inner_lower))

    def solve(self, rhs: Array, row_places: Array, column_places: Array) -> Array:
        """The places are those of the matrix's rows and columns in the factors."""
        x = np.empty(rhs.shape)
        x[self._place[row_places]] = rhs
        for span, rows in self._forward:
            x[span] -= rows @ x
        outer = slice(self._core.start)
        x[self._core] = self._core_inverse @ (x[self._core] - self._into_core @ x[outer])
        x[outer] *= self._between[outer]
        for span, rows in self._backward:
            x[span] -= rows @ x
        return x[self._place[column_places]]
