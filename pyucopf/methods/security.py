"""A result with its account of security: at the end of a solve, or for any schedule afterwards."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ..contingency.account import account, binding, prove_what_fails
from ..contingency.examination import anchored
from ..contingency.islands import balanced_island, hopeful_islands
from ..contingency.screen import Depth, Screen, repays_processes
from ..contingency.starts import kept_starts, stored_starts
from ..contingency.trials import try_quickly, try_thoroughly
from ..data.arrays import Array
from ..data.insecurity import judged
from ..data.pre_contingency import PreContingency, pre_contingency_states
from ..data.problem import Problem
from ..data.result import Result
from ..data.schedule import Schedule, Verdict, Violation
from ..engine.progress import Progress
from ..engine.security.loop import SecurityLoop
from ..engine.settings import Settings
from ..engine.state import State
from ..model.network import topologies
from ..model.scales import for_the_model
from ..solvers.clock import Clock
from ..subproblem.grid import Grid
from ..verify.outages import AFTER
from ..workers.choice import open_workers
from .joint_security import account_of_one, with_accounts


def grid_of(problem: Problem, linear: bool) -> Grid:
    return Grid(for_the_model(problem, linear), 1.0, problem, linear)


@contextmanager
def open_screen(
    grid: Grid, settings: Settings, clock: Clock, security: dict[str, Any] | None = None
) -> Iterator[Screen]:
    """It begins from the starts in an earlier account of ``security``."""
    apart = settings.cores > 1 and repays_processes(grid.problem)
    with open_workers(grid, settings.cores, processes=apart, scheduler=settings.scheduler) as workers:
        screen = Screen(grid, workers, clock)
        for each in stored_starts(grid.problem, security):
            screen.suggest(*each)
        yield screen


def accounted(result: Result, security: SecurityLoop, state: State, progress: Progress) -> Result:
    """With how the incumbent fares in every outage, and with the cost and the bound of the intact grid."""
    assert result.schedule and state.incumbent
    screen, waived, dollars = security.screen, security.store.waived, security.problem.dollars
    intact_states = state.incumbent.candidate.intact_states()
    progress.stage = "Accounting for every outage"
    screen.attempt([(each, np.ones(screen.count, dtype=bool)) for each in intact_states])
    prove_what_fails(screen, intact_states, waived, widely=False)
    if not screen.clock.interrupted:
        screen.clock = Clock()  # a power flow each is little to ask, even once time is up
        screen.attempt([(each, waived[:, each.period]) for each in intact_states], Depth.QUICK)
    cost = min((state.intact or state.incumbent).cost, state.cost)
    bound = state.intact_bound
    more = {
        "binding": binding(security.problem, state.incumbent.candidate.points),
        "easing_cost": float(state.incumbent.easing * dollars),
        "cost_without": float(cost * dollars),
        "lower_bound_without": float(min(bound, cost) * dollars) if np.isfinite(bound) else None,
    }
    return _with_account(result, screen, intact_states, more)


def _with_account(
    result: Result, screen: Screen, intact_states: Sequence[PreContingency], more: dict[str, Any]
) -> Result:
    security = account(screen, intact_states) | more
    security["starts"] = kept_starts(screen, intact_states, security["binding"])
    if not result.scenarios:
        check = result.check and extended(result.check, screen.worst(intact_states))
        return judged(replace(result, security=security, check=check))
    parts, length = [], result.problem.periods
    for first, each in zip(range(0, len(intact_states), length), result.each_scenario, strict=True):
        worst = screen.worst(intact_states[first : first + length])
        check = each.check and extended(each.check, [_in_its_scenario(found, each.problem) for found in worst])
        parts.append(judged(replace(each, security=account_of_one(security, each.problem, first), check=check)))
    return with_accounts(result, parts, more)


def _in_its_scenario(violation: Violation, problem: Problem) -> Violation:
    if violation.period is None:
        return violation
    period = (violation.period - 1) % problem.periods
    return replace(violation, period=period + 1, label=problem.labels[period])


def extended(verdict: Verdict, violations: Sequence[Violation]) -> Verdict:
    return replace(
        verdict, worst=(*(each for each in verdict.worst if not each.kind.endswith(AFTER)), *violations)
    )


def listed_pairs(result: Result, *names: str) -> Array:
    """Marks the outages and periods in these lists of the result's account."""
    problem = result.problem
    number = {each.name: k for k, each in enumerate(problem.rules.outages)}
    marked = []
    for entry in (entry for name in names for entry in (result.security or {}).get(name, ())):
        if entry["outage"] in number and entry.get("period") in range(1, problem.periods + 1):
            marked.append(number[entry["outage"]] * problem.periods + entry["period"] - 1)
    return np.isin(np.arange(len(number) * problem.periods), marked).reshape(len(number), -1)


def assess(result: Result, settings: Settings, clock: Clock, more: dict[str, Any]) -> Result:
    """Try every outage of the result's problem. What its account calls unavoidable is proved afresh."""
    assert result.schedule
    progress = Progress(clock)
    grid = grid_of(result.problem, result.method == "dc")
    intact_states = pre_contingency_states(result.problem, result.schedule)
    progress.stage = "Trying every outage"
    progress.update(result.cost or np.inf, result.lower_bound or -np.inf, result.gap)
    with (
        clock.catching_interrupt(),
        progress.speaking(),
        open_screen(grid, settings, clock, result.security) as screen,
    ):
        screen.attempt([(each, np.ones(screen.count, dtype=bool)) for each in intact_states])
        progress.stage = "Seeking proof that some outages cannot be survived"
        prove_what_fails(screen, intact_states, listed_pairs(result, "unavoidable"), widely=True)
        if result.status == "insecure":
            result = replace(result, status="feasible", message="")
        return _with_account(result, screen, intact_states, more)


def outage_violations(result: Result) -> list[Violation]:
    """Find an operating point anew for each outage and period that the result calls secure, and check it."""
    assert result.schedule
    problem = result.problem
    claimed = problem.rules.applies & ~listed_pairs(result, "unavoidable", "unsecured")
    intact_states = pre_contingency_states(problem, result.schedule)
    with open_screen(grid_of(problem, result.method == "dc"), Settings(), Clock(), result.security) as screen:
        records = screen.attempt(list(zip(intact_states, claimed.T, strict=True)), Depth.PERSISTENT)
        lacking = np.argwhere(claimed & ~np.array([each.secure for each in records]).T)
        missing = Violation("no operating point" + AFTER, float(len(lacking)), 0.0, "outages")
        if len(lacking):
            outage, period = lacking[0].tolist()
            name = problem.rules.outages[outage].name
            missing = replace(missing, element=name, period=period + 1, label=problem.labels[period])
        return [*screen.worst(intact_states), missing]


def state_after(result: Result, period: int) -> tuple[Schedule | None, bool]:
    """For the problem's first outage: an operating point, and whether it is secure or only the nearest found."""
    assert result.schedule
    grid = grid_of(result.problem, result.method == "dc")
    clock = Clock()
    before = pre_contingency_states(result.problem, result.schedule)[period]
    topology = topologies(grid.problem)[period]
    tried = try_quickly(grid, topology, before, [0], {}, clock, keep=True)
    if tried.failures:
        starts = sorted(stored_starts(grid.problem, result.security), key=lambda each: abs(each[1] - period))
        failed = before, tried.failures[0], starts[0][2] if starts else None
        (tried,) = try_thoroughly(grid, topology, 0, [failed], True, clock)
    state = tried.states[0] if tried.secure else tried.failures[0].near
    if state is None:
        return None, False
    after = grid.after(topology, 0)
    state = state._replace(va=anchored(after, state.va) * after.kept)
    for _, island in hopeful_islands(grid.problem, before, [0]):
        (own,) = balanced_island(grid, topology, 0, [before], island, clock)
        state = state.beside(own) if own else state
    return state.as_several().schedule(grid.problem.base_mva), bool(tried.secure)
