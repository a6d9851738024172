"""A case, or an hour of a result, as a pandapower net."""

from collections.abc import Iterable
from typing import Any

from ..data.ignored import Ignored
from ..data.inputs import Inputs
from ..data.result import Result
from ..data.security import CIRCUITS
from ..data.solved_case import solved_case
from ..errors import InputError
from .cases import CaseSource, loadcase
from .day.inputs import load_inputs
from .matpower.unmodelled import refuse_unmodelled
from .pandapower_net.writer import drop_what_a_net_lacks, write_net


def to_pandapower(
    case_or_result: CaseSource | Result, period: int = 1, ignore: str | Iterable[str] | None = None
) -> Any:
    """A case, or one period of a result counted from 1, as a net whose ``runpp`` gives our AC voltages.

    A bus's index is its number less one, and the rows of ``net.bus`` are in the case's order. What pandapower
    has no place for is kept in extra columns and in ``net.pyucopf``, where ``from_pandapower`` finds it. Any
    other field that matters is refused by name, unless ``ignore`` names it. A DC grid always is.
    """
    if isinstance(case_or_result, Result):
        case = solved_case(case_or_result.only_scenario("A net"), period)
        drop_what_a_net_lacks(case, Ignored(CIRCUITS))  # an operating point does not depend on them
        return write_net(
            Inputs(case, flow_limit=case["flow_limit"], controls=case_or_result.problem.inputs.controls)
        )
    if period != 1:
        raise InputError(f"The period is {period!r}, but only a result has periods. Solve the case first.")
    ignored, unmodelled = Ignored(ignore), Ignored(ignore)
    case = loadcase(case_or_result, ignored=ignored)
    drop_what_a_net_lacks(case, ignored)
    refuse_unmodelled(case, unmodelled)
    return write_net(load_inputs(case, ignore=unmodelled.names))
