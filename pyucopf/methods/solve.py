"""Hands a problem to the method and the solver asked for."""

import logging
from dataclasses import replace

from ..data.case import is_from_net
from ..data.problem import Problem
from ..data.result import Result
from ..engine.settings import Settings
from ..errors import InputError
from ..model.network import second_references
from ..solvers.clock import Clock
from ..solvers.gurobi import Limited, Unanswered, has_full_licence
from .ac import solve_ac
from .baseline import solve_baseline
from .dc import solve_linear
from .many_scenarios import solve_scenarios
from .reduction import solve_reduced
from .settlement import settled

log = logging.getLogger("pyucopf")


def refuse_second_references(problem: Problem) -> None:
    """MATPOWER holds the angles of both, which changes the dispatch. pandapower holds one, as the model does."""
    case = problem.inputs.case
    if not is_from_net(case):
        message = "bus {} is a second reference bus in its island, which is not modelled. Set its BUS_TYPE to 2."
        case.refuse("bus", second_references(problem), message, problem.buses.number)


def solve(problem: Problem, settings: Settings, clock: Clock) -> Result:
    for each in problem.each_scenario:
        refuse_second_references(each)
    if problem.scenarios and settings.method == "baseline":
        raise InputError("The baseline has no scenarios. Use ac or dc.")
    if problem.security and settings.method == "baseline":
        raise InputError("The baseline has no contingencies. Use ac or dc.")
    if settings.reduce and settings.reduce < len(problem.scenarios):
        with clock.catching_interrupt():
            return replace(solve_reduced(problem, settings, clock, solve), seconds=clock.elapsed_s)
    semidefinite = settings.method == "ac" and settings.relaxation == "sdp"
    if settings.solver == "gurobi" and semidefinite:
        raise InputError("Gurobi cannot solve the semidefinite relaxation. Use --solver open with it.")
    chosen = settings.solver
    if chosen == "auto":
        chosen = "gurobi" if not semidefinite and has_full_licence() else "open"
    method = {
        "ac": solve_scenarios if problem.scenarios else solve_ac,
        "baseline": solve_baseline,
        "dc": solve_linear,
    }[settings.method]
    with clock.catching_interrupt():
        try:
            result = method(problem, replace(settings, solver=chosen), clock)
        except Unanswered as error:
            if settings.solver != "auto" and not isinstance(error, Limited):
                raise
            log.warning("%s The open engine takes over.", error.reason)
            result = method(problem, replace(settings, solver="open"), clock)
        return replace(settled(_with_named_scenarios(result)), seconds=clock.elapsed_s)


def _with_named_scenarios(result: Result) -> Result:
    """The engine counts the periods of its reasons through all scenarios."""
    problem, reasons = result.problem, []
    if not (problem.scenarios and "reasons" in result.details):
        return result
    for each in result.details["reasons"]:
        scenario, period = divmod(each["period"] - 1, problem.periods)
        name = problem.inputs.scenarios[scenario].name
        reasons.append(each | {"period": period + 1, "hour": problem.labels[period], "scenario": name})
    return replace(result, details=result.details | {"reasons": reasons})
