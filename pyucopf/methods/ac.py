"""The ``ac`` method: the paper's relaxation, made physical."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from ..algebra.form import Form, Status
from ..data.problem import Problem
from ..data.result import Result
from ..model.ac_network import AcNetwork, Physics
from ..model.coupling import by_period, couple
from ..model.fleet import Fleet
from ..model.limits import with_finite_limits
from ..solvers.gurobi import solve_with_gurobi
from .engine import Engine
from .options import Options
from .record import Record
from .search import Search


def whole_relaxation(fleet: Fleet, networks: list[AcNetwork]) -> Form:
    """Problem (15) as one mixed-integer cone program."""
    return couple(fleet.form, by_period(fleet.injection, range(len(networks))), networks).form


def solve_ac(problem: Problem, options: Options) -> Result:
    record = Record(problem, options, "ac")
    with ThreadPoolExecutor(options.threads) as executor:
        engine = Engine(with_finite_limits(problem), options, executor)
        search = Search(engine, record)
        if options.solver == "gurobi":
            form = whole_relaxation(engine.fleet, engine.networks(Physics.SOC))
            solution = solve_with_gurobi(form, 0.5 * options.gap, options.clock)
            record.prove(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
            if len(solution.x):
                search.commitments.pursue(engine.master.padded(solution.x), patient=True)
        if not record.finished:
            search.run()
    result = record.result(_details(engine, record))
    if engine.numerical_failures and result.status in ("feasible", "no_schedule"):
        note = f"{engine.numerical_failures} hourly solves ended in a numerical failure."
        result = replace(result, message=f"{result.message} {note}")
    return result


def _details(engine: Engine, record: Record) -> dict[str, Any]:
    details: dict[str, Any] = {
        "relaxation": engine.physics.value,
        "numerical_failures": engine.numerical_failures,
    }
    if record.plan:
        states = record.plan.states
        details["restoration"] = [state.step for state in states]
        details["relaxation_error_mean"] = [state.errors[0] for state in states]
        details["relaxation_error_max"] = [state.errors[1] for state in states]
    return details
