"""A case's buses, demand, shunts and branches as elements of a net."""

import json
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import FIXED_GENERATION, IMPEDANCE_LOAD, Case
from ...data.columns import Branch, Bus, BusType
from ...data.coordinates import given_coordinates
from ...data.names import given_texts
from ...data.network import UNLIMITED_MVA
from ...data.security import EMERGENCY_VOLTAGE
from ...data.solved_case import live_ends
from .shared import EXTRA_BRANCH

_LARGEST_INDEX = 10**7  # pandapower allocates arrays as long as the largest bus index


def row_names(case: Case, table: str, rows: Array) -> list[str | None]:
    given = given_texts(case, table)
    return [given[row] or None for row in rows]


def add_extras(table: Any, rows: Array, values: Array, extras: dict[Any, float]) -> None:
    """Note each element's row in the case, and the columns that say more than their default."""
    table["case_row"] = rows + 1
    for extra, default in extras.items():
        if (values[rows, extra] != default).any():
            table[extra.name] = values[rows, extra]


def keeps_bus_numbers(case: Case) -> bool:
    number = case["bus"][:, Bus.BUS_I]
    return bool(number.min() >= 1 and number.max() <= _LARGEST_INDEX)


def write_buses(net: Any, case: Case) -> None:
    import pandapower as pp

    bus, rows = case["bus"], np.arange(len(case["bus"]))
    index = bus[:, Bus.BUS_I].astype(int) - 1 if keeps_bus_numbers(case) else rows
    vn_kv = np.where(bus[:, Bus.BASE_KV] > 0, bus[:, Bus.BASE_KV], 1.0)
    pp.create_buses(net, len(bus), vn_kv, index=index, name=row_names(case, "bus", rows))
    if not np.isnan(places := given_coordinates(case)).all():
        points = ({"coordinates": each, "type": "Point"} for each in places.tolist())
        net.bus["geo"] = [None if np.isnan(each["coordinates"]).any() else json.dumps(each) for each in points]
    net.bus["in_service"] = bus[:, Bus.BUS_TYPE] != BusType.NONE
    net.bus[["min_vm_pu", "max_vm_pu", "BUS_AREA", "ZONE"]] = bus[:, [Bus.VMIN, Bus.VMAX, Bus.BUS_AREA, Bus.ZONE]]
    if EMERGENCY_VOLTAGE in case:
        limits = case[EMERGENCY_VOLTAGE]
        net.bus[["min_vm_nminus1_pu", "max_vm_nminus1_pu"]] = np.where(limits > 0, limits, np.nan)


def write_demand(net: Any, case: Case) -> None:
    """Loads, fixed generation and shunts. Load of constant impedance is a shunt that is marked ``is_load``."""
    import pandapower as pp

    bus, index, none = case["bus"], net.bus.index, np.zeros((len(net.bus), 2))
    generation, impedance = case.get(FIXED_GENERATION, none), case.get(IMPEDANCE_LOAD, none)
    for create, power in ((pp.create_loads, bus[:, [Bus.PD, Bus.QD]] + generation), (pp.create_sgens, generation)):
        if (at := power.any(axis=1)).any():
            create(net, index[at], *power[at].T, controllable=False)
    for drawn, mark in ((bus[:, [Bus.GS, Bus.BS]] * [1, -1] - impedance, ""), (impedance, "is_load")):
        if len(at := np.flatnonzero(drawn.any(axis=1))):
            _add_shunts(net, at, drawn[at, 0], drawn[at, 1], mark=mark)


def _add_shunts(net: Any, at: Array, p_mw: Any, q_mvar: Array, in_service: Any = True, mark: str = "") -> None:
    """``at`` counts the rows of ``net.bus``. ``mark`` is an added column, which is 1 for these shunts."""
    import pandapower as pp

    vn_kv = net.bus.vn_kv.to_numpy()[at]
    added = pp.create_shunts(net, net.bus.index[at], q_mvar, p_mw, vn_kv=vn_kv, in_service=in_service)
    if mark:
        net.shunt[mark] = net.shunt.index.isin(added).astype(float)


def write_branches(net: Any, case: Case, has_tap_changer: Array) -> None:
    """A transformer's ``hv`` side is the branch's from end, where MATPOWER has the tap, whatever its voltage."""
    import pandapower as pp

    branch, (ends, live), base_mva = case.table("branch"), live_ends(case, "branch", Branch.BR_STATUS), net.sn_mva
    (start, end), (from_kv, to_kv) = net.bus.index.to_numpy()[ends], net.bus.vn_kv.to_numpy()[ends]
    r_pu, x_pu, b_pu, rate_mva = branch[:, Branch.BR_R : Branch.RATE_B].T
    rated = (rate_mva > 0) & (rate_mva < UNLIMITED_MVA)
    ratio, shift_deg = np.where(branch[:, Branch.TAP] == 0, 1.0, branch[:, Branch.TAP]), branch[:, Branch.SHIFT]
    is_line = (ratio == 1) & (shift_deg == 0) & (from_kv == to_kv) & ~has_tap_changer

    def finish(table: Any, rows: Array) -> None:
        table["name"], table["in_service"] = row_names(case, "branch", rows), live[rows]
        table["max_loading_percent"] = np.where(rated[rows], 100.0, np.nan)
        add_extras(table, rows, branch, EXTRA_BRANCH)

    if len(rows := np.flatnonzero(is_line)):
        base_ohm = from_kv[rows] ** 2 / base_mva
        pp.create_lines_from_parameters(
            net,
            start[rows],
            end[rows],
            length_km=1.0,
            r_ohm_per_km=r_pu[rows] * base_ohm,
            x_ohm_per_km=x_pu[rows] * base_ohm,
            c_nf_per_km=1e9 * b_pu[rows] / base_ohm / (2 * np.pi * net.f_hz),
            max_i_ka=np.where(rated, rate_mva / from_kv / np.sqrt(3), np.nan)[rows],
        )
        finish(net.line, rows)
    if len(rows := np.flatnonzero(~is_line)):
        sn_mva = np.where(rated, rate_mva, base_mva)[rows]
        percent = 100 * sn_mva / base_mva
        pp.create_transformers_from_parameters(
            net,
            start[rows],
            end[rows],
            sn_mva=sn_mva,
            vn_hv_kv=(from_kv * ratio)[rows],
            vn_lv_kv=to_kv[rows],
            vkr_percent=r_pu[rows] * percent,
            vk_percent=np.copysign(np.hypot(r_pu, x_pu), x_pu)[rows] * percent,
            pfe_kw=0.0,
            i0_percent=0.0,
            shift_degree=shift_deg[rows],
        )
        finish(net.trafo, rows)
        net.trafo["charging_mvar"] = b_pu[rows] * base_mva
    if len(rows := np.flatnonzero(~is_line & (b_pu != 0))):  # a pandapower transformer cannot be capacitive
        half_mvar = b_pu[rows] * base_mva / 2
        bs_mvar = np.r_[half_mvar / ratio[rows] ** 2, half_mvar]
        _add_shunts(net, ends[:, rows].ravel(), 0.0, -bs_mvar, np.tile(live[rows], 2), mark="is_charging")
