"""The result that a finished search stands for."""

from dataclasses import replace

import numpy as np

from ..data.problem import Problem
from ..data.result import BY_PERIOD, Result
from ..solvers.clock import Clock
from .driver import Driver
from .events import Incumbent
from .scenario_results import with_scenarios
from .settings import Settings
from .state import State


def conclusion(problem: Problem, driver: Driver, settings: Settings, clock: Clock) -> Result:
    """``problem`` is the one that was stated."""
    state, dollars = driver.state, driver.dollars
    incumbent = state.incumbent
    bound = min(state.bound, state.cost)
    status, message = _verdict(state, _cause_of_stop(driver, clock), driver.last_stage)
    if status == "optimal" and state.cost - bound > state.precision * abs(state.cost):
        bound = state.cost  # they differ by less than the solvers can tell
    if state.refuted is not None:
        claim = "that there is no schedule"
        if np.isfinite(state.refuted):
            claim = f"that no schedule costs less than {state.refuted * dollars:,.2f}"
        message = f"{message} A solver's claim {claim} was discarded, as this schedule refutes it.".strip()
    details = state.details | {"statistics": driver.statistics()}
    result = Result(
        problem,
        status,
        settings.method,
        settings.solver,
        lower_bound=float(bound * dollars) if np.isfinite(state.bound) else None,
        seconds=clock.elapsed_s,
        message=message,
        details=details,
    )
    if incumbent is None:
        return result
    parts = incumbent.results or _scenario_results(result, incumbent, dollars)
    details |= {"first_schedule_seconds": state.first_s}
    result = replace(result, cost=(incumbent.candidate.cost + incumbent.hidden) * dollars, details=details)
    if problem.scenarios:
        return with_scenarios(result, parts)
    return replace(result, schedule=parts[0].schedule, check=parts[0].check)


def _scenario_results(whole: Result, incumbent: Incumbent, dollars: float) -> list[Result]:
    """Each with its part of the details that have an entry for every period."""
    results, length = [], whole.problem.periods
    for number, part in enumerate(incumbent.candidate.by_scenario()):
        own = slice(number * length, (number + 1) * length)
        results.append(
            Result(
                whole.problem.each_scenario[number],
                "feasible",
                whole.method,
                whole.solver,
                schedule=part.schedule(),
                cost=part.cost * dollars,
                check=incumbent.verdicts[number],
                details={name: whole.details[name][own] for name in BY_PERIOD if name in whole.details},
            )
        )
    return results


def _cause_of_stop(driver: Driver, clock: Clock) -> str:
    """Nothing if the search had no more to try."""
    if clock.interrupted:
        return "Interrupted"
    if clock.expired or clock.flags.ran_out:
        return "The time limit was reached"
    return "The search ended, as more time no longer paid," if driver.stalled else driver.state.limit


def _verdict(state: State, stopped: str, stage: str) -> tuple[str, str]:
    """The status and the message."""
    if state.closed_by(state.bound):
        return "optimal", ""
    if state.incumbent:
        return (
            "feasible",
            f"{stopped} before the gap closed." if stopped else "The search could not narrow the gap any further.",
        )
    if state.bound == np.inf:
        return "infeasible", "No commitment meets every limit."
    message = "No commitment that was tried has a solution, but that proves nothing."
    if stopped:
        message = f"{stopped} before a schedule was found, while {stage[0].lower()}{stage[1:]}."
    return "no_schedule", message + rejection(state)


def rejection(state: State) -> str:
    """A sentence to add to a message, if a candidate has failed the check."""
    return f" The last one that was found fails the check on {state.rejected}." if state.rejected else ""
