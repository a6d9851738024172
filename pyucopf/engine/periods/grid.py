"""What each worker is given once: the grid, from which it builds the networks that its jobs need."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from ...data.arrays import Array
from ...data.problem import Problem
from ...model.exact_network import ExactNetwork
from ...model.layout import Layout
from ...model.relaxed_network import Relaxation, RelaxedNetwork
from ...solvers.ipopt import LocalSolver


class Grid:
    """A network is named by its topology: the first period with the same lines in service."""

    def __init__(self, problem: Problem, price: float) -> None:
        """``price`` is the scale of the running costs, in dollars per p.u."""
        self.problem, self.price = problem, price
        self.layout: Callable[[int], Layout] = cache(lambda topology: Layout(problem, topology))
        self.exact: Callable[[int], ExactNetwork] = cache(lambda each: ExactNetwork(problem, self.layout(each)))
        self._relaxed = cache(lambda topology, kind: RelaxedNetwork(problem, self.layout(topology), kind))

    def __reduce__(self) -> tuple[type, tuple[Problem, float]]:
        return Grid, (self.problem, self.price)

    def relaxed(
        self, topology: int, relaxation: Relaxation = Relaxation.SOC, near: Array | None = None
    ) -> RelaxedNetwork:
        if relaxation is not Relaxation.LOOPS:
            return self._relaxed(topology, relaxation)
        layout = self.layout(topology)
        if near is None:
            vm, va = layout.idle_voltages
            near = vm * np.exp(1j * va)
        return RelaxedNetwork(self.problem, layout, relaxation, near)

    @cached_property
    def local_solver(self) -> LocalSolver:
        return LocalSolver(self.price)
