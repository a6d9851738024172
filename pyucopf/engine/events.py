"""What a plug-in can report. It yields these values, and the driver alone passes them on."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, TypeVar

from ..contingency.outage_cuts import OutageCut
from ..data.arrays import Array
from ..data.result import Result
from ..data.schedule import Verdict, Violation
from ..subproblem.tasks import Outcome, Task
from .candidate import Candidate
from .programs.cut_rows import InPeriod
from .programs.lp_solution import LpSolution


@dataclass(frozen=True)
class Stage:
    """What is about to be done, in words for the user. The sides also hear from each other here."""

    text: str


@dataclass(frozen=True)
class Solved:
    """Periods that were solved, with their cuts and operating points."""

    tasks: Sequence[Task]
    outcomes: Sequence[Outcome]


@dataclass(frozen=True)
class Dispatched:
    """Values of the fleet's variables, at which squared costs should be accurate."""

    x: Array


@dataclass(frozen=True)
class OutageCuts:
    """Each with the linking variables at which it was found, and its margin."""

    cuts: Sequence[tuple[OutageCut, Array, float]]


@dataclass(frozen=True)
class Disjunctive:
    """The lift-and-project cuts that bind in the master's LP. They replace those that came before."""

    cuts: Sequence[InPeriod]


@dataclass(frozen=True)
class Rejected:
    """A candidate has failed the check."""

    violation: Violation


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A schedule that has passed the check, and survives every outage that is not ``waived``."""

    candidate: Candidate
    verdicts: Sequence[Verdict]  # by scenario
    waived: Array | None  # marks outages by period. None where they do not count, or not yet
    rounding: float  # the most that it may save by missing limits within the check's tolerance
    found_s: float
    replaces: bool = False  # it is the incumbent once more, with other prices or waivers, whatever it costs
    easing: float = 0.0  # what it spends on coming nearer to the outages that are waived
    # The candidate of a pooled day is no schedule. It becomes one once each scenario has a result under it.
    results: Sequence[Result] = ()
    hidden: float = 0.0  # what those cost more than the candidate. Until they are there, it is a guess
    is_due: bool = False  # whether those results are being sought now

    @property
    def cost(self) -> float:
        """That to which the bounds apply."""
        return self.candidate.cost - self.easing + self.hidden

    @property
    def is_whole(self) -> bool:
        return bool(self.results) or not self.candidate.fleet.is_pooled


@dataclass(frozen=True)
class Abandoned:
    """The search on a pooled day ends with no incumbent."""


@dataclass(frozen=True, eq=False)
class Bound:
    """No schedule costs less that survives every outage but the ``waived`` ones.

    If it is infinite, there is none.
    """

    value: float
    waived: Array | None = None  # None if it holds whatever a schedule survives


@dataclass(frozen=True)
class CaughtUp:
    """A plug-in's own bound has risen by so much. It counts as its gain, even while another's bound is higher."""

    gain: float


@dataclass(frozen=True)
class Guide:
    """The surrogate's LP solution. The cuts that matter most to the bound are those at its prices."""

    point: LpSolution


@dataclass(frozen=True)
class Relaxed:
    """A solution of the master with some statuses fractional, at its root or in its tree."""

    x: Array


@dataclass(frozen=True)
class Proposal:
    """A commitment that limits the bound, and may also be a good one."""

    x: Array


@dataclass(frozen=True)
class Refusal:
    """The periods in which the AC equations have no solution for a proposal."""

    periods: Sequence[int]


class Phase(Enum):
    INTACT = "outages do not count yet"
    WAIVING = "the outages that stand in the way are being left out"
    FINAL = "the problem stays as it is"


@dataclass(frozen=True, eq=False)
class Entered:
    phase: Phase
    waived: Array | None = None


@dataclass(frozen=True)
class Idle:
    """A side has nothing more to try, or has something again."""

    side: str
    is_idle: bool = True


@dataclass(frozen=True)
class Noted:
    """Entries for the result's details, and a limit other than the time limit that has ended a solver's search."""

    details: dict[str, Any] = field(default_factory=dict)
    limit: str = ""


Lesson = Solved | Dispatched | OutageCuts | Disjunctive | Rejected  # the other side hears of these at its turn
Event = (
    Stage
    | Lesson
    | Incumbent
    | Bound
    | CaughtUp
    | Guide
    | Relaxed
    | Proposal
    | Refusal
    | Entered
    | Idle
    | Noted
    | Abandoned
)
Value = TypeVar("Value")
Step = Generator[Event, None, Value]
