"""What follows from a schedule, for tables and plots alike."""

from typing import Any

import numpy as np

from ..calls import verify_result
from ..data.arrays import Array
from ..data.result import Result
from ..data.schedule import Schedule, Verdict
from ..errors import InputError
from ..io.result_file import load_result
from ..studies.measures import losses_mw

FULL_PERCENT = 99.9  # from which a plot marks a line as full


def as_result(result: Any) -> Result:
    """A result as it is, or read from its file."""
    return result if isinstance(result, Result) else load_result(result)


def is_malformed(verdict: Verdict) -> bool:
    return any(failure.kind == "malformed schedule" for failure in verdict.failures)


def whole_schedule(result: Result) -> Schedule:
    """The schedule, or an ``InputError`` if there is none or it lacks values."""
    if result.schedule is None:
        raise InputError(f"The result has no schedule, as its status is {result.status}.")
    if is_malformed(verdict := verify_result(result)):
        raise InputError(f"The result's schedule is damaged: {verdict.failures[0].element}.")
    return result.schedule


def totals(result: Result) -> dict[str, Array]:
    """The whole grid by period. Generation is net of what storage and dispatchable loads take."""
    ac_mw, dc_mw = losses_mw(result)
    return {
        "demand_mw": result.problem.buses.pd_mw.sum(axis=0),
        "shed_mw": result.bus.get("shed_mw", np.zeros((1, result.problem.periods))).sum(axis=0),
        "generation_mw": result.gen["pg_mw"].sum(axis=0),
        "branch_losses_mw": ac_mw,
        "dcline_losses_mw": dc_mw,
        "units_on": result.gen["on"].sum(axis=0),
    }
