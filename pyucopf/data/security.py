"""What each outage takes away, and the limits that hold after one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..errors import InputError
from .arrays import Array
from .case import FORMER_BRANCH, HELD_VOLTAGE, Case
from .columns import Branch, Gen
from .graph import sums_by
from .inputs import Inputs
from .names import net_elements
from .network import UNLIMITED_MVA, Branches, Buses, require_numbers
from .outages import AT_A_BUS, LISTS, LOSABLE, POLES, Outage, element_row, every_outage, listed_outages
from .sections import Joins
from .units import Units

NO_OUTAGE = -1  # in place of an outage's number: the intact grid, under the limits that hold after one
CIRCUITS = "branch_circuits"  # the field with the number of like circuits that each branch stands for
EMERGENCY_VOLTAGE = "bus_emergency_voltage"  # by bus, the least and the most p.u. after an outage, or 0


@dataclass(frozen=True)
class Security:
    outages: tuple[Outage, ...]
    applies: Array  # marks the periods in which each outage counts
    shares: dict[str, sp.csr_array]  # of each row that each outage takes away, by table and for loads and shunts
    self_sufficient: Array  # marks, by bus and period, the synchronous areas that must go on by themselves
    rate_mva: Array  # series: infinite where unlimited
    band_pu: float
    stated_band_pu: Array  # two rows, least and most, by bus: what replaces the widened band, or NaN
    holders: sp.csr_array  # marks, for each bus, the units that keep it within its usual band while one is left
    rise_mw: Array  # by how much each unit can respond
    fall_mw: Array
    no_ramp_data: Array  # marks the units that lack a ramp up or down

    def left(self, table: str, outages: Sequence[int] | Array) -> Array:
        """The share of each row that is left, with a column for each of these outages."""
        shares, left = self.shares[table], np.ones((self.shares[table].shape[1], len(outages)))
        for column, outage in enumerate(outages if shares.nnz else ()):
            if outage != NO_OUTAGE:
                own = slice(*shares.indptr[outage : outage + 2])
                left[shares.indices[own], column] -= shares.data[own]
        return left

    def ever_lost(self, table: str) -> Array:
        """Marks the rows that some outage touches."""
        return np.bincount(self.shares[table].indices, minlength=self.shares[table].shape[1]) > 0

    @cached_property
    def loses_a_pole(self) -> Array:
        """Marks the outages."""
        return np.array([any(kind in POLES for kind, _ in each.elements) for each in self.outages])

    def held_buses(self, outages: Sequence[int] | Array) -> Array:
        """Marks the buses that keep their usual voltage band, with a column for each of these outages."""
        return self.holders @ self.left("gen", outages) > 0


def read_security(inputs: Inputs, buses: Buses, branches: Branches, joins: Joins, units: Units) -> Security | None:
    case, given, periods = inputs.case, inputs.contingencies, units.available.shape[1]
    if not 0 <= inputs.response_minutes < np.inf:
        raise InputError(f"The response time is {inputs.response_minutes:g}; expected 0 or more minutes.")
    if not 0 <= inputs.emergency_band < np.inf:
        raise InputError(f"The emergency band is {inputs.emergency_band:g}; expected 0 or more p.u.")
    if given is None:
        return None
    if inputs.emergency_band >= 1:
        raise InputError(f"The emergency band is {inputs.emergency_band:g}; expected p.u., as in 0.05 for 5 %.")
    used = {"gen": units.available} | {table: joins.in_service[joins.tables == table] for table in joins.sizes}
    if isinstance(given, str):
        outages = tuple(every_outage(case, {table: np.asarray(used[table].any(axis=1)) for table in LISTS[given]}))
    else:
        outages = tuple(listed_outages(case, given, periods))
    if not outages:
        raise InputError(f"{case.source}: the list of contingencies holds nothing that is in service.")
    shares = _shares(case, outages, joins, units)
    if (total := shares["bus"] @ (buses.in_service * 1.0) == buses.in_service.sum()).any():
        raise InputError(f"{case.source}: the outage {outages[total.argmax()].name} leaves no bus at all.")
    applies = np.ones((len(outages), periods), dtype=bool)
    for own, outage in zip(applies, outages, strict=True):
        if outage.periods is not None:
            own[:] = np.isin(np.arange(periods) + 1, outage.periods)
    require_numbers(case, "branch", [], [Branch.RATE_C])
    require_numbers(case, "gen", [], [Gen.RAMP_10])
    stated_band_pu = _by_bus(case, EMERGENCY_VOLTAGE, 2).T
    rise_mw, fall_mw = _response_mw(inputs, buses, units)
    return Security(
        outages=outages,
        applies=applies,
        shares=shares,
        self_sufficient=_self_sufficient(buses, joins, units) & (not inputs.free_response),
        rate_mva=_emergency_rate_mva(case, branches),
        band_pu=inputs.emergency_band,
        stated_band_pu=np.where(stated_band_pu > 0, stated_band_pu, np.nan),
        holders=_holders(case, units),
        rise_mw=rise_mw,
        fall_mw=fall_mw,
        no_ramp_data=np.isnan(units.known_ramp_mw).any(axis=0) & (case.table("gen")[:, Gen.RAMP_10] <= 0),
    )


def _emergency_rate_mva(case: Case, branches: Branches) -> Array:
    """RATE_C, or else the usual rating. Where a profile changes RATE_A, RATE_C changes in proportion."""
    rate_a, rate_c = case.table("branch")[:, [Branch.RATE_A, Branch.RATE_C]].T[:, :, None]
    is_rated = (rate_a > 0) & (rate_a < UNLIMITED_MVA)
    factor = np.divide(branches.rate_mva, rate_a, where=is_rated, out=np.ones(branches.rate_mva.shape))
    stated = np.where((rate_c > 0) & (rate_c < UNLIMITED_MVA), rate_c, np.inf) * factor
    return np.where(rate_c > 0, stated, branches.rate_mva)


def _shares(case: Case, outages: Sequence[Outage], joins: Joins, units: Units) -> dict[str, sp.csr_array]:
    """One circuit of a branch fails at a time. A branch that was converted stands for its DC lines.

    A busbar takes with it all that is connected there.
    """
    count, former = len(case.table("branch")), np.ravel(case.get(FORMER_BRANCH, ()))
    circuits = np.ravel(case.get(CIRCUITS, np.ones(count)))
    if len(circuits) != count or circuits.dtype.kind not in "iuf" or not (circuits >= 1).all():
        raise InputError(f"{case.source}: {CIRCUITS} needs a number from 1 for each of the {count} branches.")
    ends = {table: joins.ends[:, joins.tables == table] for table in joins.sizes} | {"gen": units.bus[None]}
    entries: dict[str, list[tuple[int, int, float]]] = {table: [] for table in (*LOSABLE, *AT_A_BUS)}
    for number, outage in enumerate(outages):
        for element in outage.elements:
            kind, row = element[0], element_row(case, element)
            assert row is not None
            share = 0.5 if kind in POLES else 1 / circuits[row] if kind == "branch" else 1.0
            entries[POLES.get(kind, kind)].append((number, row, share))
            if kind == "branch":
                entries["dcline"] += [(number, line, 1.0) for line in np.flatnonzero(former == row + 1).tolist()]
            for table in LOSABLE if kind == "bus" else ():
                entries[table] += [
                    (number, each, 1.0) for each in np.flatnonzero((ends[table] == row).any(axis=0)).tolist()
                ]
    shares = {}
    for table, own in entries.items():
        numbers, rows, values = np.reshape(own, (-1, 3)).T
        shape = len(outages), len(case.table("bus" if table in AT_A_BUS else table))
        shares[table] = sp.csr_array((values, (numbers.astype(int), rows.astype(int))), shape)
        shares[table].data[shares[table].data > 1 - 1e-9] = 1.0
    return shares


def _self_sufficient(buses: Buses, joins: Joins, units: Units) -> Array:
    """The areas that DC alone joins to others, and whose load lies within what their own units can give."""
    marks = np.zeros(buses.pd_mw.shape, dtype=bool)
    for period in range(buses.pd_mw.shape[-1]) if joins.in_service[joins.tables != "branch"].any() else ():
        area, section = joins.areas(period), joins.sections(period)
        at_buses, at_units = sums_by(area, area.max() + 1), sums_by(area[units.bus], area.max() + 1)
        need_mw = at_buses @ (buses.pd_mw + buses.impedance_load_mw)[:, period]
        most_mw = at_units @ np.where(units.available, units.pmax_mw.clip(min=0), 0.0)[:, period]
        least_mw = at_units @ np.where(units.available & units.must_run, units.pmin_mw, 0.0)[:, period]
        has_others = np.bincount(area)[area] < np.bincount(section)[section]
        marks[:, period] = has_others & ((need_mw > 0) & (least_mw <= need_mw) & (need_mw <= most_mw))[area]
    return marks


def _by_bus(case: Case, field: str, columns: int) -> Array:
    """A field with a row for each bus. A missing one holds zeros."""
    shape = len(case["bus"]), columns
    values = np.asarray(case.get(field, np.zeros(shape)))
    if values.size != np.prod(shape) or values.dtype.kind not in "biuf" or not (values >= 0).all():
        raise InputError(f"{case.source}: {field} needs {shape[0]} by {columns} numbers of 0 or more.")
    return values.reshape(shape)


def _holders(case: Case, units: Units) -> sp.csr_array:
    """In a net, a static generator, a load or a store at a bus does nothing to hold its voltage."""
    held = _by_bus(case, HELD_VOLTAGE, 1)[:, 0] > 0
    regulates = np.isin([kind for kind, _ in net_elements(case, "gen")], ("gen", "ext_grid", "xward"))
    rows = np.flatnonzero(held[units.bus] & units.usable & regulates)
    return sp.csr_array((np.ones(len(rows)), (units.bus[rows], rows)), (len(held), len(units.bus)))


def _response_mw(inputs: Inputs, buses: Buses, units: Units) -> Array:
    """How far each unit can rise and fall after an outage, in two rows.

    With no ramp data, or no time, only a unit at a reference bus moves. A load moves only by a finite ramp.
    """
    minutes, ramp_10 = inputs.response_minutes, inputs.case.table("gen")[:, Gen.RAMP_10]
    per_hour, is_load = units.known_ramp_mw, units.is_load
    if inputs.free_response:
        per_hour = np.array([units.ramp_up_mw, units.ramp_down_mw]) / inputs.period_hours
        is_load = is_load & (units.pmax_mw.max(axis=1) <= 0)
    per_minute = np.where(ramp_10 > 0, ramp_10 / 10, per_hour / 60)
    by_ramp = per_minute * (minutes or np.nan)
    response = np.where(np.isnan(by_ramp), np.where(buses.is_reference[units.bus], np.inf, 0.0), by_ramp)
    return np.minimum(np.where(is_load & np.isinf(response), 0.0, response), units.most_response_mw)
