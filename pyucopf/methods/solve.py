"""Hands a problem to the method and the solver asked for."""

import logging
import warnings
from dataclasses import replace

from ..data.case import is_from_net
from ..data.problem import Problem
from ..data.result import Result
from ..engine.settings import Settings
from ..errors import InputError, InputWarning
from ..model.network import second_references
from ..solvers.clock import Clock
from ..solvers.gurobi import Failed, Refused, has_full_licence
from .ac import solve_ac
from .baseline import solve_baseline
from .dc import solve_linear
from .exactness import with_exactness
from .settlement import settled

log = logging.getLogger("pyucopf")


def solve(problem: Problem, settings: Settings, clock: Clock) -> Result:
    if not is_from_net(problem.inputs.case):  # where pandapower does the same
        for number in problem.buses.number[second_references(problem)][:1]:
            message = f"Bus {number} is a second reference bus in its island. Only the first one's angle is held."
            warnings.warn(message, InputWarning, stacklevel=3)
    if problem.security and settings.method == "baseline":
        raise InputError("The baseline has no contingencies. Use ac or dc.")
    semidefinite = settings.method == "ac" and settings.relaxation == "sdp"
    if settings.solver == "gurobi" and semidefinite:
        raise InputError("Gurobi cannot solve the semidefinite relaxation. Use --solver open with it.")
    chosen = settings.solver
    if chosen == "auto":
        chosen = "gurobi" if not semidefinite and has_full_licence() else "open"
    method = {"ac": solve_ac, "baseline": solve_baseline, "dc": solve_linear}[settings.method]
    with clock.catching_interrupt():
        try:
            result = method(problem, replace(settings, solver=chosen), clock)
        except (Refused, Failed) as error:
            if settings.solver != "auto":
                raise
            log.warning("%s The open engine takes over.", str(error).partition(" Use --solver")[0])
            result = method(problem, replace(settings, solver="open"), clock)
        return replace(settled(with_exactness(result)), seconds=clock.elapsed_s)
