"""The best checked schedule and the best proved bound so far."""

import logging
from typing import Any

import numpy as np

from ..data.problem import Problem
from ..data.result import Result, relative_gap
from ..data.schedule import Verdict
from ..solvers.clock import Clock
from ..verify.check import check_schedule
from .candidate import Candidate
from .progress import Progress
from .settings import Settings

log = logging.getLogger("pyucopf.solve")

TOLERATED_EXCESS = 1e-5  # by which solver tolerances may lift a bound above a cost, as a share of it


class Best:
    def __init__(self, problem: Problem, settings: Settings, clock: Clock) -> None:
        self._problem, self._settings, self._clock = problem, settings, clock
        self.candidate: Candidate | None = None
        self._verdict: Verdict | None = None
        self.cost, self.bound = np.inf, -np.inf
        self._first_s: float | None = None
        self.progress = Progress(clock)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound) if self.candidate and np.isfinite(self.bound) else None

    @property
    def excess(self) -> float:
        """By how much the gap is still too wide."""
        return max((self.gap or 1.0) - self._settings.precision, 0.0)

    def closed_by(self, bound: float) -> bool:
        return bool(self.candidate) and self.cost - bound <= self._settings.precision * max(abs(self.cost), 1.0)

    @property
    def finished(self) -> bool:
        return self.bound == np.inf or self.closed_by(self.bound) or self._clock.expired

    def prove(self, bound: float) -> None:
        """Take a lower bound. An infinite one says that there is no schedule."""
        if bound > self.cost + TOLERATED_EXCESS * max(abs(self.cost), 1.0):
            log.warning("Ignoring a bound of %.2f, which a checked schedule refutes: numerical trouble.", bound)
        elif bound > self.bound:
            self.bound = bound
            self.progress.update(self.cost, self.bound, self.gap)

    def offer(self, candidate: Candidate, tie: float = 0.0) -> bool:
        """Keep a candidate if it passes the check and is the best so far, give or take ``tie`` dollars.

        Returns whether it passes.
        """
        cost = candidate.cost
        verdict = check_schedule(self._problem, candidate.schedule(), cost, ac=self._settings.method == "ac")
        if not verdict.passed:
            log.debug("A candidate fails the check: %s", verdict.failures[0])
        elif cost < self.cost + tie:
            self.candidate, self.cost, self._verdict = candidate, cost, verdict
            self._clock.has_answer, self._first_s = True, self._first_s or self._clock.elapsed_s
            if self.bound > cost + TOLERATED_EXCESS * max(abs(cost), 1.0):
                message = "Dropping a bound of %.2f, which a checked schedule refutes: numerical trouble."
                log.warning(message, self.bound)
                self.bound = -np.inf
            self.progress.update(self.cost, self.bound, self.gap)
        return verdict.passed

    def result(self, details: dict[str, Any]) -> Result:
        clock, candidate = self._clock, self.candidate
        stopped = "Interrupted" if clock.interrupted else "The time limit was reached"
        if candidate and self.closed_by(self.bound):
            status, message = "optimal", ""
        elif candidate:
            status = "feasible"
            message = (
                f"{stopped} before the gap closed."
                if clock.expired or clock.ran_out
                else "The search could not narrow the gap any further."
            )
        elif self.bound == np.inf:
            status, message = "infeasible", "No commitment meets every limit."
        else:
            status = "no_schedule"
            message = (
                f"{stopped} before a schedule was found."
                if clock.expired or clock.ran_out
                else "No commitment that was tried has a solution, but that proves nothing."
            )
        return Result(
            self._problem,
            status,
            self._settings.method,
            self._settings.solver,
            schedule=candidate.schedule() if candidate else None,
            cost=self.cost if candidate else None,
            lower_bound=float(min(self.bound, self.cost)) if np.isfinite(self.bound) else None,
            seconds=clock.elapsed_s,
            check=self._verdict,
            message=message,
            details=details | ({"first_schedule_seconds": self._first_s} if candidate else {}),
        )
