"""The branches whose tap or shift is a decision.

Each gets an *inner node* between its from bus and the branch as the case has it. An ideal transformer joins the
two, whose complex ratio is the setting over the case's own. It passes power unchanged.
"""

from dataclasses import dataclass

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .preventive import Preventive, change_range, per_unit


@dataclass(frozen=True)
class Transformers:
    """One entry for each inner node. The nodes of a network are its buses, and then these."""

    branch: Array
    bus: Array
    stated_ratio: Array
    ratio: Array  # the least and the most size of the ideal transformer's ratio, as two rows
    turn_rad: Array  # and the least and the most of its angle

    @staticmethod
    def of(problem: Problem) -> "Transformers":
        controls, branches = problem.controls, problem.branches
        rows = np.unique(controls.row[np.isin(controls.kind, ("tap", "shift"))])
        tap, turn_rad = (change_range(problem, kind, len(branches.z_pu))[:, rows] for kind in ("tap", "shift"))
        stated_ratio = branches.ratio[rows, 0]
        return Transformers(rows, branches.from_bus[rows], stated_ratio, 1 + tap / stated_ratio, turn_rad)

    def __len__(self) -> int:
        return len(self.branch)

    def ratios(self, preventive: Preventive) -> tuple[Expr, Expr]:
        """The size and the angle of each ideal transformer's ratio."""
        count = len(preventive.problem.branches.z_pu)
        tap, turn_rad = (preventive.change(kind, count)[self.branch] for kind in ("tap", "shift"))
        return tap / self.stated_ratio + 1.0, turn_rad

    def with_inner(self, problem: Problem, voltage: Array, preventive: Array) -> Array:
        """The complex voltage at each node, from those at the buses and the preventive variables."""
        controls = problem.controls
        change = preventive[: len(controls)] - controls.stated * per_unit(problem)[: len(controls)]
        tap, turn_rad = np.zeros((2, len(problem.branches.z_pu)))
        for kind, own in (("tap", tap), ("shift", turn_rad)):
            own[controls.row[controls.kind == kind]] = change[controls.kind == kind]
        ratio = (1 + tap[self.branch] / self.stated_ratio) * np.exp(1j * turn_rad[self.branch])
        return np.r_[voltage, voltage[self.bus] / ratio]

    def band(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The least and the most voltage at each node, from those at the buses."""
        return np.r_[low, low[self.bus] / self.ratio[1]], np.r_[high, high[self.bus] / self.ratio[0]]

    def limit_ratios(self, program: Program, outer2: Expr, inner2: Expr) -> None:
        """The relaxation of Bingane, Anjos and Le Digabel (2018), on the squared voltages at both sides."""
        least, most = self.ratio
        program.equal(outer2, inner2 * least**2, where=least == most)
        program.at_most(inner2 * least**2, outer2, where=least < most)
        program.at_most(outer2, inner2 * most**2, where=least < most)

    def limit_products(self, program: Program, outer2: Expr, inner2: Expr, product: Expr) -> None:
        """The same for the ``product`` of the two voltages, which a loop through the transformer needs.

        Its angle is that of the ratio. Its size is at least the secant of the ratio's range.
        """
        least, most = self.ratio
        half = np.diff(self.turn_rad, axis=0)[0] / 2
        centred = product * np.exp(-1j * self.turn_rad.mean(axis=0))
        is_acute = half < np.pi / 2
        program.equal(centred.imag, 0.0, where=half == 0)
        for side in (1, -1):
            program.at_most(
                centred.imag * (side * np.cos(half)), centred.real * np.sin(half), is_acute & (half > 0)
            )
        secant = (outer2 + inner2 * (least * most)) / (least + most)
        program.at_most(secant * np.cos(half), centred.real, where=is_acute)
