"""The side of the heuristics in the ``ac`` method, and the working data that they share."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...data.arrays import Array
from ...solvers.clock import Clock
from ...subproblem.horizon import Bounds
from ...subproblem.operating_point import OperatingPoint
from ..candidate import Candidate
from ..day import Day
from ..events import Disjunctive, Dispatched, Event, Guide, Incumbent, Proposal, Relaxed, Solved
from ..finder import Finder
from ..plugin import BOUNDING, Budget
from ..programs.lp_solution import LpSolution
from ..state import State
from .diving import DivingRule
from .exact import AcPeriods
from .nearest import nearest_commitment
from .neighbourhoods import is_fractional, rounding, with_statuses
from .surrogate import Commitment, Surrogate


@dataclass(frozen=True)
class Attempt:
    """How dispatching a commitment went."""

    x: Array  # the last dispatch tried
    candidate: Candidate | None = None
    least_cost: float = -np.inf  # the commitment is not expected to cost less
    failing: list[int] = field(default_factory=list)  # the periods that the last pass could not solve
    points: dict[int, OperatingPoint] = field(default_factory=dict)  # those of the other periods
    hopeless: bool = False  # some period seems infeasible whatever the others do


class Primal(Finder):
    def __init__(self, day: Day, clock: Clock, state: State) -> None:
        super().__init__(day.stated, clock, state, is_ac=True)
        self.day = day
        self.security = day.security_loop(self.clock)
        self.must_finish_step = self.security is not None  # the account of outages reads the screen's records
        self.periods = AcPeriods(day, self)
        self.tried: dict[bytes, Attempt] = {}  # by commitment
        self.proposals: list[Array] = []  # the master's commitments that have not been tried
        self.relaxed: Array | None = None  # the latest LP solution, of the surrogate or of the master
        self.barred = np.zeros(day.fleet.on.shape, dtype=bool)  # the units that a period seems unable to take
        self._lessons: list[Solved | Dispatched] = []

    @cached_property
    def _surrogate(self) -> Surrogate:
        return Surrogate(self.day, self)

    @property
    def surrogate(self) -> Surrogate:
        """It learns only when it is needed, which on many small days is never."""
        lessons = self._lessons
        self._lessons = []
        for each in lessons:
            if isinstance(each, Solved):
                self._surrogate.learn(each)
            else:
                self._surrogate.units.refine(each.x)
        return self._surrogate

    @property
    def has_own_say(self) -> bool:
        """Whether the surrogate is worth searching. A small master finds the best commitments by itself."""
        return not self.day.is_small or BOUNDING in self.state.idle

    def learn(self, event: Event, is_own: bool) -> None:
        super().learn(event, is_own)
        match event:
            case Solved() | Dispatched():
                self._lessons.append(event)
            case Disjunctive(cuts):
                self._surrogate.disjunctive = list(cuts)
            case Proposal(x):
                self.proposals.append(x)
            case Relaxed(x) | Guide(LpSolution(x)):
                self.relaxed = x
            case Incumbent():
                self.periods.save()

    def forget(self) -> None:
        """What the commitments cost no longer holds."""
        self.tried = {}
        self.surrogate.allow_all()

    def surrogate_gap(self) -> float:
        """That of an integer program on the surrogate: a small part of what is still to be gained."""
        loosest = self.day.parameters.surrogate_gap
        return min(max(self.state.excess / 10, 0.2 * min(self.day.precision, loosest)), loosest)

    def is_new(self, found: Commitment) -> bool:
        tried = self.tried.get(self.day.fleet.commitment_key(found.x))
        return self.is_promising(found.value) and not (
            tried and (tried.candidate or tried.least_cost >= self.cost)
        )

    def rounded(self, choices: Sequence[Bounds | None], budget: Budget) -> Array | None:
        """A promising commitment within the first of these bounds that has one.

        While there is no schedule, the network's rows give way as a last resort, since they are guesses.
        """
        for soft in (False,) if self.best else (False, True):
            for bounds in choices:
                point = self.surrogate.relax(bounds, soft)
                if point and (x := self.round(point, bounds, budget, soft)) is not None:
                    return x
        return None

    def round(self, point: LpSolution, bounds: Bounds | None, budget: Budget, soft: bool = False) -> Array | None:
        """A promising commitment near an LP solution: what is integral there stays, and the rest is settled.

        A dive comes first where too much is fractional. With no schedule, more is let go if need be.
        """
        fleet, gap = self.day.fleet, self.surrogate_gap()
        steps = self.surrogate.dive(point, bounds, DivingRule(self.day, bounds))
        near = next(steps) if soft else self.dived(steps, self.day.parameters.doubtful_statuses)
        if near is None and self.best:
            return None
        kept, *looser = rounding(fleet, (near or point).x, bounds)
        found = self.surrogate.commit(kept, gap, budget, soft)
        if found is None and near and not soft:
            found = self.completed(self.dived(itertools.chain([near], steps), 0), budget)
        for within in () if self.best else looser:
            found = found or self.surrogate.commit(within, gap, budget, soft)
        return found.x if found and self.is_promising(found.value) else None

    def dived(self, steps: Iterable[Commitment], left: int) -> Commitment | None:
        """The first step of a dive with at most so many statuses ``left`` fractional, if it is promising."""
        for step in steps:
            if not self.is_promising(step.value):
                return None
            if self.day.fleet.count(is_fractional(step.x[self.day.fleet.on])) <= left:
                return step
        return None

    def completed(self, end: Commitment | None, budget: Budget) -> Commitment | None:
        """The end of a dive has integral statuses. This settles the other discrete variables, and the outputs."""
        if end is None:
            return None
        fleet = self.day.fleet
        if fleet.stored.any() or self.day.problem.constraints:
            return self.surrogate.commit(with_statuses(fleet, end.x[fleet.on]), self.surrogate_gap(), budget)
        found = nearest_commitment(self.day, end.x[fleet.on], self.day.horizon.widest, end.x, self.clock, budget)
        return None if found is None else Commitment(found, end.value)
