"""Results of pyucopf 0.1, whose files do not name the version that wrote them."""

from dataclasses import replace

from ...data.columns import Bus, BusType
from ...data.inputs import Inputs
from ...data.insecurity import judged
from ...data.profile import columns_of
from ...data.result import Result
from ...data.table import Table


def migrated_inputs(inputs: Inputs) -> Inputs:
    """Inputs that pose, under today's rules, the problem that these posed then."""
    case = inputs.case
    zonal = isinstance(case.get("reserves"), dict) and "zones" in case["reserves"]
    if zonal and inputs.reserves.columns:  # the table took their place
        del case["reserves"]
    has_reserves = bool(inputs.reserves.columns) or zonal
    return replace(
        inputs,
        profile=_areas_in_service(inputs),
        free_response=inputs.contingencies is not None,
        free_reserve=has_reserves,
        unscaled_loads=True,
    )


def _areas_in_service(inputs: Inputs) -> Table:
    """An area's demand was shared out among its isolated buses too, and so that part was left out."""
    bus, profile = inputs.case["bus"], inputs.profile
    for kind, column in (("area_pd", Bus.PD), ("area_qd", Bus.QD)):
        for area, name in columns_of(profile, kind).items():
            inside = bus[bus[:, Bus.BUS_AREA] == area]
            share = inside[inside[:, Bus.BUS_TYPE] != BusType.NONE, column].sum() / inside[:, column].sum()
            profile = profile.with_columns({name: share * profile.numbers(name)}) if share != 1 else profile
    return profile


def migrated_result(result: Result) -> Result:
    """An unavoidable outage left the status as it was."""
    return judged(result)
