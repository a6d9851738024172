"""What the exact and the relaxed AC network of one period share: flows, limits and the draw at each bus."""

from abc import abstractmethod

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.network import Branches
from ..data.problem import Problem
from .angle_limits import AngleLimits
from .device import Terminals
from .devices import add_devices
from .layout import Layout
from .network import Network
from .pairs import Pairs
from .ratings import Ratings


class AcNetwork(Network):
    """Few of the limits on branches ever bind, so a solver may be spared the others.

    They are numbered for that: each branch's rating, and then each branch's angle limits.
    """

    is_exact = False

    def __init__(self, problem: Problem, layout: Layout, implied_limits: bool = False) -> None:
        program, buses, branches, base_mva = (
            Program(problem.dollars),
            problem.buses,
            problem.branches,
            problem.base_mva,
        )
        self.layout = layout
        self._voltage2, self.pairs = voltage2, pairs = self._add_voltages(program, problem)

        voltage, current = _terminals(problem, layout, pairs)
        both, live = np.tile(layout.pair, 2), layout.live
        self.power = pairs.product(voltage, current, both)  # into each live branch's from end, then its to end
        current2 = pairs.product(current, current, both).real
        self.ratings = Ratings(program, problem, np.tile(live, 2), self.power, current2)  # (7e), (7f)
        ends = np.r_[branches.from_bus[live], branches.to_bus[live]]
        if implied_limits:
            self.ratings.imply_currents(program, problem, ends, voltage2)
        self._product = pairs.voltage_product()
        self.angles = AngleLimits(program, problem, layout, self._product, self._voltage_sizes)

        shunt_mva = buses.gs_mw[:, layout.period] - 1j * buses.bs_mvar[:, layout.period]
        shunts = voltage2 * (shunt_mva / base_mva)
        draw = self.power.sum_by(ends, len(buses.number)) + shunts  # (7b), (7c)
        devices = add_devices(program, problem, layout.period, Terminals(voltage2, self.is_exact))  # (7g)
        super().__init__(problem, program, draw, devices, reactive=True)
        self.limit_of_row = np.full(len(self.form.kind), -1)
        self.limit_of_row[self.ratings.rows] = self.ratings.branch
        self.limit_of_row[self.angles.rows] = self.angles.branch + len(branches.z_pu)

    @abstractmethod
    def _add_voltages(self, program: Program, problem: Problem) -> tuple[Expr, Pairs]:
        """The squared voltages and the pairs' quantities, with the physics that joins them."""

    def _voltage_sizes(self, program: Program, pair: Array) -> Expr | None:
        """The product of the voltages' magnitudes for some pairs, if the model has it."""
        return None

    def flows(self, x: Array) -> tuple[Array, Array]:
        power = np.zeros((2, len(self.problem.branches.z_pu)), dtype=complex)
        power[:, self.layout.live] = self.power.at(x).reshape(2, -1)
        return power[0], power[1]

    def limit_use(self, x: Array) -> Array:
        """The share of each numbered limit that a point uses."""
        use = np.zeros((2, len(self.problem.branches.z_pu)))
        np.maximum.at(use[0], self.ratings.branch, self.ratings.use(x))
        np.maximum.at(use[1], self.angles.branch, self.angles.use(x))
        return use.ravel()


def _terminals(problem: Problem, layout: Layout, pairs: Pairs) -> tuple[Array, Array]:
    """The voltage at, and the current into, each from end and then each to end."""
    first, second = pairs.start_voltage[:, layout.pair], pairs.end_voltage[:, layout.pair]
    at_from, at_to = np.where(layout.along, first, second), np.where(layout.along, second, first)
    return np.hstack([at_from, at_to]), np.hstack(end_currents(problem.branches, layout.live, at_from, at_to))


def end_currents(branches: Branches, rows: Array, at_from: Array, at_to: Array) -> tuple[Array, Array]:
    """MATPOWER's branch model. It is linear, so the voltages may be coefficients in any basis."""
    tap, half_charging = branches.tap[rows], 0.5j * branches.b_pu[rows]
    behind_tap = at_from / tap
    series = (behind_tap - at_to) / branches.z_pu[rows]
    return (series + half_charging * behind_tap) / tap.conj(), half_charging * at_to - series
