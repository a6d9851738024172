"""The bus table, with the loads and the shunts at each bus."""

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, FIXED_GENERATION, IMPEDANCE_LOAD, Case
from ...data.columns import Bus, BusType
from ...data.security import EMERGENCY_VOLTAGE
from .records import Records

_COLUMNS = {
    Bus.GS: ("gl", 0), Bus.BS: ("bl", 0), Bus.BUS_AREA: ("area", 1), Bus.VM: ("vm", 1), Bus.VA: ("va", 0),
    Bus.BASE_KV: ("baskv", 0), Bus.ZONE: ("zone", 1), Bus.VMAX: ("nvhi", 1.1), Bus.VMIN: ("nvlo", 0.9),
}  # fmt: skip


def read_buses(case: Case, records: Records) -> None:
    numbers = records.numbers("ibus")
    records.refuse("ibus", (numbers < 1) | (numbers % 1 != 0), "a whole number from 1")
    is_first = np.isin(np.arange(len(numbers)), np.unique(numbers, return_index=True)[1])
    records.refuse("ibus", ~is_first, "a number that no other bus has")
    case["bus"] = bus = np.zeros((len(records), Bus.VMIN + 1))
    bus[:, Bus.BUS_I], bus[:, Bus.BUS_TYPE] = numbers, records.codes("ide", list(map(int, BusType)), BusType.PQ)
    for column, (name, default) in _COLUMNS.items():
        bus[:, column] = records.numbers(name, default)
    case["bus_name"] = records.texts("name")
    case.origins["bus"] = records.source, records.first_lines
    if not any(records.texts("nvhi")):
        case.note(ASSUMED, "the file has no voltage limits, so they are PSS/E's 0.9 to 1.1 p.u.")
    emergency_pu = np.c_[records.numbers("evlo", 0), records.numbers("evhi", 0)]
    if emergency_pu.any():
        case[EMERGENCY_VOLTAGE] = emergency_pu


def bus_rows(case: Case, records: Records, name: str = "ibus") -> Array:
    """The row of the bus that a field names. A minus sign only marks the end at which a branch is metered."""
    wanted, numbers = np.abs(records.numbers(name)), case["bus"][:, Bus.BUS_I]
    records.refuse(name, ~np.isin(wanted, numbers), "the number of a bus in this file")
    order = np.argsort(numbers)
    return order[np.searchsorted(numbers, wanted, sorter=order)]


def at_buses(case: Case, rows: Array, values: Array) -> Array:
    """The sum at each bus."""
    sums = np.zeros(len(case["bus"]), dtype=values.dtype)
    np.add.at(sums, rows, values)
    return sums


def add_shunts(case: Case, shunt_mva: Array) -> None:
    """G + jB at 1 p.u., by bus."""
    case["bus"][:, [Bus.GS, Bus.BS]] += _in_columns(shunt_mva)


def read_shunts(case: Case, fixed: Records, switched: Records) -> None:
    fixed_mva = np.where(fixed.in_service(), fixed.numbers("gl", 0) + 1j * fixed.numbers("bl", 0), 0)
    add_shunts(case, at_buses(case, bus_rows(case, fixed), fixed_mva))
    switched_mva = np.where(switched.in_service(), 1j * switched.numbers("binit", 0), 0)
    add_shunts(case, at_buses(case, bus_rows(case, switched), switched_mva))


def read_loads(case: Case, loads: Records) -> None:
    """A load of constant current becomes the mix of constant power and constant impedance that has its size and
    its slope at the stored voltage."""
    rows, is_on = bus_rows(case, loads), loads.in_service()

    def mva(active: str, reactive: str) -> Array:
        return np.where(is_on, loads.numbers(active, 0) + 1j * loads.numbers(reactive, 0), 0)

    vm_pu, current_mva = case["bus"][rows, Bus.VM], mva("ip", "iq")
    vm_pu = np.where(vm_pu > 0, vm_pu, 1.0)
    power_mva = mva("pl", "ql") + current_mva * vm_pu / 2
    impedance_mva = mva("yp", "yq").conj() + current_mva / vm_pu / 2  # YQ is negative for an inductive load
    generation_mva = np.where(loads.codes("dgenm", (0, 1), 0) == 1, mva("dgenp", "dgenq"), 0)
    if current_mva.any():
        case.note(ASSUMED, "loads of constant current are half constant power and half constant impedance")
    case["bus"][:, [Bus.PD, Bus.QD]] = _in_columns(at_buses(case, rows, power_mva - generation_mva))
    add_shunts(case, at_buses(case, rows, impedance_mva.conj()))

    is_fixed = is_on & (loads.codes("scale", (0, 1), 1) == 0)
    if is_fixed.any() and np.array_equal(is_fixed, is_on):
        case.note(ASSUMED, "no load has a SCALE of 1, so all of them follow the profile")
        is_fixed[:] = False
    elif is_fixed.any():
        case.note(ASSUMED, "loads with a SCALE of 0 do not follow the profile, and are never shed")
    fields = {
        FIXED_GENERATION: generation_mva - np.where(is_fixed, power_mva, 0),
        IMPEDANCE_LOAD: np.where(is_fixed, 0, impedance_mva),
    }
    case.update({name: _in_columns(at_buses(case, rows, own)) for name, own in fields.items() if own.any()})


def _in_columns(mva: Array) -> Array:
    return np.c_[mva.real, mva.imag] + 0.0
