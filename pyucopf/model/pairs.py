"""Branch-flow variables: products of voltages and currents, for each pair of buses.

Two phasors span every voltage and current of a pair: the voltage U behind the tap of its leading branch,
and that branch's series current I. Any product of two such quantities is linear in w = |U|^2,
s = U conj(I) and l = |I|^2. This is the paper's matrix W in another basis, with smaller coefficients.
"""

from dataclasses import dataclass

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array


@dataclass(frozen=True)
class Pairs:
    """A phasor is given as two rows: its coefficients on U and on I."""

    start: Array
    end: Array
    z: Array
    tap: Array
    w: Expr
    s: Expr
    current2: Expr

    @property
    def start_voltage(self) -> Array:
        return np.stack([self.tap, np.zeros(len(self.z))])

    @property
    def end_voltage(self) -> Array:
        return np.stack([np.ones(len(self.z)), -self.z])

    def product(self, one: Array, other: Array, pair: Array | slice = slice(None)) -> Expr:
        """``one * conj(other)``, for phasors of the given pairs."""
        (a, b), (c, d), s = one, other.conj(), self.s[pair]
        return self.w[pair] * (a * c) + self.current2[pair] * (b * d) + s * (a * d) + s.conj() * (b * c)

    def voltage_product(self) -> Expr:
        """The paper's W between the two buses."""
        return self.product(self.start_voltage, self.end_voltage)


def add_pairs(
    program: Program,
    voltage2: Expr,
    ends: tuple[Array, Array],
    z: Array,
    tap: Array,
    vmax: Array,
    current2_reach: Array,
    least_current2: float = 0.0,
) -> Pairs:
    """The variables of each pair, tied to the squared voltages at both its ends."""
    start, end = ends
    power_reach = vmax[start] / np.abs(tap) * np.sqrt(current2_reach)
    p, q = (program.variables(z.shape, reach=power_reach) for _ in range(2))
    current2 = program.variables(z.shape, least_current2, reach=current2_reach)
    pairs = Pairs(start, end, z, tap, voltage2[start] / np.abs(tap) ** 2, p + q * 1j, current2)
    program.equal(pairs.product(pairs.end_voltage, pairs.end_voltage).real, voltage2[end])
    return pairs


def pairs_of(voltage2: Expr, product: Expr, ends: tuple[Array, Array], z: Array, tap: Array) -> Pairs:
    """The same quantities in terms of the squared voltages, and the product of those at each pair's ends."""
    start, end = ends
    w, behind_tap = voltage2[start] / np.abs(tap) ** 2, product / tap
    current2 = (w + voltage2[end] - behind_tap.real * 2) / np.abs(z) ** 2
    return Pairs(start, end, z, tap, w, (w - behind_tap) / z.conj(), current2)
