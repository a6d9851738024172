"""The master problem: the whole fleet, with cuts in place of the network."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import Flag, auto

import numpy as np
import scipy.sparse as sp

from ...algebra.expr import widened
from ...algebra.form import Form, Solution, Status, free_variables, side_by_side
from ...algebra.triplets import Triplets
from ...data.arrays import Array
from ...model.fleet import Fleet
from ...solvers.highs import LinearProgram, solve_mixed_integer
from ..cuts import Cut, CutAlgebra, Placed
from ..options import Options
from ..tangents import Tangents


class Advice(Flag):
    """What is not proved, but helps to find a schedule."""

    NONE = 0
    GUESSES = auto()
    MARGINS = auto()
    EXCLUSIONS = auto()


class Master:
    """Its variables are the fleet's, then the network's own cost in each period, then the squares."""

    def __init__(self, fleet: Fleet, topology: Array, own_cost_floor: Array | None, options: Options) -> None:
        self.fleet, self._topology, self._options = fleet, topology, options
        self.algebra = algebra = CutAlgebra(fleet)
        self.size, self.periods, form = len(fleet.period), len(topology), fleet.form
        unused = np.bincount(form.matrix.row, algebra.replaced[form.matrix.col], len(form.kind)) > 0
        self._fleet_rows = np.flatnonzero(~unused)
        units = replace(
            form,
            lower=np.where(algebra.replaced, 0.0, form.lower),
            upper=np.where(algebra.replaced, 0.0, form.upper),
        ).only_rows(self._fleet_rows)
        nothing = np.zeros(algebra.periods)
        floor, ceiling = (nothing, nothing) if own_cost_floor is None else (own_cost_floor, nothing + np.inf)
        self.plain = side_by_side([units, free_variables(floor, ceiling, nothing + 1)])
        self._tangents = Tangents(self.plain, fleet, options.precision)
        self._form = self._tangents.form  # grows by tangents alone
        self._relaxation = LinearProgram(self._form)
        self._is_cut = np.zeros(len(self._form.kind), dtype=bool)  # for each row of the relaxation
        self.added_rows: list[tuple[sp.csr_array, Array, Array]] = []
        self._pool: dict[Cut, int] = {}  # every proved cut, with its topology
        self._in_relaxation: dict[Placed, None] = {}
        self.proved: dict[Placed, None] = {}  # the cuts that the integer problem gets
        self.guessed: dict[Placed, None] = {}
        self._excluded: list[tuple[sp.csr_array, float]] = []

    def learn(self, placed: Iterable[Placed]) -> None:
        new = []
        for cut, period in placed:
            (self.proved if cut.proved else self.guessed)[cut, period] = None
            if cut.proved and (cut, period) not in self._in_relaxation:
                self._pool[cut] = self._topology[period]
                self._in_relaxation[cut, period] = None
                new.append((cut, period))
        if new:
            matrix, lower = self.algebra.rows(new)
            self._add_rows(matrix, lower, lower + np.inf, are_cuts=True)

    def refine_costs(self, x: Array) -> bool:
        matrix, lower, upper = self._tangents.refine(x)
        if len(lower):
            self._form = self._form.with_rows(matrix, lower, upper)
            self._add_rows(matrix, lower, upper, are_cuts=False)
        return bool(len(lower))

    def _add_rows(self, matrix: sp.csr_array, lower: Array, upper: Array, are_cuts: bool) -> None:
        self._relaxation.add_rows(matrix, lower, upper)
        self._is_cut = np.r_[self._is_cut, np.full(len(lower), are_cuts)]
        self.added_rows.append((widened(matrix, len(self._form.cost)), lower, upper))

    def relaxation_form(self) -> Form:
        """The first rows with all that have been added, in the order of the relaxation's duals."""
        if not self.added_rows:
            return self._tangents.form
        matrices, lowers, uppers = zip(*self.added_rows, strict=True)
        return self._tangents.form.with_rows(
            sp.vstack(matrices, format="csr"), *map(np.concatenate, (lowers, uppers))
        )

    def padded(self, x: Array) -> Array:
        """A point that starts with the fleet's variables, as a point of the master."""
        return np.pad(x[: self.size], (0, len(self._form.cost) - self.size))

    def value(self, x: Array) -> float:
        return self._form.objective(x)

    def shortfalls(self, cuts: list[Cut], x: Array) -> Array:
        return self.algebra.shortfalls(cuts, x[: self.size], x[self.size : self.size + self.algebra.periods])

    def recall(self, x: Array, tolerance: float) -> bool:
        """Apply to each period the known cut that ``x`` misses most, wherever it was found."""
        cuts = list(self._pool)
        if not cuts:
            return False
        applies = np.array(list(self._pool.values()))[:, None] == self._topology
        missed = np.where(applies, self.shortfalls(cuts, x), 0.0)
        worst = [(cuts[k], t) for t, k in enumerate(missed.argmax(axis=0)) if missed[k, t] > tolerance]
        new = [placed for placed in worst if placed not in self.proved]
        self.learn(new)
        return bool(new)

    def drop_slack_cuts(self, x: Array, slack: float) -> None:
        """Spare the integer problem the cuts that ``x`` meets with room. ``recall`` brings them back."""
        cuts = list(self._pool)
        missed = dict(zip(cuts, self.shortfalls(cuts, x), strict=True)) if cuts else {}
        self.proved = {(cut, t): None for cut, t in self.proved if missed[cut][t] > -slack}

    def exclude(self, x: Array, columns: Array) -> None:
        """Make the search for schedules change at least one of these binaries."""
        value = np.round(x[columns])
        row = sp.csr_array((1 - 2 * value, columns, [0, len(columns)]), shape=(1, len(self._form.cost)))
        self._excluded.append((row, 1 - value.sum()))

    def _bounds(self, bounds: tuple[Array, Array] | None) -> tuple[Array, Array]:
        lower, upper = self._form.lower.copy(), self._form.upper.copy()
        if bounds is not None:
            discrete = np.flatnonzero(self.fleet.discrete)
            lower[discrete], upper[discrete] = bounds[0][discrete], bounds[1][discrete]
        return lower, upper

    def relax(self, tolerance: float, bounds: tuple[Array, Array] | None = None) -> Solution:
        """Solve the continuous problem until it meets all known cuts to within ``tolerance`` dollars."""
        while True:
            solution = self._relaxation.solve(*self._bounds(bounds), self._options.clock)
            if solution.status is not Status.SOLVED:
                return solution
            if not self.recall(solution.x, tolerance) | self.refine_costs(solution.x):
                return solution

    def priced_costs(self, solution: Solution, linking: Array) -> Array:
        """The fleet's costs, with the ``linking`` rows and the squares priced by the relaxation's duals."""
        dual = solution.dual[~self._is_cut]
        dual[: len(self._fleet_rows)] *= linking[self._fleet_rows]
        return (self._form.cost - self._form.matrix.transposed_times(dual))[: self.size]

    def with_cuts(self, form: Form, advice: Advice) -> Form:
        guessed = self.guessed if Advice.GUESSES in advice else ()
        matrix, lower = self.algebra.rows([*self.proved, *guessed], Advice.MARGINS in advice)
        if Advice.EXCLUSIONS in advice:
            matrix = sp.vstack(
                [widened(matrix, len(form.cost)), *(row for row, _ in self._excluded)], format="csr"
            )
            lower = np.r_[lower, [side for _, side in self._excluded]]
        return form.with_rows(widened(matrix, len(form.cost)), lower, lower + np.inf)

    def whole(self) -> tuple[Form, Array, Triplets, Array]:
        """The integer problem and its rows of the fleet. Then how supply at the best place would meet each cut."""
        placed = list(self._in_relaxation)
        matrix, lower = self.algebra.rows(placed)
        form = self.plain.with_rows(matrix, lower, lower + np.inf)
        best = self.algebra.best_prices([cut for cut, _ in placed])
        period = np.array([period for _, period in placed], dtype=int)
        place = len(self.plain.kind) + np.arange(len(placed)), period + self.periods * (best < 0)
        relief = Triplets(*place, np.abs(best), (len(form.kind), 2 * self.periods))
        return form, self._fleet_rows, relief, np.arange(self.periods)

    def commit(
        self,
        gap: float,
        advice: Advice,
        *,
        bounds: tuple[Array, Array] | None = None,
        start: Array | None = None,
        nodes: int | None = None,
        sub_searches: bool = True,
        enough: Callable[[float], bool] | None = None,
    ) -> Solution:
        """Solve the integer problem. With no advice and no bounds, its bound holds for the AC problem."""
        lower, upper = self._bounds(bounds)
        form = self.with_cuts(replace(self._form, lower=lower, upper=upper), advice)
        start = None if start is None else np.round(self.padded(start))
        return solve_mixed_integer(
            form, gap, self._options.clock, start=start, nodes=nodes, sub_searches=sub_searches, enough=enough
        )
