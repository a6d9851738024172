"""Results of pyucopf 0.1, whose files do not name the version that wrote them."""

from dataclasses import replace

from ...data.inputs import Inputs
from ...data.insecurity import judged
from ...data.result import Result


def migrated_inputs(inputs: Inputs) -> Inputs:
    """Inputs that pose, under today's rules, the problem that these posed then."""
    case = inputs.case
    zonal = isinstance(case.get("reserves"), dict) and "zones" in case["reserves"]
    if zonal and inputs.reserves.columns:  # the table took their place
        del case["reserves"]
    has_reserves = bool(inputs.reserves.columns) or zonal
    return replace(inputs, free_response=inputs.contingencies is not None, free_reserve=has_reserves)


def migrated_result(result: Result) -> Result:
    """An unavoidable outage left the status as it was."""
    return judged(result)
