"""The best checked schedule and the best proved bound so far."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..data.problem import Problem
from ..data.result import Result, relative_gap
from ..data.schedule import Schedule, Verdict, Violation
from ..solvers.clock import Clock
from ..verify.check import check_schedule
from ..verify.findings import tolerance
from .candidate import Candidate
from .progress import Progress
from .settings import Settings

log = logging.getLogger("pyucopf.solve")

TOLERATED_EXCESS = 1e-5  # by which solver tolerances may lift a bound above a cost, as a share of it
NOISE = 1e-3  # a difference in the model's costs that the solvers cannot tell from none
LEVERAGE = 2.0  # the check gives the worst excess of each kind, and others of that kind add to it


class Best:
    def __init__(self, problem: Problem, settings: Settings, clock: Clock, dollars: float) -> None:
        """``cost`` and ``bound`` are in the model's money, of which one unit is so many ``dollars``."""
        self._dollars, self.refused = dollars, ""
        self._problem, self._settings, self._clock = problem, settings, clock
        self.candidate: Candidate | None = None
        self._verdict: Verdict | None = None
        self.cost, self.bound = np.inf, -np.inf
        self._first_s: float | None = None
        self.progress, self.precision = Progress(clock, settings.precision), settings.precision
        self._clears: Callable[[Schedule], bool] | None = None
        self._cleared = False
        self._refuted: float | None = None  # a bound that a checked schedule lies below
        self.stopped_by = ""  # a limit other than the time limit that has ended a solver's search
        self.excess_after_outages: Callable[[Schedule], Sequence[Violation]] = lambda _: ()

    def anew(self, clears: Callable[[Schedule], bool] | None, bound: float) -> None:
        """Drop the schedule, and from now on take only one that also ``clears`` the outages."""
        self.candidate, self.cost, self.bound, self._clears = None, np.inf, bound, clears
        self._first_s = self._first_s if self._cleared else None
        self._refuted = None
        self.precision, self._clock.ran_out = self._settings.precision, False
        self._show()

    def restore(self, candidate: Candidate) -> None:
        """Go back to a schedule that was dropped."""
        self.anew(self._clears, self.bound)
        self.offer(candidate)

    def fall_back(self, intact: Candidate, bound: float) -> None:
        """On the schedule and the bound of the intact grid, for want of a secure one."""
        self.anew(None, bound)
        self.offer(intact)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound) if self.candidate and np.isfinite(self.bound) else None

    @property
    def excess(self) -> float:
        """By how much the gap is still too wide."""
        return max((self.gap or 1.0) - self.precision, 0.0)

    def closed_by(self, bound: float) -> bool:
        return bool(self.candidate) and self.cost - bound <= max(self.precision * abs(self.cost), NOISE)

    @property
    def finished(self) -> bool:
        return self.bound == np.inf or self.closed_by(self.bound) or self._clock.expired

    def prove(self, bound: float) -> None:
        """Take a lower bound. An infinite one says that there is no schedule."""
        if self._refutes(bound):
            self._refuted = bound
        elif bound > self.bound:
            self.bound = bound
            self._show()

    def _refutes(self, bound: float) -> bool:
        """Whether the schedule costs less than a bound, and by more than rounding can explain."""
        excess = bound - self.cost - max(TOLERATED_EXCESS * abs(self.cost), NOISE)
        return excess > 0 and excess * self._dollars > self._saved_by_rounding()

    def _saved_by_rounding(self) -> float:
        """The dollars that the schedule may save by missing limits, within the check's tolerance.

        A bound holds for schedules that miss none. Each excess that the check measured counts in every period,
        at the highest price of power there.
        """
        assert self.candidate and self._verdict
        problem, schedule = self._problem, self.candidate.schedule()
        missed_mw = 0.0
        for each in (*self._verdict.worst, *self.excess_after_outages(schedule)):
            if each.unit in ("MW", "Mvar", "MVA", "MWh"):
                missed_mw += each.amount
            elif each.unit in ("p.u.", "degrees"):
                missed_mw += each.amount / each.tolerance * tolerance("bus balance", problem.size_mva)
        price = np.abs(schedule.bus["lmp_p"]).max(axis=0).clip(min=problem.inputs.shed_price or 0.0)
        return float(LEVERAGE * missed_mw * price.sum() * problem.inputs.period_hours)

    def _show(self) -> None:
        self.progress.update(self.cost * self._dollars, self.bound * self._dollars, self.gap)

    def offer(self, candidate: Candidate, tie: float = 0.0) -> bool:
        """Keep a candidate if it passes the check and is the best so far, give or take ``tie`` dollars.

        Returns whether it passes.
        """
        cost = candidate.cost
        schedule = candidate.schedule()
        verdict = check_schedule(self._problem, schedule, cost * self._dollars, ac=self._settings.method == "ac")
        if not verdict.passed:
            log.debug("A candidate fails the check: %s", verdict.failures[0])
            self.refused = f" The last one that was found fails the check on {verdict.failures[0]}."
        elif cost < self.cost + tie:
            if self._clears:
                stage, self.progress.stage = self.progress.stage, "Trying every outage"
                cleared, self.progress.stage = self._clears(schedule), stage
                if not cleared:
                    return False
                self._cleared = True
            self.candidate, self.cost, self._verdict = candidate, cost, verdict
            self._clock.has_answer, self._first_s = True, self._first_s or self._clock.elapsed_s
            if self._refutes(self.bound):
                self._refuted, self.bound = self.bound, -np.inf
            self._show()
        return verdict.passed

    def result(self, details: dict[str, Any]) -> Result:
        clock, candidate, stage = self._clock, self.candidate, self.progress.stage
        stopped = "Interrupted" if clock.interrupted else "The time limit was reached"
        bound = min(self.bound, self.cost)
        if candidate and self.closed_by(self.bound):
            status, message = "optimal", ""
            bound = bound if self.cost - bound <= self.precision * abs(self.cost) else self.cost
        elif candidate:
            status = "feasible"
            if clock.expired or clock.ran_out:
                message = f"{stopped} before the gap closed."
            elif self.stopped_by:
                message = f"{self.stopped_by} before the gap closed."
            else:
                message = "The search could not narrow the gap any further."
        elif self.bound == np.inf:
            status, message = "infeasible", "No commitment meets every limit."
        else:
            status = "no_schedule"
            message = (
                f"{stopped} before a schedule was found, while {stage[0].lower()}{stage[1:]}."
                if clock.expired or clock.ran_out
                else "No commitment that was tried has a solution, but that proves nothing."
            ) + self.refused
        if self._refuted is not None:
            claim = "that there is no schedule"
            if np.isfinite(self._refuted):
                claim = f"that no schedule costs less than {self._refuted * self._dollars:,.2f}"
            message = f"{message} A solver's claim {claim} was discarded, as this schedule refutes it.".strip()
        return Result(
            self._problem,
            status,
            self._settings.method,
            self._settings.solver,
            schedule=candidate.schedule() if candidate else None,
            cost=self.cost * self._dollars if candidate else None,
            lower_bound=float(bound * self._dollars) if np.isfinite(self.bound) else None,
            seconds=clock.elapsed_s,
            check=self._verdict,
            message=message,
            details=details | ({"first_schedule_seconds": self._first_s} if candidate else {}),
        )
