"""A commitment for a few typical scenarios, which is then tried on all of them."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.names import printable
from ..data.problem import Problem, build_problem
from ..data.reason import listed
from ..data.result import Result
from ..data.scenarios import under_commitment, with_only
from ..engine.grouping import Likeness
from ..engine.scenario_results import with_scenarios
from ..engine.settings import Settings
from ..engine.statistics import totalled
from ..solvers.clock import Clock
from .joint_security import with_accounts

log = logging.getLogger("pyucopf")

COMMITMENT_SHARE = 0.5  # of the time that is left

Solve = Callable[[Problem, Settings, Clock], Result]


def solve_reduced(problem: Problem, settings: Settings, clock: Clock, solve: Solve) -> Result:
    """A scenario that has no schedule under the commitment joins the typical ones, which are then solved again.

    The result has no bound, as that of the typical scenarios does not hold for the others.
    """
    assert settings.reduce
    names = np.array([each.name for each in problem.inputs.scenarios])
    stands_in = Likeness(problem.scenarios, problem.probabilities).typical(settings.reduce)
    settings, statistics = replace(settings, reduce=None), list[dict[str, Any]]()
    while True:
        chosen = {str(names[k]): float(problem.probabilities[stands_in == k].sum()) for k in np.unique(stands_in)}
        few = solve(build_problem(with_only(problem.inputs, chosen)), settings, clock.share(COMMITMENT_SHARE))
        statistics = totalled(statistics + few.details.get("statistics", []))
        details = {"statistics": statistics, "reduced_to": chosen}
        whole = Result(problem, "feasible", few.method, few.solver, details=details)
        if few.schedule is None:  # what is impossible for some scenarios is so for all
            reasons = {"reasons": few.details.get("reasons", [])}
            return replace(whole, status=few.status, message=few.message, details=details | reasons)
        results = _each_under(problem, few, settings, clock, solve)
        failing = [number for number, each in enumerate(results) if each.schedule is None]
        if not failing:
            return _with_all(whole, few, results)
        if clock.expired or (stands_in[failing] == failing).all():
            message = f"The commitment for {_typical(len(chosen))} has no schedule for {listed(names[failing])}."
            return replace(whole, status="no_schedule", message=message)
        log.info("The commitment fails in %s, and is made again with them.", printable(listed(names[failing])))
        stands_in[failing] = failing


def _typical(count: int) -> str:
    return "1 typical scenario" if count == 1 else f"{count} typical scenarios"


def _each_under(problem: Problem, few: Result, settings: Settings, clock: Clock, solve: Solve) -> list[Result]:
    """Each scenario under the commitment of the ``few``, as a result for that scenario as it was stated."""
    results = []
    for number, inputs in enumerate(under_commitment(problem, few.gen["on"])):
        share = clock.share(1 / (len(problem.scenarios) - number))
        result = solve(build_problem(inputs), settings, share)
        status = "feasible" if result.status == "optimal" else result.status
        message = result.message if status == "insecure" else ""
        results.append(
            replace(result, problem=problem.scenarios[number], status=status, lower_bound=None, message=message)
        )
    return results


def _with_all(whole: Result, few: Result, results: list[Result]) -> Result:
    problem = whole.problem
    within = "" if few.gap is None else f", within {few.gap:.3%} of their best"
    message = f"The commitment is that of {_typical(len(few.scenarios))}{within}. There is no bound for all."
    cost = problem.risk.of(np.array([each.cost for each in results]), problem.probabilities)
    whole = replace(whole, cost=cost, message=message)
    return with_accounts(whole, results, {}) if problem.security else with_scenarios(whole, results)
