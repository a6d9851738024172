"""The ``ac`` method: the paper's relaxation, made physical."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..algebra.form import Status
from ..data.problem import Problem
from ..data.reason import reasons_text
from ..data.result import Result
from ..data.standing import standings_of
from ..diagnosis.day import Whole, explained
from ..diagnosis.periods import missed_reason
from ..engine.best import Best
from ..engine.bound.master import Master
from ..engine.bound.separation import first_cuts
from ..engine.day import Day, open_day
from ..engine.marginal import settle_prices
from ..engine.periods.hours import Hours
from ..engine.periods.tasks import placed_cuts
from ..engine.schedule.pricing import price
from ..engine.search import Search
from ..engine.securing import ease, secure
from ..engine.security.guard import Guard, Mode
from ..engine.settings import Settings
from ..model.coupling import couple_horizon
from ..model.scales import for_the_model
from ..solvers.clock import Clock
from ..solvers.gurobi import solve_with_gurobi
from .security import INTACT_GAP, INTACT_SHARE, accounted

GUROBI_SHARE = 0.5  # of the time limit: its answer is still to be restored, and the open engine follows
PRICING_SHARE = 0.08  # of the time limit, which the search leaves over once it has a schedule


def solve_ac(problem: Problem, settings: Settings, clock: Clock) -> Result:
    modelled = for_the_model(problem)
    best = Best(problem, settings, clock, modelled.dollars)
    with best.progress.speaking(), open_day(modelled, settings, clock, problem) as day:
        search = Search(day, best)
        result = _secure_result(day, day.guard, search, best) if day.guard else _result(day, search, best)
        if result.status == "infeasible":
            best.progress.stage = "Looking for the cause"
            relaxation = search.prover.relaxation
            networks = {first: day.grid.relaxed(first, relaxation) for first in set(day.topology.tolist())}
            whole = partial(_whole, day, search.prover.master)
            return explained(result, day.hours, [networks[first] for first in day.topology], whole, clock)
        if result.status == "no_schedule":
            misses = search.misses
            reasons = [
                missed_reason(
                    day.fleet, task, day.grid.exact(task.topologies[0]), outcome, task.period not in misses.met
                )
                for task, outcome in misses.nearest()
            ]
            message = f"{result.message}\n{reasons_text(reasons)}".strip()
            return replace(result, message=message, details=result.details | {"reasons": reasons})
    return result


def _result(day: Day, search: Search, best: Best) -> Result:
    with day.clock.sparing(PRICING_SHARE):
        _search(day, search, best)
    exact = _priced(day, search, best)
    return best.result(_details(day, search, best, exact))


def _secure_result(day: Day, guard: Guard, search: Search, best: Best) -> Result:
    """The intact grid comes first: its cuts hold on, and its cost says what security adds."""
    clock, dollars = day.clock, day.problem.dollars
    best.excess_after_outages = lambda schedule: guard.screen.worst(standings_of(day.problem, schedule))
    small = search.prover.small and not day.ac_first
    best.precision = best.precision if small else max(best.precision, INTACT_GAP)
    with clock.sparing(1 - INTACT_SHARE):
        _search(day, search, best, np.inf if small else 0 if day.ac_first else 1)
    if (intact := best.candidate) is None:
        return best.result(_details(day, search, best, []))
    bound = min(best.bound, best.cost)
    with clock.sparing(2 * PRICING_SHARE):
        secure(day, guard, search, best, intact)
    if best.candidate is None:
        guard.mode = Mode.OFF
        best.fall_back(intact, bound)
    with clock.sparing(PRICING_SHARE / 4):
        if day.securing:
            _priced(day, search, best)
            ease(day, guard, search, best)
    result = best.result(_details(day, search, best, [False] * day.periods))
    return accounted(result, guard, best, (intact.cost * dollars, bound * dollars))


def _priced(day: Day, search: Search, best: Best) -> list[bool]:
    if best.candidate is None:
        return []
    best.progress.stage = "Computing prices"
    exact = np.array(price(day, search.finder.physical, best))
    if exact.any() or not day.clock.expired:
        exact &= settle_prices(best, [day.grid.exact(first) for first in day.topology])
    return exact.tolist()


def _whole(day: Day, master: Master, bare: Hours) -> Whole:
    solved = first_cuts(day, bare)  # the master may have been infeasible before it learnt of the demand
    master.learn(placed_cuts(solved.tasks, solved.outcomes))
    return Whole(*master.whole())


def _search(day: Day, search: Search, best: Best, rounds: float = np.inf) -> None:
    infeasible = False
    if day.settings.solver == "gurobi":
        best.progress.stage = "Solving the cone program with Gurobi"
        form = couple_horizon(day.fleet, [day.grid.relaxed(first) for first in day.topology]).form
        solution = solve_with_gurobi(
            form, 0.5 * day.settings.gap, day.clock, day.settings.cores, GUROBI_SHARE, patient=False
        )
        infeasible = solution.status is Status.INFEASIBLE
        best.prove(solution.bound)
        if len(solution.x):
            search.follow(search.finder.pursue(solution.x))
    if not best.finished:
        search.follow(search.steps(rounds))  # for an infeasible day this gathers the cuts that explain it
    if infeasible:
        best.prove(np.inf)


def _details(day: Day, search: Search, best: Best, exact_prices: list[bool]) -> dict[str, Any]:
    details: dict[str, Any] = {"relaxation": search.prover.relaxation.name.lower()}
    details["numerical_failures"] = day.relaxations.failures + search.finder.physical.local.failures
    if best.candidate:
        points = best.candidate.points
        details |= {"restoration": [point.step for point in points], "exact_prices": exact_prices}
        errors = [point.errors or search.errors.get(period) for period, point in enumerate(points)]
        if None not in errors:
            details["relaxation_error_mean"], details["relaxation_error_max"] = np.array(errors).T.tolist()
    return details
