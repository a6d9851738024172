"""Branch ratings: the paper's (7e) and (7f), and MATPOWER's other two kinds."""

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Kind
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem


class Ratings:
    """Limits apparent power (S), active power (P) or current (I) at each rated end of a branch.

    ``rows`` has a column for each of those ends, and ``branch`` says whose it is.
    """

    def __init__(self, program: Program, problem: Problem, branch: Array, power: Expr, current2: Expr) -> None:
        """The last three arguments have an entry for each from end, and then for each to end."""
        rated, self._kind = np.isfinite(problem.branches.rate_mva[branch]), problem.inputs.flow_limit
        self.branch, self.power, self._count = branch[rated], power[rated], len(problem.branches.rate_mva)
        self._rate_pu = rate = problem.branches.rate_mva[self.branch] / problem.base_mva
        one, self._rated, self._current2 = np.ones(len(rate)), rated, current2
        self._implied: Expr | None = None
        if self._kind == "S":
            self._share = self.power / rate
            self.rows = program.height + np.arange(4 * len(rate)).reshape(-1, 4).T
            program.tuples(Kind.CONE, [one, one, self._share.real, self._share.imag])
        elif self._kind == "P":
            self._share = self.power.real / rate
            self.rows = program.between(-one, self._share, one)[None]
        else:
            self._share = current2[rated] / rate**2
            self.rows = program.at_most(self._share, one)[None]

    def imply_currents(self, program: Program, problem: Problem, bus: Array, voltage2: Expr) -> None:
        """Limit the current as well, to the rating over the voltage, by the chord of that curve across the band.

        The AC equations imply it. Without it a relaxation blends states that each overload the branch.
        """
        if self._kind == "S":
            bus, buses = bus[self._rated], problem.buses
            low, high = buses.vmin_pu[bus] ** 2, buses.vmax_pu[bus] ** 2
            share = self._current2[self._rated] * (low * high / self._rate_pu**2)
            self._implied = (share + voltage2[bus] - low) / high
            self.rows = np.vstack([self.rows, program.at_most(self._implied, 1.0)])

    def use(self, x: Array) -> Array:
        """The share of its rating that each end carries."""
        size = np.abs(self._share.at(x))
        if self._implied is not None:
            return np.maximum(size, np.sqrt(self._implied.at(x).clip(min=0)))
        return np.sqrt(size) if self._kind == "I" else size

    def active_limit_pu(self, x: Array) -> Array:
        """The most active power that each end may carry, at its present reactive power and voltage."""
        if self._kind == "P":
            return self._rate_pu
        power, use = self.power.at(x), self.use(x)
        apparent = np.divide(np.abs(power), use, where=use > 1e-3, out=self._rate_pu.copy())
        return np.sqrt(np.maximum(apparent**2 - power.imag**2, power.real**2))

    def prices(self, dual: Array) -> Array:
        """What one more p.u. would save, at the from and the to end of every branch."""
        prices, per_share = (
            np.zeros((2, self._count)),
            np.abs(dual[self.rows[0]]) * (1 if self._kind == "P" else 2),
        )
        prices[:, self.branch[: len(self.branch) // 2]] = (per_share / self._rate_pu).reshape(2, -1)
        return prices
