"""What the exact and the relaxed AC network of one period share: flows, limits and the draw at each bus."""

from abc import abstractmethod

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..data.network import Branches
from ..data.problem import Problem
from .angle_limits import AngleLimits
from .device import Terminals
from .devices import add_devices
from .layout import Layout
from .limits import hard_band_pu
from .network import Network
from .pairs import Pairs
from .preventive import MARGIN, Preventive
from .ratings import BranchEnds, Ratings


class AcNetwork(Network):
    """Few of the limits on branches ever bind, so a solver may be spared the others.

    They are numbered for that: each branch's rating, and then each branch's angle limits.
    """

    is_exact = False

    def __init__(self, problem: Problem, layout: Layout, implied_limits: bool = False) -> None:
        program, buses, branches = Program(problem.dollars), problem.buses, problem.branches
        self.layout, period, count = layout, layout.period, len(buses.number)
        self.preventive = preventive = Preventive.add(program, problem, MARGIN if self.is_exact else 0.0)
        low, high = (limit[:, 0] * layout.energised for limit in hard_band_pu(problem, [period]))
        self._band = layout.transformers.band(low, high)  # by node
        at_nodes, self.pairs = at_nodes, pairs = self._add_voltages(program, problem)
        self._voltage2 = voltage2 = at_nodes[:count]

        voltage, current = _terminals(problem, layout, pairs)
        both, live = np.tile(layout.pair, 2), layout.live
        self.power = pairs.product(voltage, current, both)  # into each live branch's from end, then its to end
        current2 = pairs.product(current, current, both).real
        ends = np.r_[branches.from_bus[live], branches.to_bus[live]]
        at_ends = BranchEnds(np.tile(live, 2), ends, self.power, current2, voltage2[ends])
        self.ratings = Ratings(program, preventive, period, at_ends, self._at_the_voltage)  # (7e), (7f)
        if implied_limits:
            nodes = np.r_[layout.from_node[live], branches.to_bus[live]]
            self.ratings.imply_currents(program, at_nodes[nodes], *(limit[nodes] for limit in self._band))
        self._product = self._across_buses(program, pairs.voltage_product()[: len(layout.z)])
        self.angles = AngleLimits(program, problem, layout, self._product, self._voltage_sizes, self.is_exact)

        shunt_mva = buses.gs_mw[:, period] - 1j * buses.bs_mvar[:, period]
        shunts = voltage2 * (shunt_mva / problem.base_mva)
        controls = problem.controls
        if len(switched := controls.row[(controls.kind == "shunt") & np.logical_not(controls.is_lost)]):
            shunts -= self._add_switched_shunts(program, switched).sum_by(switched, count) * 1j
        draw = self.power.sum_by(ends, count) + shunts  # (7b), (7c)
        devices = add_devices(program, problem, period, Terminals(voltage2, self.is_exact))  # (7g)
        super().__init__(preventive, program, draw, devices, reactive=True)
        self.limit_of_row = np.full(len(self.form.kind), -1)
        self.limit_of_row[self.ratings.rows] = self.ratings.branch
        self.limit_of_row[self.angles.rows] = self.angles.branch + len(branches.z_pu)

    @abstractmethod
    def _add_voltages(self, program: Program, problem: Problem) -> tuple[Expr, Pairs]:
        """The squared voltage at each node and the pairs' quantities, with the physics that joins them."""

    @abstractmethod
    def _add_switched_shunts(self, program: Program, buses: Array) -> Expr:
        """The reactive power that those at these buses give, beyond what they give as the case has them."""

    @abstractmethod
    def _at_the_voltage(self, program: Program, buses: Array, stretch: Expr) -> Expr:
        """The voltage at each of these buses, times a ``stretch`` of 1 or more. A relaxation may give more."""

    def _across_buses(self, program: Program, across_nodes: Expr) -> Expr:
        """The product of the voltages at each pair's two buses, if the model has it. Else that at its nodes."""
        return across_nodes

    def _voltage_sizes(self, program: Program, pair: Array) -> Expr | None:
        """The product of the voltages' magnitudes for some pairs, if the model has it."""
        return None

    def sent(self) -> Expr:
        live = self.layout.live
        return self.power[: len(live)].real.sum_by(live, len(self.problem.branches.z_pu))

    def rating_weights(self, vm_pu: Array) -> Triplets:
        rows, weights = self.ratings.weights(vm_pu)
        branch, shape = (
            np.broadcast_to(self.ratings.branch, rows.shape),
            (len(self.problem.branches.z_pu), len(self.form.kind)),
        )
        return Triplets(branch.ravel(), rows.ravel(), weights.ravel(), shape)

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
    return np.hstack([at_from, at_to]), np.hstack(
        end_currents(problem.branches, layout.period, layout.live, at_from, at_to)
    )


def end_currents(
    branches: Branches, period: int, rows: Array, at_from: Array, at_to: Array
) -> tuple[Array, Array]:
    """MATPOWER's branch model. It is linear, so the voltages may be coefficients in any basis."""
    tap, half_charging = branches.tap(period)[rows], 0.5j * branches.b_pu[rows]
    behind_tap = at_from / tap
    series = (behind_tap - at_to) / branches.z_pu[rows]
    return (series + half_charging * behind_tap) / tap.conj(), half_charging * at_to - series
