"""Large linear forms, solved roughly by a first-order method.

It is the primal-dual hybrid gradient method with Halpern's anchor, reflection and restarts (Lu and Yang, 2024),
scaled as by Pock and Chambolle (2011). On a day's unit commitment it comes within a thousandth of the optimum in a
tenth of the time of the simplex method, and it starts well from any point. Its bound is proved, however rough its
point is.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..algebra.duality import dual_bound, implied_sizes
from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from .clock import Clock

# These were chosen on days of 73 to 2,848 buses.
STRETCH = 200  # the iterations of one solve
LOOK = 20  # iterations between two looks at whether to restart
LONG_ROW, LONG_ROW_WEIGHT = 20, 4.0  # rows with more entries tie the rest together, and are made to count for more
FIRST_BALANCE = 10.0  # of the dual steps against the primal ones, in the sizes of the costs and the ranges
MOST_BALANCE = 1e3  # in the same terms. It would grow without end if there were no solution
# The share by which a restart moves the logarithm of that balance toward what the last run suggests.
ADAPTING = 0.7
ENOUGH, SOME, LONGEST = 0.2, 0.8, 0.36  # restart at these shares of the first residual, or of all iterations
_SINGLE = np.float32  # the iterations are bound by memory, and need no more


class FirstOrderProgram:
    """The continuous relaxation of a form. It keeps its point while rows are added and bounds change."""

    def __init__(self, form: Form, weights: Array, prices: Array) -> None:
        """``weights`` says how much a move of each variable through its range matters, as by its unit's size.

        Each row may be missed at its entry of ``prices``, which is infinite for one that may not.
        """
        self._form, self._weights, self._prices = form, weights, prices
        self.error = np.inf  # between the bound and the last point's cost, with the price of the rows it misses
        self._x = np.clip(0.0, form.lower, form.upper)
        self._dual = np.zeros(len(form.kind))
        self._scaled: _Scaled | None = None
        self._balance: float | None = None

    def point(self) -> tuple[Array, Array]:
        """The variables and the rows' multipliers after the last solve."""
        return self._x, self._dual

    def start_from(self, x: Array, dual: Array) -> None:
        self._x, self._dual = x, dual

    def add_rows(self, matrix: sp.csr_array, lower: Array, upper: Array, prices: Array) -> None:
        self._prices = np.r_[self._prices, prices]
        self._form = self._form.with_rows(matrix, lower, upper)
        self._dual = np.pad(self._dual, (0, len(lower)))
        self._scaled = None

    def solve(self, lower: Array, upper: Array, clock: Clock) -> Solution:
        """Go on for a stretch, within these bounds and the form's.

        The caller judges by the ``error`` when to stop.

        If there is no solution, that never becomes small, and the bound grows without end.
        """
        if clock.expired:
            return Solution(Status.STOPPED)
        scaled = self._scaled = self._scaled or _Scaled(self._form, self._weights, self._prices)
        form = replace(
            self._form, lower=np.maximum(lower, self._form.lower), upper=np.minimum(upper, self._form.upper)
        )
        run = _Run(scaled, form, self._x, self._dual, self._balance or FIRST_BALANCE * scaled.natural_balance)
        with np.errstate(all="ignore"):
            run.iterate(STRETCH)
        clock.spend("first-order", 1, 1.2 * STRETCH * scaled.work)
        x, dual = run.point()
        if not (np.isfinite(x).all() and np.isfinite(dual).all()):
            return Solution(Status.FAILED)
        self._x, self._dual, self._balance = x, dual, run.balance
        bound, value = dual_bound(form, dual, scaled.reach), form.matrix.times(x)
        missed = np.maximum(form.row_lower - value, value - form.row_upper).clip(min=0)
        self.error = abs(form.objective(x) + (np.abs(dual) * missed).sum() - bound)
        return Solution(Status.SOLVED, x, dual, bound)


class _Scaled:
    """A form without its fixed variables, scaled so that its matrix has a norm of at most 1."""

    def __init__(self, form: Form, weights: Array, prices: Array) -> None:
        self.reach = implied_sizes(form)
        self.moves = form.lower < form.upper
        counts = self.moves[form.matrix.col] & (form.matrix.data != 0)
        row, column, value = (part[counts] for part in form.matrix[:3])
        height, width = form.matrix.shape
        lengths = np.bincount(row, minlength=height)
        self.rows = np.flatnonzero(lengths)

        columns = _ranges(form, row, column, value) / np.sqrt(weights)
        size = np.abs(value) * columns[column]
        rows = np.where(lengths > LONG_ROW, LONG_ROW_WEIGHT, 1.0) / _largest(row, size, height).clip(min=1e-30)
        size *= rows[row]
        rows /= np.sqrt(np.bincount(row, size, height).clip(min=1e-30))
        columns /= np.sqrt(np.bincount(column, size, width).clip(min=1e-6))
        self.row_scale, self.column_scale = rows[self.rows], columns[self.moves]

        places = (
            (np.cumsum(lengths > 0, dtype=np.int32) - 1)[row],
            (np.cumsum(self.moves, dtype=np.int32) - 1)[column],
        )
        entries = (value * rows[row] * columns[column]).astype(_SINGLE)
        self.matrix = sp.csr_array((entries, places), shape=(len(self.rows), len(self.column_scale)))
        self.transpose = self.matrix.T.tocsr()
        known = form.matrix.times(np.where(self.moves, 0.0, form.lower))
        self.row_limits = [self.of_rows(limit - known) for limit in (form.row_lower, form.row_upper)]
        self.soft = np.flatnonzero(np.isfinite(prices[self.rows]))
        self.most_dual = (prices[self.rows] / self.row_scale)[self.soft].astype(_SINGLE)
        self.cost = (form.cost[self.moves] * self.column_scale).astype(_SINGLE)
        self.work = 3e-5 + 2e-9 * len(entries)  # of one iteration

        ranges = self.of_columns(form.upper - form.lower)
        usual_costs = np.abs(self.cost).clip(max=np.percentile(np.abs(self.cost), 99))
        self.natural_balance = max(_length(usual_costs), 1e-9) / max(_length(ranges[np.isfinite(ranges)]), 1e-9)

    def of_columns(self, values: Array) -> Array:
        return (values[self.moves] / self.column_scale).astype(_SINGLE)

    def of_rows(self, values: Array) -> Array:
        return (values[self.rows] * self.row_scale).astype(_SINGLE)


def _ranges(form: Form, row: Array, column: Array, value: Array) -> Array:
    """Of each variable. One without bounds gets the range that makes it as large as any other in its rows."""
    ranges = form.upper - form.lower
    endless = np.isinf(ranges)
    largest = _largest(row, np.abs(value) * np.where(endless, 0.0, ranges)[column], form.matrix.shape[0])
    as_large = _largest(column, largest[row] / np.abs(value), len(ranges))
    return np.where(endless, np.where(as_large > 0, as_large, 1.0), ranges)


def _largest(group: Array, values: Array, groups: int) -> Array:
    largest = np.zeros(groups)
    np.maximum.at(largest, group, values)
    return largest


def _length(vector: Array) -> float:
    """Not by BLAS, whose threads would spin on the other cores."""
    return float(np.sqrt(np.square(vector).sum()))


class _Run:
    """The iterations of one solve, in scaled terms."""

    def __init__(self, scaled: _Scaled, form: Form, x: Array, dual: Array, balance: float) -> None:
        self._scaled, self._form, self.balance = scaled, form, balance
        self._lower, self._upper = scaled.of_columns(form.lower), scaled.of_columns(form.upper)
        self._stepped = scaled.of_columns(x), (dual[scaled.rows] / scaled.row_scale).astype(_SINGLE)
        self._iterations = 0
        self._restart()

    def point(self) -> tuple[Array, Array]:
        scaled, form = self._scaled, self._form
        x = form.lower.copy()
        x[scaled.moves] = self._stepped[0] * scaled.column_scale
        dual = np.zeros(len(form.kind))
        dual[scaled.rows] = self._stepped[1] * scaled.row_scale
        return x.clip(form.lower, form.upper), dual

    def _restart(self) -> None:
        self._anchor = self._present = self._stepped
        self._since_restart = 0
        self._first_residual = self._last_residual = np.inf

    def iterate(self, count: int) -> None:
        for _ in range(count):
            self._iterations += 1
            reflected = self._step()
            if self._since_restart == 0:
                self._first_residual = self._residual()
            elif self._iterations % LOOK == 0 and self._should_restart():
                self._adapt_balance()
                self._restart()
                continue
            self._since_restart += 1
            pull = _SINGLE(1 / (self._since_restart + 1))
            x, y = (each + pull * (anchor - each) for each, anchor in zip(reflected, self._anchor, strict=True))
            self._present = x, y

    def _step(self) -> tuple[Array, Array]:
        """One of the hybrid gradient method. Returns the present point, reflected in where the step leads."""
        scaled, (x, y) = self._scaled, self._present
        balance = _SINGLE(self.balance)
        next_x = np.minimum(
            np.maximum(x - (scaled.cost - scaled.transpose @ y) / balance, self._lower), self._upper
        )
        far_x = 2 * next_x - x
        rows = scaled.matrix @ far_x - y / balance
        next_y = balance * (np.minimum(np.maximum(rows, scaled.row_limits[0]), scaled.row_limits[1]) - rows)
        next_y[scaled.soft] = np.minimum(np.maximum(next_y[scaled.soft], -scaled.most_dual), scaled.most_dual)
        self._stepped = next_x, next_y
        return far_x, 2 * next_y - y

    def _residual(self) -> float:
        """The length of the last step, in the norm in which steps never grow."""
        dx, dy = (after - before for after, before in zip(self._stepped, self._present, strict=True))
        crossed = float((dy * (self._scaled.matrix @ dx)).sum())
        return max(self.balance * _length(dx) ** 2 + _length(dy) ** 2 / self.balance + 2 * crossed, 0.0) ** 0.5

    def _should_restart(self) -> bool:
        before = self._last_residual
        self._last_residual = residual = self._residual()
        has_stopped_falling = before < residual < SOME * self._first_residual
        is_long = self._since_restart >= LONGEST * self._iterations + LOOK
        return residual < ENOUGH * self._first_residual or has_stopped_falling or is_long

    def _adapt_balance(self) -> None:
        primal, dual = (_length(now - then) for now, then in zip(self._stepped, self._anchor, strict=True))
        if primal > 0 and dual > 0:
            balance = self.balance ** (1 - ADAPTING) * (dual / primal) ** ADAPTING
            self.balance = float(np.clip(balance / self._scaled.natural_balance, 1 / MOST_BALANCE, MOST_BALANCE))
            self.balance *= self._scaled.natural_balance
