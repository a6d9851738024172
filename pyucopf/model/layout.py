"""Which buses the branches of one period join, and the voltages that suit given differences across them."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..data.arrays import Array
from ..data.problem import Problem
from ..grid.loops import chordal_triangles, loop_triangles
from ..grid.topology import corridors, incidence, spanning_forest, tree_walk
from .network import anchors
from .transformers import Transformers

LEVEL_WEIGHT = 1.0  # how firmly an idle grid's voltages keep near 1 p.u., as an admittance
TRANSFORMER_PU = 0.1j  # stands for an ideal transformer's impedance, as the scale of the voltage across it


class Layout:
    """A pair is two nodes with branches between them. The branch of least impedance leads it.

    ``nodes`` has each pair's two nodes, and ``ends`` the two buses. They differ at a transformer's inner node.
    """

    def __init__(self, problem: Problem, period: int) -> None:
        branches, self._buses, self.period = problem.branches, problem.buses, period
        self.live = live = np.flatnonzero(problem.live_branches(period))
        self.energised = problem.buses.energised[:, period]
        self._count = len(self._buses.number)
        self.transformers = Transformers.of(problem)
        self.inner = self._count + np.arange(len(self.transformers))
        self.from_node = start = branches.from_bus.copy()
        start[self.transformers.branch] = self.inner
        leader, self.pair = corridors(start[live], branches.to_bus[live], np.abs(branches.z_pu[live]))
        self.lead = lead = live[leader]
        self.nodes = start[lead], branches.to_bus[lead]
        self.ends = branches.from_bus[lead], branches.to_bus[lead]
        self.z, self.tap = branches.z_pu[lead], branches.tap(period)[lead]
        self.along = start[live] == self.nodes[0][self.pair]  # whether a branch points as its pair does
        self.anchor, self.anchor_rad = anchors(problem, live)
        self._tree = spanning_forest(self._count, *self.ends, np.abs(self.z))
        self.meshed = len(self._tree) < len(lead)

    @cached_property
    def _across(self) -> sp.csr_array:
        return incidence(self._count, *self.ends)

    @cached_property
    def _walk(self) -> sp.linalg.SuperLU:
        return tree_walk(self._count, self.ends[0][self._tree], self.ends[1][self._tree], self.anchor)

    def tree_angles(self, across_rad: Array) -> Array:
        """The bus angles with these differences across the pairs of a spanning tree."""
        return self._walk.solve(np.r_[across_rad[self._tree], self.anchor_rad])

    def fitted_angles(self, across_rad: Array) -> Array:
        """The bus angles nearest to these differences. What does not add up around a loop is shared out."""
        angles = self.tree_angles(across_rad)
        if not self.meshed:
            return angles
        left = np.angle(np.exp(1j * (across_rad - self._across @ angles)))
        return angles + self._fitted(left, np.isin(np.arange(self._count), self.anchor) * 1.0)

    @property
    def edges(self) -> tuple[Array, Array]:
        """The two nodes of each pair, and then those of each ideal transformer."""
        return np.r_[self.nodes[0], self.transformers.bus], np.r_[self.nodes[1], self.inner]

    @property
    def edge_z(self) -> Array:
        return np.r_[self.z, np.full(len(self.inner), TRANSFORMER_PU)]

    @cached_property
    def triangles(self) -> Array:
        """Three nodes to a row. Together they cover a set of short loops, from which all others can be made."""
        return loop_triangles(self._count + len(self.inner), *self.edges, np.abs(self.edge_z))

    @cached_property
    def all_triangles(self) -> Array:
        """The same for a chordal extension, which has several times as many."""
        return chordal_triangles(self._count + len(self.inner), *self.edges)

    @cached_property
    def idle_voltages(self) -> tuple[Array, Array]:
        """A flat start that drives as little current as it can through taps and phase shifts."""
        vmin_pu, vmax_pu = self._buses.vmin_pu[:, self.period], self._buses.vmax_pu[:, self.period]
        quarter = ((vmax_pu - vmin_pu) / 4).clip(max=0.05)
        level = np.log(np.where(self.energised, np.clip(1.0, vmin_pu + quarter, vmax_pu - quarter), 1.0))
        level += self._fitted(np.log(np.abs(self.tap)) - self._across @ level, np.full(self._count, LEVEL_WEIGHT))
        return np.exp(level).clip(vmin_pu, vmax_pu), self.fitted_angles(np.angle(self.tap))

    def _fitted(self, across: Array, hold: Array) -> Array:
        """Least squares weighted by admittance, with each bus drawn to zero by its ``hold``."""
        weighted = self._across.T @ sp.diags_array(1 / np.abs(self.z))
        return splu(sp.csc_matrix(weighted @ self._across + sp.diags_array(hold))).solve(weighted @ across)
