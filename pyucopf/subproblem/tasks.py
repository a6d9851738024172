"""The problem of one period, or of a few together, and what solving it gives."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from ..model.coupling import Coupled, couple
from ..model.network import Network
from .cuts import Cut, Placed
from .operating_point import OperatingPoint

AT_BOUND = 1e-5  # p.u.; an interior-point solver ends this close to a bound that binds
NO_SHORTFALL_PU = 1e-6
CHECK_SHARE = 0.2  # of each tolerance of the check that an accepted operating point may use
MISMATCH_PU = 2e-5  # that it may have, however much the check allows
ROUNDING = 1e-7


@dataclass(frozen=True)
class Task:
    """Some of the fleet's variables, to be dispatched over the networks of their periods."""

    periods: tuple[int, ...]
    topologies: tuple[int, ...]
    columns: Array
    units: Form
    injection: Expr  # over those variables
    priced_rows: Array  # for each period, where each of the fleet's priced rows is in ``units``, or -1
    copies: Array  # for each period, the columns of ``units`` that stand for preventive variables
    context: Array | None = None  # where there are contingencies: the fleet's other variables, or NaN if open
    slack_price: float = 0.0  # of missing a cut of an outage
    is_relaxed: bool = False  # its statuses are among its variables, and may be fractional
    aim: Array | None = None  # the settings that the controls leave only for a gain. By default the initial ones

    @property
    def period(self) -> int:
        return self.periods[0]

    @property
    def bare(self) -> "Task":
        """Without what a worker has no use for."""
        return self if self.context is None else replace(self, context=None)

    def coupled(self, networks: Sequence[Network], elastic: bool = False) -> Coupled:
        return couple(self.units, self.injection, networks, elastic, self.copies)

    def with_surcharge(self, surcharge: Array) -> "Task":
        """With more cost on its variables. ``surcharge`` has an entry for each of the fleet's."""
        return replace(self, units=replace(self.units, cost=self.units.cost + surcharge[self.columns]))

    @cached_property
    def kind(self) -> bytes:
        """Equal for tasks that differ in their variables' bounds alone."""
        units = self.units
        parts = [np.array(self.topologies), *units.matrix[:3], units.row_lower, units.row_upper, units.cost]
        parts += [units.square, *self.injection.entries[:3], self.injection.constant]
        parts += [] if self.aim is None else [self.aim]
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).digest()


@dataclass(frozen=True)
class Outcome:
    """``x`` and ``points`` are the optimum or, for an infeasible task, what comes nearest."""

    status: Status
    x: Array = field(default_factory=lambda: np.zeros(0))
    points: tuple[OperatingPoint, ...] = ()  # of each period
    cuts: tuple[Cut, ...] = ()  # likewise
    regional_cuts: tuple[Cut, ...] = ()  # for each region that falls short, in a task of one period
    missing_pu: Array = field(default_factory=lambda: np.zeros(0))  # of each balance, unless it is solved
    near_limits: Array = field(default_factory=lambda: np.zeros(0, dtype=int))  # the numbers of those on branches
    errors: tuple[float, float] | None = None  # of a relaxation: the paper's mean and maximum
    penalty: float = 0.0  # what the shortfall was charged
    work: float = 0.0  # that it took
    is_optimum: bool = True  # a point that is only feasible has no true prices

    @staticmethod
    def of(
        status: Status, task: Task, coupled: Coupled, networks: Sequence[Network], solution: Solution
    ) -> "Outcome":
        x = np.clip(solution.x, coupled.form.lower, coupled.form.upper)
        dual = solution.dual
        row_prices = np.where(task.priced_rows >= 0, dual[task.priced_rows], 0.0)
        return Outcome(
            status,
            x[coupled.units],
            OperatingPoint.each_of(coupled, networks, x, dual, row_prices),
            missing_pu=np.zeros(0) if status is Status.SOLVED else coupled.missing(x),
        )

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    @property
    def stopped(self) -> bool:
        return self.status is Status.STOPPED

    @property
    def shortfall_pu(self) -> float:
        return float(np.abs(self.missing_pu).sum())

    def cost(self, task: Task) -> float:
        return task.units.objective(self.x) + sum(point.cost for point in self.points)

    def answers(self, solved: Form, asked: Form) -> bool:
        """Whether what was found within one set of bounds is also the answer within another."""
        wider_below = asked.lower < solved.lower - ROUNDING
        wider_above = asked.upper > solved.upper + ROUNDING
        if not self.solved:
            same = not ((asked.lower > solved.lower + ROUNDING) | (asked.upper < solved.upper - ROUNDING)).any()
            return same and not (wider_below | wider_above).any()
        outside = (self.x < asked.lower - ROUNDING) | (self.x > asked.upper + ROUNDING)
        freed = wider_below & (self.x < solved.lower + AT_BOUND) | wider_above & (self.x > solved.upper - AT_BOUND)
        return not (outside | freed).any()


def placed_cuts(tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> list[Placed]:
    placed: list[Placed] = []
    for task, each in zip(tasks, outcomes, strict=True):
        placed += [
            *zip(each.cuts, task.periods, strict=False),
            *((cut, task.period) for cut in each.regional_cuts),
        ]
    return [(cut, period) for cut, period in placed if np.isfinite(cut.level)]


def written_into(x: Array, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> Array:
    """A copy of ``x`` with each outcome's variables, whether or not they solve its task."""
    x = x.copy()
    for task, outcome in zip(tasks, outcomes, strict=True):
        if outcome.points:
            x[task.columns] = outcome.x
    return x
