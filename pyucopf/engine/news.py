"""What a step of the search can report. Steps yield these values, and ``search`` alone passes them on."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ..data.arrays import Array
from .candidate import Candidate
from .periods.relaxed import Tightness
from .periods.tasks import Outcome, Task


@dataclass(frozen=True)
class Stage:
    """What is about to be done, in words for the user."""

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
class Tightened:
    """The relaxation that each period has from now on."""

    tightness: Sequence[Tightness]


@dataclass(frozen=True)
class Proof:
    """No schedule costs less. An infinite bound says that there is none."""

    bound: float


News = Stage | Solved | Dispatched | Candidate | Tightened | Proof
Value = TypeVar("Value")
Step = Generator[News, None, Value]
