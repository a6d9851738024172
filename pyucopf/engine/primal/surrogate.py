"""The surrogate: the day as a mixed-integer linear program, with what is known or guessed of the network."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ...algebra.form import Form, Solution, Status, free_variables, side_by_side
from ...algebra.slices import Slicer
from ...data.arrays import Array
from ...model.constraints import dearest_breach
from ...solvers.clarabel import solve_convex
from ...solvers.highs import solve_mixed_integer
from ...subproblem.cuts import Placed
from ...subproblem.horizon import Bounds
from ...subproblem.tasks import placed_cuts, written_into
from ..day import Day
from ..events import Solved
from ..finder import Finder
from ..plugin import Budget
from ..programs.continuous import ContinuousProgram
from ..programs.cut_pool import CutPool
from ..programs.cut_rows import InPeriod, Rows, periods_of, stacked
from ..programs.lp_solution import LpSolution
from ..programs.unit_program import UnitProgram
from ..security.cut_store import OutageRows
from .diving import DivingRule
from .neighbourhoods import is_fractional
from .network_rows import NetworkRows

log = logging.getLogger("pyucopf.solve")

SLACK_PRICE = 300.0  # times the typical price, for missing the network's rows
PULL = 0.02  # toward the last dispatch: the share of the typical price that a unit's full range costs
INTEGER_ROUNDS = 3
CAUTION = 3.0  # margins
NO_SLACK = 1e-4
DIVE_STRETCHES = 2
COSTLY_STEP = 2e-3  # the share of the value from which a step of a dive is compared with the next best
DEAR_STEP = 0.1  # and from which it is given up, as the simplex method would take long to find no solution
SETTLED = 0.05  # the share of the tolerance by which more rows must raise an LP's value to be worth another round


class Commitment(NamedTuple):
    x: Array
    value: float  # what the surrogate expects it to cost


class Surrogate:
    """The network's rows are guesses. They give way to the best schedule, and at a price to anything else."""

    def __init__(self, day: Day, side: Finder) -> None:
        self._day = day
        self._side = side
        self.units = UnitProgram(day)
        self._pool = CutPool(self.units.algebra, day.topology)
        self._lines = NetworkRows(day, side.clock)
        self.linearises = day.meshed and not day.is_small_grid
        self._excluded: list[Rows] = []
        self.disjunctive: list[InPeriod] = []  # the master's lift-and-project cuts
        self._outages = OutageRows(side.security.store, proved_only=False) if side.security else None
        self.root: LpSolution | None = None  # the last optimum without bounds
        self._width = len(self.units.form.cost) + 2 * day.periods
        self._slack_price = max(
            SLACK_PRICE * day.fleet.typical_price,
            3 * np.abs(day.fleet.form.cost[day.fleet.injection.entries.col]).max(initial=0),
            3 * dearest_breach(day.problem),
        )

    def learn(self, solved: Solved) -> None:
        placed = placed_cuts(solved.tasks, solved.outcomes)
        linearising = self.linearises
        self._pool.add(placed, use=False)
        self._pool.add((cut, period) for cut, period in placed if not (linearising and cut.proved and cut.weight))
        x = written_into(np.zeros(self.units.size), solved.tasks, solved.outcomes)
        own_cost = np.zeros(self._day.periods)
        physical = np.zeros(self._day.periods, dtype=bool)
        for task, outcome in zip(solved.tasks, solved.outcomes, strict=True):
            for period, point in zip(task.periods, outcome.points, strict=False):
                if linearising and not point.is_relaxed:
                    self._lines.move(period, point, x)
                    own_cost[period], physical[period] = point.cost, outcome.solved
        if linearising:
            self._pool.refute(self._day.fleet.injection.at(x), own_cost, physical)

    def exclude(self, x: Array, columns: Array) -> None:
        """Make each later commitment change at least one of these binaries."""
        value = np.round(x[columns])
        row = sp.csr_array((1 - 2 * value, columns, [0, len(columns)]), shape=(1, self._width))
        self._excluded.append((row, np.array([1 - value.sum()]), np.array([np.inf])))

    def allow_all(self) -> None:
        self._excluded = []

    def retire(self, x: Array) -> None:
        """Drop the cuts that neither ``x`` nor the best schedule comes near."""
        slack = max(self._day.precision, 2e-3) * abs(self.units.form.objective(x)) / self._day.length
        self._pool.retire([x, *self._in_hand()], slack)
        if self._outages:
            self._outages.retire([x, *self._in_hand()])

    @property
    def _caution(self) -> float:
        """A first commitment keeps clear of what the outages allow, which is known only roughly."""
        return 0.0 if self._side.best else CAUTION

    def _in_hand(self) -> list[Array]:
        best = self._side.best
        return [np.r_[best.x, [point.cost for point in best.points]]] if best else []

    def _network_rows(self, placed: list[Placed], lines: list[tuple[int, Rows]], margins: bool) -> Rows:
        if not (placed or lines):
            return stacked([], self._width)
        matrix, lower, upper = stacked(
            [self.units.algebra.rows(placed, margins), *(rows for _, rows in lines)], self._width
        )
        for x in self._in_hand():
            value = matrix @ np.pad(x, (0, self._width - len(x)))
            lower, upper = np.minimum(lower, value), np.maximum(upper, value)
        period = np.r_[[t for _, t in placed], periods_of(lines)].astype(int)
        short = self._width - 2 * self._day.periods + period
        row = np.arange(len(period))
        capped = np.isfinite(upper)
        values = np.repeat([1.0, -1.0], [len(row), capped.sum()])
        place = np.r_[row, row[capped]], np.r_[short, short[capped] + self._day.periods]
        return matrix + sp.csr_array((values, place), shape=matrix.shape), lower, upper

    def _form(self, units: Form, soft: bool, margins: bool = True) -> Form:
        extra = np.zeros(self._width - len(units.cost))
        is_slack = np.arange(len(extra)) >= len(extra) - 2 * self._day.periods
        slacks = free_variables(extra, np.where(is_slack & soft, np.inf, 0.0), extra + self._slack_price)
        outages = self._outages.rows(margins * self._caution) if self._outages else []
        rows = self._network_rows(list(self._pool.in_use), self._lines.rows() + outages, margins)
        return side_by_side([units, slacks]).with_rows(*rows)

    def _integral_rows(self) -> Rows:
        """The cuts that hold only as the statuses are integral."""
        return self._network_rows([], self._pool.covers + self.disjunctive, True)

    def _missed_covers(self, x: Array) -> Rows:
        return self._network_rows([], self._pool.cover(x), True)

    def _missed_rows(self, x: Array) -> Rows:
        value = self.units.form.objective(x[: len(self.units.form.cost)])
        cuts = self._pool.recall(x, 0.02 * min(self._day.precision, 5e-3) * abs(value) / self._day.length)
        outages = self._outages.recall(x, self._caution) if self._outages else []
        return self._network_rows(cuts, self._lines.recall(x) + outages, True)

    def relax(self, bounds: Bounds | None, soft: bool = False, exactly: bool | None = None) -> LpSolution | None:
        """The optimum with the statuses relaxed, which must meet the network's rows unless they are ``soft``."""
        form, program = self._program(
            bounds, self.root if self.root and not (bounds and self.root.start.is_basis) else None
        )
        solution = self._solve(program, (form.lower, form.upper), soft, exactly=exactly)
        point = program.solution(solution) if solution else None
        if point and bounds is None:
            self.root = point
        return point

    def _program(self, bounds: Bounds | None, start: LpSolution | None) -> tuple[Form, ContinuousProgram]:
        form = self._form(self.units.within(bounds), soft=True)
        program = ContinuousProgram(self._day, self.units, form, SETTLED * self._side.tolerance)
        program.add(self._integral_rows(), are_cuts=True, priced=True)
        if start:
            program.start_from(start.start)
        return form, program

    def _solve(self, program: ContinuousProgram, bounds: Bounds, soft: bool, **how: Any) -> Solution | None:
        """With the rows that its solution would miss. It may use its slacks only if it is ``soft``."""

        def is_short(x: Array) -> bool:
            return x[len(self.units.form.cost) :].sum() > NO_SLACK

        def separate(x: Array) -> bool:
            cuts, covers = self._missed_rows(x), self._missed_covers(x)
            if is_short(x):
                return False  # the next program has them
            has_cuts = program.add(cuts, are_cuts=True) | program.add(covers, are_cuts=True, priced=True)
            return has_cuts | program.add(self.units.refine(x), are_cuts=False)

        solution = program.solve(bounds, self._side.clock, separate, **how)
        return solution if solution.status is Status.SOLVED and (soft or not is_short(solution.x)) else None

    def dive(self, start: LpSolution, bounds: Bounds | None, rule: DivingRule) -> Iterator[Commitment]:
        """From the optimum within the bounds, fix statuses by a rule.

        Gives each solution, until one is integral.
        """
        on = self._day.fleet.on
        yield (last := Commitment(start.x, start.value))
        form, program = self._program(bounds, start)
        solve = partial(self._solve, program, soft=False, exactly=start.start.is_basis, stretches=DIVE_STRETCHES)
        lower, upper = form.lower.copy(), form.upper.copy()
        while is_fractional(last.x[on]).any():
            steps = []
            cutoff = min(self._side.cost, last.value + DEAR_STEP * abs(last.value)) if self._side.best else np.inf
            for narrower in rule(last.x[on], lower[on], upper[on]):
                lower[on], upper[on] = narrower
                if solution := solve((lower, upper), cutoff=cutoff):
                    steps.append((solution, *narrower))
                    cutoff = solution.bound
                    if solution.bound - last.value < COSTLY_STEP * abs(last.value):
                        break
            if not steps:
                return
            solution, lower[on], upper[on] = min(steps, key=lambda step: step[0].bound)
            log.debug(
                "The dive is at %.1f, with %d fractional.", solution.bound, is_fractional(solution.x[on]).sum()
            )
            yield (last := Commitment(solution.x[: len(start.x)], solution.bound))

    def commit(self, bounds: Bounds | None, gap: float, budget: Budget, soft: bool = False) -> Commitment | None:
        """A good commitment within the bounds."""
        found: Commitment | None = None
        best, nodes = self._side.best, self._day.parameters.surrogate_nodes
        for _ in range(INTEGER_ROUNDS):
            form = self._form(self.units.within(bounds), soft)
            form = form.with_rows(*stacked([self._integral_rows(), *self._excluded], self._width))
            start = None if best is None else np.round(np.pad(best.x, (0, self._width - len(best.x))))
            solution = solve_mixed_integer(
                form, gap, self._side.clock, start=start, nodes=nodes, most_work=budget.work
            )
            if not len(solution.x):
                break
            x = solution.x[: len(self.units.form.cost)]
            value = form.objective(solution.x)
            hoped = value
            if len(self._missed_rows(solution.x)[1]) + len(self._missed_covers(solution.x)[1]):
                fixed = self.relax(self._day.fleet.committed(x))
                x, value = (fixed.x, fixed.value) if fixed else (x, np.inf)
            log.debug(
                "Of %d binaries, a commitment worth %.1f (%.1f, at least %.1f).",
                (form.lower < form.upper)[form.integer].sum(),
                value,
                hoped,
                solution.bound,
            )
            found = Commitment(x, value) if found is None or value <= found.value else found
            if found.value - hoped <= max(gap * abs(hoped), 0.3 * (self._side.cost - hoped) if best else 0.0):
                break
        return found if found and found.value < np.inf else None

    def dispatch(self, bounds: Bounds, near: Array, may_yield: bool) -> tuple[Array, float] | None:
        """The dispatch that seems cheapest, held near the last one, and what it seems to cost.

        The network's rows ``may_yield`` as a last resort.
        """
        fleet, plain = self._day.fleet, self.units.plain
        kept = np.flatnonzero(~self.units.algebra.replaced)
        lower = plain.lower.copy()
        upper = plain.upper.copy()
        pull, centre = np.zeros((2, len(plain.cost)))
        lower[kept] = bounds[0][kept]
        upper[kept] = bounds[1][kept]
        centre[kept] = near[kept]
        if self._day.is_large_grid:  # every bus that may shed would have an entry in each of the network's rows
            shed = np.unique(fleet.shed.entries.col)
            served = shed[near[shed] < lower[shed] + NO_SLACK]
            upper[served] = lower[served]
        size = fleet.form.upper[fleet.p] - fleet.form.lower[fleet.p]
        pull[fleet.p] = PULL * fleet.typical_price / np.maximum(size, 1e-3)
        pulled = replace(
            plain, lower=lower, upper=upper, cost=plain.cost - 2 * pull * centre, square=plain.square + pull
        )
        for margins, soft in [(True, False), (False, False), *([(False, True)] if may_yield else [])]:
            form = self._form(pulled, soft, margins)
            part = Slicer(form).slice(np.flatnonzero(form.lower < form.upper))
            solution = solve_convex(part.form(form.lower, form.upper, form.lower, form.lower), self._side.clock)
            if solution.status is Status.SOLVED:
                point = form.lower.copy()
                x = near.copy()
                point[part.columns] = solution.x
                x[kept] = point[kept]
                return np.clip(x, *bounds), fleet.expectation.at(
                    plain, self.units.period, point[: len(plain.cost)]
                )
        return None
