"""The best checked schedule and the best proved bound so far."""

import logging
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.result import Result, relative_gap
from ..data.schedule import Verdict
from ..verify.check import check_schedule
from .options import Options
from .plan import Plan

log = logging.getLogger("pyucopf.solve")

TOLERATED_EXCESS = 1e-5  # by which solver tolerances may lift a bound above a cost, as a share of it


class Record:
    def __init__(self, problem: Problem, options: Options, method: str) -> None:
        self._problem, self._options, self._method = problem, options, method
        self.plan: Plan | None = None
        self._verdict: Verdict | None = None
        self.cost, self.bound = np.inf, -np.inf
        self._logged_s = -np.inf

    @property
    def x(self) -> Array | None:
        return self.plan.x if self.plan else None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound) if self.plan and np.isfinite(self.bound) else None

    def closed_by(self, bound: float) -> bool:
        return self.plan is not None and self.cost - bound <= self._options.precision * max(abs(self.cost), 1.0)

    @property
    def finished(self) -> bool:
        return self.bound == np.inf or self.closed_by(self.bound) or self._options.clock.expired

    def prove(self, bound: float) -> None:
        """Take a lower bound. An infinite one says that there is no schedule."""
        if bound > self.cost + TOLERATED_EXCESS * max(abs(self.cost), 1.0):
            log.warning("Ignoring a bound of %.2f, which a checked schedule refutes: numerical trouble.", bound)
        elif bound > self.bound:
            self.bound = bound
            if np.isfinite(bound) and self._options.clock.elapsed_s > self._logged_s + 1:
                self._log()

    def offer(self, plan: Plan, tie: float = 0.0) -> bool:
        """Keep a plan if it passes the check and is the best so far, give or take ``tie`` dollars.

        Returns whether it passes.
        """
        cost = plan.cost
        verdict = check_schedule(self._problem, plan.schedule(), cost, ac=self._method == "ac")
        if not verdict.passed:
            log.debug("A candidate fails the check: %s", verdict.failures[0])
        elif cost < self.cost + tie:
            self.plan, self.cost, self._verdict = plan, cost, verdict
            self._options.clock.has_answer = True
            if self.bound > cost + TOLERATED_EXCESS * max(abs(cost), 1.0):
                log.warning(
                    "Dropping a bound of %.2f, which a checked schedule refutes: numerical trouble.",
                    self.bound,
                )
                self.bound = -np.inf
            self._log()
        return verdict.passed

    def _log(self) -> None:
        self._logged_s = self._options.clock.elapsed_s
        cost, bound = (f"{value:,.2f}" if np.isfinite(value) else "none" for value in (self.cost, self.bound))
        gap = "unknown" if self.gap is None else f"{self.gap:.4%}"
        log.info("%7.1f s  cost %s  bound %s  gap %s", self._logged_s, cost, bound, gap)

    def result(self, details: dict[str, Any]) -> Result:
        clock, plan = self._options.clock, self.plan
        stopped = "Interrupted" if clock.interrupted else "The time limit was reached"
        if plan and self.closed_by(self.bound):
            status, message = "optimal", ""
        elif plan:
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
            self._method,
            self._options.solver,
            schedule=plan.schedule() if plan else None,
            cost=self.cost if plan else None,
            lower_bound=float(min(self.bound, self.cost)) if np.isfinite(self.bound) else None,
            seconds=clock.elapsed_s,
            check=self._verdict,
            message=message,
            details=details,
        )
