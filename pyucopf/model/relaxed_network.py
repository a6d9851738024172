"""The AC network relaxed to a convex set: the paper's cones (7), and three tighter forms for meshed grids."""

from enum import IntEnum

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Kind
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .ac_network import AcNetwork
from .layout import TRANSFORMER_PU, Layout
from .limits import hard_band_pu, squared_current_reach_pu
from .loop_cones import add_loop_cones
from .pairs import Pairs, add_pairs
from .preventive import change_range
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
    takes_settings = False

    def __init__(
        self, problem: Problem, layout: Layout, relaxation: Relaxation = Relaxation.SOC, near: Array | None = None
    ) -> None:
        """The loop cones hold everywhere, and are tightest ``near`` these complex voltages, by bus or by node."""
        self._relaxation, self._near = relaxation, near
        super().__init__(problem, layout, implied_limits=relaxation > Relaxation.SOC)

    def _add_voltages(self, program: Program, problem: Problem) -> tuple[Expr, Pairs]:
        layout, (low, high) = self.layout, self._band
        voltage2 = program.variables(low.shape, low**2, high**2)  # (7d)
        self._add_priced_band(program, problem, voltage2)
        layout.transformers.limit_ratios(program, voltage2[layout.transformers.bus], voltage2[layout.inner])
        vmax_pu = layout.transformers.band(*(limit[:, 0] for limit in hard_band_pu(problem, [layout.period])))[1]
        pairs = self._add_pairs(program, problem, voltage2, vmax_pu)
        loose: Array | slice = slice(None)
        if self._relaxation is Relaxation.SDP:
            loose = ~add_blocks(program, voltage2, pairs, vmax_pu)
        elif self._relaxation > Relaxation.SOC and self._near is not None and layout.meshed:
            triangles = layout.triangles if self._relaxation is Relaxation.LOOPS else layout.all_triangles
            near = np.r_[self._near, self._near[layout.transformers.bus]][: len(low)]
            add_loop_cones(program, pairs, triangles, near, vmax_pu)
        parts = pairs.w, pairs.current2, pairs.s.real, pairs.s.imag
        program.tuples(Kind.CONE, [part[loose] for part in parts])  # (7i)
        return voltage2, pairs

    def _add_pairs(self, program: Program, problem: Problem, voltage2: Expr, vmax_pu: Array) -> Pairs:
        """Where loops count, each ideal transformer is a pair too, though one that carries no power."""
        layout, transformers = self.layout, self.layout.transformers
        reach = squared_current_reach_pu(problem)[layout.lead]
        if self._relaxation is Relaxation.SOC or not (layout.meshed and transformers):
            return add_pairs(program, voltage2, layout.nodes, layout.z, layout.tap, vmax_pu, reach)
        apart = np.abs(transformers.ratio - 1).max(axis=0)
        apart += transformers.ratio[1] * np.abs(transformers.turn_rad).max(axis=0)
        reach = np.r_[reach, (apart * vmax_pu[layout.inner] / abs(TRANSFORMER_PU)) ** 2]
        tap = np.r_[layout.tap, np.ones(len(transformers))]
        pairs = add_pairs(program, voltage2, layout.edges, layout.edge_z, tap, vmax_pu, reach)
        product = pairs.voltage_product()[len(layout.z) :]
        transformers.limit_products(program, voltage2[transformers.bus], voltage2[layout.inner], product)
        return pairs

    def _add_priced_band(self, program: Program, problem: Problem, voltage2: Expr) -> None:
        """The squared limit with its excess is replaced by a tangent below the band, and by a chord above it."""
        buses, limits, period = problem.buses, problem.priced, self.layout.period
        row, excess = limits.row * (limits.kind != "rating"), self.preventive.excess
        low, high, live = buses.vmin_pu[row, period], buses.vmax_pu[row, period], self.layout.energised[row]
        program.at_most(low**2 - excess * (2 * low), voltage2[row], where=live & (limits.kind == "vmin"))
        slope = high + self._band[1][row]
        program.at_most(voltage2[row], high**2 + excess * slope, where=live & (limits.kind == "vmax"))

    def _add_switched_shunts(self, program: Program, buses: Array) -> Expr:
        ends = change_range(self.preventive.problem, "shunt", len(self.layout.energised))[:, buses]
        given = program.variables(buses.shape, reach=np.abs(ends).max(axis=0) * self._band[1][buses] ** 2)
        program.at_most(self._voltage2[buses] * ends[0], given)
        program.at_most(given, self._voltage2[buses] * ends[1])
        return given

    def _at_the_voltage(self, program: Program, buses: Array, stretch: Expr) -> Expr:
        highest = self._band[1][buses]
        size, ones = program.variables(buses.shape, 0.0, highest), np.ones(len(buses))
        program.tuples(Kind.CONE, [self._voltage2[buses], ones, size, 0 * ones])
        return size + (stretch - 1.0) * highest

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
        recovered = voltage[self.layout.ends[0]] * voltage[self.layout.ends[1]].conj()
        error = np.abs(product - recovered) / np.maximum(np.abs(product), 1e-12)
        entries = max(int(self.layout.energised.sum()) + len(error), 1)
        return float(error.sum() / entries), float(error.max(initial=0.0))
