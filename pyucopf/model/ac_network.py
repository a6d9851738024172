"""The AC network in one period: exact, or relaxed as in the paper's (7) or (3)."""

from enum import Enum

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..algebra.expr import Expr
from ..algebra.form import Kind
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from ..grid.topology import corridors, spanning_forest
from .branch_limits import add_angle_wedges, add_ratings
from .hvdc import add_hvdc
from .limits import series_current_limit_pu, squared_current_reach_pu
from .network import LimitPrices, Network, anchors, by_side
from .pairs import Pairs, add_pairs
from .semidefinite import add_cliques


class Physics(Enum):
    SOC = "soc"
    SDP = "sdp"
    EXACT = "exact"


class AcNetwork(Network):
    """The first ``common`` variables are the same for every kind of physics."""

    def __init__(self, problem: Problem, period: int, physics: Physics) -> None:
        program, buses, branches, base_mva = Program(), problem.buses, problem.branches, problem.base_mva
        count, self.physics = len(buses.number), physics
        self._live = live = np.flatnonzero(branches.in_service[:, period])
        start, end = branches.from_bus[live], branches.to_bus[live]
        leader, self._pair = corridors(start, end, np.abs(branches.z_pu[live]))
        self._lead = lead = live[leader]

        limits = (np.where(buses.in_service, limit**2, 0.0) for limit in (buses.vmin_pu, buses.vmax_pu))
        self._voltage2 = voltage2 = program.variables((count,), *limits)  # (7d)
        self.pairs = pairs = add_pairs(
            program, voltage2, (start[leader], end[leader]), branches.z_pu[lead], branches.tap[lead],
            buses.vmax_pu, squared_current_reach_pu(problem)[lead], -np.inf if physics is Physics.EXACT else 0.0,
        )  # fmt: skip
        links = add_hvdc(program, problem, period, reactive=True)  # (7g)
        self.common = program.size

        voltage, current = _terminals(problem, live, pairs, self._pair)
        both = np.tile(self._pair, 2)
        self._power = pairs.product(voltage, current, both)
        rate_pu = np.tile(branches.rate_mva[live], 2) / base_mva
        current2 = pairs.product(current, current, both).real
        self._ratings = add_ratings(program, problem.inputs.flow_limit, self._power, current2, rate_pu)  # (7e, f)

        self._product = pairs.voltage_product()
        self._tree = spanning_forest(count, pairs.start, pairs.end, np.abs(pairs.z))
        self.meshed = len(self._tree) < len(lead)
        self._anchor, self._anchor_rad = anchors(problem, live)
        self._add_angles(program, problem)
        loose = ~add_cliques(program, voltage2, pairs, buses.vmax_pu) if physics is Physics.SDP else slice(None)
        parts = pairs.w, pairs.current2, pairs.s.real, pairs.s.imag
        program.tuples(
            Kind.SURFACE if physics is Physics.EXACT else Kind.CONE, [part[loose] for part in parts]
        )  # (7i)

        shunts = voltage2 * ((buses.gs_mw - 1j * buses.bs_mvar) / base_mva)
        draw = self._power.sum_by(np.r_[start, end], count) + shunts + links.draw  # (7b), (7c)
        super().__init__(problem, program, Expr.concatenate([draw.real, draw.imag]), links)
        self._walk = _tree_solver(count, pairs.start[self._tree], pairs.end[self._tree], self._anchor)

    def _add_angles(self, program: Program, problem: Problem) -> None:
        """Angle limits and, in the exact model, the condition that angles add up to zero around a loop."""
        pairs, branches, buses = self.pairs, problem.branches, problem.buses
        self._along = along = branches.from_bus[self._live] == pairs.start[self._pair]
        low, high = np.deg2rad(branches.angmin_deg[self._live]), np.deg2rad(branches.angmax_deg[self._live])
        least, most = np.full(len(pairs.z), -np.pi), np.full(len(pairs.z), np.pi)
        own = np.where(along, [low, high], [-high, -low])
        np.maximum.at(least, self._pair, own[0])
        np.minimum.at(most, self._pair, own[1])
        self._sets_limit = own == np.stack([least, most])[:, self._pair]
        # A limit beyond the angle that the rating allows cannot bind.
        drop = np.abs(pairs.z) * series_current_limit_pu(problem)[self._lead]
        vmin = buses.vmin_pu[pairs.end]
        swing = np.where(drop < vmin, np.arcsin(np.minimum(drop / np.maximum(vmin, 1e-9), 1.0)), np.pi)
        shift = np.angle(pairs.tap)
        binding = (least > np.maximum(shift - swing, -np.pi)) | (most < np.minimum(shift + swing, np.pi))
        convex = most - least <= np.pi
        self._wedges = binding & convex, add_angle_wedges(program, self._product, least, most, binding & convex)
        self._arcs = np.zeros(len(least), dtype=bool), np.zeros(0, dtype=int)
        self._angle = None
        if self.physics is Physics.EXACT and (self.meshed or (binding & ~convex).any()):
            lower, upper = np.full(len(buses.number), -np.inf), np.full(len(buses.number), np.inf)
            lower[self._anchor] = upper[self._anchor] = self._anchor_rad
            self._angle = program.variables(lower.shape, lower, upper)
            across = self._angle[pairs.start] - self._angle[pairs.end]
            unshifted = self._product * np.exp(-1j * shift)
            program.tuples(Kind.PHASE, [unshifted.real, unshifted.imag, across - shift])
            self._arcs = binding & ~convex, program.between(least, across, most, where=binding & ~convex)

    def voltages(self, x: Array) -> tuple[Array, Array]:
        """Recovered along a spanning tree. They solve the AC equations only if the relaxation is exact."""
        angles = self._walk.solve(np.r_[np.angle(self._product.at(x)[self._tree]), self._anchor_rad])
        return np.sqrt(self._voltage2.at(x).clip(min=0)), angles

    def flows(self, x: Array) -> tuple[Array, Array]:
        power = np.zeros((2, len(self.problem.branches.z_pu)), dtype=complex)
        power[:, self._live] = self._power.at(x).reshape(2, -1)
        return power[0], power[1]

    def limit_prices(self, x: Array, dual: Array, reduced: Array) -> LimitPrices:
        branches, live, (rows, factor) = self.problem.branches, self._live, self._ratings
        rating, angle = np.zeros((2, 2, len(branches.z_pu)))
        rating[:, live[np.isfinite(branches.rate_mva[live])]] = (np.abs(dual[rows]) * factor).reshape(2, -1)
        (wedged, wedge_rows), (arced, arc_rows), by_pair = self._wedges, self._arcs, np.zeros(len(self._lead))
        by_pair[wedged] = (dual[wedge_rows[1]] - dual[wedge_rows[0]]) * np.abs(self._product.at(x)[wedged])
        by_pair[arced] = dual[arc_rows]
        sharing = np.stack([np.bincount(self._pair, sets, len(by_pair)) for sets in self._sets_limit])
        shares = (by_side(by_pair) / sharing.clip(min=1))[:, self._pair] * self._sets_limit
        angle[:, live] = np.where(self._along, shares, shares[::-1])
        return LimitPrices(by_side(2 * self.voltages(x)[0] * reduced[self._voltage2.columns]), rating, angle)

    def point(self, voltage: Array) -> Array:
        """The variables at these complex bus voltages, with every DC line idle."""
        pairs, x = self.pairs, np.zeros(len(self.form.cost))
        behind_tap = voltage[pairs.start] / pairs.tap
        power = behind_tap * np.conj((behind_tap - voltage[pairs.end]) / pairs.z)
        x[self._voltage2.columns] = np.abs(voltage) ** 2
        parts = pairs.s.entries  # s is p + jq
        x[parts.col] = (power[parts.row] * parts.data.conj()).real
        return self.start_from(x)

    def relaxation_errors(self, x: Array) -> tuple[float, float]:
        """The paper's mean and maximum error, over the diagonal of W (where it is 0) and the bus pairs."""
        magnitude, angle = self.voltages(x)
        voltage, product = magnitude * np.exp(1j * angle), self._product.at(x)
        recovered = voltage[self.pairs.start] * voltage[self.pairs.end].conj()
        error = np.abs(product - recovered) / np.maximum(np.abs(product), 1e-12)
        entries = int(self.problem.buses.in_service.sum()) + len(error)
        return float(error.sum() / entries), float(error.max(initial=0.0))

    def start_from(self, x: Array) -> Array:
        """This network's variables at a point of any AC network with the same topology."""
        start = np.zeros(len(self.form.cost))
        start[: self.common] = x[: self.common]
        pairs = self.pairs  # a slack cone is a bad start, so take the current that goes with its power
        start[pairs.current2.columns] = np.abs(pairs.s.at(start)) ** 2 / pairs.w.at(start).clip(min=1e-6)
        if self._angle is not None:
            start[self._angle.columns] = self.voltages(start)[1]
        return start


def _terminals(problem: Problem, live: Array, pairs: Pairs, pair: Array) -> tuple[Array, Array]:
    """MATPOWER's branch model: the voltage at, and the current into, each from end and then each to end."""
    branches = problem.branches
    along = branches.from_bus[live] == pairs.start[pair]
    first, second = pairs.start_voltage[:, pair], pairs.end_voltage[:, pair]
    at_from, at_to = np.where(along, first, second), np.where(along, second, first)
    tap, half_charging = branches.tap[live], 0.5j * branches.b_pu[live]
    behind_tap = at_from / tap
    series = (behind_tap - at_to) / branches.z_pu[live]
    into_from, into_to = (series + half_charging * behind_tap) / tap.conj(), half_charging * at_to - series
    return np.hstack([at_from, at_to]), np.hstack([into_from, into_to])


def _tree_solver(count: int, start: Array, end: Array, anchor: Array) -> sp.linalg.SuperLU:
    """Gives the bus angles from the angle across each tree edge and the angle at each anchor."""
    edges = np.arange(len(start))
    place = np.r_[edges, edges, len(start) + np.arange(len(anchor))], np.r_[start, end, anchor]
    signs = np.r_[np.ones(len(start)), -np.ones(len(start)), np.ones(len(anchor))]
    return splu(sp.csc_matrix((signs, place), shape=(count, count)))
