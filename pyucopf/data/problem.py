"""The scheduling problem: the inputs interpreted and validated once."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .inputs import FLOW_LIMITS, Inputs
from .network import Branches, Buses, DcLines, check_bus_table, read_branches, read_buses, read_dclines
from .profile import read_profile
from .reserves import Reserves, offer_columns, read_reserves
from .storage import Storage, read_storage
from .unit_table import SCHEMA, UnitColumns
from .units import Units, read_units
from .unmodelled import name_unmodelled


@dataclass(frozen=True)
class Problem:
    inputs: Inputs
    labels: tuple[str, ...]
    base_mva: float
    buses: Buses
    branches: Branches
    dclines: DcLines
    units: Units
    storage: Storage
    reserves: Reserves

    @property
    def periods(self) -> int:
        return len(self.labels)


def build_problem(inputs: Inputs) -> Problem:
    """Interpret the inputs, or raise ``InputError`` at the first thing that makes no sense."""
    if inputs.flow_limit not in FLOW_LIMITS:
        raise InputError(f'The flow limit is "{inputs.flow_limit}"; expected S, P or I.')
    if not 0 <= inputs.load_scale < np.inf:
        raise InputError(f"The load scale is {inputs.load_scale}; expected a factor of 0 or more.")
    if not 0 < inputs.period_hours < np.inf:
        raise InputError(f"The period is {inputs.period_hours} hours long; expected a positive number.")
    if inputs.shed_price is not None and not 0 <= inputs.shed_price < np.inf:
        raise InputError(f"The price of shed load is {inputs.shed_price}; expected 0 or more dollars per MWh.")
    case, units = inputs.case, len(inputs.case.table("gen"))
    if not units:
        raise InputError(f"{case.source}: the gen table is empty.")
    name_unmodelled(case)
    check_bus_table(case)
    profile = read_profile(case, inputs.profile, inputs.load_scale)
    buses = read_buses(case, profile)
    columns = UnitColumns(inputs.units, units, SCHEMA | offer_columns(case, inputs.reserves))
    return Problem(
        inputs=inputs,
        labels=profile.labels,
        base_mva=float(case["baseMVA"]),
        buses=buses,
        branches=read_branches(case, buses, profile),
        dclines=read_dclines(case, buses, profile),
        units=read_units(case, columns, buses, profile, inputs.period_hours),
        storage=read_storage(inputs.storage, units),
        reserves=read_reserves(case, inputs.reserves, columns, inputs.profile),
    )
