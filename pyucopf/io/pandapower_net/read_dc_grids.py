"""A net's ``bus_dc``, ``line_dc``, ``load_dc`` and ``vsc`` as the tables of DC grids.

A ``vsc`` is a lossless converter between its AC impedance and its DC resistance. So it becomes a station with a
reactor alone, at a DC bus of its own, which a DC branch joins to its ``bus_dc``.
"""

from enum import IntEnum
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import BranchDc, Bus, BusDc, ConvDc
from .read_network import Network
from .shared import NO_VMAX_PU, NO_VMIN_PU, assume, column, fill_voltage_limits, flag, names

DC_ELEMENTS = ("vsc", "line_dc", "load_dc")


def read_dc_grids(net: Any, network: Network, case: Case) -> dict[str, Any]:
    """Fields for the case. A DC bus's number is its index plus one."""
    if not any(flag(net[table], "in_service").any() for table in DC_ELEMENTS if table in net):
        return {}
    buses, lines, vsc = net.bus_dc, net.line_dc, net.vsc
    at, inner = buses.index.get_indexer(vsc.bus_dc), buses.index.max() + 2 + np.arange(len(vsc))
    start, end = (buses.index.get_indexer(lines[side]) for side in ("from_bus_dc", "to_bus_dc"))
    number, kv, live = buses.index.to_numpy() + 1, column(buses, "vn_kv"), flag(buses, "in_service")
    stations_on, parallel = flag(vsc, "in_service") & live[at], column(lines, "parallel", 1.0)
    vmin, vmax = _bands(case, buses, vsc[stations_on], at[stations_on])
    busdc = {"busdc_i": np.r_[number, inner], "grid": 1, "Vdc": 1, "basekVdc": np.r_[kv, kv[at]]}
    busdc |= {"Vdcmin": np.r_[vmin, 0 * inner + NO_VMIN_PU], "Vdcmax": np.r_[vmax, 0 * inner + NO_VMAX_PU]}
    busdc["Pdc"] = np.r_[_loads_mw(net) * live, 0 * inner]
    ohm = np.r_[column(lines, "r_ohm_per_km") * column(lines, "length_km") / parallel, column(vsc, "r_dc_ohm")]
    rate_mw = column(lines, "max_loading_percent") / 100 * column(lines, "max_i_ka") * column(lines, "df", 1.0)
    branchdc = {
        "fbusdc": np.r_[number[start], inner],
        "tbusdc": number[np.r_[end, at]],
        "r": ohm * net.sn_mva / kv[np.r_[start, at]] ** 2,
        "rateA": np.r_[np.where(rate_mw > 0, rate_mw * parallel * kv[start], np.inf), np.full(len(vsc), np.inf)],
        "status": np.r_[flag(lines, "in_service") & live[start] & live[end], stations_on],
    }
    insides = [f"inside vsc {index}" for index in vsc.index]
    return {
        "dcpol": 1.0,
        "branchdc_limit": "I",
        "busdc": _table(BusDc, busdc),
        "convdc": _table(ConvDc, _stations(net, network) | {"busdc_i": inner, "status": stations_on}),
        "branchdc": _table(BranchDc, branchdc),
        "busdc_name": names(buses) + insides,
        "convdc_name": names(vsc),
        "branchdc_name": names(lines) + insides,
    }


def _table(columns: type[IntEnum], given: dict[str, Any]) -> Array:
    return np.column_stack(np.broadcast_arrays(*(given.get(name, 0) for name in columns.__members__))) * 1.0


def _bands(case: Case, buses: Any, vsc: Any, at: Array) -> Array:
    """The least and the most p.u. A bus with no limits stays where a converter holds it, as a slack does."""
    limits = np.array([column(buses, "min_vm_pu", NO_VMIN_PU), column(buses, "max_vm_pu", NO_VMAX_PU)])
    unlimited = (limits[0] <= NO_VMIN_PU) & (limits[1] >= NO_VMAX_PU)
    holds = (vsc.control_mode_dc == "vm_pu").to_numpy() & unlimited[at]
    limits[:, at[holds]] = column(vsc, "control_value_dc")[holds]
    assume(case, "bus_dc", buses.index[at[holds]], "with no limits, the voltage stays where a converter holds it")
    fill_voltage_limits(case, "bus_dc", limits, buses.index, np.arange(len(buses)))
    return limits


def _loads_mw(net: Any) -> Array:
    if "load_dc" not in net:
        return np.zeros(len(net.bus_dc))
    loads = net.load_dc
    mw = column(loads, "p_dc_mw") * column(loads, "scaling", 1.0) * flag(loads, "in_service")
    return np.bincount(net.bus_dc.index.get_indexer(loads.bus_dc), mw, len(net.bus_dc))


def _stations(net: Any, network: Network) -> dict[str, Any]:
    """A ``vsc`` has no rating, so its current is limited to what its impedance could carry at all."""
    vsc, bus = net.vsc, network.bus[network.rows(net.vsc.bus)]
    z_pu = (column(vsc, "r_ohm") + 1j * column(vsc, "x_ohm")) * net.sn_mva / bus[:, Bus.BASE_KV] ** 2
    by_power, by_q = (vsc.control_mode_dc == "p_mw").to_numpy(), (vsc.control_mode_ac == "q_mvar").to_numpy()
    ac_value, dc_value = column(vsc, "control_value_ac"), column(vsc, "control_value_dc")
    place = {"busac_i": bus[:, Bus.BUS_I], "basekVac": bus[:, Bus.BASE_KV]}
    parts = {"tm": 1, "reactor": 1, "rc": z_pu.real, "xc": z_pu.imag}
    limits = {"Vmmin": NO_VMIN_PU, "Vmmax": NO_VMAX_PU, "Imax": 2 * NO_VMAX_PU / np.abs(z_pu).clip(min=1e-6)}
    limits |= {"Pacmax": np.inf, "Pacmin": -np.inf, "Qacmax": np.inf, "Qacmin": -np.inf}
    modes = {"type_dc": 2 - by_power, "Pdcset": dc_value * by_power, "Vdcset": np.where(by_power, 1.0, dc_value)}
    modes |= {"type_ac": 2 - by_q, "Q_g": -ac_value * by_q, "Vtar": np.where(by_q, 1.0, ac_value)}
    return place | parts | limits | modes
