"""How the grid stands in one period, when an outage strikes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array
from .dc_grids import DcGrids, DcState, dc_state
from .preventive import excesses_in, settings_in
from .problem import Problem
from .schedule import Schedule

DC_FLOWS = ("pf_mw", "pt_mw", "qf_mvar", "qt_mvar")


@dataclass(frozen=True)
class PreContingency:
    period: int  # from zero
    on: Array  # between 0 and 1 where a commitment is still sought
    pg_mw: Array
    shed_mva: Array  # complex
    stored_mwh: Array  # in each store as the period begins; NaN where that is still open
    settings: Array  # of the controls
    excess: Array  # over each priced limit, which is paid for
    # The next five are no more than where the search for an operating point begins.
    qg_mvar: Array
    vm_pu: Array
    va_deg: Array
    dc_flows: Array  # a row for each of DC_FLOWS
    dc: DcState
    # These two limit the response. Like ``on``, they lie between 0 and 1 where a commitment is still sought.
    starts: Array | float = 0.0  # 1 for a unit in its first period on
    stops: Array | float = 0.0  # 1 for a unit in its last

    @property
    def polar(self) -> tuple[Array, Array]:
        """The voltages to begin from, in p.u. and radians. A dead bus has 1 p.u."""
        return np.where(self.vm_pu > 0, self.vm_pu, 1.0), np.deg2rad(self.va_deg)

    @property
    def voltage(self) -> Array:
        vm, va = self.polar
        return vm * np.exp(1j * va)

    @property
    def whole(self) -> bool:
        return bool(np.isin(self.on, (0, 1)).all())


def pre_contingency_states(problem: Problem, schedule: Schedule) -> list[PreContingency]:
    gen, bus, store = schedule.gen, schedule.bus, problem.storage
    shed = bus.get("shed_mw", 0 * bus["va_deg"]) + 1j * bus.get("shed_mvar", 0.0)
    level = gen.get("energy_mwh", gen["pg_mw"])[store.unit]
    stored = np.c_[np.where(np.isnan(store.initial_mwh), level[:, -1], store.initial_mwh), level[:, :-1]]
    dc_flows = np.array([schedule.dcline[name] for name in DC_FLOWS])
    decided = (
        gen["on"] * 1.0,
        gen["pg_mw"],
        shed,
        stored,
        settings_in(problem, schedule),
        excesses_in(problem, schedule),
    )
    near = gen["qg_mvar"], bus["vm_pu"], bus["va_deg"], dc_flows
    switches, states = _switches(problem, gen["on"] > 0.5), []
    for period in range(problem.periods):
        own: list[Any] = [each[..., period] for each in (*decided, *near)]
        own += [dc_state(schedule, period), *switches[:, :, period]]
        states.append(PreContingency(period, *own))
    return states


def _switches(problem: Problem, on: Array) -> Array:
    """Two tables by unit and period: 1 in each first period on, and 1 in each last one before a stop."""
    if problem.inputs.free_response:
        return np.zeros((2, *on.shape))
    was_on = np.c_[problem.units.initial_state >= 0, on[:, :-1]]
    will_be_on = np.c_[on[:, 1:], on[:, -1]]
    return np.array([on & ~was_on, on & ~will_be_on], dtype=float)


def dc_after(problem: Problem, period: int, outages: Sequence[int] | Array, kept: Array) -> DcGrids:
    """The DC grids with their emergency ratings. Their series have a column for each outage, as ``kept`` has."""
    grids, rules = problem.dc, problem.rules
    stations = grids.stations.in_service[:, [period]] & (rules.left("convdc", outages) > 0)
    branches = grids.branches.in_service[:, [period]] & (rules.left("branchdc", outages) > 0)
    return grids.in_emergency().fed(kept, stations, branches)
