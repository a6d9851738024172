"""What the driver runs: sides, each of which has plug-ins that share its working data."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import NamedTuple

from ..solvers.clock import Clock, Meter
from .events import Event, Step
from .state import State

HEURISTICS, BOUNDING = "heuristics", "bounding"


class Priority(IntEnum):
    NONE = 0  # there is nothing for it to do
    LAST = 1  # once no other has anything to do
    USUAL = 2  # by what its last calls gained for their work
    FIRST = 3  # before any of those, in the order of the table


class Budget(NamedTuple):
    work: float  # for one integer program, or one stretch of a tree
    failures: int  # the plug-in's last calls in a row that gained nothing


class Side:
    """It runs in one thread. It sees the other side only through the events that the driver hands it."""

    name: str
    must_finish_step = False  # whether it needs its working data after the search, so that it cannot be cancelled

    def __init__(self, clock: Clock, state: State) -> None:
        self.state = state  # as of its last turn
        self.meter: Meter | None = None
        self.work = 0.0  # that it has done
        self.clock = clock.metered(self._spend)

    def _spend(self, kind: str, solves: int, work: float) -> None:
        self.work += work
        if self.meter:
            self.meter(kind, solves, work)

    @property
    def share(self) -> float:
        """The work that it gets for each unit that a side with a share of 1 gets."""
        return 1.0

    @property
    def gives_way(self) -> bool:
        """Whether it pauses for now, as the other side can make better use of the cores."""
        return False

    def learn(self, event: Event, is_own: bool) -> None:
        """Take an event, of its own plug-ins at once and of the other side's at its next turn."""

    def news(self) -> list[Event]:
        """What its working data have gained for the other side since the last turn."""
        return []


class Plugin(ABC):
    name: str  # in the statistics
    gives_up = False  # whether it stops once it has used up the parameter ``patience``

    @abstractmethod
    def priority(self) -> Priority:
        """From its side's state and working data alone, so that the search is the same in every run."""

    @abstractmethod
    def run(self, budget: Budget) -> Step[None]:
        """One call. It may be closed at any event."""
