"""The scheduling problem: the inputs interpreted and validated once."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .inputs import FLOW_LIMITS, Inputs
from .network import Branches, Buses, DcLines, check_bus_table, read_branches, read_buses, read_dclines
from .profile import read_profile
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

    @property
    def periods(self) -> int:
        return len(self.labels)


def build_problem(inputs: Inputs) -> Problem:
    """Interpret the inputs, or raise ``InputError`` at the first thing that makes no sense."""
    if inputs.flow_limit not in FLOW_LIMITS:
        raise InputError(f'The flow limit is "{inputs.flow_limit}"; expected S, P or I.')
    if not 0 <= inputs.load_scale < np.inf:
        raise InputError(f"The load scale is {inputs.load_scale}; expected a factor of 0 or more.")
    case = inputs.case
    name_unmodelled(case)
    check_bus_table(case)
    profile = read_profile(case, inputs.profile, inputs.load_scale)
    buses = read_buses(case, profile)
    return Problem(
        inputs=inputs,
        labels=profile.labels,
        base_mva=float(case["baseMVA"]),
        buses=buses,
        branches=read_branches(case, buses, profile),
        dclines=read_dclines(case, buses, profile),
        units=read_units(case, inputs.units, buses, profile),
    )
