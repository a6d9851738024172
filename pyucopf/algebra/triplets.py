"""A sparse matrix that costs next to nothing to make, for the thousands of small problems in a solve."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..data.arrays import Array


class Triplets(NamedTuple):
    row: Array
    col: Array
    data: Array
    shape: tuple[int, int]

    @staticmethod
    def of(matrix: sp.csr_array, rows: Array | None = None) -> "Triplets":
        """Some rows of a matrix, or all."""
        rows = np.arange(matrix.shape[0]) if rows is None else rows
        first = matrix.indptr[rows]
        counts = matrix.indptr[rows + 1] - first
        row = np.repeat(np.arange(len(rows)), counts)
        entry = np.arange(len(row)) + (first - np.cumsum(counts) + counts)[row]
        return Triplets(row, matrix.indices[entry].astype(int), matrix.data[entry], (len(rows), matrix.shape[1]))

    def times(self, x: Array) -> Array:
        return np.bincount(self.row, self.data * x[self.col], self.shape[0]).astype(float)

    def transposed_times(self, y: Array) -> Array:
        return np.bincount(self.col, self.data * y[self.row], self.shape[1]).astype(float)

    def by_row(self) -> sp.csr_array:
        return sp.csr_array((self.data, (self.row, self.col)), shape=self.shape)

    def by_column(self) -> sp.csc_array:
        return sp.csc_array((self.data, (self.row, self.col)), shape=self.shape)
