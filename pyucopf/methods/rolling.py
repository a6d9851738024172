"""A long horizon as a chain of windows, each of which starts from where the last one left off."""

import logging
import warnings
from dataclasses import fields, replace
from typing import Any, Protocol

import numpy as np

from ..data.inputs import Inputs
from ..data.problem import Problem, build_problem
from ..data.result import Result
from ..data.schedule import Schedule
from ..engine.settings import Settings
from ..errors import InputWarning
from ..solvers.clock import Clock
from ..verify.check import check_schedule, schedule_cost
from .settlement import settled
from .solve import solve
from .windows import window_end, window_inputs

log = logging.getLogger("pyucopf")

BY_PERIOD = ("restoration", "relaxation_error_mean", "relaxation_error_max", "exact_prices")


class WindowStore(Protocol):
    """Where each window is saved as it ends. Windows are numbered from zero."""

    def load(self, number: int, inputs: Inputs) -> Result | None: ...

    def save(self, number: int, inputs: Inputs, result: Result) -> None: ...


def solve_rolling(problem: Problem, settings: Settings, clock: Clock, store: WindowStore | None) -> Result:
    """The result has no lower bound: each window's bound takes the windows before it as given."""
    method, window = settings.method, settings.window or problem.periods
    starts, lookahead = (
        range(0, problem.periods, window),
        window // 2 if settings.lookahead is None else settings.lookahead,
    )
    schedule, cycle_mwh = None, None
    details: dict[str, Any] = {"windows": []}
    with clock.catching_interrupt(), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the whole problem has given them all
        for number, start in enumerate(starts):
            kept = min(window, problem.periods - start)
            end = window_end(problem, start + kept, lookahead)
            inputs = window_inputs(problem, start, end, schedule.gen if schedule else {}, cycle_mwh)
            result = store.load(number, inputs) if store else None
            if result is None or result.schedule is None:
                result = solve(build_problem(inputs), settings, clock.share(1 / (len(starts) - number)))
                if store and not clock.interrupted:
                    store.save(number, inputs, result)
            summary = {"first_period": start + 1, "periods": kept, "status": result.status, "gap": result.gap}
            details["windows"].append(summary)
            log.info("Window %d of %d: %s.", number + 1, len(starts), result.status)
            if result.schedule is None or (clock.interrupted and start + kept < problem.periods):
                return _unfinished(problem, result, details, start, clock.elapsed_s)
            if not start and len(problem.storage.unit):
                cycle_mwh = result.gen["energy_mwh"][problem.storage.unit, -1]
            schedule = _joined(schedule, result.schedule, kept)
            for name in filter(result.details.get, BY_PERIOD):
                details.setdefault(name, []).extend(result.details[name][:kept])
    assert schedule is not None and result is not None
    details = {
        name: each for name, each in details.items() if name not in BY_PERIOD or len(each) == problem.periods
    }
    cost = schedule_cost(problem, schedule, method != "dc")
    verdict = check_schedule(problem, schedule, cost, ac=method != "dc")
    whole = Result(problem, "feasible", method, result.solver, seconds=clock.elapsed_s, details=details)
    if not verdict.passed and method != "baseline":
        return replace(whole, status="no_schedule", message=f"The windows do not join up: {verdict.failures[0]}.")
    details["first_schedule_seconds"] = clock.elapsed_s  # only now is there one for the whole horizon
    gaps = [each["gap"] for each in details["windows"]]
    worst = "" if None in gaps else f" The largest gap of a window is {max(gaps):.3%}."
    message = f"Solved in {len(starts)} windows, so there is no bound for the whole horizon.{worst}"
    return settled(replace(whole, schedule=schedule, cost=cost, check=verdict, message=message))


def _joined(before: Schedule | None, window: Schedule, kept: int) -> Schedule:
    tables = {}
    for table in fields(Schedule):
        new = {name: values[:, :kept] for name, values in getattr(window, table.name).items()}
        old = getattr(before, table.name) if before else None
        tables[table.name] = new if old is None else {name: np.hstack([old[name], new[name]]) for name in new}
    return Schedule(**tables)


def _unfinished(problem: Problem, last: Result, details: dict[str, Any], start: int, seconds: float) -> Result:
    """A later window may fail through what earlier ones chose, so only the first can prove anything."""
    proved = last.status == "infeasible" and not start and not len(problem.storage.unit)
    reasons = [each | {"period": each["period"] + start} for each in last.details.get("reasons", [])]
    what = "was interrupted" if last.schedule else "has no schedule"
    hint = " A longer look-ahead may avoid this." if last.status == "infeasible" and not proved else ""
    message = f"The window from hour {problem.labels[start]} {what}.{hint}\n{last.message}".strip()
    details = {"windows": details["windows"], "reasons": reasons}
    status = "infeasible" if proved else "no_schedule"
    return Result(problem, status, last.method, last.solver, seconds=seconds, message=message, details=details)
