"""Squared costs for a linear solver: each square lies above its tangents."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...algebra.form import Form, free_variables, side_by_side
from ...data.arrays import Array
from ...model.expectation import Expectation
from ...model.fleet import Fleet

MOST_FIRST_STEPS = 4


class PerspectiveCuts:
    """Tangents to the perspective ``p**2 / on``, which is the square itself at any integral commitment.

    The tangent at the least output goes into the linear cost. A new variable holds the height above it.
    """

    def __init__(self, form: Form, fleet: Fleet, precision: float, costs: tuple[Expectation, Array]) -> None:
        """``form`` starts with the fleet's variables. ``costs`` says how its costs add up, and each one's period.

        The linear ``form`` that this makes has the cost over all scenarios, with any weight on the risk.
        """
        expectation, period = costs
        form = expectation.weighted(form, period)
        self._columns = columns = np.flatnonzero(form.square)
        self._weight = form.square[columns]
        self._heights = len(form.cost) + np.arange(len(columns))
        self._width = len(form.cost) + len(columns)
        switch = np.full(len(form.cost), -1)
        least = np.full(len(form.cost), -1.0)
        most = np.ones(len(form.cost))
        switch[fleet.p], least[fleet.p], most[fleet.p] = fleet.on, *fleet.p_range
        # A tangent far outside the grid's size would drown the rest of the cost in rounding.
        near = 10 * fleet.size_pu
        self._far = 1000 * fleet.size_pu
        least, most = np.where(least < -near, 0.0, least), np.minimum(most, np.maximum(near, least))
        self._switch = switch[columns]
        self._first = least[columns]
        most = most[columns]
        switched = self._switch >= 0
        self._size = np.maximum(np.abs(self._first), np.abs(most))
        self._linear, self._fixed = (
            np.abs(form.cost[columns]),
            np.where(switched, np.abs(form.cost[self._switch]), 0.0),
        )
        self._precision = precision
        self._tolerance = self._allowed(self._size)

        cost = form.cost.copy()
        offset = self._weight * self._first**2
        cost[columns] += 2 * self._weight * self._first
        cost[self._switch[switched]] -= offset[switched]
        linear = replace(form, cost=cost, square=0 * cost, constant=form.constant - offset[~switched].sum())
        heights = free_variables(np.zeros(len(columns)), np.full(len(columns), np.inf), self._weight)

        # A distance d from a tangent, the square lies d**2 above it.
        reach = (most - self._first).clip(min=0) * np.sqrt(self._weight / self._tolerance)
        steps = np.where(reach > 1, np.ceil(reach / 4), 0).clip(max=MOST_FIRST_STEPS)
        self._square, step = np.nonzero(np.arange(MOST_FIRST_STEPS) < steps[:, None])
        width, first = (most - self._first)[self._square], self._first[self._square]
        self._point = width * (step + 1) / steps[self._square] + first
        expected = side_by_side([linear, heights]).with_rows(*self._rows(self._square, self._point))
        left_out = np.bincount(period[columns], offset * ~switched, expectation.weight.size)
        self.form = expectation.plus(-left_out).with_risk(
            expected, np.r_[period, period[columns]], fleet.typical_price
        )

    def _allowed(self, output: Array) -> Array:
        """By how much each square may be too low: a small part of the gap, on its unit's cost at this output."""
        return 0.1 * self._precision * (self._fixed + self._linear * output + self._weight * output**2) + 1e-6

    def _rows(self, square: Array, point: Array) -> tuple[sp.csr_array, Array, Array]:
        row = np.arange(len(square))
        switched = self._switch[square] >= 0
        first = self._first[square]
        offset = point**2 - first**2
        values = np.r_[np.ones(len(row)), 2 * (first - point), offset[switched]]
        columns = np.r_[self._heights[square], self._columns[square], self._switch[square][switched]]
        matrix = sp.csr_array((values, (np.r_[row, row, row[switched]], columns)), shape=(len(row), self._width))
        return matrix, np.where(switched, 0.0, -offset), np.full(len(row), np.inf)

    def refine(self, x: Array) -> tuple[sp.csr_array, Array, Array]:
        """New tangents, wherever those so far are too low at ``x``."""
        share = np.where(self._switch >= 0, x[self._switch], 1.0)
        point = (x[self._columns] / np.maximum(share, 1e-6)).clip(-self._far, self._far)
        nearest = (point - self._first) ** 2
        np.minimum.at(nearest, self._square, (self._point - point[self._square]) ** 2)
        # A unit that is far larger than its output costs far less than in full, and needs tangents as much closer.
        output = np.maximum(np.abs(point), 0.01 * self._size.clip(max=self._far / 1000))
        tolerance = np.minimum(self._tolerance, self._allowed(2 * output))
        square = np.flatnonzero((share > 1e-6) & (self._weight * nearest * share > tolerance))
        self._square = np.r_[self._square, square]
        self._point = np.r_[self._point, point[square]]
        return self._rows(square, point[square])
