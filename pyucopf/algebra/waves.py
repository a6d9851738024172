"""The variables that a form defines as ``a * b * cos(angle)`` of its other variables."""

import numpy as np
import scipy.sparse as sp

from ..data.arrays import Array
from .form import Form, Kind


class Waves:
    def __init__(self, form: Form) -> None:
        self.matrix, self._offset = form.matrix.by_row(), form.offset
        self.rows = np.flatnonzero(form.kind == Kind.WAVE).reshape(-1, 4).T  # of the value, a, b and the angle
        self.defined = self.matrix[self.rows[0]].indices
        self.own = np.setdiff1d(np.arange(len(form.cost)), self.defined)  # the other columns

    def _inputs(self, x: Array) -> Array:
        return (self.matrix @ x + self._offset)[self.rows[1:]]

    def completed(self, own: Array) -> Array:
        """All the form's variables, from those that are not waves."""
        x = np.zeros(self.matrix.shape[1])
        x[self.own] = own
        a, b, angle = self._inputs(x)
        x[self.defined] = a * b * np.cos(angle)
        return x

    def rates(self, x: Array) -> Array:
        """Each wave's derivative in its a, its b and its angle."""
        a, b, angle = self._inputs(x)
        return np.array([b * np.cos(angle), a * np.cos(angle), -a * b * np.sin(angle)])

    def slopes(self, x: Array) -> sp.csr_array:
        """The derivative of each variable in each. The columns of the waves are empty."""
        count = self.matrix.shape[1]
        place = np.tile(self.defined, 3), self.rows[1:].ravel()
        through = sp.csr_array((self.rates(x).ravel(), place), shape=(count, self.matrix.shape[0])) @ self.matrix
        return through + sp.csr_array((np.ones(len(self.own)), (self.own, self.own)), shape=(count, count))
