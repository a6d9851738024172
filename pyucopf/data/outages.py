"""The outages that a schedule must survive, and the limits that hold after one."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..errors import InputError
from .arrays import Array
from .case import FORMER_BRANCH, HELD_VOLTAGE, Case, is_from_net
from .columns import Branch, Gen
from .inputs import Inputs
from .names import net_elements
from .network import UNLIMITED_MVA, Branches, Buses, require_numbers
from .sections import Joins
from .table import Table
from .units import Units

LOSABLE = ("branch", "gen", "dcline", "convdc", "branchdc")
LISTS = {"branches": ("branch",), "units": ("gen",), "all": LOSABLE}
CIRCUITS = "branch_circuits"  # the field with the number of like circuits that each branch stands for
EMERGENCY_VOLTAGE = (
    "bus_emergency_voltage"  # by bus, the least and the most p.u. after an outage, or 0 for neither
)

Element = tuple[str, int]  # a table, and a row from zero


class Outage(NamedTuple):
    elements: tuple[Element, ...]
    label: str = ""  # what the user's table calls it

    @property
    def name(self) -> str:
        return "+".join(f"{table}:{row + 1}" for table, row in self.elements)


@dataclass(frozen=True)
class Security:
    outages: tuple[Outage, ...]
    shares: dict[str, sp.csr_array]  # for each table, the share of each row that each outage takes away
    rate_mva: Array  # infinite where unlimited
    band_pu: float
    stated_band_pu: Array  # two rows, least and most, by bus: what replaces the widened band, or NaN
    holders: sp.csr_array  # marks, for each bus, the units that keep it within its usual band while one is left
    rise_mw: Array  # by how much each unit can respond
    fall_mw: Array
    no_ramp_data: Array  # marks the units that lack a ramp up or down

    def left(self, table: str, outages: Sequence[int] | Array) -> Array:
        """The share of each row that is left, with a column for each of these outages."""
        shares, left = self.shares[table], np.ones((self.shares[table].shape[1], len(outages)))
        for column, outage in enumerate(outages):
            own = slice(*shares.indptr[outage : outage + 2])
            left[shares.indices[own], column] -= shares.data[own]
        return left

    def held_buses(self, outages: Sequence[int] | Array) -> Array:
        """Marks the buses that keep their usual voltage band, with a column for each of these outages."""
        return self.holders @ self.left("gen", outages) > 0


def fails_any(account: dict[str, Any] | None) -> bool:
    """Whether a result's account of security lists an outage that the schedule does not survive."""
    return bool(account and (account["unavoidable"] or account["unsecured"]))


def parse_outage(text: str) -> tuple[Element, ...] | None:
    """The elements in a name such as ``branch:7`` or ``branch:7+gen:2``."""
    found = [re.fullmatch(r"\s*([a-z]+)\s*:\s*(\d+)\s*", part) for part in text.casefold().split("+")]
    elements = [(each[1], int(each[2]) - 1) for each in found if each and each[1] in LOSABLE]
    return tuple(elements) if len(elements) == len(found) else None


def outage_table(outages: Iterable[Outage], source: str) -> Table:
    """The form in which ``Inputs`` holds a list."""
    rows = [(each.name, each.label or None) for each in outages]
    return Table({"outage": [name for name, _ in rows], "label": [label for _, label in rows]}, source)


def read_security(inputs: Inputs, buses: Buses, branches: Branches, joins: Joins, units: Units) -> Security | None:
    case, given = inputs.case, inputs.contingencies
    for name, value, unit in (
        ("response time", inputs.response_minutes, "minutes"),
        ("emergency band", inputs.emergency_band, "p.u."),
    ):
        if not 0 <= value < np.inf:
            raise InputError(f"The {name} is {value:g}; expected 0 or more {unit}.".replace("..", "."))
    if given is None:
        return None
    if inputs.emergency_band >= 1:
        raise InputError(f"The emergency band is {inputs.emergency_band:g}; expected p.u., as in 0.05 for 5 %.")
    used = {"gen": units.available} | {table: joins.in_service[joins.tables == table] for table in joins.sizes}
    if isinstance(given, str):
        outages = tuple(_every(case, {table: np.asarray(used[table].any(axis=1)) for table in LISTS[given]}))
    else:
        outages = tuple(_listed(case, given))
    if not outages:
        raise InputError(f"{case.source}: the list of contingencies holds nothing that is in service.")
    require_numbers(case, "branch", [], [Branch.RATE_C])
    require_numbers(case, "gen", [], [Gen.RAMP_10])
    rate_c = case.table("branch")[:, Branch.RATE_C]
    rate_mva = np.where(rate_c > 0, np.where(rate_c >= UNLIMITED_MVA, np.inf, rate_c), branches.rate_mva)
    stated_band_pu = _by_bus(case, EMERGENCY_VOLTAGE, 2).T
    rise_mw, fall_mw = _response_mw(inputs, buses, units)
    return Security(
        outages=outages,
        shares=_shares(case, outages),
        rate_mva=rate_mva,
        band_pu=inputs.emergency_band,
        stated_band_pu=np.where(stated_band_pu > 0, stated_band_pu, np.nan),
        holders=_holders(case, units),
        rise_mw=rise_mw,
        fall_mw=fall_mw,
        no_ramp_data=np.isnan(units.known_ramp_mw).any(axis=0) & (case.table("gen")[:, Gen.RAMP_10] <= 0),
    )


def whole_elements(case: Case, elements: Iterable[Element]) -> tuple[Element, ...]:
    """With the other windings of each three-winding transformer of a net, as these fail together."""
    lost = list(elements)
    if not is_from_net(case):
        return tuple(lost)
    parts = net_elements(case, "branch")
    named = {parts[row] for table, row in lost if table == "branch" and 0 <= row < len(parts)}
    others = [("branch", row) for row, part in enumerate(parts) if part in named and ("branch", row) not in lost]
    return tuple(lost + others)


def _every(case: Case, used: dict[str, Array]) -> Iterator[Outage]:
    """In a net, the windings of a transformer fail together. What is inside a ward or a station does not fail."""
    for table, marked in used.items():
        parts, groups = net_elements(case, table), dict[tuple[str, float], list[Element]]()
        for row in np.flatnonzero(marked).tolist():
            if parts[row][0] not in ("xward", "vsc"):
                groups.setdefault(parts[row], []).append((table, row))
        yield from (Outage(tuple(elements)) for elements in groups.values())


def _listed(case: Case, table: Table) -> Iterator[Outage]:
    counts = {name: len(case.table(name)) for name in LOSABLE}
    for line, (text, label) in enumerate(zip(table.texts("outage"), table.texts("label"), strict=True)):
        if (elements := parse_outage(text)) is None:
            expected = ", ".join(f"{name}:ROW" for name in LOSABLE)
            raise InputError(f'{table.where(line)}: the outage is "{text}"; expected one of {expected}.')
        for name, row in elements:
            if not 0 <= row < counts[name]:
                cause = f"{name}:{row + 1} is not in the case, whose {name} table has {counts[name]} rows"
                raise InputError(f"{table.where(line)}: {cause}. Rows count from 1.")
        yield Outage(elements, label)


def _shares(case: Case, outages: Sequence[Outage]) -> dict[str, sp.csr_array]:
    """One circuit of a branch fails at a time. A branch that was converted stands for its DC lines."""
    count, former = len(case.table("branch")), np.ravel(case.get(FORMER_BRANCH, ()))
    circuits = np.ravel(case.get(CIRCUITS, np.ones(count)))
    if len(circuits) != count or circuits.dtype.kind not in "iuf" or not (circuits >= 1).all():
        raise InputError(f"{case.source}: {CIRCUITS} needs a number from 1 for each of the {count} branches.")
    places: dict[str, list[tuple[int, int]]] = {table: [] for table in LOSABLE}
    for number, outage in enumerate(outages):
        for table, row in outage.elements:
            places[table].append((number, row))
            if table == "branch":
                places["dcline"] += [(number, line) for line in np.flatnonzero(former == row + 1).tolist()]
    shares = {}
    for table, pairs in places.items():
        number, rows = np.array(pairs, dtype=int).reshape(-1, 2).T
        share = 1 / circuits[rows] if table == "branch" else np.ones(len(rows))
        shares[table] = sp.csr_array((share, (number, rows)), (len(outages), len(case.table(table))))
        shares[table].data[shares[table].data > 1 - 1e-9] = 1.0
    return shares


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
