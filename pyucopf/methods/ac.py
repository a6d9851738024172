"""The ``ac`` method: the paper's relaxation, made physical."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..algebra.form import Status
from ..data.problem import Problem
from ..data.result import Result
from ..diagnosis.day import Whole, explained
from ..engine.bound.separation import seed
from ..engine.engine import Engine
from ..engine.hours import Hours
from ..engine.options import Options
from ..engine.record import Record
from ..engine.schedule.pricing import price
from ..engine.search import Search
from ..model.ac_network import Physics
from ..model.coupling import couple_horizon
from ..model.limits import with_finite_limits
from ..solvers.gurobi import solve_with_gurobi

PRICING_SHARE = 0.08  # of the time limit, which the search leaves over once it has a schedule


def solve_ac(problem: Problem, options: Options) -> Result:
    record = Record(problem, options, "ac")
    with ThreadPoolExecutor(options.threads) as executor:
        engine = Engine(with_finite_limits(problem), options, executor)
        with options.clock.sparing(PRICING_SHARE):
            _search(engine, record)
        exact_prices = price(engine, record) if record.plan else []
        result = record.result(_details(engine, record, exact_prices))
        if result.status == "infeasible":
            return explained(
                result, engine.hours, engine.networks(engine.physics), partial(_whole, engine), options.clock
            )
    if engine.numerical_failures and result.status != "optimal":
        note = f"{engine.numerical_failures} hourly solves ended in a numerical failure."
        return replace(result, message=f"{result.message} {note}")
    return result


def _whole(engine: Engine, bare: Hours) -> Whole:
    seed(engine, bare)  # the master may have been infeasible before it learnt of the demand
    return Whole(*engine.master.whole())


def _search(engine: Engine, record: Record) -> None:
    search, options, infeasible = Search(engine, record), engine.options, False
    if options.solver == "gurobi":
        form = couple_horizon(engine.fleet, engine.networks(Physics.SOC)).form
        solution = solve_with_gurobi(form, 0.5 * options.gap, options.clock)
        infeasible = solution.status is Status.INFEASIBLE
        record.prove(solution.bound)
        if len(solution.x):
            search.commitments.pursue(engine.master.padded(solution.x), patient=True)
    if not record.finished:
        search.run()  # for an infeasible day this gathers the cuts that explain it
    if infeasible:
        record.prove(np.inf)


def _details(engine: Engine, record: Record, exact_prices: list[bool]) -> dict[str, Any]:
    details: dict[str, Any] = {"relaxation": engine.physics.value, "numerical_failures": engine.numerical_failures}
    if record.plan:
        states = record.plan.states
        details["restoration"] = [state.step for state in states]
        details["relaxation_error_mean"] = [state.errors[0] for state in states]
        details["relaxation_error_max"] = [state.errors[1] for state in states]
        details["exact_prices"] = exact_prices
    return details
