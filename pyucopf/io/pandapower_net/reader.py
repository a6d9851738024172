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

from ...data.arrays import Array
from ...data.case import HELD_VOLTAGE, Case
from ...data.columns import Branch, Bus, BusType, Cost, DcLine, Gen
from ...data.coordinates import COORDINATES
from ...data.ignored import Ignored
from ...data.outages import CIRCUITS
from ...data.solved_case import bus_islands, live_ends
from ...data.unit_table import SCHEMA
from ...errors import InputError
from .costs import cost_tables, read_curves
from .json_file import read_net
from .omissions import check_net
from .read_dc_grids import read_dc_grids
from .read_network import Network, read_network
from .read_units import read_dclines, read_units
from .shared import column, flag, listed, names, warn


def is_net(source: Any) -> bool:
    """Whether this is a net or the name of a JSON file. Whoever holds a net has imported pandapower."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() == ".json"
    return isinstance(source, getattr(sys.modules.get("pandapower.auxiliary"), "pandapowerNet", ()))


def from_pandapower(net: Any, ignore: str | Iterable[str] | None = None) -> Case:
    """A pandapower net, or its JSON file, as a case with the net's costs, limits, DC lines and DC grids.

    A bus's number is its index plus one. The field ``pandapower`` maps the case's rows to the net's elements.
    What a case cannot hold is named in an ``InputError`` or an ``InputWarning``.
    """
    case = net_case(net, ignored := Ignored(ignore))
    ignored.require_all_met()
    return case


def net_case(net: Any, ignored: Ignored) -> Case:
    if not is_net(net):
        raise InputError(f"The net is a {type(net).__name__}; expected a pandapower net or a .json file.")
    source = "net"
    if isinstance(net, str | os.PathLike):
        source, net = os.fspath(net), read_net(Path(net))
    check_net(net, source)
    network = read_network(net, source)
    units, branches = read_units(net, network), network.branch_source
    case = Case({"version": "2", "baseMVA": float(net.sn_mva), "bus": network.bus}, source)
    case["gen"] = np.array(units[[name.name for name in Gen if name < Gen.MU_PMAX]], dtype=float, order="C")
    case.update(network.demand_parts, branch=network.branch)
    if len(net.dcline):
        case["dcline"], case["dcline_name"] = read_dclines(net, network, source), names(net.dcline)
    case |= read_dc_grids(net, network, source)
    if len(net.poly_cost) or len(net.pwl_cost):
        elements = list(zip(units.table, units.element, strict=True))
        case |= cost_tables(read_curves(net, source), elements, [("dcline", i) for i in net.dcline.index], source)
        case["gencost"][: len(units), [Cost.STARTUP, Cost.SHUTDOWN]] = units[["STARTUP", "SHUTDOWN"]]
    _set_voltage_control(case, net, network, units)
    _settle_islands(case, net, network, units)
    _set_starting_voltages(case, net, network)
    _add_own_tables(case, net, units)
    case.update(bus_name=network.bus_name, gen_name=list(units["name"]), branch_name=list(branches["name"]))
    if not np.isnan(places := _coordinates(net, network)).all():
        case[COORDINATES] = places
    if (branches.circuits > 1).any():
        case[CIRCUITS] = branches.circuits.to_numpy(dtype=float).clip(min=1)[:, None]
    case["pandapower"] = {
        "bus_index": net.bus.index.to_numpy(dtype=float),
        "bus_number": network.bus[network.row_of_bus, Bus.BUS_I],
        "gen_table": list(units.table),
        "gen_index": units.element.to_numpy(dtype=float),
        "branch_table": list(branches.table),
        "branch_index": branches.element.to_numpy(dtype=float),
        "dcline_index": net.dcline.index.to_numpy(dtype=float),
    }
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


def _set_voltage_control(case: Case, net: Any, network: Network, units: Any) -> None:
    """Bus types, set points and the voltage limits that units bring."""
    bus, holding, fixed = case["bus"], units[units.holds], units[units.fixed_voltage]
    energised, (ends, live) = bus[:, Bus.BUS_TYPE] != BusType.NONE, live_ends(case, "dcline", DcLine.BR_STATUS)
    held = np.r_[ends[:, live].ravel(), holding.row]
    set_pu = np.r_[case.table("dcline")[live, DcLine.VF : DcLine.VT + 1].T.ravel(), holding.VG]
    bus[held, Bus.VM], bus[held, Bus.BUS_TYPE] = set_pu, BusType.PV
    if len(torn := np.unique(held[~np.isclose(bus[held, Bus.VM], set_pu)])):
        warn(
            case.source, f"{listed('bus', bus[torn, Bus.BUS_I] - 1)}: the set points differ; the last one counts."
        )
    case["gen"][:, Gen.VG] = np.where(np.isin(units.row, held), bus[units.row, Bus.VM], units.VG)
    grids, slacks = (
        net.ext_grid[flag(net.ext_grid, "in_service")],
        net.gen[flag(net.gen, "slack") & flag(net.gen, "in_service")],
    )
    forming = net.vsc[flag(net.vsc, "in_service") & (net.vsc.control_mode_ac == "slack").to_numpy()]
    bus[network.rows(np.r_[grids.bus, slacks.bus, forming.bus]), Bus.BUS_TYPE] = BusType.REF
    bus[network.rows(grids.bus), Bus.VA] = column(grids, "va_degree", 0.0)
    bus[~energised, Bus.BUS_TYPE] = BusType.NONE
    np.maximum.at(bus[:, Bus.VMIN], holding.row.to_numpy(), holding.vmin_pu.to_numpy())
    np.minimum.at(bus[:, Bus.VMAX], holding.row.to_numpy(), holding.vmax_pu.to_numpy())
    bus[fixed.row, Bus.VMIN] = bus[fixed.row, Bus.VMAX] = fixed.VG
    if len(fixed):
        case[HELD_VOLTAGE] = np.isin(np.arange(len(bus)), fixed.row).astype(float)[:, None]


def _settle_islands(case: Case, net: Any, network: Network, units: Any) -> None:
    """As in pandapower, an island without a slack is left out, whatever is in it."""
    bus, island = case["bus"], bus_islands(case)
    kind = bus[:, Bus.BUS_TYPE]
    adrift = ~np.isin(island, island[kind == BusType.REF]) & (kind != BusType.NONE)
    ends, live = live_ends(case, "dcline", DcLine.BR_STATUS)
    used = bus[:, [Bus.PD, Bus.QD]].any(axis=1)
    used[np.r_[units.row[units.GEN_STATUS > 0], ends[:, live].ravel()].astype(int)] = True
    if len(found := net.bus.index[(adrift & used)[network.row_of_bus]]):
        message = "its island has no slack, so as in pandapower it is left out with its demand, units and DC lines"
        warn(case.source, f"{listed('bus', found)}: {message}.")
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


def _add_own_tables(case: Case, net: Any, units: Any) -> None:
    """The unit table, and what ``to_pandapower`` left in ``net.pyucopf``."""
    kept = net.get("pyucopf", {})
    case["flow_limit"] = kept.get("flow_limit", "I")
    if given := [name for name in SCHEMA if units[name].notna().any()]:
        case["units"] = {"colnames": ["gen", *given], "data": np.c_[np.arange(1.0, len(units) + 1), units[given]]}
    if "period_hours" in kept:
        case["period_hours"] = float(kept["period_hours"])
    if profile := kept.get("profile"):
        moved = (units.order.dropna() != units.order.dropna().index + 1).any()
        if moved and any(name.lower().startswith(("pm", "cost")) for name in profile["colnames"]):
            raise InputError(f"{case.source}: units were removed, so the profile in net.pyucopf no longer fits.")
        case["profile"] = {"colnames": list(profile["colnames"]), "data": np.array(profile["data"], dtype=float)}
