"""Squared costs for a linear solver: each square lies above its tangents."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, free_variables, side_by_side
from ..data.arrays import Array

MOST_FIRST_TANGENTS = 6


class Tangents:
    """Tangents to the perspective ``x**2 / switch``, which is the square itself at any whole commitment."""

    def __init__(self, form: Form, switch: Array, precision: float) -> None:
        self._columns = columns = np.flatnonzero(form.square)
        self._weight, self._switch = (
            form.square[columns],
            np.pad(switch, (0, len(form.cost) - len(switch)), constant_values=-1)[columns],
        )
        self._heights = len(form.cost) + np.arange(len(columns))
        self.width = len(form.cost) + len(columns)
        lower, upper = (
            np.nan_to_num(form.lower[columns], neginf=-1.0),
            np.nan_to_num(form.upper[columns], posinf=1.0),
        )
        size = np.maximum(-lower, upper)
        self._tolerance = 0.1 * precision * (np.abs(form.cost[columns]) * size + self._weight * size**2) + 1e-6
        heights = free_variables(np.zeros(len(columns)), np.full(len(columns), np.inf), self._weight)
        plain = side_by_side([replace(form, square=np.zeros(len(form.cost))), heights])

        # Midway between tangents a distance d apart, the square lies d**2 / 4 above them.
        steps = np.ceil((upper - lower) * np.sqrt(self._weight / (4 * self._tolerance))).clip(
            1, MOST_FIRST_TANGENTS
        )
        square, step = np.nonzero(np.arange(MOST_FIRST_TANGENTS + 1) <= steps[:, None])
        points = lower[square] + (upper - lower)[square] * step / steps[square]
        self._square, self._point = square[points != 0], points[points != 0]
        self.form = plain.with_rows(*self._rows(self._square, self._point))

    def _rows(self, square: Array, point: Array) -> tuple[sp.csr_array, Array, Array]:
        row, switched = np.arange(len(square)), self._switch[square] >= 0
        values = np.r_[np.ones(len(row)), -2 * point, point[switched] ** 2]
        columns = np.r_[self._heights[square], self._columns[square], self._switch[square][switched]]
        matrix = sp.csr_array((values, (np.r_[row, row, row[switched]], columns)), shape=(len(row), self.width))
        return matrix, np.where(switched, 0.0, -(point**2)), np.full(len(row), np.inf)

    def refine(self, x: Array) -> tuple[sp.csr_array, Array, Array]:
        """New tangents, wherever those so far are too low at ``x``."""
        share = np.where(self._switch >= 0, x[self._switch], 1.0)
        point = x[self._columns] / np.maximum(share, 1e-6)
        nearest = point**2
        np.minimum.at(nearest, self._square, (self._point - point[self._square]) ** 2)
        square = np.flatnonzero((share > 1e-6) & (self._weight * nearest * share > self._tolerance))
        self._square, self._point = np.r_[self._square, square], np.r_[self._point, point[square]]
        return self._rows(square, point[square])
