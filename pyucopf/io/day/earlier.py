"""What a run takes from an earlier result: its commitment, a start for the search, or the state that it leaves."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.inputs import Inputs, Start
from ...data.past import after_periods
from ...data.result import Result
from ...data.table import Table
from ...errors import InputError
from ..results.result_file import load_result
from ..tables.cells import parse_cell
from ..tables.joins import at_the_periods, periods_before


def with_commitment(profiles: list[Table], period_hours: float, commitment: Any, is_fast: Array) -> list[Table]:
    """As columns ``commit:GEN`` of each scenario. A result is joined by its times, and leaves the fast units free.

    In an array, NaN leaves a unit to the profile.
    """
    shape = len(is_fast), max(len(profiles[0]), 1)
    if isinstance(commitment, str | os.PathLike | Result):
        result = _with_a_schedule(commitment, "the commitment", len(is_fast))
        periods = _matching_periods(result, "the commitment", profiles[0], period_hours)
        status = result.gen["on"][:, periods]  # a share, where it differs between the result's scenarios
        commitment = np.where(is_fast[:, None] | ~np.isin(status, (0, 1)), np.nan, status)
    try:
        on = np.array(commitment, dtype=float)
    except (TypeError, ValueError):
        on = np.zeros(0)
    if on.shape != shape or not np.isin(on[~np.isnan(on)], (0, 1)).all():
        raise InputError("The commitment needs a 1, a 0 or NaN for each of {} units in {} periods.".format(*shape))
    return [_with_statuses(each, on) for each in profiles]


def _with_statuses(profile: Table, on: Array) -> Table:
    columns = {}
    for row, values in enumerate(on, 1):
        stated = profile.numbers(f"commit:{row}") if profile.columns else np.nan
        columns[f"commit:{row}"] = np.where(np.isnan(values), stated, values)
    return profile.with_columns(columns)


def start_from(source: Any, profile: Table, period_hours: float, units: int) -> Start:
    """It is joined by its times. Failing that, one with as many periods counts period by period."""
    result = _with_a_schedule(source, "the start", units)
    try:
        periods = _matching_periods(result, "the start", profile, period_hours)
    except InputError:
        periods = np.arange(result.problem.periods)
    if len(periods) != max(len(profile), 1):
        cause = f"its {len(periods)} periods are neither at the times of the profile's, nor as many"
        raise InputError(f"the start: {cause}.")
    voltage = result.bus["vm_pu"] * np.exp(1j * np.deg2rad(result.bus["va_deg"]))
    voltage = voltage[:0] if result.details.get("relaxation", "soc") == "soc" else voltage
    return Start(*(each[:, periods] for each in (result.gen["on"].round(), result.gen["pg_mw"], voltage)))


def following(inputs: Inputs, source: Any) -> Inputs:
    """From the state in which a result is when the profile begins. Without time stamps, that is its end."""
    result = _with_a_schedule(source, "--after", len(inputs.case["gen"])).only_scenario("--after")
    assert result.schedule
    earlier = result.problem
    for table in ("bus", "branch", "dcline"):
        _require_as_many(result, "--after", table, len(inputs.case.table(table)))
    over = periods_before(
        _times(result, "--after"), earlier.inputs.period_hours, inputs.profile, inputs.period_hours
    )
    inputs = after_periods(inputs, earlier, result.schedule, over)
    note = f"the initial state is that of an earlier result after its period {earlier.labels[over - 1]}"
    return replace(inputs, assumed=(*inputs.assumed, note))


def _with_a_schedule(source: Any, name: str, units: int) -> Result:
    result = load_result(source) if isinstance(source, str | os.PathLike) else source
    if not isinstance(result, Result):
        raise InputError(f"{name}: found a {type(result).__name__}; expected a result or its file.")
    if result.schedule is None:
        raise InputError(f"{name}: the result has no schedule, as its status is {result.status}.")
    _require_as_many(result, name, "gen", units)
    return result


def _require_as_many(result: Result, name: str, table: str, count: int) -> None:
    if (own := len(result.problem.inputs.case.table(table))) != count:
        raise InputError(f"{name}: the result's {table} table has {own} rows, and this run's has {count}.")


def _times(result: Result, name: str) -> Table:
    """A table of a result's periods, with their labels if its profile had any."""
    profile = result.problem.inputs.profile
    hours = {"hour": list(map(parse_cell, result.problem.labels))} if profile.find("hour") else {}
    return Table(hours, name, headers=profile.headers).with_columns({"period": range(result.problem.periods)})


def _matching_periods(result: Result, name: str, profile: Table, period_hours: float) -> Array:
    """For each period of the profile, the result's in which it lies."""
    met = at_the_periods(_times(result, name), result.problem.inputs.period_hours, profile, period_hours)
    return met.numbers("period").astype(int)
