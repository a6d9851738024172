"""Cuts as rows of a unit program."""

from collections.abc import Iterable, Sequence

import numpy as np
import scipy.sparse as sp

from ...algebra.form import Form
from ...data.arrays import Array
from ...model.fleet import Fleet
from ...subproblem.cuts import Cut, Placed

NEGLIGIBLE = 1e-8  # a coefficient that HiGHS would drop unsafely, or that only slows it down

Rows = tuple[sp.csr_array, Array, Array]  # a matrix, and the least and the most of each row
InPeriod = tuple[int, Rows]
_NO_ROWS = sp.csr_array((0, 1))


class CutAlgebra:
    """Cuts as rows over the fleet's variables, followed by the network's own cost in each period.

    A unit whose reactive power is free within its range gives what each cut prefers. That replaces the
    variable by a multiple of the unit's status.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.periods = fleet.on.shape[1]
        self.replaced = np.zeros(len(fleet.period), dtype=bool)
        self.replaced[fleet.q[fleet.plain_q]] = True
        matrix = sp.csr_array(fleet.injection.matrix @ sp.diags_array(~self.replaced * 1.0))
        matrix.eliminate_zeros()
        has_terms = np.diff(matrix.indptr).reshape(fleet.injection.shape).any(axis=1)
        self._varying = np.flatnonzero(has_terms)  # the injections that hold a variable
        self._matrix = matrix[has_terms.repeat(self.periods)]

    def _status_terms(self, prices: Array) -> Array:
        fleet = self.fleet
        reactive = prices[:, fleet.balances // 2 + fleet.bus]
        return np.maximum(reactive * fleet.q_range[0], reactive * fleet.q_range[1]) * fleet.plain_q

    def shortfalls(self, cuts: list[Cut], x: Array) -> Array:
        """By how many dollars a point misses each cut, in each period."""
        x, own_cost = np.split(x[: len(self.replaced) + self.periods], [len(self.replaced)])
        fleet = self.fleet
        prices = np.array([cut.prices for cut in cuts])
        injection = fleet.injection.constant.copy()
        injection[self._varying] += (self._matrix @ x).reshape(-1, self.periods)
        supplied = prices @ injection + self._status_terms(prices) @ x[fleet.on]
        return np.array([cut.level - cut.weight * own_cost for cut in cuts]) - supplied

    def _scale(self, prices: Array) -> Array:
        return np.maximum(np.abs(prices).mean(axis=1), 1e-3 * self.fleet.typical_price)

    def best_prices(self, cuts: list[Cut]) -> Array:
        """Each cut's price that is largest in size, on the scale of its row."""
        prices = np.array([cut.prices for cut in cuts]).reshape(len(cuts), self.fleet.injection.shape[0])
        return prices[np.arange(len(cuts)), np.abs(prices).argmax(axis=1)] / self._scale(prices)

    def rows(self, placed: Iterable[Placed], margins: bool = False) -> Rows:
        """The rows, scaled to coefficients near 1, and their lower and upper bounds."""
        fleet = self.fleet
        width = len(self.replaced)
        pairs = list(placed)
        if not pairs:
            return sp.csr_array((0, width + self.periods)), np.zeros(0), np.zeros(0)
        numbers = {cut: number for number, cut in enumerate(dict.fromkeys(cut for cut, _ in pairs))}
        prices = np.array([cut.prices for cut in numbers])
        number = np.array([numbers[cut] for cut, _ in pairs])
        period = np.array([t for _, t in pairs])
        level = np.array([cut.level + margins * cut.margin for cut, _ in pairs])
        level -= (prices @ fleet.injection.constant)[number, period]
        positions = np.arange(len(self._varying)) * self.periods + period[:, None]
        matrix = dense_rows(prices[:, self._varying][number], positions, self._matrix.shape[0]) @ self._matrix
        matrix = (matrix + dense_rows(self._status_terms(prices)[number], fleet.on[:, period].T, width)).tocsr()
        weight = np.array([cut.weight for cut, _ in pairs])

        scale = self._scale(prices)[number]
        matrix.data /= np.repeat(scale, np.diff(matrix.indptr))
        matrix, lower, upper = at_least_rows(matrix, level / scale, fleet.form)
        own_cost = dense_rows((weight / scale)[:, None], period[:, None], self.periods)
        return sp.hstack([matrix, own_cost], format="csr"), lower, upper


def at_least_rows(matrix: sp.csr_array, level: Array, form: Form) -> Rows:
    """``matrix @ x >= level``, with each negligible term replaced by the most that the form's bounds allow it."""
    row = np.repeat(np.arange(len(level)), np.diff(matrix.indptr))
    most = np.maximum(*(matrix.data * bound[matrix.indices] for bound in (form.lower, form.upper)))
    dropped = (np.abs(matrix.data) < NEGLIGIBLE) & np.isfinite(most)
    matrix.data[dropped] = 0.0
    matrix.eliminate_zeros()
    return matrix, level - np.bincount(row[dropped], most[dropped], len(level)), np.full(len(level), np.inf)


def dense_rows(values: Array, columns: Array, width: int) -> sp.csr_array:
    starts = np.arange(len(values) + 1) * values.shape[1]
    return sp.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(values), width))


def stacked(parts: Sequence[Rows], width: int) -> Rows:
    """SciPy's ``vstack`` would take longer than the linear programs, for the many small parts of a day."""
    matrices, lowers, uppers = zip((_NO_ROWS, np.zeros(0), np.zeros(0)), *parts, strict=True)
    values = np.concatenate([each.data for each in matrices])
    columns = np.concatenate([each.indices for each in matrices])
    ends = np.concatenate([np.diff(each.indptr) for each in matrices]).cumsum()
    matrix = sp.csr_array((values, columns, np.r_[0, ends]), shape=(len(ends), width))
    return matrix, np.concatenate(lowers), np.concatenate(uppers)


def periods_of(parts: Sequence[InPeriod]) -> Array:
    """That of each row, once the parts are stacked."""
    return np.repeat([period for period, _ in parts], [len(rows[1]) for _, rows in parts]).astype(int)
