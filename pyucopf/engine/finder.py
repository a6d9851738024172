"""A side that finds schedules. It offers one only once it has passed the check."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.problem import Problem
from ..data.schedule import Schedule, Verdict, Violation
from ..solvers.clock import Clock
from ..verify.check import check_schedule
from ..verify.findings import tolerance
from ..verify.scenarios import joint_verdict
from .candidate import Candidate
from .events import Event, Incumbent, OutageCuts, Rejected, Stage, Step
from .plugin import HEURISTICS, Side
from .security.loop import Mode, SecurityLoop
from .state import State

log = logging.getLogger("pyucopf.solve")

LEVERAGE = 2.0  # the check gives the worst excess of each kind, and others of that kind add to it


class Finder(Side):
    name = HEURISTICS

    def __init__(self, stated: Problem, clock: Clock, state: State, is_ac: bool) -> None:
        """Schedules are checked against the problem as it was ``stated``, on the AC or the linear model."""
        super().__init__(clock, state)
        self._stated, self._is_ac = stated, is_ac
        self.security: SecurityLoop | None = None
        self.provisional: Incumbent | None = None  # a better schedule, on which not every outage has been tried

    @property
    def securing(self) -> SecurityLoop | None:
        """The security loop, if outages count by now."""
        return self.security if self.security and self.security.mode is not Mode.OFF else None

    @property
    def best(self) -> Candidate | None:
        """The provisional schedule or the incumbent, unless it fails an outage that is to be survived now."""
        found, security = self.provisional or self.state.incumbent, self.securing
        if found and security and found.waived is not None and (found.waived & ~security.store.waived).any():
            return None
        return found.candidate if found else None

    @property
    def cost(self) -> float:
        """What a schedule must undercut."""
        return best.cost if (best := self.best) else np.inf

    @property
    def tolerance(self) -> float:
        """The share of the cost that is worth some care now: the gap that is asked for, but at most 1 %."""
        return min(self.state.precision, 0.01)

    def is_promising(self, value: float) -> bool:
        """Whether a schedule that is expected to cost this much would gain anything to speak of."""
        return self.best is None or value < self.cost - 0.01 * self.tolerance * abs(self.cost)

    def offer(self, candidate: Candidate, replaces: bool = False, easing: float = 0.0) -> Step[bool]:
        """Report a candidate that is the best so far, or that ``replaces`` the incumbent. Returns if it passes.

        Once outages count, one of the first kind is only kept as provisional. ``easing`` is as for ``Incumbent``.
        """
        if not (replaces or candidate.cost < self.cost):
            return True
        dollars, parts = candidate.problem.dollars, candidate.by_scenario()
        schedules, costs = [each.schedule() for each in parts], [each.cost * dollars for each in parts]
        verdicts = list(map(self._checked, self._stated.each_scenario, schedules, costs))
        verdict = joint_verdict(self._stated, schedules, verdicts, costs, candidate.cost * dollars)
        if not verdict.passed:
            log.debug("A candidate fails the check: %s", verdict.failures[0])
            yield Rejected(verdict.failures[0])
            return False
        rounding = _saved_by_rounding(self._stated, schedules, verdict.worst) / dollars
        waived = self.securing.store.waived.copy() if self.securing else None
        found = Incumbent(candidate, verdicts, waived, rounding, self.clock.elapsed_s, replaces, easing)
        if not self.securing:
            yield found
        elif replaces:
            return (yield from self.screened(found))
        else:
            self.provisional = found
        return True

    def _checked(self, problem: Problem, schedule: Schedule, cost: float) -> Verdict:
        self.clock.spend("check", 1, 2e-3 + 3e-7 * (schedule.bus["vm_pu"].size + schedule.branch["pf_mw"].size))
        return check_schedule(problem, schedule, cost, ac=self._is_ac)

    def screened(self, found: Incumbent) -> Step[bool]:
        """Report a schedule if it survives every outage that is not waived. Returns whether it does."""
        assert (security := self.security)
        self.provisional = None
        yield Stage("Trying every outage")
        if not security.clears(intact_states := found.candidate.intact_states()):
            return False
        schedules = [each.schedule() for each in found.candidate.by_scenario()]
        saved = _saved_by_rounding(self._stated, schedules, security.screen.worst(intact_states))
        rounding = found.rounding + saved / security.problem.dollars
        waived = security.store.waived.copy()
        yield replace(found, waived=waived, rounding=rounding, found_s=self.clock.elapsed_s)
        return True

    def learn(self, event: Event, is_own: bool) -> None:
        if isinstance(event, OutageCuts) and self.security and not is_own:
            self.security.store.adopt(event.cuts)

    def news(self) -> list[Event]:
        return self.security.store.news() if self.security else []


def _saved_by_rounding(problem: Problem, schedules: Sequence[Schedule], excesses: Sequence[Violation]) -> float:
    """The dollars that a schedule may save by missing limits, within the check's tolerance.

    A bound holds for schedules that miss none. Each excess that the check measured counts in every period, at the
    highest price of power there in any scenario.
    """
    missed_mw = 0.0
    for each in excesses:
        if each.unit in ("MW", "Mvar", "MVA", "MWh"):
            missed_mw += each.amount
        elif each.unit in ("p.u.", "degrees"):
            missed_mw += each.amount / each.tolerance * tolerance("bus balance", problem.size_mva)
    price = np.abs([each.bus["lmp_p"] for each in schedules]).max(axis=(0, 1))
    price = price.clip(min=problem.inputs.shed_price or 0.0)
    return float(LEVERAGE * missed_mw * price.sum() * problem.inputs.period_hours)
