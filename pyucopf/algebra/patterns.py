"""Sparse matrices whose entries change while their places stay, and are summed up by one constant product."""

import numpy as np
import scipy.sparse as sp

from ..data.arrays import Array


def matches(keys: Array, sorted_keys: Array) -> tuple[Array, Array]:
    """Every pair of a position in ``keys`` and one in ``sorted_keys`` with the same key, which counts from 0."""
    of_key = np.bincount(sorted_keys, minlength=keys.max(initial=0) + 1)
    counts, last = of_key[keys], np.cumsum(of_key)[keys]
    one = np.repeat(np.arange(len(keys)), counts)
    return one, np.arange(len(one)) + (last - np.cumsum(counts))[one]


class Pattern:
    """The places of a matrix, in the order of its rows, that some terms add to.

    Each term is a constant ``weight`` times one of a vector of ``sources``, which is all that changes.
    """

    def __init__(self, row: Array, column: Array, source: Array, weight: Array, sources: int) -> None:
        width = int(column.max(initial=0)) + 1
        places = row.astype(np.int64) * width + column
        order = np.argsort(places, kind="stable")
        starts = np.flatnonzero(np.diff(places[order], prepend=-1))
        self.row, self.column = row[order[starts]], column[order[starts]]
        parts = weight[order], source[order], np.r_[starts, len(order)]
        self._sums = sp.csr_array(parts, shape=(len(starts), sources))

    def values(self, sources: Array) -> Array:
        """The matrix's entry at each place."""
        return self._sums @ sources
