"""The AC equations themselves, in the magnitudes and angles of the bus voltages."""

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .ac_network import AcNetwork
from .network import LimitPrices, by_side
from .pairs import Pairs, pairs_of


class ExactNetwork(AcNetwork):
    is_exact = True

    def _add_voltages(self, program: Program, problem: Problem) -> tuple[Expr, Pairs]:
        buses, layout, (start, end) = problem.buses, self.layout, self.layout.ends
        shape = buses.number.shape
        band = (np.where(layout.energised, limit, 0.0) for limit in (buses.vmin_pu, buses.vmax_pu))
        self.magnitude = magnitude = program.variables(shape, *band)
        lower, upper = np.full(shape, -np.inf), np.full(shape, np.inf)
        lower[layout.anchor] = upper[layout.anchor] = layout.anchor_rad
        self.angle = program.variables(shape, lower, upper)
        voltage2, across = (
            program.polar_products(magnitude, magnitude, np.zeros(shape)),
            self.angle[start] - self.angle[end],
        )
        real, imag = (
            program.polar_products(magnitude[start], magnitude[end], across - lag) for lag in (0.0, np.pi / 2)
        )
        return voltage2, pairs_of(voltage2, real + imag * 1j, layout.ends, layout.z, layout.tap)

    def _voltage_sizes(self, program: Program, pair: Array) -> Expr:
        start, end = self.layout.ends
        return program.polar_products(self.magnitude[start[pair]], self.magnitude[end[pair]], np.zeros(len(pair)))

    def voltages(self, x: Array) -> tuple[Array, Array]:
        return self.magnitude.at(x), self.angle.at(x)

    def point(self, vm_pu: Array, va_rad: Array, of_devices: Array | None = None) -> Array:
        """A start at these voltages, with the variables of the devices as given or else idle."""
        x = self.with_devices(of_devices)
        x[self.magnitude.columns], x[self.angle.columns] = vm_pu, va_rad
        return x

    def limit_prices(self, x: Array, dual: Array, reduced: Array) -> LimitPrices:
        voltage = by_side(reduced[self.magnitude.columns])
        return LimitPrices(voltage, self.ratings.prices(dual), self.angles.prices(x, dual))
