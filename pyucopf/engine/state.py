"""Where the search stands. A state never changes: the driver replaces it with the one after each event."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..algebra.form import Status
from ..data.result import relative_gap
from ..data.schedule import Violation
from .events import Abandoned, Bound, Entered, Event, Idle, Incumbent, Noted, Phase, Rejected, Solved
from .misses import Misses

TOLERATED_EXCESS = 1e-5  # by which solver tolerances may lift a bound above a cost, as a share of it
NOISE = 1e-3  # a difference in the model's costs that the solvers cannot tell from none


@dataclass(frozen=True, eq=False)
class State:
    """Costs and bounds are in the model's money."""

    precision: float  # the gap that is asked for
    phase: Phase = Phase.FINAL
    incumbent: Incumbent | None = None
    bounds: tuple[Bound, ...] = ()  # the highest for each set of waived outages
    intact: Incumbent | None = None  # the best schedule from before outages counted
    first_s: float | None = None  # when the first schedule was found that counts now
    refuted: float | None = None  # a bound that a checked schedule lies below
    rejected: Violation | None = None  # on which the last candidate failed the check
    misses: Misses = field(default_factory=Misses)
    failures: int = 0  # solves that ended in numerical trouble
    idle: frozenset[str] = frozenset()  # the sides that have nothing more to try
    details: dict[str, Any] = field(default_factory=dict)
    limit: str = ""
    is_abandoned: bool = False

    @property
    def cost(self) -> float:
        return self.incumbent.cost if self.incumbent else np.inf

    @property
    def bound(self) -> float:
        """The highest that holds for all schedules that survive what the incumbent does."""
        return max((each.value for each in self.bounds if _covers(each, self.incumbent)), default=-np.inf)

    @property
    def intact_bound(self) -> float:
        return max((each.value for each in self.bounds if each.waived is None), default=-np.inf)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound) if self.incumbent and np.isfinite(self.bound) else None

    @property
    def excess(self) -> float:
        """By how much the gap is still too wide."""
        return max((1.0 if self.gap is None else self.gap) - self.precision, 0.0)

    def closed_by(self, bound: float) -> bool:
        return bool(self.incumbent) and self.cost - bound <= max(self.precision * abs(self.cost), NOISE)

    @property
    def solved(self) -> bool:
        is_closed = self.phase is Phase.FINAL and self.closed_by(self.bound) and not self.awaits_scenarios
        return is_closed or self.bound == np.inf or self.is_abandoned

    @property
    def awaits_scenarios(self) -> bool:
        """Whether the incumbent of a pooled day is to be dispatched in each now, as when it seems good enough."""
        found = self.incumbent
        return found is not None and not found.is_whole and (found.is_due or self.closed_by(self.bound))

    def after(self, event: Event) -> "State":
        match event:
            case Incumbent() if event.replaces or not self.incumbent or _rank(event) < _rank(self.incumbent):
                return replace(self, incumbent=event, first_s=self.first_s or event.found_s)._with_bounds(
                    self.bounds
                )
            case Bound() if event.value > -np.inf:
                return self._with_bounds((*self.bounds, event))
            case Entered(Phase.WAIVING):
                return replace(self, phase=Phase.WAIVING, incumbent=None, intact=self.incumbent, first_s=None)
            case Entered(phase):
                return replace(self, phase=phase)
            case Solved(tasks, outcomes):
                misses = self.misses if self.incumbent else self.misses.after(tasks, outcomes)
                failed = sum(each.status is Status.FAILED for each in outcomes)
                return replace(self, misses=misses, failures=self.failures + failed)
            case Abandoned():
                return replace(self, incumbent=None, is_abandoned=True)
            case Rejected(violation):
                return replace(self, rejected=violation)
            case Idle(side, is_idle):
                return replace(self, idle=self.idle | {side} if is_idle else self.idle - {side})
            case Noted(details, limit):
                return replace(self, details=self.details | details, limit=limit or self.limit)
        return self

    def _with_bounds(self, bounds: tuple[Bound, ...]) -> "State":
        """Without those that the incumbent refutes, or that another for the same outages tops."""
        highest = dict[bytes | None, Bound]()
        refuted = self.refuted
        for each in sorted(bounds, key=lambda each: each.value):
            if self._refutes(each):
                refuted = each.value
            else:
                highest[None if each.waived is None else each.waived.tobytes()] = each
        return replace(self, bounds=tuple(highest.values()), refuted=refuted)

    def _refutes(self, bound: Bound) -> bool:
        """Whether the incumbent costs less than a bound, and by more than rounding can explain."""
        if not (self.incumbent and _covers(bound, self.incumbent)):
            return False
        return bound.value - self.cost > max(TOLERATED_EXCESS * abs(self.cost), NOISE) + self.incumbent.rounding


def _covers(bound: Bound, incumbent: Incumbent | None) -> bool:
    """Whether the incumbent survives every outage that the bound counts on."""
    if bound.waived is None:
        return True
    return bool(incumbent and incumbent.waived is not None and not (incumbent.waived & ~bound.waived).any())


def _rank(incumbent: Incumbent) -> tuple[int, float]:
    """Security comes before cost."""
    return 0 if incumbent.waived is None else int(incumbent.waived.sum()), incumbent.cost
