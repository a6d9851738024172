"""One period's AC network linearised at an operating point, with the voltages held where units hold them."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ...algebra.expr import Expr, widened
from ...algebra.polar import PolarProducts
from ...data.arrays import Array
from ...grid.topology import islands
from ...model.exact_network import ExactNetwork
from ...subproblem.operating_point import OperatingPoint
from ..programs.cut_rows import Rows, stacked

FAINT = 0.005  # a shift factor that is left out, which keeps the rows sparse
SPARE_LOSSES = 0.5  # the share by which losses may exceed what their slope foretells


class Sensitivities:
    """Gives rows over the fleet's variables: one of loss factors for each island, and shift factors for any limit.

    The limits are numbered: each rated branch forward, then each backward, and then the angle limits.
    """

    def __init__(
        self,
        network: ExactNetwork,
        products: PolarProducts,
        point: OperatingPoint,
        active: Expr,
        unit_bus: Array,
        held: Array,
    ) -> None:
        """``active`` is the injection at each bus, and ``held`` marks the buses that keep their voltage.

        Raises ``RuntimeError`` where the power flow has no derivative.
        """
        layout, buses = network.layout, network.problem.buses
        x = products.completed(network.point(point.vm, point.va, point.of_devices, point.preventive))
        slopes = products.slopes(x)
        slopes = slopes @ network.following(x) if network.problem.controls else slopes
        count = len(buses.number)
        self._active = active
        self._drawn = network.draw.at(x)[:count]
        self._unit_bus = unit_bus
        self._island = island = islands(count, *layout.ends)
        free = ~held & layout.energised
        free[layout.anchor[np.bincount(island, held) == 0]] = False
        state = np.r_[np.delete(network.angle.columns, layout.anchor), network.magnitude.columns[free]]
        of_the_draw = network.draw.matrix @ slopes
        self._of_monitored = sp.csr_array(of_the_draw[2 * count :][:, state])
        jacobian = of_the_draw[np.r_[np.arange(count), count + np.flatnonzero(free)]][:, state]
        # Each island has one more unknown: a surplus, which all its buses take up alike.
        spread = 1 / np.bincount(island)[island], (np.arange(count), island)
        surplus = sp.csr_array(spread, shape=(jacobian.shape[0], len(layout.anchor)))
        self._factors = splu(sp.csc_matrix(sp.hstack([jacobian, surplus])))

        ratings, angles = network.ratings, network.angles
        use = ratings.use(x).reshape(2, -1)
        end = use.argmax(axis=0) * use.shape[1] + np.arange(use.shape[1])  # the end of each branch that is fuller
        forward = ratings.power[end].real * np.where(end < use.shape[1], 1.0, -1.0)
        rating_pu = ratings.active_limit_pu(x)[end]
        angle_room = angles.room / np.abs(network.problem.branches.z_pu[angles.branch])
        room = Expr.concatenate([rating_pu - forward, rating_pu + forward, angle_room])
        self._room_pu = room.at(x).clip(min=0)
        self._size = np.r_[rating_pu, rating_pu, np.zeros(len(angles.rows))]
        self._slopes = sp.csr_array((widened(room.matrix, len(x)) @ slopes)[:, state])

        self._supplied = np.unique(island[unit_bus])
        picked = np.zeros((jacobian.shape[0], len(self._supplied)))
        picked[len(state) + self._supplied, np.arange(len(self._supplied))] = 1.0
        self._loss_factors = self._factors.solve(picked, "T")[:count].T
        losses = np.bincount(island[layout.ends[0][layout.pair]], point.flows.real.sum(axis=0)[layout.live], count)
        self._spare = SPARE_LOSSES * np.abs(losses[self._supplied]) + 1e-3

    def balance(self) -> Rows:
        return self._rows(self._loss_factors, 0 * self._spare, self._spare)

    def excess(self, x: Array, reserve: float = 0.0) -> Array:
        """By how many p.u. a dispatch would break each limit, if it kept a share of each rating in ``reserve``."""
        change = np.zeros(self._factors.shape[0])
        change[: len(self._drawn)] = self._active.at(x) - self._drawn
        change = self._slopes @ self._factors.solve(change)[: self._slopes.shape[1]]
        return reserve * self._size - self._room_pu - change

    def limits(self, chosen: Array) -> Rows:
        factors = self._shift_factors(self._slopes[chosen])
        return self._rows(factors, -self._room_pu[chosen], np.full(len(chosen), np.inf))

    def monitored(self, copies: Array, now_pu: Array) -> Rows:
        """Rows by which the monitored flows over branches, in these columns, follow the injections from now."""
        over_branches = np.flatnonzero(np.diff(self._of_monitored.indptr))
        if not len(over_branches):
            return stacked([], 1)
        factors, now_pu = self._shift_factors(self._of_monitored[over_branches]), now_pu[over_branches]
        matrix, lower, upper = self._rows(factors, -now_pu, -now_pu)
        return matrix - Expr.of_columns(copies[over_branches], matrix.shape[1]).matrix, lower, upper

    def _shift_factors(self, slopes: sp.csr_array) -> Array:
        """From the derivatives of some quantities in the voltages to those in each bus's active injection."""
        picked = np.zeros((self._factors.shape[0], slopes.shape[0]))
        picked[: slopes.shape[1]] = slopes.toarray().T
        factors = self._factors.solve(picked, "T")[: len(self._drawn)].T
        for island, losses in zip(self._supplied, self._loss_factors, strict=True):
            # While the island is in balance, any multiple of its loss factors may be added.
            at = self._unit_bus[self._island[self._unit_bus] == island]
            factors -= np.median(factors[:, at] / losses[at], axis=1, keepdims=True) * losses
        return factors * (np.abs(factors) > FAINT)

    def _rows(self, factors: Array, least_change: Array, most_change: Array) -> Rows:
        now = factors @ (self._drawn - self._active.constant)
        return sp.csr_array(factors) @ self._active.matrix, now + least_change, now + most_change
