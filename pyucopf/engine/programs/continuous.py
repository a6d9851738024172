"""A unit program with its statuses relaxed, which is solved again and again as cuts and tangents arrive."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import norm

from ...algebra.expr import widened
from ...algebra.form import Form, Solution, Status
from ...data.arrays import Array
from ...solvers.clock import Clock
from ...solvers.first_order import FirstOrderProgram
from ...solvers.highs import AT_LOWER, BASIC, LinearProgram
from ...subproblem.horizon import Bounds
from ..day import Day
from .cut_rows import Rows, stacked
from .lp_solution import LpSolution, Start
from .unit_program import UnitProgram

STRETCHES = 8
DENSE = 40_000  # entries of the first cuts, beyond which they set the time of a cold start of the simplex method
SLACK_SHARE = 0.1  # of their price. The first-order method would take long to get to all of it
ALIKE = 0.8  # the cosine between two rows, from which one may take the place of the other in a start
ACCURACY = 0.15  # of the first-order method, as a share of the gap that is asked for
LEAST_ACCURACY, MOST_ACCURACY = 2e-3, 2e-4
NEARLY_INTEGRAL = 0.02  # that method leaves a status about so far from where it belongs


class ContinuousProgram:
    """The simplex method solves it where few statuses are free, and else the first-order method does."""

    def __init__(self, day: Day, units: UnitProgram, first: Form, settled: float = 0.0) -> None:
        """``first`` is the program's form as it is now, with any more variables and cuts at the end.

        An exact solve ends once a round of rows raises its value by less than the share ``settled``.
        """
        self._settled = settled
        self._day, self._units, self._first = day, units, first
        self._own_height = len(units.form.kind)
        self._is_cut = np.arange(len(first.kind)) >= self._own_height
        self._density = max(1.0, np.count_nonzero(self._is_cut[first.matrix.row]) / DENSE)
        self.added: list[Rows] = []
        self._priced: list[tuple[int, sp.csr_array]] = []  # with the first of their rows
        # By whether it is exact: each solver, and how many of the added blocks of rows it has.
        self._solvers: dict[bool, tuple[LinearProgram | FirstOrderProgram, int]] = {}
        self._start: Start | None = None
        self.is_exact = True  # whether the last solve was by the simplex method

    def add(self, rows: Rows, are_cuts: bool, priced: bool = False) -> bool:
        """Cuts are ``priced`` if a period's own network does not stand for them. Returns whether there are any."""
        matrix, lower, upper = rows
        if not len(lower):
            return False
        if priced:
            self._priced.append((self.height, matrix))
        self._is_cut = np.r_[self._is_cut, np.full(len(lower), are_cuts)]
        self.added.append((widened(matrix, len(self._first.cost)), lower, upper))
        return True

    @property
    def height(self) -> int:
        return len(self._is_cut)

    def form(self) -> Form:
        """All rows, in the order of the duals."""
        return self._first.with_rows(*stacked(self.added, len(self._first.cost)))

    def start_from(self, start: Start) -> None:
        """The next solver begins there, if it is of the same kind."""
        self._start = start

    def solve(
        self,
        bounds: Bounds,
        clock: Clock,
        separate: Callable[[Array], bool],
        exactly: bool | None = None,
        stretches: int = STRETCHES,
        cutoff: float = np.inf,
    ) -> Solution:
        """Solve, and let ``separate`` add the rows that the solution misses, until that changes little.

        The bound is proved by either method, but only an exact solve finds out that there is no solution. Without
        a word on whether to solve ``exactly``, the number of free statuses decides. A rough solve takes at most so
        many ``stretches`` of the first-order method. An exact one counts a value above the ``cutoff`` as none.
        """
        (lower, upper), on = bounds, self._day.fleet.on
        few = self._density * np.count_nonzero(lower[on] < upper[on]) <= self._day.parameters.simplex_statuses
        has_risk = self._day.fleet.expectation.risk.weight > 0  # its rows are too dense for the first-order method
        self.is_exact = has_risk or bool(few if exactly is None else exactly)
        if not self.is_exact:
            return self._roughly(bounds, clock, separate, stretches)
        value = -np.inf
        while (solution := self._simplex().solve(lower, upper, clock, cutoff)).status is Status.SOLVED:
            if abs(solution.bound - value) < self._settled * abs(solution.bound) or not separate(solution.x):
                break
            value = solution.bound
        return solution

    def _roughly(
        self, bounds: Bounds, clock: Clock, separate: Callable[[Array], bool], stretches: int
    ) -> Solution:
        on, bound = self._day.fleet.on, -np.inf
        accuracy = np.clip(ACCURACY * self._day.precision, MOST_ACCURACY, LEAST_ACCURACY)
        for left in reversed(range(stretches)):
            solver = self._solver()
            solution = solver.solve(*bounds, clock)
            if solution.status is not Status.SOLVED:
                break
            assert isinstance(solver, FirstOrderProgram)
            x, nearest = solution.x.copy(), np.round(solution.x[on])
            x[on] = np.where(np.abs(x[on] - nearest) < NEARLY_INTEGRAL, nearest, x[on])
            error = max(solver.error, 2 * (solution.bound - bound))
            bound = max(bound, solution.bound)
            solution = replace(solution, x=x)
            if not left or error < accuracy * abs(bound):
                break
            separate(x)
        return replace(solution, bound=bound)

    def _simplex(self) -> LinearProgram:
        solver = self._solver()
        assert isinstance(solver, LinearProgram)
        return solver

    def _solver(self) -> LinearProgram | FirstOrderProgram:
        """With all the rows that there are now."""
        solver, known = self._solvers.get(self.is_exact, (None, 0))
        if solver is None:
            solver = LinearProgram(self.form()) if self.is_exact else self._first_order()
            if self._start and self._start.is_basis == self.is_exact:
                solver.start_from(*self._taken_up(self._start))
        elif known < len(self.added):
            rows = stacked(self.added[known:], len(self._first.cost))
            if isinstance(solver, LinearProgram):
                solver.add_rows(*rows)
            else:
                solver.add_rows(*rows, self._prices()[-len(rows[1]) :])
        self._solvers[self.is_exact] = solver, len(self.added)
        return solver

    def _first_order(self) -> FirstOrderProgram:
        """Any further variables are slacks of the cuts.

        They would spoil its scaling, so it has prices in their place.
        """
        form, own = self.form(), len(self._units.weights)
        upper = np.r_[form.upper[:own], form.lower[own:]]
        weights = np.pad(self._units.weights, (0, len(upper) - own), "edge")
        return FirstOrderProgram(replace(form, upper=upper), weights, self._prices())

    def _prices(self) -> Array:
        """At which that method may miss each row."""
        of_slacks = self._first.cost[len(self._units.weights) :].min(initial=np.inf)
        return np.where(self._is_cut, SLACK_SHARE * of_slacks, np.inf)

    def _cuts(self) -> sp.csr_array:
        """The matrix of the rows that are cuts, over the unit program's own variables."""
        first = self._first.matrix.by_row()[self._own_height :]
        matrix = sp.vstack([first, *(matrix for matrix, _, _ in self.added)], format="csr")
        return matrix[self._is_cut[self._own_height :]][:, : len(self._units.form.cost)]

    def _taken_up(self, start: Start) -> tuple[Array, Array]:
        """For each column and row here. Each cut that bound there hands over to the one that is most like it."""
        columns = np.full(len(self._first.cost), AT_LOWER if start.is_basis else 0.0)
        columns[: len(start.columns)] = start.columns[: len(columns)]
        rows = np.full(self.height, BASIC if start.is_basis else 0.0)
        own = np.flatnonzero(~self._is_cut)[: len(start.own_rows)]
        rows[own] = start.own_rows[: len(own)]
        old, new = _most_alike(start.cuts, self._cuts())
        rows[np.flatnonzero(self._is_cut)[new]] = start.of_cuts[old]
        return columns, rows

    def solution(self, solution: Solution) -> LpSolution:
        """From the last solution, which must have had all the rows that there are now."""
        units = self._units
        costs = units.priced(solution.dual[~self._is_cut])
        for first, matrix in self._priced:
            costs -= (solution.dual[first : first + matrix.shape[0]] @ matrix)[: units.size]
        costs /= self._day.fleet.expectation.weight.ravel()[self._day.fleet.period]
        columns, rows = self._solvers[self.is_exact][0].point()
        binds = rows[self._is_cut] != (BASIC if self.is_exact else 0.0)
        start = Start(self.is_exact, columns, rows[~self._is_cut], self._cuts()[binds], rows[self._is_cut][binds])
        return LpSolution(solution.x[: len(units.form.cost)], solution.bound, costs, start)


def _most_alike(old: sp.csr_array, new: sp.csr_array) -> tuple[Array, Array]:
    """Pairs of an old row and a new one that point the same way or nearly so, the best pairs first."""
    old, new = (sp.diags_array(1 / norm(each, axis=1).clip(min=1e-12)) @ each for each in (old, new))
    cosines = (old @ new.T).tocoo()
    ranked = np.argsort(-cosines.data, kind="stable")[: np.count_nonzero(cosines.data > ALIKE)]
    pairs, taken = dict[int, int](), set[int]()
    for one, other in zip(cosines.row[ranked].tolist(), cosines.col[ranked].tolist(), strict=True):
        if one not in pairs and other not in taken:
            pairs[one] = other
            taken.add(other)
    return np.array(list(pairs), dtype=int), np.array(list(pairs.values()), dtype=int)
