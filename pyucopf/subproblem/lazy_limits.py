"""Lazy constraints: solve with the branch limits that are likely to bind, and again with any that are broken."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from ..model.ac_network import AcNetwork
from ..model.coupling import Coupled

NEAR = 0.8  # the share of a limit from which it is watched


class LazyLimits:
    def __init__(self, networks: Sequence[AcNetwork], watched: Array | None, insists: bool = True) -> None:
        """``watched`` marks the numbered limits to start with. Without it, all are watched.

        Unless it ``insists``, the first answer stands, and ``near`` tells the next solves what it breaks.
        """
        self._insists = insists
        self._networks, self._watched = networks, watched
        self.near = np.zeros(0, dtype=int)  # the limits that the last answer comes near
        self.work = 0.0  # of all its solves

    def solve(self, coupled: Coupled, form: Form, solver: Callable[[Form], Solution]) -> Solution:
        """``form`` is that of ``coupled``, with any bounds and costs."""
        while True:
            kept = np.ones(len(form.kind), dtype=bool)
            if self._watched is not None:
                for network, rows in zip(self._networks, coupled.rows, strict=True):
                    kept[rows] = (network.limit_of_row < 0) | self._watched[network.limit_of_row]
            solution = solver(form if kept.all() else form.only_rows(np.flatnonzero(kept)))
            self.work += solution.work
            if len(solution.dual):
                dual = np.zeros(len(kept))
                dual[kept] = solution.dual
                solution = replace(solution, dual=dual)
            if solution.status is not Status.SOLVED:
                return solution
            parts = zip(self._networks, coupled.columns, strict=True)
            use = np.max([network.limit_use(solution.x[columns]) for network, columns in parts], axis=0)
            self.near = np.flatnonzero(use > NEAR)
            if self._watched is None or not self._insists or not (use[~self._watched] > 1).any():
                return solution
            self._watched = self._watched | (use > NEAR)
