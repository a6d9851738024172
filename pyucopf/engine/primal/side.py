"""The side of the heuristics in the ``ac`` method, and the working data that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...data.arrays import Array
from ...solvers.clock import Clock
from ...subproblem.horizon import Bounds
from ...subproblem.operating_point import OperatingPoint
from ..candidate import Candidate
from ..day import Day
from ..events import Dispatched, Event, Guide, Incumbent, Proposal, Relaxed, Solved
from ..finder import Finder
from ..plugin import BOUNDING, Budget
from ..programs.lp_solution import LpSolution
from ..state import State
from .diving import DivingRule
from .exact import AcPeriods
from .neighbourhoods import rounding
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
        super().__init__(day.grid.stated, clock, state, is_ac=True)
        self.day = day
        self.security = day.security_loop(self.clock)
        self.must_finish_step = self.security is not None  # the account of outages reads the screen's records
        self.periods = AcPeriods(day, self)
        self.tried: dict[bytes, Attempt] = {}  # by commitment
        self.proposals: list[Array] = []  # the master's commitments that have not been tried
        self.relaxed: Array | None = None  # the latest LP solution, of the surrogate or of the master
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
        if not self.is_promising(point.value):
            return None
        day, surrogate = self.day, self.surrogate
        dived = (
            None
            if soft
            else surrogate.dive(point, bounds, DivingRule(day, bounds), day.parameters.doubtful_statuses)
        )
        if dived and not self.is_promising(dived.value):
            return None
        kept, *looser = rounding(day.fleet, (dived or point).x, bounds)
        found = surrogate.commit(kept, self.surrogate_gap(), budget, soft)
        if not (found or soft) and (added := surrogate.relax(looser[0], exactly=True)):
            dived = surrogate.dive(added, looser[0], DivingRule(day, looser[0]), day.parameters.doubtful_statuses)
            found = dived and surrogate.commit(
                next(rounding(day.fleet, dived.x, looser[0])), self.surrogate_gap(), budget
            )
        for within in () if self.best else looser:
            found = found or surrogate.commit(within, self.surrogate_gap(), budget, soft)
        return found.x if found and self.is_promising(found.value) else None
