"""What each worker is given once: the grid, from which it builds the networks that its jobs need."""

from collections.abc import Callable
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np

from ..algebra.polar import PolarProducts
from ..data.arrays import Array
from ..data.preventive import with_settings
from ..data.problem import Problem
from ..data.splitting import kept_buses
from ..model.exact_network import ExactNetwork
from ..model.flows import AcFlows, Corridors, Flows, LinearFlows
from ..model.layout import Layout
from ..model.linear_network import LinearNetwork
from ..model.outage import after_outage, surviving_units
from ..model.relaxed_network import Relaxation, RelaxedNetwork
from ..solvers.local import LocalSolver

REMEMBERED_BUSES = 10_000  # in all the grids after outages that a worker keeps, and in all those with loop cones


class Grid:
    """A network is named by its topology: the first period with the same lines in service and the same data."""

    def __init__(
        self, problem: Problem, price: float, stated: Problem | None = None, linear: bool = False
    ) -> None:
        """``price`` is the scale of the running costs, in dollars per p.u.

        Outages are checked against the problem as it was ``stated``, in the ``linear`` model or the AC one.
        """
        self.problem = problem
        self.price = price
        self.stated = stated or problem
        self.is_linear = linear
        self.layout: Callable[[int], Layout] = cache(lambda topology: Layout(problem, topology))
        self.exact: Callable[[int], ExactNetwork] = cache(lambda each: ExactNetwork(problem, self.layout(each)))
        self.products: Callable[[int], PolarProducts] = cache(lambda each: PolarProducts(self.exact(each).form))
        self._relaxed = cache(lambda topology, kind: RelaxedNetwork(problem, self.layout(topology), kind))
        self._corridors = cache(partial(Corridors, problem))
        self._flows = lru_cache(2 * problem.periods)(self._flows_at)
        remembering = lru_cache(REMEMBERED_BUSES // (len(problem.buses.number) + 50) + 1)
        self.latest = dict[str, Any]()  # what one job has worked out from its arguments, which the next may share
        self._with_loops = remembering(self._loop_network)
        self.after: Callable[[int, int], OutagedGrid] = remembering(partial(OutagedGrid, self))

    def __reduce__(self) -> tuple[type, tuple[Problem, float, Problem | None, bool]]:
        return Grid, (self.problem, self.price, self.stated if self.problem.security else None, self.is_linear)

    def flows(self, topology: int, settings: Array) -> tuple[Flows, Corridors]:
        """With the controls at these ``settings``, in the units of the input."""
        return self._flows(topology, settings.tobytes()), self._corridors(topology)

    def _flows_at(self, topology: int, settings: bytes) -> Flows:
        problem = with_settings(self.problem, np.frombuffer(settings))
        return (LinearFlows if self.is_linear else AcFlows)(problem, topology)

    def relaxed(
        self, topology: int, relaxation: Relaxation = Relaxation.SOC, near: Array | None = None
    ) -> RelaxedNetwork:
        if relaxation in (Relaxation.SOC, Relaxation.SDP):
            return self._relaxed(topology, relaxation)
        if near is None:
            vm, va = self.layout(topology).idle_voltages
            near = vm * np.exp(1j * va)
        return self._with_loops(topology, relaxation, near.tobytes())

    def _loop_network(self, topology: int, relaxation: Relaxation, near: bytes) -> RelaxedNetwork:
        return RelaxedNetwork(self.problem, self.layout(topology), relaxation, np.frombuffer(near, complex))

    @cached_property
    def local_solver(self) -> LocalSolver:
        return LocalSolver(self.price)


class OutagedGrid:
    """One topology after one outage. It holds no reference cycle, so its memory is free once it is dropped."""

    def __init__(self, grid: Grid, topology: int, outage: int, island: Array | None = None) -> None:
        """It is the part of the grid that must go on, unless the buses of an ``island`` are marked."""
        self.intact, self.topology, self.outage, self.is_linear = grid.problem, topology, outage, grid.is_linear
        self.kept = kept_buses(grid.problem, topology, [outage])[:, 0] if island is None else island
        self.surviving = surviving_units(grid.problem, [outage], self.kept[:, None])[:, 0]
        self.problem = after_outage(grid.problem, outage, self.kept)
        self.local_solver = LocalSolver(1.0)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.problem, self.topology)

    @cached_property
    def exact(self) -> ExactNetwork:
        return ExactNetwork(self.problem, self.layout)

    @cached_property
    def products(self) -> PolarProducts:
        return PolarProducts(self.exact.form)

    @cached_property
    def linear(self) -> LinearNetwork:
        return LinearNetwork(self.problem, self.topology)

    def relaxed(self, relaxation: Relaxation, near: Array) -> RelaxedNetwork:
        """The loop cones are tightest ``near`` these voltages."""
        if not self.layout.meshed or relaxation is Relaxation.SOC:
            return self._cones
        return (
            self._blocks
            if relaxation is Relaxation.SDP
            else RelaxedNetwork(self.problem, self.layout, relaxation, near)
        )

    @cached_property
    def _cones(self) -> RelaxedNetwork:
        return RelaxedNetwork(self.problem, self.layout)

    @cached_property
    def _blocks(self) -> RelaxedNetwork:
        return RelaxedNetwork(self.problem, self.layout, Relaxation.SDP)
