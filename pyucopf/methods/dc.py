"""The ``dc`` method: unit commitment over the linear network model, as one mixed-integer program."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..data.problem import Problem
from ..data.result import Result
from ..diagnosis.day import Whole, explained
from ..engine.conclusion import conclusion
from ..engine.day import Day, open_day
from ..engine.driver import Driver
from ..engine.events import Phase
from ..engine.finder import Finder
from ..engine.heuristics.linear_day import (
    LinearCommitment,
    LinearDay,
    LinearEasing,
    LinearSecuring,
    LinearSteadying,
)
from ..engine.heuristics.securing import FallBack
from ..engine.prices.marginal import MarginalPricing
from ..engine.progress import Progress
from ..engine.settings import Settings
from ..engine.state import State
from ..solvers.clock import Clock
from .security import accounted


def solve_linear(
    problem: Problem, settings: Settings, clock: Clock, rate_mw: Array | None = None, explain: bool = True
) -> Result:
    """``rate_mw`` replaces the ratings, with a column per period. ``explain`` asks for true prices or reasons."""
    settings, progress = replace(settings, method="dc"), Progress(clock, settings.precision)
    with progress.speaking(), open_day(problem, settings) as day:
        state = State(settings.precision, Phase.INTACT if problem.security else Phase.FINAL)
        driver = Driver(state, settings, progress, day.problem.dollars)
        side = Finder(problem, clock, state, is_ac=False)
        side.security = day.security_loop(side.clock)
        program = LinearDay(side, day, day.grid.stated.branches.rate_mva if rate_mw is None else rate_mw)
        securing = [LinearSecuring(side, day, program)] if side.security else []
        pricing = [MarginalPricing(side, lambda: program.networks)] if explain else []
        closing_steps = [FallBack(side), LinearSteadying(side, program), LinearEasing(side, program), *pricing]
        spared = 2 * day.parameters.pricing_share if side.security else 0.0
        driver.run({side: [*securing, LinearCommitment(side, program)]}, closing_steps, spared)
        result = conclusion(problem, driver, settings, clock)
        if result.schedule and side.security:
            result = accounted(result, side.security, driver.state, progress)
    result = unproved_at_implied_bounds(result, day.fleet.problems)
    return _explained(result, day, program, clock) if result.status == "infeasible" and explain else result


def _explained(result: Result, day: Day, program: LinearDay, clock: Clock) -> Result:
    problem, fleet = day.problem, day.fleet
    coupled = program.coupled
    rows = coupled.prices(np.arange(len(coupled.form.kind)))[:, : fleet.balances].ravel()
    shape = len(coupled.form.kind), 2 * len(rows)
    relief = Triplets(np.tile(rows, 2), np.arange(shape[1]), np.repeat([1.0, -1.0], len(rows)), shape)
    period = np.arange(problem.periods).repeat(len(problem.buses.number))
    whole = Whole(coupled.form, np.arange(len(fleet.form.kind)), relief, period)
    return explained(result, day.horizon, program.networks, lambda _: whole, clock)


def _is_held_back(result: Result, finite: Problem) -> Array:
    """Marks the units that come near a limit which only the ``finite`` problem has."""
    stated, own, mw = result.problem.units, finite.units, result.gen["pg_mw"]
    held = (own.pmax_mw < stated.pmax_mw) & (mw > 0.9 * own.pmax_mw) & (own.pmax_mw > own.pmin_mw)
    return np.asarray((held | (own.pmin_mw > stated.pmin_mw) & (mw < 0.9 * own.pmin_mw)).any(axis=1))


def unproved_at_implied_bounds(result: Result, finite: Sequence[Problem]) -> Result:
    """Over unrated branches, nothing in the linear model holds back two units that have no limits.

    ``finite`` has each scenario as it was modelled.
    """
    if not (
        result.schedule and (held := np.any([*map(_is_held_back, result.each_scenario, finite)], axis=0)).any()
    ):
        return result
    message = f"No limit holds back unit {held.argmax() + 1}, so there may be no least cost."
    message += " Give it a PMIN and a PMAX."
    return replace(
        result,
        status="feasible" if result.status == "optimal" else result.status,
        lower_bound=None,
        message=f"{message} {result.message}" if result.status == "insecure" else message,
        security=result.security and result.security | {"lower_bound_without": None},
    )
