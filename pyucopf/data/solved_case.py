"""One hour of a result as a solved MATPOWER case."""

import copy
from numbers import Integral

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..errors import InputError
from .arrays import Array
from .case import FIXED_GENERATION, IMPEDANCE_LOAD, Case
from .columns import Branch, Bus, BusType, ConvDc, Cost, CostModel, DcLine, Gen
from .costs import gencost_in
from .dc_grids import DcGrids
from .outages import AT_A_BUS, LOSABLE
from .parallel_parts import DIVISIBLE, with_parts_left
from .pre_contingency import dc_after
from .problem import Problem
from .profile import columns_of
from .result import Result
from .schedule import Schedule
from .security import CIRCUITS

_SCHEDULING_FIELDS = (
    "units",
    "profile",
    "storage",
    "reserves",
    "period_hours",
    "contingencies",
    "softlims",
    "constraints",
    "branch_oltc_pst",
)


def solved_case(result: Result, period: int) -> Case:
    """The case with the data and the solution of one period, counted from 1.

    Set points are the solution's and each island has a reference bus with a source online, so a power flow
    gives the result's voltages. The prices are in ``LAM_P`` and ``LAM_Q``. There are no ``MU_*`` columns.
    """
    problem = result.problem
    if result.schedule is None:
        raise InputError(f"The result has no schedule, as its status is {result.status}.")
    if not isinstance(period, Integral) or not 1 <= period <= problem.periods:
        raise InputError(f"The period is {period!r}; expected a whole number from 1 to {problem.periods}.")
    hour, base = period - 1, problem.inputs.case

    def columns(series: dict[str, Array], *names: str) -> Array:
        return np.column_stack([series[name][:, hour] for name in names])

    case = Case(copy.deepcopy({key: base[key] for key in base if key not in _SCHEDULING_FIELDS}), base.source)
    case["flow_limit"] = problem.inputs.flow_limit

    bus, live = base.table("bus")[:, : Bus.LAM_P], problem.buses.in_service
    _fill_demand(case, bus, result, hour)
    bus[live, Bus.VM : Bus.VA + 1] = columns(result.bus, "vm_pu", "va_deg")[live]
    bus[live & (bus[:, Bus.VM] == 0), Bus.BUS_TYPE] = BusType.NONE
    priced = "lmp_p" in result.bus
    case["bus"] = np.hstack([bus, columns(result.bus, "lmp_p", "lmp_q")]) if priced else bus
    vm_pu, units, links = bus[:, Bus.VM], problem.units, problem.dclines

    gen = case["gen"] = base.table("gen")[:, : Gen.MU_PMAX]
    gen[:, [Gen.GEN_STATUS, Gen.PG, Gen.QG]] = columns(result.gen, "on", "pg_mw", "qg_mvar")
    gen[:, Gen.PMIN], gen[:, Gen.PMAX] = units.pmin_mw[:, hour], units.pmax_mw[:, hour]
    gen[:, Gen.VG] = vm_pu[units.bus]
    if units.cost_changes.units:
        case["gencost"] = gencost_in(base, units.cost_changes, hour)
    _fill_dispatchable_loads(case, problem, hour)

    branch = base.table("branch")[:, : Branch.PF]
    branch[:, Branch.BR_STATUS] = problem.branches.in_service[:, hour]
    case["branch"] = np.hstack([branch, columns(result.branch, "pf_mw", "qf_mvar", "pt_mw", "qt_mvar")])

    _fill_settings(case, result, hour)

    if len(dcline := base.table("dcline")[:, : DcLine.MU_PMIN]):
        dcline[:, DcLine.BR_STATUS] = links.in_service[:, hour]
        dcline[:, DcLine.PF : DcLine.QT + 1] = columns(result.dcline, "pf_mw", "pt_mw", "qf_mvar", "qt_mvar")
        dcline[:, DcLine.VF], dcline[:, DcLine.VT] = vm_pu[links.from_bus], vm_pu[links.to_bus]
        case["dcline"] = dcline
    fill_dc_tables(case, problem.dc, result.schedule, hour)
    return _with_references(case)


def _fill_demand(case: Case, bus: Array, result: Result, hour: int) -> None:
    """Put a period's served demand and its shunts into ``bus``, and their parts into the case's fields."""
    buses = result.problem.buses
    live = buses.in_service
    bus[:, Bus.PD] = (buses.pd_mw - result.bus.get("shed_mw", 0.0))[:, hour]
    bus[:, Bus.QD] = (buses.qd_mvar - result.bus.get("shed_mvar", 0.0))[:, hour]
    bus[live, Bus.GS], bus[live, Bus.BS] = buses.gs_mw[live, hour], buses.bs_mvar[live, hour]
    if FIXED_GENERATION in case:
        case[FIXED_GENERATION] = np.c_[buses.fixed_generation_mw[:, hour], buses.fixed_generation_mvar[:, hour]]
    if IMPEDANCE_LOAD in case:
        scaled = np.c_[buses.impedance_load_mw[:, hour], buses.impedance_load_mvar[:, hour]]
        case[IMPEDANCE_LOAD] = np.where(live[:, None], scaled, case[IMPEDANCE_LOAD])


def _fill_settings(case: Case, result: Result, hour: int) -> None:
    """Put a period's taps, shifts, shunts and limits into the tables, and the ranges into ``mpc.controls``."""
    problem, bus, branch = result.problem, case["bus"], case["branch"]
    buses, profile = problem.buses, problem.inputs.profile
    if "tap" in result.branch:
        ratio = result.branch["tap"][:, hour]
        branch[:, Branch.TAP] = np.where((ratio == 1) & (branch[:, Branch.TAP] == 0), 0.0, ratio)
        branch[:, Branch.SHIFT] = result.branch["shift_deg"][:, hour]
        bus[buses.in_service, Bus.BS] = (result.bus["bs_mvar"] - buses.impedance_load_mvar)[buses.in_service, hour]
    for kind, column, limit in (("vmin", Bus.VMIN, buses.vmin_pu), ("vmax", Bus.VMAX, buses.vmax_pu)):
        rows = np.isin(buses.number, list(columns_of(profile, kind)))
        bus[rows, column] = limit[rows, hour]
    rows = np.array(list(columns_of(profile, "rating")), dtype=int) - 1
    rate_mva = np.nan_to_num(problem.branches.rate_mva[rows, hour], posinf=0.0)
    stated_mva = branch[rows, Branch.RATE_A]
    branch[rows, Branch.RATE_C] *= np.divide(rate_mva, stated_mva, where=stated_mva > 0, out=np.ones(len(rows)))
    branch[rows, Branch.RATE_A] = rate_mva
    case.pop("controls", None)
    if problem.controls:
        case["controls"] = problem.inputs.controls.without("initial", "moves_made").as_field()


def _fill_dispatchable_loads(case: Case, problem: Problem, hour: int) -> None:
    """Give them the reactive limit that keeps their power factor, and the costs of their size in this period."""
    units, gen = problem.units, case["gen"]
    tied = units.capability.mvar_per_mw != 0
    full_mvar = units.capability.mvar_per_mw[tied] * gen[tied, Gen.PMIN].clip(max=0)
    gen[tied, Gen.QMIN], gen[tied, Gen.QMAX] = full_mvar.clip(max=0), full_mvar.clip(min=0)
    shape = units.pmin_mw.shape
    factors = [np.broadcast_to(cost.piece_stretch, shape)[:, hour] for cost in (units.cost, units.reactive_cost)]
    for row, factor in zip(case["gencost"], np.concatenate(factors), strict=False):
        if factor == 0:  # the load has no size, and so no cost
            row[[Cost.MODEL, Cost.NCOST]], row[Cost.COST :] = (CostModel.POLYNOMIAL, 1), 0.0
        elif row[Cost.MODEL] == CostModel.PW_LINEAR:
            row[Cost.COST :] *= factor
        elif factor != 1:
            degrees = np.arange(int(row[Cost.NCOST]))[::-1]
            row[Cost.COST : Cost.COST + len(degrees)] *= factor ** (1.0 - degrees)


def fill_dc_tables(case: Case, grids: DcGrids, schedule: Schedule, column: int) -> None:
    """Put a solution into the set points, and into the further columns ``lam_p``, ``pf`` and ``pt``."""
    if not grids:
        return
    bus, station, branch = (
        {name: each[:, column] for name, each in table.items()}
        for table in (schedule.busdc, schedule.convdc, schedule.branchdc)
    )
    case.set_columns("busdc", {"Vdc": bus["vm_pu"], "lam_p": bus.get("lmp_p", 0 * bus["vm_pu"])})
    stations, voltages = grids.stations, {"Vdcset": bus["vm_pu"][grids.stations.dc_bus]}
    voltages["Vtar"] = case["bus"][stations.ac_bus, Bus.VM]
    powers = {"P_g": station["pac_mw"], "Q_g": station["qac_mvar"], "Pdcset": -station["pdc_mw"]}
    case.set_columns("convdc", {"status": stations.in_service[:, column]} | powers | voltages)
    flows = {"pf": branch["pf_mw"], "pt": branch["pt_mw"]}
    case.set_columns("branchdc", {"status": grids.branches.in_service[:, column]} | flows)


def after_outage(case: Case, problem: Problem, period: int, state: Schedule) -> Case:
    """A period's solved case, changed to the point after the problem's first outage, with no prices.

    ``period`` counts from zero.
    """

    def columns(series: dict[str, Array], *names: str) -> Array:
        return np.hstack([series[name] for name in names])

    left = {table: problem.rules.left(table, [0])[:, 0] for table in (*LOSABLE, *AT_A_BUS)}
    case |= {
        table: with_parts_left(table, case.table(table), left[table]) for table in DIVISIBLE if len(left[table])
    }
    bus = case["bus"] = case["bus"][:, : Bus.LAM_P]
    closed, end_shunts_mva = problem.branches.in_service[:, period].astype(float), problem.branches.end_shunts_mva
    _add_shunts(bus, -end_shunts_mva @ closed)
    _take_away(case, left["load"] == 0, left["shunt"] == 0)
    _add_shunts(bus, end_shunts_mva @ (closed * left["branch"]))
    live, (vm_pu, va_deg) = problem.buses.in_service, columns(state.bus, "vm_pu", "va_deg").T
    bus[live, Bus.VM], bus[live, Bus.VA] = vm_pu[live], va_deg[live]
    bus[vm_pu == 0, Bus.BUS_TYPE] = BusType.NONE

    gen, units = case["gen"], problem.units
    gen[:, [Gen.PG, Gen.QG]] = columns(state.gen, "pg_mw", "qg_mvar")
    gen[:, Gen.GEN_STATUS] *= left["gen"] * (vm_pu[units.bus] > 0)
    gen[:, Gen.VG] = np.where(vm_pu[units.bus] > 0, vm_pu[units.bus], gen[:, Gen.VG])

    branch, circuits = case["branch"], np.where(left["branch"] > 0, left["branch"], 1.0)[:, None]
    branch[:, Branch.BR_STATUS] *= left["branch"] > 0
    branch[:, Branch.PF :] = columns(state.branch, "pf_mw", "qf_mvar", "pt_mw", "qt_mvar")
    if CIRCUITS in case:
        case[CIRCUITS] = np.round(np.reshape(case[CIRCUITS], (-1, 1)) * circuits)

    if len(left["dcline"]):
        dcline, ends = case["dcline"], np.c_[problem.dclines.from_bus, problem.dclines.to_bus]
        dcline[:, DcLine.BR_STATUS] *= (left["dcline"] > 0) & (vm_pu[ends] > 0).all(axis=1)
        dcline[:, DcLine.PF : DcLine.QT + 1] = columns(state.dcline, "pf_mw", "pt_mw", "qf_mvar", "qt_mvar")
        dcline[:, [DcLine.VF, DcLine.VT]] = vm_pu[ends]
    fill_dc_tables(case, dc_after(problem, period, [0], vm_pu[:, None] > 0), state, 0)
    return _with_references(case)


def _add_shunts(bus: Array, shunts_mva: Array) -> None:
    bus[:, Bus.GS] += shunts_mva.real
    bus[:, Bus.BS] += shunts_mva.imag


def _take_away(case: Case, loads: Array, shunts: Array) -> None:
    """At the marked buses. Fixed generation stays, and so does a load of constant impedance with its load."""
    bus, nothing = case["bus"], np.zeros((len(case["bus"]), 2))
    as_shunt = case.get(IMPEDANCE_LOAD, nothing) * [1, -1]
    bus[shunts, Bus.GS : Bus.BS + 1] = as_shunt[shunts]
    bus[loads, Bus.GS : Bus.BS + 1] -= as_shunt[loads]
    bus[loads, Bus.PD : Bus.QD + 1] = 0.0 - case.get(FIXED_GENERATION, nothing)[loads]
    if IMPEDANCE_LOAD in case:
        case[IMPEDANCE_LOAD] = np.where(loads[:, None], 0.0, case[IMPEDANCE_LOAD])


def _with_references(case: Case) -> Case:
    kind = case["bus"][:, Bus.BUS_TYPE]
    kind[:] = np.where(slack_buses(case), BusType.REF, np.where(kind == BusType.REF, BusType.PV, kind))
    return case


def live_ends(case: Case, table: str, status: int) -> tuple[Array, Array]:
    """The bus rows at both ends of each branch or DC line, and whether it and both of them are in service."""
    ends = np.stack([case.bus_rows(table, Branch.F_BUS), case.bus_rows(table, Branch.T_BUS)])
    energised = case["bus"][:, Bus.BUS_TYPE] != BusType.NONE
    return ends, (case.table(table)[:, status] > 0) & energised[ends].all(axis=0)


def bus_islands(case: Case) -> Array:
    """Each bus's AC island, numbered from zero."""
    ends, live = live_ends(case, "branch", Branch.BR_STATUS)
    graph = sp.coo_array((np.ones(live.sum()), tuple(ends[:, live])), shape=(len(case["bus"]),) * 2)
    return connected_components(graph, directed=False)[1]


def slack_buses(case: Case) -> Array:
    """Mark the buses that balance a power flow. An island without a source has none.

    They are the reference buses with a unit online, else the island's first PV bus with one, else any bus
    with one, else the end of the DC line that feeds the island most, else the station that does.
    """
    kind, island = case["bus"][:, Bus.BUS_TYPE], bus_islands(case)
    online = case.bus_rows("gen", Gen.GEN_BUS)[case.table("gen")[:, Gen.GEN_STATUS] > 0]
    has_unit = np.isin(np.arange(len(kind)), online) & (kind != BusType.NONE)
    ends, live = live_ends(case, "dcline", DcLine.BR_STATUS)
    feeders = ends[:, live].ravel()[np.argsort(np.outer([1, -1], case.table("dcline")[live, DcLine.PF]).ravel())]
    stations = case.table("convdc")
    order = np.argsort(-stations[:, ConvDc.P_g], kind="stable")
    feeders = np.r_[feeders, case.bus_rows("convdc", ConvDc.busac_i)[order][stations[order, ConvDc.status] > 0]]
    feeders = feeders[kind[feeders] != BusType.NONE]
    slack = has_unit & (kind == BusType.REF)
    ranked = np.r_[np.flatnonzero(has_unit & (kind == BusType.PV)), np.flatnonzero(has_unit), feeders]
    ranked = ranked[~np.isin(island[ranked], island[slack])]
    slack[ranked[np.unique(island[ranked], return_index=True)[1]]] = True
    return slack
