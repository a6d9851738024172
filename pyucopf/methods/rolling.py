"""A long horizon as a chain of windows, each of which starts from where the last one left off."""

import logging
import warnings
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..data.inputs import Inputs
from ..data.problem import Problem, build_problem
from ..data.result import Result
from ..data.schedule import Schedule
from ..engine.options import Options
from ..errors import InputError, InputWarning
from ..io.fingerprint import fingerprint
from ..io.result_file import load_result, save_result
from ..verify.check import check_schedule, schedule_cost
from .settlement import settled
from .solve import solve
from .windows import window_end, window_inputs

log = logging.getLogger("pyucopf")

BY_PERIOD = ("restoration", "relaxation_error_mean", "relaxation_error_max", "exact_prices")


@dataclass(frozen=True)
class Rolling:
    window: int  # periods that each solve decides
    lookahead: int  # further periods that it sees
    folder: Path | None  # where each window is saved as it ends

    def __post_init__(self) -> None:
        for name, value, least in (("window", self.window, 1), ("look-ahead", self.lookahead, 0)):
            if not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"The {name} is {value}; expected a whole number of periods from {least}.")


def solve_rolling(problem: Problem, method: str, options: Options, rolling: Rolling) -> Result:
    """The result has no lower bound: each window's bound takes the windows before it as given."""
    clock, starts = options.clock, range(0, problem.periods, rolling.window)
    schedule, cycle_mwh = None, None
    details: dict[str, Any] = {"windows": []}
    with clock.catching_interrupt(), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the whole problem has given them all
        for number, start in enumerate(starts):
            kept = min(rolling.window, problem.periods - start)
            end = window_end(problem, start + kept, rolling.lookahead)
            inputs = window_inputs(problem, start, end, schedule.gen if schedule else {}, cycle_mwh)
            file = rolling.folder and rolling.folder / f"window_{number + 1:05}.json"
            result = _solve_window(
                inputs, method, replace(options, clock=clock.share(1 / (len(starts) - number))), file
            )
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
    assert schedule is not None
    cost = schedule_cost(problem, schedule, method != "dc")
    verdict = check_schedule(problem, schedule, cost, ac=method != "dc")
    whole = Result(problem, "feasible", method, result.solver, seconds=clock.elapsed_s, details=details)
    if not verdict.passed and method != "baseline":
        return replace(whole, status="no_schedule", message=f"The windows do not join up: {verdict.failures[0]}.")
    gaps = [window["gap"] for window in details["windows"]]
    worst = "" if None in gaps else f" The largest gap of a window is {max(gaps):.3%}."
    message = f"Solved in {len(starts)} windows, so there is no bound for the whole horizon.{worst}"
    return settled(replace(whole, schedule=schedule, cost=cost, check=verdict, message=message))


def _solve_window(inputs: Inputs, method: str, options: Options, file: Path | None) -> Result:
    key = fingerprint(
        inputs, {"method": method, "solver": options.solver, "relaxation": options.relaxation, "gap": options.gap}
    )
    if file and file.exists():
        try:
            if (stored := load_result(file)).details.get("fingerprint") == key and stored.schedule:
                return stored
            log.warning("%s is not a solution for these inputs, and will be replaced.", file)
        except InputError as error:
            log.warning("%s It will be replaced.", error)
    result = solve(build_problem(inputs), method, options)
    if file and not options.clock.interrupted:
        save_result(file, replace(result, details=result.details | {"fingerprint": key}))
    return result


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
