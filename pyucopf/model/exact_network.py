"""The AC equations themselves, in the magnitudes and angles of the bus voltages."""

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .ac_network import AcNetwork
from .network import LimitPrices, by_side
from .pairs import Pairs, pairs_of
from .preventive import stiffness


class ExactNetwork(AcNetwork):
    is_exact = True

    def _add_voltages(self, program: Program, problem: Problem) -> tuple[Expr, Pairs]:
        layout, (start, end), shape = self.layout, self.layout.nodes, problem.buses.number.shape
        self.magnitude = program.variables(shape, *(limit[: shape[0]] for limit in self._band))
        lower, upper = np.full(shape, -np.inf), np.full(shape, np.inf)
        lower[layout.anchor] = upper[layout.anchor] = layout.anchor_rad
        self.angle = program.variables(shape, lower, upper)
        self._switched = np.zeros(
            (2, 0), dtype=int
        )  # the buses of those shunts, and columns of their voltage squared
        self._add_priced_band(program, problem)
        magnitude, angle = self._add_inner_nodes(program)
        voltage2 = program.polar_products(magnitude, magnitude, np.zeros(magnitude.shape))
        product = _products(program, magnitude, angle, start, end)
        return voltage2, pairs_of(voltage2, product, layout.nodes, layout.z, layout.tap)

    def _add_priced_band(self, program: Program, problem: Problem) -> None:
        buses, limits, period = problem.buses, problem.priced, self.layout.period
        self._band_rows = []
        for kind, side, limit in (("vmin", 1.0, buses.vmin_pu), ("vmax", -1.0, buses.vmax_pu)):
            own = np.flatnonzero(limits.kind == kind)
            own = own[self.layout.energised[limits.row[own]]]
            room = (self.magnitude[limits.row[own]] - limit[limits.row[own], period]) * side
            self._band_rows.append(
                (limits.row[own], program.between(0.0, room + self.preventive.excess[own], np.inf))
            )

    def _add_inner_nodes(self, program: Program) -> tuple[Expr, Expr]:
        """The magnitude and the angle at every node. The inner ones follow from the settings and are free."""
        transformers, inner = self.layout.transformers, self.layout.inner
        self._ratio, turn_rad = transformers.ratios(self.preventive)
        self._inner = program.variables(inner.shape, 0.5 * self._band[0][inner], 1.5 * self._band[1][inner])
        outer = program.polar_products(self._ratio, self._inner, np.zeros(len(inner)))
        error = (outer - self.magnitude[transformers.bus]) * stiffness(
            self.preventive.problem, transformers.branch
        )
        program.equal(error, 0.0, where=self.layout.energised[transformers.bus])
        inner_angle = self.angle[transformers.bus] - turn_rad
        return Expr.concatenate([self.magnitude, self._inner]), Expr.concatenate([self.angle, inner_angle])

    def _add_switched_shunts(self, program: Program, buses: Array) -> Expr:
        """A product cannot hold another, so the squared voltage gets a variable of its own."""
        voltage2 = program.variables(buses.shape)
        program.equal(voltage2, self._voltage2[buses])
        self._switched = np.array([buses, voltage2.columns])
        change = self.preventive.change("shunt", len(self.layout.energised))[buses]
        return program.polar_products(change, voltage2, np.zeros(len(buses)))

    def _at_the_voltage(self, program: Program, buses: Array, stretch: Expr) -> Expr:
        return program.polar_products(self.magnitude[buses], stretch, np.zeros(len(buses)))

    def _across_buses(self, program: Program, across_nodes: Expr) -> Expr:
        (start, end), count = self.layout.ends, len(self.layout.z)
        if not len(inner := np.flatnonzero(self.layout.nodes[0] != start)):
            return across_nodes
        place = np.arange(count)
        place[inner] = count + np.arange(len(inner))
        own = _products(program, self.magnitude, self.angle, start[inner], end[inner])
        return Expr.concatenate([across_nodes, own])[place]

    def _voltage_sizes(self, program: Program, pair: Array) -> Expr:
        start, end = self.layout.ends
        return program.polar_products(self.magnitude[start[pair]], self.magnitude[end[pair]], np.zeros(len(pair)))

    def voltages(self, x: Array) -> tuple[Array, Array]:
        return self.magnitude.at(x), self.angle.at(x)

    def point(
        self, vm_pu: Array, va_rad: Array, of_devices: Array | None = None, preventive: Array | None = None
    ) -> Array:
        """A start at these voltages, with the devices' variables and the preventive ones as given or idle."""
        x = self.with_devices(of_devices, preventive)
        x[self.magnitude.columns], x[self.angle.columns] = vm_pu, va_rad
        x[self._inner.columns] = vm_pu[self.layout.transformers.bus] / self._ratio.at(x)
        x[self._switched[1]] = vm_pu[self._switched[0]] ** 2
        return x

    def following(self, x: Array) -> sp.csr_array:
        """The derivative of each variable in each, where those that ``point`` derives follow the magnitudes."""
        buses, squares = self._switched
        follower = np.r_[self._inner.columns, squares]
        leader = self.magnitude.columns[np.r_[self.layout.transformers.bus, buses]]
        slope = np.r_[1 / self._ratio.at(x), 2 * self.magnitude.at(x)[buses]]
        return sp.csr_array((slope, (follower, leader)), shape=(len(x), len(x))) + sp.eye_array(len(x))

    def limit_prices(self, x: Array, dual: Array, reduced: Array) -> LimitPrices:
        voltage = by_side(reduced[self.magnitude.columns])
        for side, (buses, rows) in zip(voltage, self._band_rows, strict=True):
            side[buses] += dual[rows]
        return LimitPrices(voltage, self.ratings.prices(self.magnitude.at(x), dual), self.angles.prices(x, dual))


def _products(program: Program, magnitude: Expr, angle: Expr, start: Array, end: Array) -> Expr:
    """Of the voltage at each start with the conjugate of that at its end."""
    across = angle[start] - angle[end]
    real, imag = (
        program.polar_products(magnitude[start], magnitude[end], across - lag) for lag in (0.0, np.pi / 2)
    )
    return real + imag * 1j
