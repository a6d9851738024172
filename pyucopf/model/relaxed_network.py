"""The AC network relaxed to a convex set: the paper's cones (7), and three tighter forms for meshed grids."""

from enum import IntEnum

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Kind
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .ac_network import AcNetwork
from .layout import Layout
from .limits import squared_current_reach_pu
from .loop_cones import add_loop_cones
from .pairs import Pairs, add_pairs
from .semidefinite import add_blocks


class Relaxation(IntEnum):
    """Each is slower than the last, and as a rule tighter."""

    SOC = 0
    LOOPS = 1
    CHORDAL = 2
    SDP = 3

    @property
    def looser(self) -> "Relaxation | None":
        """The one that stands in where a solver fails on this. Chordal cones are too like the blocks for that."""
        if self is Relaxation.SOC:
            return None
        return Relaxation.SOC if self is Relaxation.LOOPS else Relaxation.LOOPS


class RelaxedNetwork(AcNetwork):
    def __init__(
        self, problem: Problem, layout: Layout, relaxation: Relaxation = Relaxation.SOC, near: Array | None = None
    ) -> None:
        """The loop cones hold everywhere, and are tightest ``near`` these complex bus voltages."""
        self._relaxation, self._near = relaxation, near
        super().__init__(problem, layout, implied_limits=relaxation > Relaxation.SOC)

    def _add_voltages(self, program: Program, problem: Problem) -> tuple[Expr, Pairs]:
        buses, layout = problem.buses, self.layout
        band = (np.where(layout.energised, limit**2, 0.0) for limit in (buses.vmin_pu, buses.vmax_pu))
        voltage2 = program.variables(buses.number.shape, *band)  # (7d)
        reach = squared_current_reach_pu(problem)[layout.lead]
        pairs = add_pairs(program, voltage2, layout.ends, layout.z, layout.tap, buses.vmax_pu, reach)
        loose: Array | slice = slice(None)
        if self._relaxation is Relaxation.SDP:
            loose = ~add_blocks(program, voltage2, pairs, buses.vmax_pu)
        elif self._relaxation > Relaxation.SOC and self._near is not None and layout.meshed:
            triangles = layout.triangles if self._relaxation is Relaxation.LOOPS else layout.all_triangles
            add_loop_cones(program, pairs, triangles, self._near, buses.vmax_pu)
        parts = pairs.w, pairs.current2, pairs.s.real, pairs.s.imag
        program.tuples(Kind.CONE, [part[loose] for part in parts])  # (7i)
        return voltage2, pairs

    def voltages(self, x: Array) -> tuple[Array, Array]:
        """They solve the AC equations only if the relaxation is exact."""
        across_rad = np.angle(self._product.at(x))
        return np.sqrt(self._voltage2.at(x).clip(min=0)), self.layout.fitted_angles(across_rad)

    def errors(self, x: Array) -> tuple[float, float]:
        """The paper's mean and maximum error, over the diagonal of W (where it is 0) and the bus pairs."""
        product = self._product.at(x)
        voltage = np.sqrt(self._voltage2.at(x).clip(min=0)) * np.exp(
            1j * self.layout.tree_angles(np.angle(product))
        )
        recovered = voltage[self.pairs.start] * voltage[self.pairs.end].conj()
        error = np.abs(product - recovered) / np.maximum(np.abs(product), 1e-12)
        entries = max(int(self.layout.energised.sum()) + len(error), 1)
        return float(error.sum() / entries), float(error.max(initial=0.0))
