"""How the grid stands in one period, when an outage strikes, and what the outage cuts off."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .arrays import Array
from .problem import Problem
from .schedule import Schedule
from .sections import sections

DC_FLOWS = ("pf_mw", "pt_mw", "qf_mvar", "qt_mvar")


@dataclass(frozen=True)
class Standing:
    period: int  # from zero
    on: Array  # between 0 and 1 where a commitment is still sought
    pg_mw: Array
    shed_mva: Array  # complex
    stored_mwh: Array  # in each store as the period begins; NaN where that is still open
    # The rest is no more than where the search for an operating point begins.
    qg_mvar: Array
    vm_pu: Array
    va_deg: Array
    dc_flows: Array  # a row for each of DC_FLOWS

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


def standings_of(problem: Problem, schedule: Schedule) -> list[Standing]:
    gen, bus, store = schedule.gen, schedule.bus, problem.storage
    shed = bus.get("shed_mw", 0 * bus["va_deg"]) + 1j * bus.get("shed_mvar", 0.0)
    level = gen.get("energy_mwh", gen["pg_mw"])[store.unit]
    stored = np.c_[np.where(np.isnan(store.initial_mwh), level[:, -1], store.initial_mwh), level[:, :-1]]
    dc_flows = np.array([schedule.dcline[name] for name in DC_FLOWS])
    series = gen["on"] * 1.0, gen["pg_mw"], shed, stored, gen["qg_mvar"], bus["vm_pu"], bus["va_deg"], dc_flows
    return [Standing(period, *(each[..., period] for each in series)) for period in range(problem.periods)]


def kept_buses(problem: Problem, period: int, outages: Sequence[int] | Array) -> Array:
    """Marks the buses that stay alive, with a column for each outage.

    Of each section, that is the part with the most buses. A tie goes to a reference bus, then to the first bus.
    """
    buses, count, rules = problem.buses, len(problem.buses.number), problem.rules
    edges = []
    for table, lines in (("branch", problem.branches), ("dcline", problem.dclines)):
        row, column = np.nonzero(lines.in_service[:, [period]] & (rules.left(table, outages) > 0))
        edges.append(np.stack([lines.from_bus[row], lines.to_bus[row]]) + count * column)
    ends, size = np.hstack(edges), count * len(outages)
    part = connected_components(sp.coo_array((np.ones(ends.shape[1]), tuple(ends)), (size, size)), False)[1]
    weight = np.bincount(part, np.tile(1 + buses.is_reference / (count + 1), len(outages)))
    part, kept = part.reshape(-1, count), np.zeros((len(outages), count), dtype=bool)
    section = sections(count, problem.branches, problem.dclines, period)
    for each in np.unique(section[buses.energised[:, period]]):
        own = part[:, section == each]
        kept[:, section == each] = own == np.take_along_axis(own, weight[own].argmax(axis=1)[:, None], axis=1)
    return kept.T
