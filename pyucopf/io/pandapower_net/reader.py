"""A pandapower net as a case."""

import json
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from ...data import storage, unit_table
from ...data.arrays import Array
from ...data.case import FORMER_BRANCH, HELD_VOLTAGE, IGNORED, Case
from ...data.columns import Branch, Bus, BusType, DcLine, Gen
from ...data.coordinates import COORDINATES
from ...data.ignored import Ignored
from ...data.security import EMERGENCY_VOLTAGE
from ...data.solved_case import bus_islands, live_ends
from ...errors import InputError
from .controls import read_controls
from .costs import read_costs
from .json_file import read_net
from .omissions import usable_net
from .read_dc_grids import read_dc_grids
from .read_network import RATED, Network, read_network
from .read_units import read_dclines, read_units
from .shared import assume, column, fill_voltage_limits, flag, listed, names, quiet_pandapower


def is_net(source: Any) -> bool:
    """Whether this is a net or the name of a JSON file. Whoever holds a net has imported pandapower."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() == ".json"
    return isinstance(source, getattr(sys.modules.get("pandapower.auxiliary"), "pandapowerNet", ()))


def from_pandapower(net: Any, ignore: str | Iterable[str] | None = None) -> Case:
    """A pandapower net, or its JSON file, as a case with the net's costs, limits, DC lines and DC grids.

    A bus's number is its index plus one. The field ``pandapower`` maps the case's rows to the net's elements.
    A table, column or option that is not modelled is refused by name, unless ``ignore`` names it.
    """
    case = net_case(net, ignored := Ignored(ignore))
    ignored.require_all_met()
    return case


def net_case(net: Any, ignored: Ignored, power_flow: bool = False) -> Case:
    """The case of a net or its file. With ``power_flow``, only what ``runpp`` uses is read or refused."""
    if not is_net(net):
        raise InputError(f"The net is a {type(net).__name__}; expected a pandapower net or a .json file.")
    source = "net"
    if isinstance(net, str | os.PathLike):
        source, net = os.fspath(net), read_net(Path(net))
    case = Case({"version": "2", "baseMVA": float(net.sn_mva)}, source)
    with quiet_pandapower():
        net = usable_net(net, source, ignored, power_flow)
        network = read_network(net, case)
    units, branches = read_units(net, network, case), network.branch_source
    case["bus"], case["branch"] = network.bus, network.branch
    case["gen"] = np.array(units[[name.name for name in Gen if name < Gen.MU_PMAX]], dtype=float, order="C")
    if len(net.dcline):
        case["dcline"], case["dcline_name"] = read_dclines(net, network, case), names(net.dcline)
    if FORMER_BRANCH in net.dcline:
        case[FORMER_BRANCH] = column(net.dcline, FORMER_BRANCH, 0.0)[:, None]
    case |= read_dc_grids(net, network, case)
    if not power_flow:
        read_costs(net, case, units)
        read_controls(net, network, case, ignored)
    _set_voltage_control(case, net, network, units, power_flow)
    _set_limits(case, net, network, units)
    _settle_islands(case, net, network, units)
    _set_starting_voltages(case, net, network)
    _add_own_tables(case, net, units, ignored)
    for name in ignored.names:
        case.note(IGNORED, name)
    case.update(bus_name=network.bus_name, gen_name=list(units["name"]), branch_name=list(branches["name"]))
    if not np.isnan(places := _coordinates(net, network)).all():
        case[COORDINATES] = places
    case["pandapower"] = {
        "bus_index": net.bus.index.to_numpy(dtype=float),
        "bus_number": network.bus[network.row_of_bus, Bus.BUS_I],
        "gen_table": list(units.table),
        "gen_index": units.element.to_numpy(dtype=float),
        "branch_table": list(branches.table),
        "branch_index": branches.element.to_numpy(dtype=float),
        "dcline_index": net.dcline.index.to_numpy(dtype=float),
    }
    if "branchdc" in case:
        case["pandapower"]["branchdc_table"] = ["line_dc"] * len(net.line_dc) + ["vsc"] * len(net.vsc)
        case["pandapower"]["branchdc_index"] = np.r_[net.line_dc.index, net.vsc.index].astype(float)
        case["pandapower"]["convdc_index"] = net.vsc.index.to_numpy(dtype=float)
    if net.user_pf_options.get("enforce_q_lims"):
        case["pandapower"]["enforce_q_lims"] = 1.0
    return case


def _coordinates(net: Any, network: Network) -> Array:
    """From the GeoJSON points of the buses. Other shapes are no place to draw a bus at."""
    places = np.full((len(network.bus), 2), np.nan)
    for row, shape in zip(network.row_of_bus, net.bus.get("geo", ()), strict=False):
        with suppress(TypeError, ValueError, KeyError):
            places[row] = (json.loads(shape) if isinstance(shape, str) else shape)["coordinates"][:2]
    return places


def _set_voltage_control(case: Case, net: Any, network: Network, units: Any, power_flow: bool) -> None:
    """Bus types and set points. Those at one bus must agree, unless the dispatch is free to choose them."""
    bus, holding = case["bus"], units[units.holds].sort_values("fixed_voltage", kind="stable")
    energised, (ends, live) = bus[:, Bus.BUS_TYPE] != BusType.NONE, live_ends(case, "dcline", DcLine.BR_STATUS)
    held = np.r_[ends[:, live].ravel(), holding.row]
    set_pu = np.r_[case.table("dcline")[live, DcLine.VF : DcLine.VT + 1].T.ravel(), holding.VG]
    bus[held, Bus.VM], bus[held, Bus.BUS_TYPE] = set_pu, BusType.PV
    binding = np.r_[np.zeros(2 * live.sum(), dtype=bool), holding.fixed_voltage] | power_flow
    if len(torn := np.unique(held[binding & ~np.isclose(bus[held, Bus.VM], set_pu)])):
        place = listed("bus", bus[torn, Bus.BUS_I].astype(int) - 1)
        raise InputError(f"{case.source}, {place}: the voltage set points there differ. Make them equal.")
    case["gen"][:, Gen.VG] = np.where(np.isin(units.row, held), bus[units.row, Bus.VM], units.VG)
    grids, slacks = (
        net.ext_grid[flag(net.ext_grid, "in_service")],
        net.gen[flag(net.gen, "slack") & flag(net.gen, "in_service")],
    )
    forming = net.vsc[flag(net.vsc, "in_service") & (net.vsc.control_mode_ac == "slack").to_numpy()]
    bus[network.rows(np.r_[grids.bus, slacks.bus, forming.bus]), Bus.BUS_TYPE] = BusType.REF
    if net.user_pf_options.get("calculate_voltage_angles", True):
        bus[network.rows(grids.bus), Bus.VA] = column(grids, "va_degree", 0.0)
    bus[~energised, Bus.BUS_TYPE] = BusType.NONE


def _set_limits(case: Case, net: Any, network: Network, units: Any) -> None:
    """Narrow the voltage limits to those of the units, fill the missing ones, and add those after an outage."""
    bus, holding, fixed = case["bus"], units[units.holds], units[units.fixed_voltage]
    np.maximum.at(bus[:, Bus.VMIN], holding.row.to_numpy(), holding.vmin_pu.to_numpy())
    np.minimum.at(bus[:, Bus.VMAX], holding.row.to_numpy(), holding.vmax_pu.to_numpy())
    bus[fixed.row, Bus.VMIN] = bus[fixed.row, Bus.VMAX] = fixed.VG
    if len(fixed):
        case[HELD_VOLTAGE] = np.isin(np.arange(len(bus)), fixed.row).astype(float)[:, None]
    limits = bus[:, [Bus.VMIN, Bus.VMAX]].T
    own = net.bus.index[np.isnan(column(net.bus, "BUS_AREA"))]  # the buses of a written case keep their limits
    fill_voltage_limits(case, "bus", limits, own, network.rows(own))
    bus[:, [Bus.VMIN, Bus.VMAX]] = limits.T
    emergency = np.full((len(bus), 2), np.nan)
    np.fmax.at(emergency[:, 0], network.rows(net.bus.index), column(net.bus, "min_vm_nminus1_pu"))
    np.fmin.at(emergency[:, 1], network.rows(net.bus.index), column(net.bus, "max_vm_nminus1_pu"))
    if not np.isnan(emergency).all():
        case[EMERGENCY_VOLTAGE] = np.nan_to_num(emergency)
    for table in (*RATED, "line_dc"):
        rows = net[table][flag(net[table], "in_service") & np.isnan(column(net[table], "case_row"))]
        unrated = rows.index[np.isnan(column(rows, "max_loading_percent"))]
        assume(case, table, unrated, "without max_loading_percent there is no rating, as in runopp")


def _settle_islands(case: Case, net: Any, network: Network, units: Any) -> None:
    """As in pandapower, an island without a slack is left out, whatever is in it."""
    bus, island = case["bus"], bus_islands(case)
    kind = bus[:, Bus.BUS_TYPE]
    adrift = ~np.isin(island, island[kind == BusType.REF]) & (kind != BusType.NONE)
    ends, live = live_ends(case, "dcline", DcLine.BR_STATUS)
    used = bus[:, Bus.PD : Bus.BS + 1].any(axis=1)
    used[np.r_[units.row[units.GEN_STATUS > 0], ends[:, live].ravel()].astype(int)] = True
    found = net.bus.index[(adrift & used)[network.row_of_bus]]
    assume(case, "bus", found, "the island has no slack, so as in pandapower its load and units are left out")
    kind[adrift] = BusType.NONE
    units.loc[adrift[units.row.to_numpy(dtype=int)], "CommitKey"] = -1


def _set_starting_voltages(case: Case, net: Any, network: Network) -> None:
    """The net's results if it has any, and elsewhere a linear power flow, which follows the phase shifts."""
    bus, kind = case["bus"], case["bus"][:, Bus.BUS_TYPE]
    known = (kind == BusType.REF) | (kind == BusType.NONE)
    results = net.res_bus.reindex(net.bus.index)
    vm_pu, va_deg, rows = column(results, "vm_pu"), column(results, "va_degree"), network.row_of_bus.to_numpy()
    solved = (vm_pu > 0) & np.isfinite(va_deg)
    if (solved | known[rows]).all():
        solved &= ~known[rows]
        bus[rows[solved], Bus.VA], known[rows[solved]] = va_deg[solved], True
        solved &= kind[rows] == BusType.PQ
        bus[rows[solved], Bus.VM] = vm_pu[solved]
    if not known.all():
        bus[~known, Bus.VA] = _linear_angles_deg(case, known)


def _linear_angles_deg(case: Case, known: Array) -> Array:
    bus, gen, (ends, live) = case["bus"], case["gen"], live_ends(case, "branch", Branch.BR_STATUS)
    branch, rows = case["branch"][live], np.arange(live.sum())
    signs, places = np.repeat([1.0, -1.0], len(rows)), (np.tile(rows, 2), ends[:, live].ravel())
    incidence = sp.csc_array((signs, places), shape=(len(rows), len(bus)))
    weight = 1 / np.hypot(branch[:, Branch.BR_R], branch[:, Branch.BR_X]).clip(min=1e-9)
    supply_mw = np.bincount(case.bus_rows("gen", Gen.GEN_BUS), gen[:, Gen.PG] * gen[:, Gen.GEN_STATUS], len(bus))
    offset_deg = branch[:, Branch.SHIFT] - incidence @ (bus[:, Bus.VA] * known)
    right = np.rad2deg((supply_mw - bus[:, Bus.PD] - bus[:, Bus.GS]) / case["baseMVA"]) + incidence.T @ (
        weight * offset_deg
    )
    free = incidence[:, np.flatnonzero(~known)]
    return spsolve((free.T @ sp.diags_array(weight) @ free).tocsc(), right[~known])


def _add_own_tables(case: Case, net: Any, units: Any, ignored: Ignored) -> None:
    """The unit and storage tables, and what ``to_pandapower`` left in ``net.pyucopf``."""
    kept = net.get("pyucopf", {})
    case["flow_limit"] = kept.get("flow_limit", "I")
    stores = units[((units.table == "storage") | units.MaxStorageLevel.notna()) & (units.CommitKey >= 0)]
    if len(stores) and ignored.leaves_out("storage.max_e_mwh"):
        stores = stores[stores.table != "storage"]
    for field, rows, schema in (("units", units, unit_table.SCHEMA), ("storage", stores, storage.SCHEMA)):
        if len(rows):
            given = [name for name in schema if rows[name].notna().any()]
            case[field] = {"colnames": ["gen", *given], "data": np.c_[rows.index + 1.0, rows[given]]}
    if "period_hours" in kept:
        case["period_hours"] = float(kept["period_hours"])
    if profile := kept.get("profile"):
        moved = (units.order.dropna() != units.order.dropna().index + 1).any()
        if moved and any(name.lower().startswith(("pm", "cost")) for name in profile["colnames"]):
            raise InputError(f"{case.source}: units were removed, so the profile in net.pyucopf no longer fits.")
        case["profile"] = {"colnames": list(profile["colnames"]), "data": np.array(profile["data"], dtype=float)}
