"""A best-first search of the master that raises the bound where HiGHS stalls.

Among units that are nearly alike, fixing one only shifts the fraction to the next. This search also
branches on how many of them are on, and on how often they start, and it keeps its tree as cuts arrive.
"""

import heapq
import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from ...algebra.expr import widened
from ...algebra.form import Solution, Status, free_variables, side_by_side
from ...data.arrays import Array
from ...solvers.clock import Clock
from ..events import CaughtUp, Relaxed, Stage, Step
from ..plugin import Budget, Plugin, Priority
from .lazy_program import LazyProgram
from .side import Bounding

DOWN, UP = range(2)
INTEGRAL = 1e-5
EARLY_NODES = 8  # where the choice of branch matters most, so that more are tried
TRIALS = {True: (12, 6), False: (2, 2)}  # untried and well-rated branches to try, at early and later nodes

Limits = tuple[tuple[int, float, float], ...]  # column, lower, upper


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    limits: Limits = field(compare=False)


class Tree:
    def __init__(self, side: Bounding) -> None:
        day, master = self._day, self._master = side.day, side.master
        self._side = side
        root = master.relax(np.inf)
        sums = day.fleet.whole_sums
        form = master.continuous.form()
        self._rows_read = len(master.continuous.added)
        zeros = np.zeros(sums.shape[0])
        self._own = len(form.cost)
        first = form.row_lower == form.row_upper
        first |= np.abs(root.dual) > 0 if root.status is Status.SOLVED else True
        first[form.matrix.row[np.isinf(form.lower)[form.matrix.col]]] = True
        tally = sp.hstack([widened(sums, self._own), -sp.eye_array(len(zeros))], format="csr")
        form = side_by_side([form, free_variables(zeros, sums.sum(axis=1), zeros)]).with_rows(tally, zeros, zeros)
        self._form = form
        self._columns = np.r_[np.flatnonzero(form.integer), self._own + np.arange(len(zeros))]
        self._programs = [LazyProgram(form, np.r_[first, zeros == 0]) for _ in (DOWN, UP)]
        self._gain = np.zeros((2, len(form.cost)))
        self._trials = np.zeros(len(form.cost))
        self._numbers = itertools.count(1)
        self._branched = 0
        self._open = [_Node(-np.inf, 0, ())]
        self._closed_bound = np.inf  # the least among the nodes that need no more branching

    @property
    def bound(self) -> float:
        return min(self._closed_bound, self._open[0].bound if self._open else np.inf)

    @property
    def exhausted(self) -> bool:
        """Whether more branching cannot raise the bound."""
        return not self._open or self._open[0].bound >= self._closed_bound

    def grow(self, nodes: int, work: float) -> Step[Array | None]:
        """Visit so many nodes, or fewer once the work is used up. Returns the last fractional solution."""
        x = None
        due = self._side.work + work
        for _ in range(nodes):
            if self.exhausted or self._side.clock.expired or self._side.work > due:
                break
            node = heapq.heappop(self._open)
            solution = self._settled(node)
            bound = max(node.bound, self._bound_of(solution))
            if solution.status is not Status.SOLVED:
                self._closed_bound = min(self._closed_bound, bound)
            elif len(self._fractional(solution.x)):
                self._branch(node, bound, solution.x)
                x = solution.x[: self._own]
            elif (yield from self._side.examine(solution.x[: self._own])):
                heapq.heappush(self._open, _Node(bound, node.number, node.limits))
            else:
                self._closed_bound = min(self._closed_bound, bound)
            yield self._side.bound(self.bound)
        return x

    def _solve(self, way: int, limits: Limits, clock: Clock) -> Solution:
        lower, upper = self._form.lower.copy(), self._form.upper.copy()
        for column, least, most in limits:
            lower[column] = max(lower[column], least)
            upper[column] = min(upper[column], most)
        return self._programs[way].solve(lower, upper, clock, self._side.state.cost)

    def _bound_of(self, solution: Solution) -> float:
        return self._side.state.cost if solution.status is Status.INFEASIBLE else solution.bound

    def _settled(self, node: _Node) -> Solution:
        """The node's solution under all the cuts that are known."""
        master = self._master
        while True:
            for matrix, lower, upper in master.continuous.added[self._rows_read :]:
                for program in self._programs:
                    program.add_rows(widened(matrix, len(self._form.cost)), lower, upper)
            self._rows_read = len(master.continuous.added)
            solution = self._solve(DOWN, node.limits, self._side.clock)
            if solution.status is not Status.SOLVED:
                return solution
            master.recall(solution.x, 0.02 * self._day.precision * abs(solution.bound) / self._day.length)
            if len(master.continuous.added) == self._rows_read:
                return solution

    def _fractional(self, x: Array) -> Array:
        values = x[self._columns]
        return self._columns[np.abs(values - np.round(values)) > INTEGRAL]

    def _branch(self, node: _Node, bound: float, x: Array) -> None:
        for limits, solution in self._best_split(node.limits, bound, x):
            child = max(self._bound_of(solution), bound)
            if child < self._side.state.cost:
                heapq.heappush(self._open, _Node(child, next(self._numbers), limits))
            else:
                self._closed_bound = min(self._closed_bound, child)
        self._branched += 1

    def _best_split(self, limits: Limits, bound: float, x: Array) -> list[tuple[Limits, Solution]]:
        """Try some untried and some well-rated branches, and return both sides of the one that lifts them most."""
        columns = self._fractional(x)
        floor = 1e-6 * abs(bound) + 1e-9
        distance = np.stack([x - np.floor(x), np.ceil(x) - x])
        untried = columns[self._trials[columns] == 0]
        rated = columns[self._trials[columns] > 0]
        expected = np.maximum(self._gain[:, rated] * distance[:, rated] / self._trials[rated], floor).prod(axis=0)
        appeal = distance[:, untried].min(axis=0) * np.where(untried >= self._own, 2, 1)
        new, old = TRIALS[self._branched < EARLY_NODES]
        chosen = [
            *untried[np.argsort(-appeal, kind="stable")[:new]],
            *rated[np.argsort(-expected, kind="stable")[:old]],
        ]

        down = [(*limits, (column, -np.inf, np.floor(x[column]))) for column in chosen]
        up = [(*limits, (column, np.ceil(x[column]), np.inf)) for column in chosen]
        sides = self._both_ways(down, up)
        bounds = np.array([[self._bound_of(solution) for _, solution in side] for side in sides])
        gain = np.clip(bounds - bound, 0, 0.01 * abs(bound) + 1)
        self._gain[:, chosen] += gain / distance[:, chosen]
        self._trials[chosen] += 1
        best = int(np.maximum(gain, floor).prod(axis=0).argmax())
        return [side[best] for side in sides]

    def _both_ways(self, down: list[Limits], up: list[Limits]) -> list[list[tuple[Limits, Solution]]]:
        """Each way has its own program, so a second core can take one. Its work is counted once it is done."""
        clock, spent = self._side.clock, list[tuple[str, int, float]]()
        apart = clock.reporting_to(lambda *entry: spent.append(entry))

        def solved(way: int, nodes: list[Limits]) -> list[tuple[Limits, Solution]]:
            return [(each, self._solve(way, each, apart)) for each in nodes]

        with ThreadPoolExecutor(min(self._day.settings.cores, 2)) as threads:
            ways = list(threads.map(solved, (DOWN, UP), (down, up)))
        for entry in sorted(spent):
            clock.spend(*entry)
        return ways


class Branching(Plugin):
    """Grows the tree, once HiGHS has failed to finish the integer master."""

    name = "branching"

    def __init__(self, side: Bounding) -> None:
        self._side, self._phase = side, side.state.phase
        self._tree: Tree | None = None

    def priority(self) -> Priority:
        is_current = self._phase is self._side.state.phase
        exhausted = self._tree is not None and is_current and self._tree.exhausted
        return Priority.USUAL if self._side.master_is_hard and not exhausted else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        yield Stage("Raising the bound by branching")
        if self._tree is None or self._phase is not side.state.phase:
            self._tree = Tree(side)
            self._phase = side.state.phase
        before = max(self._tree.bound, side.root.value if side.root else -np.inf)
        if (x := (yield from self._tree.grow(side.day.parameters.tree_nodes, budget.work))) is not None:
            yield Relaxed(x)
        if np.isfinite(before) and np.isfinite(self._tree.bound):
            yield CaughtUp(max(self._tree.bound - before, 0.0))
