"""The statuses of an earlier result, or of an array, as columns of the profile."""

import os
from typing import Any

import numpy as np

from ...data.result import Result
from ...data.table import Table
from ...errors import InputError
from ..results.result_file import load_result
from ..tables.cells import parse_cell
from ..tables.joins import at_the_periods


def with_commitment(profile: Table, period_hours: float, commitment: Any, units: int) -> Table:
    """A result is joined by its times. In an array, NaN leaves a unit to the profile."""
    periods = max(len(profile), 1)
    if isinstance(commitment, str | os.PathLike):
        commitment = load_result(commitment)
    if isinstance(commitment, Result) and commitment.schedule:
        inputs = commitment.problem.inputs
        hours = {"hour": list(map(parse_cell, commitment.problem.labels))} if inputs.profile.find("hour") else {}
        theirs = Table(hours, "the commitment", headers=inputs.profile.headers)
        theirs = theirs.with_columns({"period": range(commitment.problem.periods)})
        met = at_the_periods(theirs, inputs.period_hours, profile, period_hours)
        commitment = commitment.gen["on"][:, met.numbers("period").astype(int)]
    try:
        on = np.array(commitment, dtype=float)
    except (TypeError, ValueError):
        on = np.zeros(0)
    if on.shape != (units, periods) or not np.isin(on[~np.isnan(on)], (0, 1)).all():
        raise InputError(f"The commitment needs a 1, a 0 or NaN for each of {units} units in {periods} periods.")
    columns = {}
    for row, values in enumerate(on, 1):
        stated = profile.numbers(f"on:{row}") if profile.columns else np.nan
        columns[f"on:{row}"] = np.where(np.isnan(values), stated, values)
    return profile.with_columns(columns)
