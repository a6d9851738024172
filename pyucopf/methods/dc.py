"""The ``dc`` method: unit commitment over the linear network model, as one mixed-integer program."""

from dataclasses import replace

import numpy as np

from ..algebra.form import Form, Solution, Status
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..data.problem import Problem
from ..data.result import Result
from ..data.standing import standings_of
from ..diagnosis.day import Whole, explained
from ..engine.best import Best
from ..engine.candidate import Candidate, OperatingPoint
from ..engine.marginal import settle_prices
from ..engine.periods.hours import Hours
from ..engine.security.guard import Guard
from ..engine.security.screen import Screen
from ..engine.settings import Settings
from ..engine.tangents import Tangents
from ..model.coupling import Coupled, couple_horizon
from ..model.fleet import Fleet, build_fleet
from ..model.linear_network import LinearNetwork
from ..model.network import topologies
from ..model.scales import for_the_model
from ..solvers.clock import Clock
from ..solvers.continuous import solve_continuous
from ..solvers.gurobi import Failed, Limited, solve_with_gurobi
from ..solvers.highs import solve_mixed_integer
from .calming import calmed
from .dc_security import SecureLinear
from .security import INTACT_SHARE, accounted, grid_of, open_screen


def solve_linear(
    problem: Problem, settings: Settings, clock: Clock, rate_mw: Array | None = None, explain: bool = True
) -> Result:
    """``rate_mw`` replaces the ratings, with a column per period. ``explain`` asks for true prices or reasons."""
    finite = for_the_model(problem, linear=True)
    best = Best(problem, replace(settings, method="dc"), clock, finite.dollars)
    fleet = build_fleet(finite, reactive=False)
    rates = np.repeat(problem.branches.rate_mva[:, None], problem.periods, axis=1) if rate_mw is None else rate_mw
    for one_way in (False, True):  # a binary for each DC corridor only if one is used both ways
        built: dict[tuple[int, bytes], LinearNetwork] = {}
        networks = []
        for first, rate in zip(topologies(finite), rates.T, strict=True):
            key = first, rate.tobytes()
            built[key] = built.get(key) or LinearNetwork(finite, first, rate, one_way)
            networks.append(built[key])
        with best.progress.speaking(), clock.sparing(1 - INTACT_SHARE if problem.security else 0.0):
            if _solve(fleet, networks, best, settings, clock):
                break
    if problem.security and best.candidate:
        with best.progress.speaking(), open_screen(grid_of(problem, linear=True), settings, clock) as screen:
            return unproved_at_stand_ins(_secure_result(fleet, networks, screen, best, settings), finite)
    details = {"exact_prices": settle_prices(best, networks).tolist()} if best.candidate and explain else {}
    result = unproved_at_stand_ins(best.result(details), finite)
    if result.status != "infeasible" or not explain:
        return result
    coupled = couple_horizon(fleet, networks)
    rows = np.arange(len(coupled.form.kind))[coupled.balance]
    shape = len(coupled.form.kind), 2 * len(rows)
    relief = Triplets(np.tile(rows, 2), np.arange(shape[1]), np.repeat([1.0, -1.0], len(rows)), shape)
    period = np.arange(problem.periods).repeat(len(problem.buses.number))
    whole = Whole(coupled.form, np.arange(len(fleet.form.kind)), relief, period)
    return explained(result, Hours(fleet, topologies(finite)), networks, lambda _: whole, clock)


def unproved_at_stand_ins(result: Result, finite: Problem) -> Result:
    """Over unrated branches, nothing in the linear model holds back two units that have no limits."""
    stated, own, mw = result.problem.units, finite.units, result.gen.get("pg_mw", 0.0)
    held = (own.pmax_mw < stated.pmax_mw) & (mw > 0.9 * own.pmax_mw) & (own.pmax_mw > own.pmin_mw)
    held |= (own.pmin_mw > stated.pmin_mw) & (mw < 0.9 * own.pmin_mw)
    if not result.schedule or not held.any():
        return result
    message = f"No limit holds back unit {held.any(axis=1).argmax() + 1}, so there may be no least cost."
    message += " Give it a PMIN and a PMAX."
    return replace(
        result,
        status="feasible" if result.status == "optimal" else result.status,
        lower_bound=None,
        message=f"{message} {result.message}" if result.status == "insecure" else message,
        security=result.security and result.security | {"lower_bound_without": None},
    )


def _solve(fleet: Fleet, networks: list[LinearNetwork], best: Best, settings: Settings, clock: Clock) -> bool:
    """Returns False if the best solution uses a DC corridor both ways."""
    best.progress.stage, coupled = "Solving the linear model", couple_horizon(fleet, networks)
    tangents = Tangents(coupled.form, fleet, settings.precision)
    form = tangents.form
    share = 0.6 if len(networks[0].links.flows) else 1.0  # DC lines may call for a second pass
    while not best.finished:
        solution = _commit(coupled.form if settings.solver == "gurobi" else form, best, settings, clock, share)
        best.prove(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
        if not len(solution.x):
            break
        dispatch = _dispatch(coupled.form, fleet, solution.x[: len(coupled.form.cost)])
        if dispatch.status is not Status.SOLVED:
            break
        if any(
            each.links.two_way(dispatch.x[own]).any() for each, own in zip(networks, coupled.columns, strict=True)
        ):
            return False
        best.offer(_candidate(fleet, networks, coupled, calmed(coupled, networks, dispatch)))
        rows = [tangents.refine(x) for x in (solution.x, dispatch.x)]
        if settings.solver == "gurobi" or not any(len(lower) for _, lower, _ in rows):
            break
        form = form.with_rows(*rows[0]).with_rows(*rows[1])
    return True


def _commit(form: Form, best: Best, settings: Settings, clock: Clock, share: float) -> Solution:
    if settings.solver != "gurobi":
        return solve_mixed_integer(form, 0.8 * settings.gap, clock, enough=best.closed_by, share=share)
    solution = solve_with_gurobi(form, 0.8 * settings.gap, clock, settings.cores, share=1.0, patient=True)
    if solution.status is Status.FAILED and not len(solution.x):
        raise Failed("Gurobi ended in numerical trouble.")
    if solution.limit:
        best.stopped_by = f"Gurobi reached the {solution.limit} in gurobi.env"
        if not len(solution.x):
            raise Limited(f"{best.stopped_by} before it had a schedule.")
    return solution


def _secure_result(
    fleet: Fleet, networks: list[LinearNetwork], screen: Screen, best: Best, settings: Settings
) -> Result:
    clock, guard, intact, bound = screen.clock, Guard(fleet, screen), best.candidate, min(best.bound, best.cost)
    assert intact
    best.excess_after_outages = lambda schedule: screen.worst(standings_of(screen.problem, schedule))
    secure = SecureLinear(fleet, networks, guard, best, settings)
    with clock.sparing(0.1):
        secure.search(intact, lambda form: _commit(form, best, settings, clock, 0.5))
    if best.candidate is None:
        best.fall_back(intact, bound)
    else:
        secure.ease()
    settle_prices(best, networks)
    result, dollars = best.result({"exact_prices": [False] * len(networks)}), screen.problem.dollars
    return accounted(result, guard, best, (intact.cost * dollars, bound * dollars))


def _dispatch(form: Form, fleet: Fleet, x: Array) -> Solution:
    """The exact dispatch and prices of a commitment. It runs even when time is up, or the commitment is lost."""
    fixed = form.integer | np.pad(fleet.discrete, (0, len(x) - len(fleet.discrete)))
    lower, upper = np.where(fixed, np.round(x), form.lower), np.where(fixed, np.round(x), form.upper)
    return solve_continuous(replace(form, lower=lower, upper=upper), Clock())


def _candidate(fleet: Fleet, networks: list[LinearNetwork], coupled: Coupled, solution: Solution) -> Candidate:
    reserve_prices = solution.dual[fleet.reserves.requirement_rows].T
    points = OperatingPoint.each_of(coupled, networks, solution.x, solution.dual, reserve_prices)
    return Candidate(networks[0].problem, fleet, solution.x[coupled.units], points)
