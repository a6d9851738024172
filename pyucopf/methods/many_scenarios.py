"""The ``ac`` method for many scenarios. It searches on groups of them, and then dispatches each by itself.

The groups are a relaxation, so their bound holds. They are made finer while they keep the gap from closing.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.inputs import Inputs
from ..data.problem import Problem, build_problem
from ..data.result import BY_PERIOD, Result
from ..engine.bounding.highest_bound import HighestBound
from ..engine.bounding.side import Bounding
from ..engine.conclusion import conclusion
from ..engine.day import Day, Site, open_day, open_site
from ..engine.driver import Driver
from ..engine.grouping import Likeness
from ..engine.heuristics.fixed_commitment import FixedCommitment
from ..engine.heuristics.scenario_dispatch import (
    BestOfAllSearches,
    Dispatched,
    Findings,
    LastScenarioDispatch,
    PooledPrimal,
    ScenarioDispatch,
)
from ..engine.primal.side import Primal
from ..engine.progress import Progress
from ..engine.settings import Settings
from ..engine.state import State
from ..engine.statistics import totalled
from ..model.fleet import Fleet
from ..model.network import topologies
from ..model.pooling import can_be_pooled, members, pooled
from ..model.two_stage import joined, scenario_fleets, with_shared_statuses
from ..solvers.clock import Clock
from ..subproblem.grid import Grid
from .ac import final_steps, search, solve_ac, solve_whole

log = logging.getLogger("pyucopf.solve")

FEWEST_GROUPS = 2
HIDDEN = 0.2  # the share of the gap that is asked for, which the first groups are expected to hide at most


def solve_scenarios(problem: Problem, settings: Settings, clock: Clock) -> Result:
    """With outages or a weight on the risk every scenario is taken in full, as no mean stands for those."""
    if problem.security or problem.risk.weight:
        return solve_ac(problem, settings, clock)
    progress = Progress(clock, settings.precision)
    with progress.speaking(), open_site(problem, settings) as site:
        fleets = scenario_fleets(problem, site.grid.problem, reactive=True)
        findings, alike, result = Findings(), _largest_pool(site, fleets), None
        count, statistics = FEWEST_GROUPS, list[dict[str, Any]]()
        while pool := [number for number in alike if number not in findings.failing]:
            likeness = Likeness([problem.scenarios[number] for number in pool], problem.probabilities[pool])
            most = settings.tuning.grouped_share * len(fleets) - (len(fleets) - len(pool))
            while count <= most and likeness.hidden_share(likeness.by_period(count)) > HIDDEN * settings.precision:
                count += 1 + count // 4
            if count > most:
                break
            group, failing = likeness.by_period(count), len(findings.failing)
            day = _pooled_day(site, fleets, pool, group)
            result = _searched(day, likeness.hidden_share(group), findings, progress)
            statistics = totalled(statistics + result.details["statistics"])
            result = replace(result, details=result.details | {"statistics": statistics})
            has_new_failures = len(findings.failing.intersection(pool)) > 0 and len(findings.failing) > failing
            if result.status == "optimal" or clock.expired or clock.flags.ran_out:
                return result
            if not (findings.is_too_coarse or has_new_failures):
                if result.schedule and len(findings.failing) == failing:
                    return result
                break
            count *= 2 if findings.is_too_coarse else 1
        whole = solve_whole(Day(site, with_shared_statuses(joined(fleets))), clock, progress)
    return _better(whole, result, settings.precision) if result else whole


def _largest_pool(site: Site, fleets: Sequence[Fleet]) -> list[int]:
    """The most scenarios that can be pooled with each other."""
    topology, pools = topologies(site.grid.problem).reshape(len(fleets), -1), list[list[int]]()
    for number, fleet in enumerate(fleets):
        for pool in pools:
            if np.array_equal(topology[pool[0]], topology[number]) and can_be_pooled(fleets[pool[0]], fleet):
                pool.append(number)
                break
        else:
            pools.append([number])
    return max(pools, key=len)


def _pooled_day(site: Site, fleets: Sequence[Fleet], pool: list[int], group: Array) -> Day:
    """With the groups of the scenarios in the ``pool`` first, and then each other scenario in full."""
    others = [number for number in range(len(fleets)) if number not in pool]
    fleet = joined([pooled([fleets[number] for number in pool], group), *(fleets[number] for number in others)])
    periods = np.arange(site.grid.problem.periods).reshape(len(fleets), -1)
    stands_for = np.r_[periods[pool].ravel()[members(group)], periods[others].ravel()]
    log.debug("The search has %d groups of scenarios, and %d in full.", group.max() + 1, len(others))
    return Day(site, with_shared_statuses(fleet), stands_for)


def _searched(day: Day, hidden_share: float, findings: Findings, progress: Progress) -> Result:
    state, clock = State(day.precision), progress.clock
    clock.resume()
    findings.is_too_coarse = False
    primal, bounding = PooledPrimal(day, clock, state, hidden_share), Bounding(day, clock, state)
    dispatch = ScenarioDispatch(primal, dispatch_committed, findings)
    closing = [
        LastScenarioDispatch(primal, dispatch_committed, findings),
        BestOfAllSearches(findings),
        HighestBound(lambda: primal.state.bound, findings.bounds),
    ]
    result, _ = search(primal, bounding, progress, [dispatch], closing, day.parameters.scenario_share)
    details = {"groups": len(day.fleet.problems)} | (
        {"first_schedule_seconds": findings.first_s} if result.schedule else {}
    )
    return replace(result, details=result.details | details)


def dispatch_committed(_: Grid, inputs: Inputs, settings: Settings, clock: Clock) -> Dispatched:
    """A worker's job: one scenario whose statuses are fixed, with its prices and with no bound."""
    problem = build_problem(inputs)
    with open_day(problem, settings) as day:
        side = Primal(day, clock, State(day.precision))
        driver = Driver(side.state, settings, Progress(clock, is_silent=True), day.problem.dollars)
        state = driver.call_once(side, [FixedCommitment(side), *final_steps(side)])
        result = conclusion(problem, driver, settings, clock)
    details = {name: result.details[name] for name in BY_PERIOD if name in result.details}
    rounding = state.incumbent.rounding * day.problem.dollars if state.incumbent else 0.0
    return Dispatched(replace(result, message="", details=details), rounding, side.work)


def _better(whole: Result, of_groups: Result, precision: float) -> Result:
    """The cheaper schedule of two searches, with the higher bound of the two."""
    statistics = {"statistics": totalled(of_groups.details["statistics"] + whole.details["statistics"])}
    found = [each for each in (whole, of_groups) if each.cost is not None]
    best = min(found, key=lambda each: each.cost or 0.0, default=whole)
    bounds = [each.lower_bound for each in (whole, of_groups) if each.lower_bound is not None]
    best = replace(best, details=best.details | statistics)
    if best.status == "infeasible" or not bounds:
        return best
    best = replace(best, lower_bound=min(max(bounds), np.inf if best.cost is None else best.cost))
    if best.gap is not None and best.gap <= precision:
        return replace(best, status="optimal", message="")
    return replace(best, message=whole.message) if whole.schedule else best
