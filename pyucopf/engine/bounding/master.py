"""The master problem: the whole fleet, with proved cuts in place of the network. Its bounds hold for the day."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...algebra.form import Form, Solution, Status
from ...algebra.triplets import Triplets
from ...data.arrays import Array
from ...solvers.clock import Clock
from ...solvers.highs import LinearProgram, solve_mixed_integer
from ...subproblem.cuts import Placed
from ...subproblem.horizon import Bounds
from ..day import Day
from ..programs.continuous import ContinuousProgram
from ..programs.cut_pool import CutPool
from ..programs.cut_rows import InPeriod, periods_of, stacked
from ..programs.lp_solution import LpSolution
from ..programs.unit_program import UnitProgram
from ..security.cut_store import CutStore, OutageRows
from ..separators.lift_and_project import LiftAndProject
from ..state import State
from .aggregation import Aggregation

FRACTIONAL = 0.02  # the least distance of a status from 0 and 1 that is worth a cut
NEAREST_CUTS = 60  # of a period, from which its lift-and-project cuts are made
SLACK = 1e-3  # of a row with coefficients up to 1
WIDE_GAP = 0.005  # below this, HiGHS's search for commitments takes more time than it saves


class Master:
    def __init__(self, day: Day, clock: Clock, outage_cuts: CutStore | None) -> None:
        self._day = day
        self._clock = clock
        self.units = UnitProgram(day)
        self.continuous = ContinuousProgram(day, self.units, self.units.form)
        self._pool = CutPool(self.units.algebra, day.topology)  # what is in use goes to the integer problem
        self._placed: dict[Placed, None] = {}  # the continuous one keeps every cut that ever was
        self._outages = OutageRows(outage_cuts, proved_only=True) if outage_cuts else None
        self._disjunctive = stacked([], len(self.units.form.cost))
        self._disjunctive_period = np.zeros(0, dtype=int)
        self.exactly = False  # whether the simplex method solves its LP, however large that is
        self._remembered: list[Array] = []
        self._reserve_rows = np.searchsorted(self.units.fleet_rows, day.fleet.reserves.requirement_rows)
        self._priced = np.zeros(self._reserve_rows.shape, dtype=bool)  # the requirements that have had a price
        self._pooled_with = self._priced.copy()  # the same at the last integer solve

    @cached_property
    def aggregation(self) -> Aggregation | None:
        aggregation = None if self._day.is_small else Aggregation(self._day.fleet, self.units)
        return aggregation if aggregation and aggregation.helps else None

    @property
    def size(self) -> int:
        """It grows with whatever the master learns."""
        return self.continuous.height

    @property
    def simplex_work(self) -> float:
        """About that of the simplex method on its LP, from a cold start. Scenarios slow it further."""
        fleet = self._day.fleet
        return 2e-7 * np.count_nonzero((fleet.form.lower < fleet.form.upper)[fleet.on]) ** 2 * len(fleet.problems)

    def learn(self, placed: Iterable[Placed]) -> None:
        """Take the cuts that are proved, and no others."""
        self._place(self._pool.add((cut, period) for cut, period in placed if cut.proved))

    def _place(self, placed: list[Placed]) -> None:
        if new := [each for each in placed if each not in self._placed]:
            self._placed.update(dict.fromkeys(new))
            self.continuous.add(self.units.algebra.rows(new), are_cuts=True)

    def refine(self, x: Array) -> bool:
        return self.continuous.add(self.units.refine(x), are_cuts=False)

    def recall(self, x: Array, tolerance: float) -> bool:
        """Apply the known cuts and tangents that ``x`` misses. Returns whether there are any."""
        self._place(new := self._pool.recall(x, tolerance))
        further = self._pool.cover(x) + (self._outages.recall(x) if self._outages else [])
        rows = stacked([own for _, own in further], len(self.units.form.cost))
        added = self.continuous.add(rows, are_cuts=True, priced=True)
        return added | self.refine(x) | bool(new)

    def in_doubt(self, x: Array, period: int) -> Array:
        """The units whose status is fractional in a period, the one with the most power in doubt first."""
        fleet = self._day.fleet
        on = x[fleet.on[:, period]]
        doubt = np.minimum(on, 1 - on)
        ranked = np.argsort(-doubt * fleet.unit_size_pu[:, period], kind="stable")
        return ranked[doubt[ranked] > FRACTIONAL]

    def disjoin(self, x: Array) -> bool:
        """Add lift-and-project cuts that ``x`` misses. Returns whether there are any."""
        day = self._day
        doubtful = [self.in_doubt(x, period)[: day.parameters.disjunctions] for period in range(day.periods)]
        periods = [period for period, units in enumerate(doubtful) if len(units)]
        if not periods:
            return False
        statuses = np.concatenate([day.fleet.on[doubtful[period], period] for period in periods])
        placed = self._pool.nearest(x, periods, NEAREST_CUTS)
        further = self._pool.covers + (self._outages.rows() if self._outages else [])
        known = stacked(
            [self.units.algebra.rows(placed), *(rows for _, rows in further)], len(self.units.plain.cost)
        )
        known_period = np.r_[[period for _, period in placed], periods_of(further)].astype(int)
        rows, period = self._lift_and_project.missed(x, statuses, known, known_period)
        self._disjunctive = stacked([self._disjunctive, rows], len(x))
        self._disjunctive_period = np.r_[self._disjunctive_period, period]
        return self.continuous.add(rows, are_cuts=True, priced=True)

    def disjunctive(self, x: Array) -> list[InPeriod]:
        """The lift-and-project cuts that bind at ``x``."""
        matrix, lower, upper = self._disjunctive
        binds = matrix @ x - lower < SLACK
        chosen = ((t, binds & (self._disjunctive_period == t)) for t in np.unique(self._disjunctive_period[binds]))
        return [(int(period), (matrix[own], lower[own], upper[own])) for period, own in chosen]

    @cached_property
    def _lift_and_project(self) -> LiftAndProject:
        return LiftAndProject(self._day, self.units, self._clock)

    def remember(self, x: Array) -> None:
        """The cuts that this point comes near are never retired, or it would come up again."""
        self._remembered.append(x)

    def retire(self, x: Array, slack: float) -> None:
        self._pool.retire([x, *self._remembered], slack)
        if self._outages:
            self._outages.retire([x, *self._remembered])

    def relax(self, tolerance: float, bounds: Bounds | None = None) -> Solution:
        """Solve the continuous problem until it meets all known cuts to within ``tolerance`` dollars."""
        form = self.units.within(bounds)
        recall = partial(self.recall, tolerance=tolerance)
        solution = self.continuous.solve((form.lower, form.upper), self._clock, recall, self.exactly or None)
        if solution.status is Status.SOLVED:
            self._priced |= solution.dual[self._reserve_rows] != 0
        return solution

    def unlinked_bound(self) -> float:
        """That of the LP without the rows that link periods, which is many times quicker to solve."""
        form = self.continuous.form()
        kept = np.ones(len(form.kind), dtype=bool)
        kept[: len(self.units.linking)] = ~self.units.linking
        return LinearProgram(form.only_rows(np.flatnonzero(kept))).solve(form.lower, form.upper, self._clock).bound

    def commit(
        self, root: LpSolution | None, gap: float, state: State, nodes: int | None, work: float
    ) -> Solution:
        """Solve the integer problem to a ``gap``, within its nodes and work, or until the day's gap is closed."""
        rows = [self.units.algebra.rows(self._pool.in_use), *(rows for _, rows in self._pool.covers)]
        rows += [own for _, own in self._outages.rows()] if self._outages else []
        rows += [own for _, own in self.disjunctive(root.x)] if root else []
        form = self.units.form.with_rows(*stacked(rows, len(self.units.form.cost)))
        start = np.round(self.units.padded(state.incumbent.candidate.x)) if state.incumbent else None
        # With no loop in the grid, the cuts are so near to the AC equations that its commitments are good ones.
        is_faithful = not (self._day.meshed or self._day.is_large_grid)
        seeks = self._day.is_small or not state.incumbent or (is_faithful and (state.gap or 0) > WIDE_GAP)
        solve = partial(
            solve_mixed_integer,
            gap=gap,
            clock=self._clock,
            nodes=nodes,
            most_work=work,
            sub_searches=seeks,
            enough=state.closed_by,
            aim=state.cost - state.precision * abs(state.cost) if state.incumbent else np.inf,
            share=1.0 if self._clock.flags.has_answer else 0.5,
        )
        if not (aggregation := self.aggregation):
            return solve(form, start=start)
        self._pooled_with = self._priced.copy()
        solution = solve(
            aggregation.of(form, self._priced), start=None if start is None else aggregation.counted(start)
        )
        if not len(solution.x):
            return solution
        x = np.round(aggregation.commitment(solution.x)[: self.units.size])
        own = self._day.fleet.form
        fixed = self.relax(np.inf, (np.where(own.integer, x, own.lower), np.where(own.integer, x, own.upper)))
        return replace(solution, x=fixed.x)

    def disaggregate(self) -> None:
        """Go on with every unit on its own, unless the last solve has put a price on a pooled reserve."""
        if (self._priced == self._pooled_with).all():
            self.aggregation = None

    def with_relief(self) -> tuple[Form, Array, Triplets, Array]:
        """The integer problem and its rows of the fleet. Then how supply at the best place would meet each cut."""
        units = self.units
        placed = list(self._placed)
        form = units.plain.with_rows(*units.algebra.rows(placed))
        best = units.algebra.best_prices([cut for cut, _ in placed])
        period = np.array([period for _, period in placed], dtype=int)
        place = len(units.plain.kind) + np.arange(len(placed)), period + units.periods * (best < 0)
        relief = Triplets(*place, np.abs(best), (len(form.kind), 2 * units.periods))
        return form, units.fleet_rows, relief, np.arange(units.periods)
