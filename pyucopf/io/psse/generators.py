"""The gen table."""

from collections import Counter

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, Case
from ...data.columns import Bus, BusType, Gen
from ...data.names import folded, given_texts
from ...errors import InputError
from .buses import bus_rows
from .records import Records

UNSTATED_MW = 9999.0  # what PSS/E puts in place of a limit that is left out
_COLUMNS = {
    Gen.PG: ("pg", 0), Gen.QG: ("qg", 0), Gen.QMAX: ("qt", UNSTATED_MW), Gen.QMIN: ("qb", -UNSTATED_MW),
    Gen.VG: ("vs", 1), Gen.PMAX: ("pt", UNSTATED_MW), Gen.PMIN: ("pb", -UNSTATED_MW),
}  # fmt: skip
_WITHIN_A_POWER_FACTOR, _AT_A_POWER_FACTOR = 2, 3  # values of WMOD
_ROOM = 1e-5  # a share of the reactive power, as the two sides of a capability curve must lie apart


def read_generators(case: Case, records: Records) -> None:
    at = bus_rows(case, records)
    bus = case["bus"][at]
    case["gen"] = gen = np.zeros((len(records), Gen.APF + 1))
    gen[:, Gen.GEN_BUS], gen[:, Gen.GEN_STATUS] = bus[:, Bus.BUS_I], records.in_service()
    gen[:, Gen.MBASE] = records.numbers("mbase", case["baseMVA"])
    for column, (name, default) in _COLUMNS.items():
        gen[:, column] = records.numbers(name, default)
    case["gen_id"] = records.texts("machid", "1")
    case["gen_name"] = _names(case, at)
    case.origins["gen"] = records.source, records.first_lines

    is_on = gen[:, Gen.GEN_STATUS] > 0
    if (is_unstated := gen[:, Gen.PMIN] <= -UNSTATED_MW).any():
        gen[is_unstated, Gen.PMIN] = np.minimum(gen[is_unstated, Gen.PG], 0)
        case.note(ASSUMED, "a PB of -9999 MW or less states no limit, so such a unit does not take in power")
    is_remote = ~np.isin(records.numbers("ireg", 0), 0) & (records.numbers("ireg", 0) != gen[:, Gen.GEN_BUS])
    gen[is_remote, Gen.VG] = bus[is_remote, Bus.VM]
    if (is_remote & is_on).any():
        case.note(ASSUMED, "a unit that holds another bus's voltage has its own bus's stored voltage as VG")
    if (is_on & (bus[:, Bus.BUS_TYPE] == BusType.PQ)).any():
        case.note(ASSUMED, "units at buses of type 1 are in service where their STAT says so")
    _hold_power_factors(gen, records)


def _names(case: Case, at: Array) -> list[str]:
    """The bus's name, or its number if that is blank or not its own, and the machine's identifier."""
    names, numbers = given_texts(case, "bus"), case["bus"][:, Bus.BUS_I]
    count = Counter(map(folded, names))
    is_usable = [bool(name) and count[folded(name)] == 1 and not name.isdecimal() for name in names]
    buses = (names[row] if is_usable[row] else f"{numbers[row]:.0f}" for row in at.tolist())
    return [f"{bus} {machine}" for bus, machine in zip(buses, case["gen_id"], strict=True)]


def _hold_power_factors(gen: Array, records: Records) -> None:
    """The reactive limits of such a machine follow its output, which a capability curve through 0 expresses."""
    mode, factor = records.codes("wmod", range(5), 0), records.numbers("wpf", 1)
    is_held = np.isin(mode, (_WITHIN_A_POWER_FACTOR, _AT_A_POWER_FACTOR))
    records.refuse(
        "wpf", is_held & ((factor == 0) | (np.abs(factor) > 1)), "a power factor, from -1 to 1 but not 0"
    )
    records.refuse(
        "pb", is_held & (gen[:, Gen.PMIN] < 0), "0 or more, as WMOD ties its reactive power to its output"
    )
    rows = np.flatnonzero(is_held)
    pmax_mw, is_exact = gen[rows, Gen.PMAX], mode[rows] == _AT_A_POWER_FACTOR
    mvar = pmax_mw * np.sqrt(1 - factor[rows] ** 2) / factor[rows]
    least = np.where(is_exact, mvar - _ROOM * np.abs(mvar), -np.abs(mvar))
    most = np.where(is_exact, mvar + _ROOM * np.abs(mvar), np.abs(mvar))
    gen[rows, Gen.QMIN], gen[rows, Gen.QMAX] = np.minimum(least, 0) + 0.0, np.maximum(most, 0)
    gen[rows, Gen.PC2] = np.where(mvar != 0, pmax_mw, 0)
    gen[rows, Gen.QC2MIN], gen[rows, Gen.QC2MAX] = least + 0.0, most


class Machines:
    """Finds a unit by its bus and its identifier."""

    def __init__(self, case: Case) -> None:
        self._source, self._rows = case.source, dict[tuple[float, str], list[int]]()
        ids = given_texts(case, "gen", "gen_id")
        for row, bus in enumerate(case.table("gen")[:, Gen.GEN_BUS].tolist()):
            self._rows.setdefault((bus, folded(ids[row]) or "1"), []).append(row)

    def row(self, bus: float, machine: str, place: str) -> int:
        """From zero. In a case without identifiers, only a unit that is alone at its bus has one, which is 1."""
        rows = self._rows.get((bus, folded(machine)), [])
        if len(rows) != 1:
            found = "several units that could be" if rows else "no"
            raise InputError(f'{place}: {self._source} has {found} machine "{machine}" at bus {bus:.10g}.')
        return rows[0]
