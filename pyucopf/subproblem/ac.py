"""Some periods over the AC equations themselves, solved to a local optimum."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from ..data.columns import Bus
from ..model.constraints import dearest_breach
from ..model.exact_network import ExactNetwork
from ..model.preventive import at_rest, excess_prices, preventive_range
from ..solvers.clock import Clock
from ..solvers.interior_point import EXACT, ROUGH, UNFINISHED
from .cuts import regions, tangent_cut, with_margin
from .grid import Grid
from .lazy_limits import LazyLimits
from .one_way import solve_one_way
from .tasks import NO_SHORTFALL_PU, Outcome, Task
from .warm_starts import WarmStart

SHORTFALL_PRICE = 100.0  # times the typical price. A slight shortfall is tried again at its square
PATIENT_UP_TO = 60  # buses, up to which a solve takes so little time that every start is worth a try
SLIGHT = 2e-4  # of the demand
# Where power is pressed through broken limits, prices fall far below zero and it pays to burn some. The iterates
# then crawl, and Ipopt's do too. So after this many iterations a point that is feasible will do.
PRICED_PATIENCE = 50
PULL = 1e-4  # times the typical price: what it costs to move a control from its aim through its whole range
UNFINISHED_PU = 0.05  # the residual up to which an iterate that has not converged still shows what is missing


class Approach(NamedTuple):
    start: WarmStart | None = None
    rough: bool = False  # only the cuts are wanted, and the point need not pass the check


def solve_ac_periods(grid: Grid, task: Task, watched: Array | None, clock: Clock, approach: Approach) -> Outcome:
    """The cheapest dispatch or, if none is found, the nearest miss. Either gives a cut, which is a guess."""
    elastic = _Elastic(grid, task, watched, clock, approach.rough)
    solution = elastic.solve(approach.start)
    if solution.status is not Status.SOLVED:
        return Outcome(Status.STOPPED if clock.expired else Status.FAILED, work=elastic.limits.work)
    status = Status.INFEASIBLE if elastic.shortfall_pu(solution) else Status.SOLVED
    outcome = Outcome.of(status, task, elastic.coupled, elastic.networks, solution)
    points = [solution.x[columns] for columns in elastic.coupled.columns]
    outcome = _with_cuts(outcome, elastic.networks, points, grid.price, elastic.penalty)
    outcome = replace(
        outcome, penalty=elastic.penalty * outcome.shortfall_pu, is_optimum=solution.limit != UNFINISHED
    )
    return replace(outcome, near_limits=elastic.limits.near, work=elastic.limits.work)


class _Elastic:
    """Each bus may draw on a costly slack, so that the problem always has a solution."""

    def __init__(self, grid: Grid, task: Task, watched: Array | None, clock: Clock, rough: bool) -> None:
        self._grid, self._task, self._clock, self._rough = grid, task, clock, rough
        self.networks = [grid.exact(topology) for topology in task.topologies]
        self.coupled = task.coupled(self.networks, elastic=True)
        self.limits = LazyLimits(self.networks, watched)
        dearest = np.abs(task.units.cost[task.injection.entries.col]).max(initial=0)
        dearest = max(dearest, excess_prices(grid.problem).max(initial=0) / grid.problem.dollars)
        dearest = max(dearest, dearest_breach(grid.problem))
        self.penalty = max(SHORTFALL_PRICE * grid.price, 3 * dearest, 5 * task.slack_price)
        # On a large grid a second solve is dear, and a large shortfall at this price is as good as final.
        self._is_small = len(grid.problem.buses.number) <= PATIENT_UP_TO
        self._slight_pu = np.inf if self._is_small else SLIGHT * np.abs(task.injection.constant).sum()

    def shortfall_pu(self, solution: Solution) -> float:
        slacks = solution.x[self.coupled.shortfall]
        return float(slacks.sum()) if slacks.max() > NO_SHORTFALL_PU else 0.0

    def solve(self, given: WarmStart | None) -> Solution:
        """From the start that is given, from an idle grid, and then with Ipopt's help."""
        attempts = [(self._idle_start, False), (self._idle_start, True)]
        if given is not None:
            attempts.insert(0, (partial(self._given_start, given), False))
        if self._is_small:
            attempts.append((self._stated_start, True))
        for start, patiently in attempts:
            solution = self._from(np.pad(x := start(), (0, len(self.coupled.form.cost) - len(x))), patiently)
            if solution.status in (Status.SOLVED, Status.STOPPED):
                break
        if solution.status is Status.SOLVED and 0 < self.shortfall_pu(solution) < self._slight_pu:
            milder = self.penalty
            self.penalty = SHORTFALL_PRICE * self.penalty
            if (firmer := self._from(solution.x, patiently=False)).status is Status.SOLVED:
                return firmer
            self.penalty = milder
        return solution

    def _from(self, start: Array, patiently: bool) -> Solution:
        def lazily(form: Form, x: Array) -> Solution:
            return self.limits.solve(self.coupled, form, lambda part: self._locally(part, x, patiently))

        form = self._with_pull(self.coupled.form)
        cost = form.cost.copy()
        cost[self.coupled.shortfall] = self.penalty
        start = start.copy()
        start[self.coupled.tied[0]] = start[self.coupled.tied[1]]
        return solve_one_way(lazily, self.coupled, self.networks, replace(form, cost=cost), start)

    def _with_pull(self, form: Form) -> Form:
        """Among settings that are as good as each other, it chooses those nearest to the aim."""
        problem, task = self._grid.problem, self._task
        if not (count := len(problem.controls)):
            return form
        aim = at_rest(problem)[:count] if task.aim is None else task.aim
        weight = PULL * self._grid.price / np.ptp(preventive_range(problem), axis=0)[:count].clip(min=1e-3) ** 2
        cost, square, copies = form.cost.copy(), form.square.copy(), task.copies[:, :count]
        cost[copies] -= 2 * weight * aim
        square[copies] += weight
        return replace(form, cost=cost, square=square)

    def _preventive(self, place: int, values: Array | None = None) -> Array:
        """For the period at this ``place`` in the task: these values, or those at rest, within its bounds."""
        values = at_rest(self._grid.problem) if values is None else values.copy()
        units, copies = self._task.units, self._task.copies[place]
        values[: len(copies)] = values[: len(copies)].clip(units.lower[copies], units.upper[copies])
        return values

    def _locally(self, form: Form, start: Array, patiently: bool) -> Solution:
        solver = self._grid.local_solver
        if patiently:
            return solver.solve_with_ipopt(form, start, self._clock, short_steps_too=self._is_small)
        accuracy = ROUGH if self._rough else EXACT
        if self._grid.problem.priced and not self._is_small:
            accuracy = accuracy._replace(patience=PRICED_PATIENCE)
        solution = solver.solve(form, start, self._clock, accuracy)
        if solution.status is Status.FAILED and len(solution.x) and self._says_enough(solution):
            return replace(solution, status=Status.SOLVED)
        return solution

    def _says_enough(self, unfinished: Solution) -> bool:
        form, rows = self.coupled.form, self.coupled.balance
        residual = np.abs(form.matrix.times(unfinished.x)[rows] - form.row_lower[rows]).max()
        return bool(residual < UNFINISHED_PU and (self._rough or self.shortfall_pu(unfinished) > self._slight_pu))

    def _given_start(self, given: WarmStart) -> Array:
        points = (
            network.point(at.vm, at.va, at.of_devices, self._preventive(place, at.preventive))
            for place, (network, at) in enumerate(zip(self.networks, given.points, strict=True))
        )
        return np.concatenate([given.x, *points])

    def _middle(self) -> Array:
        units = self._task.units
        return np.nan_to_num([units.lower, units.upper], posinf=0.0, neginf=0.0).mean(axis=0)

    def _idle_start(self) -> Array:
        return self._start_at([each.layout.idle_voltages for each in self.networks])

    def _start_at(self, voltages: list[tuple[Array, Array]]) -> Array:
        points = (
            network.point(*own, preventive=self._preventive(place))
            for place, (network, own) in enumerate(zip(self.networks, voltages, strict=True))
        )
        return np.concatenate([self._middle(), *points])

    def _stated_start(self) -> Array:
        """At the voltages in the case."""
        bus = np.nan_to_num(self._grid.problem.inputs.case.table("bus"))
        return self._start_at([(bus[:, Bus.VM], np.deg2rad(bus[:, Bus.VA]))] * len(self.networks))


def _with_cuts(
    outcome: Outcome, networks: list[ExactNetwork], points: list[Array], price: float, penalty: float
) -> Outcome:
    """``points`` are those of the networks.

    The prices of a shortfall are scaled from the ``penalty`` to ``price``.
    """
    cuts = []
    regional = []
    for network, x, at in zip(networks, points, outcome.points, strict=True):
        if outcome.solved:
            cuts.append(tangent_cut(network, at.prices, 1.0, x))
            continue
        prices = at.prices * price / penalty
        missing = outcome.missing_pu
        cuts.append(with_margin(tangent_cut(network, prices, 0.0, x), outcome.shortfall_pu / len(networks), price))
        for part in regions(network.layout, prices, missing) if len(networks) == 1 else ():
            regional.append(with_margin(tangent_cut(network, part, 0.0, x), part @ missing / price, price))
    return replace(outcome, cuts=tuple(cuts), regional_cuts=tuple(regional))
