"""What the hourly networks teach the master: linear inequalities on the nodal injections."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ..algebra.duality import dual_bound
from ..algebra.form import Form
from ..data.arrays import Array
from ..grid.topology import islands
from ..model.fleet import Fleet
from ..model.layout import Layout
from ..model.network import Network

MARGIN_PU = 1e-3  # asked for beyond a cut that a commitment or a dispatch has just missed
REGION_EDGE = 0.1  # the share of the highest price of a shortfall at which its region ends
NEGLIGIBLE = 1e-8  # a coefficient that HiGHS would drop unsafely, or that only slows it down


@dataclass(frozen=True, eq=False)
class Cut:
    """``weight * (the network's own cost) + prices @ injection >= level``, in dollars.

    A ``proved`` cut holds at every AC solution of every period with the same topology. Any other cut is
    a guess that may guide the search for schedules, and never enters a bound.
    """

    prices: Array
    weight: float
    level: float
    proved: bool
    margin: float = 0.0  # how much more to ask for when the aim is a schedule


def proved_cut(network: Network, prices: Array, weight: float, dual: Array) -> Cut:
    """The cut at these prices. ``dual`` holds multipliers for the network's rows, and need not be exact."""
    form, draw = network.form, network.draw
    priced = replace(
        form,
        cost=weight * form.cost + draw.entries.transposed_times(prices),
        square=weight * form.square,
        constant=weight * form.constant + prices @ draw.constant,
    )
    return Cut(prices, weight, dual_bound(priced, dual, network.reach), proved=True)


def with_margin(cut: Cut, shortfall_pu: float, price: float) -> Cut:
    return replace(cut, margin=price * min(MARGIN_PU + 0.2 * shortfall_pu, 10 * MARGIN_PU))


def tangent_cut(network: Network, prices: Array, weight: float, x: Array) -> Cut:
    """The tangent to the AC network at a local optimum, which proves nothing."""
    level = weight * network.form.objective(x) + prices @ network.draw.at(x)
    return Cut(prices, weight, float(level), proved=False)


def regions(layout: Layout, prices: Array, missing: Array) -> list[Array]:
    """The prices of a shortfall, taken apart by the regions in which power is ``missing``. Elsewhere each is zero.

    One cut for them all would let a surplus in one make up for another.
    """
    size = np.abs(prices).reshape(2, -1).max(axis=0)
    dear = size > REGION_EDGE * size.max()
    inside = dear[layout.ends[0]] & dear[layout.ends[1]]
    region = np.tile(np.where(dear, islands(len(dear), *(end[inside] for end in layout.ends)), -1), 2)
    short = np.unique(region[(np.abs(missing) > MARGIN_PU) & (region >= 0)])
    return [prices * (region == each) for each in short] if not dear.all() else []


Placed = tuple[Cut, int]  # a cut, and the period it is applied to
Rows = tuple[sp.csr_array, Array, Array]  # a matrix, and the least and the most of each row


class CutAlgebra:
    """Cuts as rows over the fleet's variables, followed by the network's own cost in each period.

    A unit whose reactive power is free within its range gives what each cut prefers. That replaces the
    variable by a multiple of the unit's status.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.periods = fleet, fleet.on.shape[1]
        self.replaced = np.zeros(len(fleet.period), dtype=bool)
        self.replaced[fleet.q[fleet.plain_q]] = True
        self._matrix = fleet.injection.matrix @ sp.diags_array(~self.replaced * 1.0)

    def _status_terms(self, prices: Array) -> Array:
        fleet = self.fleet
        reactive = prices[:, prices.shape[1] // 2 + fleet.bus]
        return np.maximum(reactive * fleet.q_range[0], reactive * fleet.q_range[1]) * fleet.plain_q

    def shortfalls(self, cuts: list[Cut], x: Array) -> Array:
        """By how many dollars a point misses each cut, in each period."""
        x, own_cost = np.split(x[: len(self.replaced) + self.periods], [len(self.replaced)])
        fleet, prices = self.fleet, np.array([cut.prices for cut in cuts])
        injection = (self._matrix @ x).reshape(fleet.injection.shape) + fleet.injection.constant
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
        fleet, width = self.fleet, len(self.replaced)
        pairs = list(placed)
        if not pairs:
            return sp.csr_array((0, width + self.periods)), np.zeros(0), np.zeros(0)
        prices, period = np.array([cut.prices for cut, _ in pairs]), np.array([t for _, t in pairs])
        level = np.array([cut.level + margins * cut.margin for cut, _ in pairs])
        level -= np.einsum("kb,bk->k", prices, fleet.injection.constant[:, period])
        positions = np.arange(prices.shape[1]) * self.periods + period[:, None]
        matrix = dense_rows(prices, positions, self._matrix.shape[0]) @ self._matrix
        matrix = (matrix + dense_rows(self._status_terms(prices), fleet.on[:, period].T, width)).tocsr()
        weight = np.array([cut.weight for cut, _ in pairs])

        scale = self._scale(prices)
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
