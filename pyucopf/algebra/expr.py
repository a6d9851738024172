"""Arrays of affine expressions that broadcast and index like numpy arrays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..data.arrays import Array
from .triplets import Triplets


def widened(matrix: sp.csr_array, columns: int) -> sp.csr_array:
    """The same rows over more columns."""
    if matrix.shape[1] == columns:
        return matrix
    return sp.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))


class Expr:
    """``matrix @ x + constant``, with one matrix row for each entry of ``constant``. May be complex."""

    __array_ufunc__ = None  # so that ``array * expr`` comes here

    def __init__(self, matrix: sp.csr_array, constant: Array) -> None:
        self.matrix, self.constant = matrix, constant

    @staticmethod
    def of(value: Expr | Array | float) -> Expr:
        if isinstance(value, Expr):
            return value
        constant = np.asarray(value) + 0.0
        return Expr(sp.csr_array((constant.size, 0)), constant)

    @staticmethod
    def of_columns(columns: Array, width: int) -> Expr:
        """Single variables, out of ``width`` in all."""
        parts = np.ones(columns.size), columns.ravel(), np.arange(columns.size + 1)
        return Expr(sp.csr_array(parts, shape=(columns.size, width)), np.zeros(columns.shape))

    @staticmethod
    def concatenate(parts: Sequence[Expr | Array]) -> Expr:
        """Join along the first axis."""
        exprs = [Expr.of(part) for part in parts]
        columns = max(expr.matrix.shape[1] for expr in exprs)
        matrix = sp.vstack([widened(expr.matrix, columns) for expr in exprs], format="csr")
        return Expr(sp.csr_array(matrix), np.concatenate([expr.constant for expr in exprs]))

    @staticmethod
    def side_by_side(parts: Sequence[Expr], widths: Sequence[int]) -> Expr:
        """Join along the last axis. Each part is over so many variables of its own, which follow those before."""
        blocks = [widened(each.matrix, width) for each, width in zip(parts, widths, strict=True)]
        flat = Expr(sp.block_diag(blocks, format="csr"), np.concatenate([each.constant.ravel() for each in parts]))
        firsts = np.cumsum([0, *(each.constant.size for each in parts)])
        return flat.take(np.concatenate([each._positions() + firsts[k] for k, each in enumerate(parts)], axis=-1))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    @property
    def columns(self) -> Array:
        """The variable behind each entry, for an expression with exactly one in each."""
        return self.matrix.indices.reshape(self.shape)

    @cached_property
    def entries(self) -> Triplets:
        return Triplets.of(self.matrix)

    @property
    def flat(self) -> Expr:
        return Expr(self.matrix, self.constant.ravel())

    @property
    def real(self) -> Expr:
        return Expr(self.matrix.real.copy(), self.constant.real)

    @property
    def imag(self) -> Expr:
        return Expr(self.matrix.imag.copy(), self.constant.imag)

    def conj(self) -> Expr:
        return Expr(self.matrix.conj(), self.constant.conj())

    def at(self, x: Array) -> Array:
        """The value at a point."""
        return (self.matrix @ x[: self.matrix.shape[1]]).reshape(self.shape) + self.constant

    def over(self, columns: Array) -> Expr:
        """The same expression over these sorted columns alone, which must include all that it uses."""
        parts = self.matrix.data, np.searchsorted(columns, self.matrix.indices), self.matrix.indptr
        return Expr(sp.csr_array(parts, shape=(self.constant.size, len(columns))), self.constant)

    def take(self, entries: Array) -> Expr:
        """The entries at these flat positions, in the shape of the positions."""
        return Expr(self.matrix[entries.ravel()], self.constant.ravel()[entries])

    def _positions(self) -> Array:
        return np.arange(self.constant.size).reshape(self.shape)

    def __getitem__(self, key: Any) -> Expr:
        return self.take(self._positions()[key])

    def broadcast(self, shape: tuple[int, ...]) -> Expr:
        return self if shape == self.shape else self.take(np.broadcast_to(self._positions(), shape))

    def __add__(self, other: Expr | Array | float) -> Expr:
        constant = self.constant + (other.constant if isinstance(other, Expr) else other)
        matrix = self.broadcast(constant.shape).matrix
        if isinstance(other, Expr):
            columns = max(matrix.shape[1], other.matrix.shape[1])
            matrix = widened(matrix, columns) + widened(other.broadcast(constant.shape).matrix, columns)
        return Expr(matrix, constant)

    def __mul__(self, factor: Array | float | complex) -> Expr:
        constant = self.constant * factor
        matrix = self.broadcast(constant.shape).matrix
        data = matrix.data * np.repeat(np.broadcast_to(factor, constant.shape), np.diff(matrix.indptr))
        return Expr(sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape), constant)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Expr:
        return self * -1.0

    def __sub__(self, other: Expr | Array | float) -> Expr:
        return self + other * -1.0

    def __rsub__(self, other: Array | float) -> Expr:
        return -self + other

    def __truediv__(self, divisor: Array | float) -> Expr:
        return self * (1.0 / divisor)

    def _combined(self, target: Array, source: Array, weight: Array, shape: tuple[int, ...]) -> Expr:
        mix = sp.csr_array((weight, (target, source)), shape=(int(np.prod(shape)), self.constant.size))
        return Expr(mix @ self.matrix, (mix @ self.constant.ravel()).reshape(shape))

    def sum_by(self, group: Array, groups: int) -> Expr:
        """Add up the rows of each group, for instance the units at each bus."""
        width = int(np.prod(self.shape[1:]))
        target = (group[:, None] * width + np.arange(width)).ravel()
        return self._combined(target, np.arange(target.size), np.ones(target.size), (groups, *self.shape[1:]))

    def mixed(self, weights: sp.csr_array) -> Expr:
        """``weights @ self``, along the first axis."""
        mix = sp.kron(weights, sp.eye_array(int(np.prod(self.shape[1:]))), format="coo")
        return self._combined(mix.row, mix.col, mix.data, (weights.shape[0], *self.shape[1:]))

    def lagged(self, weights: dict[int, Array | float]) -> Expr:
        """``sum(weight * self[:, t - lag])`` over the lags. Periods outside the horizon count as zero."""
        positions, periods = self._positions(), np.arange(self.shape[1])
        parts = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for lag, given in weights.items():
            weight = np.broadcast_to(given, self.shape)
            used = (weight != 0) & (periods >= lag) & (periods - lag < len(periods))
            parts.append((positions[used], positions[used] - lag, weight[used]))
        target, source, weight = (np.concatenate(column) for column in zip(*parts, strict=True))
        return self._combined(target, source, weight, self.shape)
