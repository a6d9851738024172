"""The functions that ask how a finished schedule fares in outages."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from .calls import as_result, verify_intact, whole_schedule
from .data import solved_case as solved
from .data.case import Case
from .data.ignored import Ignored
from .data.inputs import Inputs
from .data.names import Names
from .data.outages import Element, Outage, outage_table, parse_outage, whole_elements
from .data.problem import Problem, build_problem
from .data.result import Result
from .engine.settings import Settings
from .errors import InputError, SolverError
from .io.day.contingencies import named_outage
from .io.day.inputs import with_security
from .methods.joint_security import with_accounts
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
    ignore: str | Iterable[str] | None = None,
) -> Result:
    """Try every outage in every period of a result, or a result file. The schedule stays as it is.

    Returns the result with its ``security`` filled in, and the status ``insecure`` if any outage is not survived.
    The arguments are those of :func:`runuc`. They default to the result's own, and to ``all`` if it has none.
    """
    settings, clock = Settings(time_limit=time_limit, threads=threads, scheduler=scheduler), Clock(time_limit)
    whole_schedule(result := as_result(result))
    before, earlier = result.problem.inputs, result.security or {}
    asked = "all" if contingencies is None and before.contingencies is None else contingencies
    inputs = with_security(before, asked, response_minutes, emergency_band, Ignored(ignore))
    inputs = replace(inputs, free_response=False)
    # Without these two, no sweep or rolling horizon takes it for the answer to its own question.
    details = {name: value for name, value in result.details.items() if name not in ("fingerprint", "time_limit")}
    changed = replace(_under(result, inputs), details=details)
    kept = {
        name: earlier[name]
        for name in ("binding", "easing_cost", "cost_without", "lower_bound_without")
        if name in earlier
    }
    if "cost_without" in earlier and _rules(changed) != _rules(result):  # it was solved for other outages
        changed = replace(changed, lower_bound=earlier["lower_bound_without"], status="feasible", message="")
        kept = {}
    if changed.scenarios:
        return _each_assessed(changed, settings, clock, kept)
    return assess(replace(changed, check=verify_intact(changed)), settings, clock, kept)


def _each_assessed(result: Result, settings: Settings, clock: Clock, kept: dict[str, Any]) -> Result:
    """``kept`` is what still holds of the result's earlier account."""
    parts = []
    for number, each in enumerate(result.each_scenario):
        each = replace(each, problem=result.problem.scenarios[number])
        binding = {"binding": each.security["binding"]} if each.security and kept else {}
        own = clock.share(1 / (len(result.scenarios) - number))
        parts.append(assess(replace(each, check=verify_intact(each)), settings, own, binding))
    if result.status == "insecure":
        result = replace(result, status="feasible", message="")
    return with_accounts(result, parts, kept)


def _rules(result: Result) -> tuple[object, ...]:
    problem = result.problem
    names = problem.security and {(each.name, each.periods) for each in problem.security.outages}
    return names, problem.inputs.response_minutes, problem.inputs.emergency_band, problem.inputs.free_response


def _under(result: Result, inputs: Inputs) -> Result:
    return replace(result, problem=replace(build_problem(inputs), labels=result.problem.labels))


def solved_case(result: Any, period: int, outage: str | None = None) -> Case:
    """One period of a result or result file, counted from 1, as a solved MATPOWER case.

    :param outage: gives the grid after this outage instead, such as ``"branch:7"``, ``"gen:Alta"`` or a label
        of the result's list. For one that is not survived, it is the nearest power flow, and the case's
        ``success`` is 0 instead of 1.
    """
    whole_schedule(result := as_result(result).only_scenario("A solved case"))
    case = solved.solved_case(result, period)
    if outage is None:
        return case
    lost = Outage(_elements(result.problem, str(outage)))
    result = _under(result, replace(result.problem.inputs, contingencies=outage_table([lost], "outage")))
    state, secure = state_after(result, period - 1)
    if state is None:
        place = f"{outage} in hour {result.problem.labels[period - 1]}"
        raise SolverError(f"There is no operating point after {place}: no power flow converges.")
    case = solved.after_outage(case, result.problem, period - 1, state)
    case["success"] = float(secure)
    return case


def _elements(problem: Problem, outage: str) -> tuple[Element, ...]:
    """Those of an outage in the problem's list, by its name or label, or else those that the text names."""
    elements = parse_outage(outage)
    for each in problem.security.outages if problem.security else ():
        if each.elements == elements or (elements is None and each.label == outage):
            return each.elements
    elements = elements or named_outage(outage, Names(problem.inputs.case), "The outage")
    if elements is None:
        raise InputError(f'The outage is "{outage}"; expected a name such as branch:7, or a label of the list.')
    return whole_elements(problem.inputs.case, elements)
