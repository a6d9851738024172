"""Hands a problem to the method and the solver asked for."""

import warnings
from dataclasses import replace

from ..data.problem import Problem
from ..data.result import Result
from ..engine.settings import Settings
from ..errors import InputError, InputWarning
from ..model.network import second_references
from ..solvers.clock import Clock
from ..solvers.gurobi import has_full_licence
from .ac import solve_ac
from .baseline import solve_baseline
from .dc import solve_linear
from .settlement import settled


def solve(problem: Problem, settings: Settings, clock: Clock) -> Result:
    for number in problem.buses.number[second_references(problem)][:1]:
        message = f"Bus {number} is a second reference bus in its island. Only the first one's angle is held."
        warnings.warn(message, InputWarning, stacklevel=3)
    semidefinite = settings.method == "ac" and settings.relaxation == "sdp"
    if settings.solver == "gurobi" and semidefinite:
        raise InputError("Gurobi cannot solve the semidefinite relaxation. Use --solver open with it.")
    if settings.solver == "auto":
        settings = replace(settings, solver="gurobi" if not semidefinite and has_full_licence() else "open")
    solver = {"ac": solve_ac, "baseline": solve_baseline, "dc": solve_linear}[settings.method]
    with clock.catching_interrupt():
        result = solver(problem, settings, clock)
    return replace(settled(result), seconds=clock.elapsed_s)
