"""The conditions on buses and AC branches, from the case's tables by MATPOWER's conventions."""

from collections.abc import Iterator

import numpy as np

from ..data.arrays import Array
from ..data.columns import Branch, Bus, BusType, ConvDc, DcLine, Gen
from ..data.problem import Problem
from ..data.schedule import Schedule
from .findings import Excess, outside
from .services import shed_mva


def network_excesses(problem: Problem, schedule: Schedule, periods: Array, ac: bool) -> Iterator[Excess]:
    """The linear model is checked as a grid at 1 p.u. in which reactive power does not count."""
    case = problem.inputs.case
    bus, branch = case.table("bus"), case.table("branch")
    energised = bus[:, [Bus.BUS_TYPE]] != BusType.NONE
    closed = problem.branches.in_service[:, periods]
    start, end = case.bus_rows("branch", Branch.F_BUS), case.bus_rows("branch", Branch.T_BUS)
    va_deg = schedule.bus["va_deg"]
    vm_pu = schedule.bus["vm_pu"] if ac else np.ones_like(va_deg)
    stored = np.stack([power(schedule.branch, f"p{side}_mw", f"q{side}_mvar", ac) for side in "ft"])
    dead = energised & ~problem.buses.energised[:, periods] & ((vm_pu == 0) | (not ac))
    closed, vm_pu = closed & ~(dead[start] & dead[end]), vm_pu * ~dead
    # Whole turns are no difference. The linear model's flow says how many there are, and the AC model has none.
    shift_deg = (branch[:, [Branch.SHIFT]] + 180) % 360 - 180
    reactance = branch[:, [Branch.BR_X]] * _ratio(branch)
    inner_deg, near_deg = (
        va_deg[start] - va_deg[end] - shift_deg,
        np.rad2deg(stored[0].real / case["baseMVA"] * reactance),
    )
    inner_deg -= 360 * np.round((inner_deg - near_deg * (not ac)) / 360)
    if ac:
        voltage = vm_pu * np.exp(1j * np.deg2rad(va_deg))
        flows_pu = _ac_flows_pu(branch, voltage[start], voltage[end])
    else:
        flows_pu = np.stack([inner_deg, -inner_deg]) * np.pi / 180 / reactance
    flows = np.where(closed, case["baseMVA"] * flows_pu, 0)  # into the from end, then into the to end

    shed, overshed = shed_mva(problem, schedule, periods, ac)
    if "shed_mw" in schedule.bus or "shed_mvar" in schedule.bus:
        yield Excess("shed load", "bus", overshed)
    surplus = _injections(problem, schedule, periods, dead, ac) + shed
    surplus -= vm_pu**2 * (problem.buses.gs_mw[:, periods] - 1j * problem.buses.bs_mvar[:, periods])
    np.subtract.at(surplus, start, flows[0])
    np.subtract.at(surplus, end, flows[1])
    yield Excess("bus balance", "bus", np.where(energised, np.abs(surplus if ac else surplus.real), 0))
    yield Excess("branch flow", "branch", np.where(closed, np.abs(stored - flows).max(axis=0), 0))
    if ac:
        beyond = outside(vm_pu, bus[:, [Bus.VMIN]].clip(min=0), bus[:, [Bus.VMAX]])
        yield Excess("voltage", "bus", np.where(energised & ~dead, beyond, 0))
    yield Excess(
        "angle difference", "branch", np.where(closed, _angle_excess(branch, shift_deg, inner_deg, ac), 0)
    )

    loading = np.abs(flows.real if problem.inputs.flow_limit == "P" else flows)
    if problem.inputs.flow_limit == "I":
        loading = loading / np.stack([vm_pu[start], vm_pu[end]])
    rate = branch[:, [Branch.RATE_A]]
    rated = closed & (rate != 0) & (rate < 1e10)
    yield Excess("branch rating", "branch", np.where(rated, loading.max(axis=0) - rate, 0))
    yield Excess("flow on an open branch", "branch", np.where(closed, 0, np.abs(stored).max(axis=0)))


def power(table: dict[str, Array], active: str, reactive: str, ac: bool) -> Array:
    """Complex power from two of a schedule's arrays, of which the linear model has only the first."""
    return table[active] + 1j * (table[reactive] if ac else 0)


def _ratio(branch: Array) -> Array:
    return np.where(branch[:, [Branch.TAP]] == 0, 1.0, branch[:, [Branch.TAP]])


def _ac_flows_pu(branch: Array, v_from: Array, v_to: Array) -> Array:
    """A pi section behind an ideal transformer, which passes power unchanged."""
    v_inner = v_from / (_ratio(branch) * np.exp(1j * np.deg2rad(branch[:, [Branch.SHIFT]])))
    series = (v_inner - v_to) / (branch[:, [Branch.BR_R]] + 1j * branch[:, [Branch.BR_X]])
    charging = 0.5j * branch[:, [Branch.BR_B]]
    return np.stack([v_inner * np.conj(charging * v_inner + series), v_to * np.conj(charging * v_to - series)])


def _angle_excess(branch: Array, shift_deg: Array, inner_deg: Array, ac: bool) -> Array:
    """A range with both ends is taken in the turn that is nearest to the shift."""
    low, high = branch[:, [Branch.ANGMIN]], branch[:, [Branch.ANGMAX]]
    given = (low != 0) | (high != 0)
    has_low, has_high = given & (low > -360), given & (high < 360)
    both = has_low & has_high
    across_deg = shift_deg + inner_deg + np.where(both, 360 * np.round(((low + high) / 2 - shift_deg) / 360), 0)
    beyond = outside(across_deg, np.where(has_low, low, -np.inf), np.where(has_high, high, np.inf))
    return np.where(both & (high - low >= 360) & ac, 0, beyond)


def _injections(problem: Problem, schedule: Schedule, periods: Array, dead: Array, ac: bool) -> Array:
    """What units, DC lines and stations put into each bus, less its demand. A dead one keeps a positive load."""
    case, dcline, pd_mw = problem.inputs.case, schedule.dcline, problem.buses.pd_mw[:, periods]
    net = np.where(dead & (pd_mw <= 0), 0, -pd_mw - 1j * problem.buses.qd_mvar[:, periods])
    np.add.at(net, case.bus_rows("gen", Gen.GEN_BUS), power(schedule.gen, "pg_mw", "qg_mvar", ac))
    np.add.at(net, case.bus_rows("dcline", DcLine.F_BUS), -np.conj(power(dcline, "pf_mw", "qf_mvar", ac)))
    np.add.at(net, case.bus_rows("dcline", DcLine.T_BUS), power(dcline, "pt_mw", "qt_mvar", ac))
    if problem.dc:
        np.add.at(net, case.bus_rows("convdc", ConvDc.busac_i), power(schedule.convdc, "pac_mw", "qac_mvar", ac))
    return net
