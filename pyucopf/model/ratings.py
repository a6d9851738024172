"""Branch ratings: the paper's (7e) and (7f), and MATPOWER's other two kinds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Kind
from ..algebra.program import Program
from ..data.arrays import Array
from .preventive import Preventive


class BranchEnds(NamedTuple):
    """An entry for each from end, and then for each to end."""

    branch: Array
    bus: Array
    power: Expr
    current2: Expr  # where a tap is a decision, that at its inner node
    voltage2: Expr


class Ratings:
    """Limits apparent power (S), active power (P) or current (I) at each rated end of a branch.

    ``rows`` has a column for each of those ends, and ``branch`` says whose it is.
    """

    def __init__(
        self,
        program: Program,
        preventive: Preventive,
        period: int,
        ends: BranchEnds,
        at_the_voltage: Callable[[Program, Array, Expr], Expr],
    ) -> None:
        """``at_the_voltage`` multiplies an expression by the voltage at some buses."""
        problem = preventive.problem
        rate_mva, self._kind = problem.branches.rate_mva[:, period], problem.inputs.flow_limit
        self._rated = rated = np.isfinite(rate_mva[ends.branch])
        self.branch, self.power, self._count = ends.branch[rated], ends.power[rated], len(rate_mva)
        self._rate_pu = rate = rate_mva[self.branch] / problem.base_mva
        self._current2, self._is_priced = ends.current2[rated], "rating" in problem.priced.kind
        self._bus = ends.bus[rated]
        self._implied: Expr | None = None
        self._voltage2: Expr | None = None  # where a current is limited through the apparent power
        stretch = preventive.beyond("rating", self._count)[self.branch] / rate + 1.0
        if self._kind == "I" and (self._is_priced or "tap" in problem.controls.kind):
            self._voltage2 = ends.voltage2[rated]
            self._limit_apparent_power(program, at_the_voltage(program, self._bus, stretch))
        elif self._kind == "I":
            self._share = self._current2 / rate**2
            self.rows = program.at_most(self._share, 1.0)[None]
        elif self._kind == "S":
            self._limit_apparent_power(program, stretch)
        elif self._is_priced:
            self._share = self.power.real / rate
            self.rows = np.array([program.at_most(self._share * side, stretch) for side in (1.0, -1.0)])
        else:
            self._share = self.power.real / rate
            self.rows = program.between(-1.0, self._share, 1.0)[None]

    def _limit_apparent_power(self, program: Program, most: Expr) -> None:
        """To the ``most`` share of the rating."""
        self._share = self.power / self._rate_pu
        self.rows = program.height + np.arange(4 * len(self._rate_pu)).reshape(-1, 4).T
        program.tuples(Kind.CONE, [most, most, self._share.real, self._share.imag])

    def imply_currents(self, program: Program, voltage2: Expr, vmin_pu: Array, vmax_pu: Array) -> None:
        """Limit the current as well, to the rating over the voltage, by the chord of that curve across the band.

        The AC equations imply it. Without it a relaxation blends states that each overload the branch. The
        arguments are those at the node of each end.
        """
        if self._kind == "S" and not self._is_priced:
            low, high = vmin_pu[self._rated] ** 2, vmax_pu[self._rated] ** 2
            share = self._current2 * (low * high / self._rate_pu**2)
            self._implied = (share + voltage2[self._rated] - low) / high
            self.rows = np.vstack([self.rows, program.at_most(self._implied, 1.0)])

    def use(self, x: Array) -> Array:
        """The share of its rating that each end carries."""
        size = np.abs(self._share.at(x))
        if self._implied is not None:
            return np.maximum(size, np.sqrt(self._implied.at(x).clip(min=0)))
        if self._voltage2 is not None:
            return size / np.sqrt(self._voltage2.at(x).clip(min=1e-12))
        return np.sqrt(size) if self._kind == "I" else size

    def active_limit_pu(self, x: Array) -> Array:
        """The most active power that each end may carry, at its present reactive power and voltage."""
        if self._kind == "P":
            return self._rate_pu
        power, use = self.power.at(x), self.use(x)
        apparent = np.divide(np.abs(power), use, where=use > 1e-3, out=self._rate_pu.copy())
        return np.sqrt(np.maximum(apparent**2 - power.imag**2, power.real**2))

    def weights(self, vm_pu: Array) -> tuple[Array, Array]:
        """Some rows of each end, and what one more p.u. of its rating saves for each unit of their multipliers."""
        if self._kind == "P":
            return self.rows, np.broadcast_to(1 / self._rate_pu, self.rows.shape)
        at_the_voltage = 1.0 if self._voltage2 is None else vm_pu[self._bus]
        return self.rows[:1], (2 * at_the_voltage / self._rate_pu)[None]

    def prices(self, vm_pu: Array, dual: Array) -> Array:
        """What one more p.u. would save, at the from and the to end of every branch."""
        prices, (rows, weights) = np.zeros((2, self._count)), self.weights(vm_pu)
        prices[:, self.branch[: len(self.branch) // 2]] = (np.abs(dual[rows]) * weights).sum(axis=0).reshape(2, -1)
        return prices
