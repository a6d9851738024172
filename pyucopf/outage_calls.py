"""The functions that ask how a finished schedule fares in outages."""

import warnings
from dataclasses import replace
from typing import Any

from .calls import as_result, verify_intact, whole_schedule
from .data import solved_case as solved
from .data.case import Case
from .data.inputs import Inputs
from .data.names import Names
from .data.outages import Outage, outage_table, parse_outage
from .data.problem import build_problem
from .data.result import Result
from .engine.settings import Settings
from .errors import InputError, InputWarning, SolverError
from .io.day.contingencies import named_outage
from .io.day.inputs import with_security
from .methods.security import assess, state_after
from .solvers.clock import Clock


def security(
    result: Any,
    contingencies: Any = None,
    *,
    response_minutes: float | None = None,
    emergency_band: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Try every outage in every period of a result, or a result file. The schedule stays as it is.

    Returns the result with its ``security`` filled in, and the status ``insecure`` if any outage is unsecured.
    The arguments are those of :func:`runuc`. They default to the result's own, and to ``all`` if it has none.
    """
    settings, clock = Settings(time_limit=time_limit, threads=threads, scheduler=scheduler), Clock(time_limit)
    whole_schedule(result := as_result(result))
    before, earlier = result.problem.inputs, result.security or {}
    asked = "all" if contingencies is None and before.contingencies is None else contingencies
    changed = _under(result, with_security(before, asked, response_minutes, emergency_band))
    kept = {name: earlier[name] for name in ("binding", "cost_without", "lower_bound_without") if name in earlier}
    if "cost_without" in earlier and _rules(changed) != _rules(result):  # it was solved for other outages
        changed = replace(changed, lower_bound=earlier["lower_bound_without"], status="feasible", message="")
        kept = {}
    return assess(replace(changed, check=verify_intact(changed)), settings, clock, kept)


def _rules(result: Result) -> tuple[object, ...]:
    problem = result.problem
    names = problem.security and {each.name for each in problem.security.outages}
    return names, problem.inputs.response_minutes, problem.inputs.emergency_band


def _under(result: Result, inputs: Inputs) -> Result:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # they came when the result was made or read
        return replace(result, problem=replace(build_problem(inputs), labels=result.problem.labels))


def solved_case(result: Any, period: int, outage: str | None = None) -> Case:
    """One period of a result or result file, counted from 1, as a solved MATPOWER case.

    :param outage: gives the grid after this outage instead, such as ``"branch:7"``, ``"gen:Alta"`` or a label
        of the result's list. For one that is not survived, it is the nearest power flow, with a warning.
    """
    whole_schedule(result := as_result(result))
    case = solved.solved_case(result, period)
    if outage is None:
        return case
    listed = result.problem.security.outages if result.problem.security else ()
    elements = parse_outage(str(outage)) or next(
        (each.elements for each in listed if each.label == str(outage)), None
    )
    elements = elements or named_outage(str(outage), Names(result.problem.inputs.case), "The outage")
    if elements is None:
        raise InputError(f'The outage is "{outage}"; expected a name such as branch:7, or a label of the list.')
    result = _under(
        result, replace(result.problem.inputs, contingencies=outage_table([Outage(elements)], "outage"))
    )
    state, secure = state_after(result, period - 1)
    place = f"{outage} in hour {result.problem.labels[period - 1]}"
    if state is None:
        raise SolverError(f"There is no operating point after {place}: no power flow converges.")
    if not secure:
        warnings.warn(
            f"The schedule does not survive {place}. This point breaks a limit.", InputWarning, stacklevel=2
        )
    return solved.after_outage(case, result.problem, period - 1, state)
