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

LEVEL_WEIGHT = 1.0  # how firmly an idle grid's voltages keep near 1 p.u., as an admittance


class Layout:
    """A pair is two buses with branches between them. The branch of least impedance leads it."""

    def __init__(self, problem: Problem, period: int) -> None:
        branches, self._buses, self.period = problem.branches, problem.buses, period
        self.live = live = np.flatnonzero(problem.live_branches(period))
        self.energised = problem.buses.energised[:, period]
        leader, self.pair = corridors(branches.from_bus[live], branches.to_bus[live], np.abs(branches.z_pu[live]))
        self.lead = lead = live[leader]
        self.ends = branches.from_bus[lead], branches.to_bus[lead]
        self.z, self.tap = branches.z_pu[lead], branches.tap[lead]
        self.along = branches.from_bus[live] == self.ends[0][self.pair]  # whether a branch points as its pair does
        self.anchor, self.anchor_rad = anchors(problem, live)
        self._count = len(self._buses.number)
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

    @cached_property
    def triangles(self) -> Array:
        """Three buses to a row. Together they cover a set of short loops, from which all others can be made."""
        return loop_triangles(self._count, *self.ends, np.abs(self.z))

    @cached_property
    def all_triangles(self) -> Array:
        """The same for a chordal extension, which has several times as many."""
        return chordal_triangles(self._count, *self.ends)

    @cached_property
    def idle_voltages(self) -> tuple[Array, Array]:
        """A flat start that drives as little current as it can through taps and phase shifts."""
        buses = self._buses
        quarter = ((buses.vmax_pu - buses.vmin_pu) / 4).clip(max=0.05)
        level = np.log(
            np.where(self.energised, np.clip(1.0, buses.vmin_pu + quarter, buses.vmax_pu - quarter), 1.0)
        )
        level += self._fitted(np.log(np.abs(self.tap)) - self._across @ level, np.full(self._count, LEVEL_WEIGHT))
        return np.exp(level).clip(buses.vmin_pu, buses.vmax_pu), self.fitted_angles(np.angle(self.tap))

    def _fitted(self, across: Array, hold: Array) -> Array:
        """Least squares weighted by admittance, with each bus drawn to zero by its ``hold``."""
        weighted = self._across.T @ sp.diags_array(1 / np.abs(self.z))
        return splu(sp.csc_matrix(weighted @ self._across + sp.diags_array(hold))).solve(weighted @ across)
