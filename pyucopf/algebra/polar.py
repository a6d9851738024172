"""The variables that a form defines as polar products, ``a * b * cos(angle)``, of its other variables."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..data.arrays import Array
from .form import Form, Kind


class Factors(NamedTuple):
    """Each has an entry for each product."""

    a: Array
    b: Array
    angle: Array
    cos: Array
    product: Array

    def rates(self, sin: Array) -> Array:
        """3 by products: the derivative of each in its a, its b and its angle."""
        return np.array([self.b * self.cos, self.a * self.cos, -self.a * self.b * sin])

    def second_rates(self, sin: Array) -> Array:
        """4 by products: the second derivatives in a and b, a and the angle, b and the angle, the angle twice."""
        return np.array([self.cos, -self.b * sin, -self.a * sin, -self.product])


class PolarProducts:
    """``z`` stands for the form's ``own`` variables, which are those that no product defines."""

    def __init__(self, form: Form) -> None:
        by_row, self.width = form.matrix.by_row(), len(form.cost)
        self.rows = np.flatnonzero(form.kind == Kind.POLAR).reshape(-1, 4).T  # of the product, a, b and the angle
        self.defined = by_row[self.rows[0]].indices
        self.own = np.flatnonzero(np.bincount(self.defined, minlength=self.width) == 0)
        self.matrix = by_row[self.rows[1:].ravel()][:, self.own]  # from z to every a, then every b and every angle
        self._offset = form.offset[self.rows[1:].ravel()]

    def at(self, z: Array) -> Factors:
        a, b, angle = (self.matrix @ z + self._offset).reshape(3, -1)
        cos = np.cos(angle)
        return Factors(a, b, angle, cos, a * b * cos)

    def completed(self, x: Array) -> Array:
        """A point of the form, with its products filled in."""
        x = x.copy()
        x[self.defined] = self.at(x[self.own]).product
        return x

    def slopes(self, x: Array) -> sp.csr_array:
        """The derivative of each of the form's variables in each. The columns of the products are empty."""
        factors, entries = self.at(x[self.own]), self.matrix.tocoo()
        values = factors.rates(np.sin(factors.angle)).ravel()[entries.row] * entries.data
        row, column = (
            np.r_[np.tile(self.defined, 3)[entries.row], self.own],
            np.r_[self.own[entries.col], self.own],
        )
        return sp.csr_array((np.r_[values, np.ones(len(self.own))], (row, column)), shape=(self.width, self.width))

    def longest_turn(self, step: Array) -> float:
        """The most by which a step of ``z`` changes an angle, in radians."""
        return float(np.abs((self.matrix @ step)[2 * len(self.defined) :]).max(initial=0.0))
