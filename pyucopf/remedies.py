"""Whether moving controls or priced limits would give a schedule to a day that has none."""

import copy
import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from .data.ignored import Ignored
from .data.inputs import Inputs
from .data.problem import Problem
from .data.result import Result
from .engine.settings import Settings
from .errors import InputError
from .io.day.controls import control_table
from .model.scales import typical_price
from .runs import run
from .solvers.clock import Clock

log = logging.getLogger("pyucopf.solve")

OF_THE_NETWORK = ("branch rating", "voltage", "reactive limit", "angle", "network limits")  # kinds of reason
ANY_SCHEDULE = 0.99  # a gap
OVERLOAD_PRICE, VOLTAGE_PRICE = 50.0, 5000.0  # times the typical price
PATIENCE = {"patience": 1, "least_work": 1.0}  # the parameters of a search that gives up soon


class Remedy(NamedTuple):
    flags: str
    changes: dict[str, Any]  # to the inputs


def with_remedies(result: Result, settings: Settings, clock: Clock) -> Result:
    """Solve the day with each remedy until it has a schedule, and say in the message which of them work.

    Outages are left out.
    """
    kinds = [each["kind"] for each in result.details.get("reasons", [])]
    is_for_the_network = any(kind.startswith(OF_THE_NETWORK) for kind in kinds)
    if result.schedule or result.method == "baseline" or clock.interrupted or not is_for_the_network:
        return result
    remedies = list(_remedies(result.problem, settings.method == "dc"))
    found = dict[str, bool]()
    for remedy in remedies:
        if not clock.expired:
            found[remedy.flags] = _works(result.problem.inputs, remedy, settings, clock)
    if len(remedies) > 1 and not any(found.values()) and not clock.expired:
        changes = {name: value for each in remedies for name, value in each.changes.items()}
        together = Remedy(f"{' and '.join(each.flags for each in remedies)} together", changes)
        found[together.flags] = _works(result.problem.inputs, together, settings, clock)
    working = [flags for flags, works in found.items() if works]
    if not (sentence := _sentence(working, [each.flags for each in remedies], clock.expired, result.problem)):
        return result
    details = result.details | {"remedies": working}
    return replace(result, message=f"{result.message}\n{sentence}", details=details, seconds=clock.elapsed_s)


def _remedies(problem: Problem, is_linear: bool) -> Iterator[Remedy]:
    inputs, price = problem.inputs, typical_price(problem)
    case = copy.deepcopy(inputs.case)
    every = control_table(case, ["all"], inputs.profile, Ignored(inputs.ignored))
    kinds = [kind for kind in every.texts("kind") if kind == "shift" or not is_linear]
    if len(kinds) > sum(kind == "shift" or not is_linear for kind in problem.controls.kind):
        yield Remedy("--controls all", {"case": case, "controls": every})
    if inputs.overload_price is None and (problem.branches.rate_mva < float("inf")).any():
        yield Remedy("--overload-price", {"overload_price": OVERLOAD_PRICE * price})
    if inputs.voltage_price is None and not is_linear:
        yield Remedy("--voltage-price", {"voltage_price": VOLTAGE_PRICE * price})


def _works(inputs: Inputs, remedy: Remedy, settings: Settings, clock: Clock) -> bool:
    log.info("The day has no schedule. Trying it with %s.", remedy.flags)
    quick = replace(settings, gap=ANY_SCHEDULE, parameters=PATIENCE)
    try:
        changed = replace(inputs, **remedy.changes, contingencies=None)
        return run(changed, replace(quick, checkpoint=None), clock.share(1.0)).schedule is not None
    except InputError:  # such as a range of the case's own that makes no sense
        return False


def _sentence(working: list[str], every: list[str], is_late: bool, problem: Problem) -> str:
    if working:
        grid = "The intact grid" if problem.security else "The day"
        return f"{grid} has a schedule with {', or with '.join(working)}."
    if not every:
        return ""
    if is_late:
        return f"No time was left to see whether {' or '.join(every)} would give a schedule."
    return f"No schedule was found with {' or '.join(every)} either."
