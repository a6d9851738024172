"""A case, or an hour of a result, as a pandapower net."""

from typing import Any

from ..data.result import Result
from ..data.solved_case import solved_case
from ..errors import InputError
from .cases import CaseSource
from .day.inputs import load_inputs
from .pandapower_net.shared import warn
from .pandapower_net.writer import write_net


def to_pandapower(case_or_result: CaseSource | Result, period: int = 1) -> Any:
    """A case, or one period of a result counted from 1, as a net whose ``runpp`` gives our voltages.

    A bus's index is its number less one, and the rows of ``net.bus`` are in the case's order. What pandapower
    has no place for is kept in extra columns and in ``net.pyucopf``, where ``from_pandapower`` finds it.
    """
    if isinstance(case_or_result, Result):
        inputs = load_inputs(solved_case(case_or_result, period))
        if case_or_result.check and not case_or_result.check.ac:
            warn(inputs.case.source, "the result is from the linear model, so an AC power flow will differ.")
    elif period != 1:
        raise InputError(f"The period is {period!r}, but only a result has periods. Solve the case first.")
    else:
        inputs = load_inputs(case_or_result)
    return write_net(inputs)
