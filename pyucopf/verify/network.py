"""The conditions on buses and AC branches, from the case's tables by MATPOWER's conventions."""

from collections.abc import Iterator

import numpy as np

from ..data.arrays import Array
from ..data.columns import Branch, Bus, BusType, ConvDc, DcLine, Gen
from ..data.graph import sums_by
from ..data.problem import Problem
from ..data.schedule import Schedule
from .findings import Excess, outside
from .services import shed_mva
from .settings import InForce, in_force


def network_excesses(problem: Problem, schedule: Schedule, periods: Array | slice, ac: bool) -> Iterator[Excess]:
    """The linear model is checked as a grid at 1 p.u. in which reactive power does not count."""
    case = problem.inputs.case
    bus, branch = case.table("bus"), case.table("branch")
    grid = in_force(problem, schedule, periods)
    energised = bus[:, [Bus.BUS_TYPE]] != BusType.NONE
    start, end = case.bus_rows("branch", Branch.F_BUS), case.bus_rows("branch", Branch.T_BUS)
    reactance, shift_deg = branch[:, [Branch.BR_X]] * grid.ratio, (grid.shift_deg + 180) % 360 - 180
    va_deg = schedule.bus["va_deg"]
    vm_pu = schedule.bus["vm_pu"] if ac else np.ones_like(va_deg)
    stored = [power(schedule.branch, f"p{side}_mw", f"q{side}_mvar", ac) for side in "ft"]
    dead = energised & ~problem.buses.energised[:, periods] & ((vm_pu == 0) | (not ac))
    is_open = ~problem.branches.in_service[:, periods] | (dead[start] & dead[end])
    vm_pu = vm_pu * ~dead

    def inner_deg(rows: Array | slice) -> Array:
        """The angle across each impedance. In the linear model, its flow says how many whole turns that has."""
        across_deg = va_deg[start[rows]] - va_deg[end[rows]] - shift_deg[rows]
        near_deg = 0.0 if ac else np.rad2deg(stored[0][rows].real / case["baseMVA"] * reactance[rows])
        return across_deg - 360 * np.round((across_deg - near_deg) / 360)

    if ac:
        voltage = vm_pu * np.exp(1j * np.deg2rad(va_deg))
        flows = _ac_flows_mva(branch, grid, voltage[start], voltage[end], case["baseMVA"])
    else:
        sent_mw = case["baseMVA"] * np.deg2rad(inner_deg(slice(None))) / reactance
        flows = [sent_mw, -sent_mw]
    for each in flows:  # into the from end, then into the to end
        each[is_open] = 0.0

    surplus = _injections(problem, schedule, periods, dead, ac)
    if "shed_mw" in schedule.bus or "shed_mvar" in schedule.bus:
        shed, overshed = shed_mva(problem, schedule, periods, ac)
        surplus += shed
        yield Excess("shed load", "bus", overshed)
    surplus -= vm_pu**2 * (problem.buses.gs_mw[:, periods] - 1j * grid.bs_mvar)
    surplus -= sums_by(start, len(bus)) @ flows[0] + sums_by(end, len(bus)) @ flows[1]
    yield Excess("bus balance", "bus", np.where(energised, np.abs(surplus if ac else surplus.real), 0))
    errors = np.maximum(np.abs(stored[0] - flows[0]), np.abs(stored[1] - flows[1]))
    yield Excess("branch flow", "branch", np.where(is_open, 0, errors))
    if ac:
        beyond = outside(vm_pu, grid.vmin_pu, grid.vmax_pu)
        yield Excess("voltage", "bus", np.where(energised & ~dead, beyond, 0))
    limited, beyond = (
        np.flatnonzero(branch[:, [Branch.ANGMIN, Branch.ANGMAX]].any(axis=1)),
        np.zeros(is_open.shape),
    )
    beyond[limited] = np.where(
        is_open[limited], 0, _angle_excess(branch[limited], shift_deg[limited], inner_deg(limited), ac)
    )
    yield Excess("angle difference", "branch", beyond)

    at_from, at_to = (np.abs(each.real if problem.inputs.flow_limit == "P" else each) for each in flows)
    if problem.inputs.flow_limit == "I":
        at_from, at_to = at_from / vm_pu[start], at_to / vm_pu[end]
    rated = ~is_open & np.isfinite(grid.rate_mva)
    yield Excess("branch rating", "branch", np.where(rated, np.maximum(at_from, at_to) - grid.rate_mva, 0))
    yield Excess("flow on an open branch", "branch", np.where(is_open, errors, 0))


def power(table: dict[str, Array], active: str, reactive: str, ac: bool) -> Array:
    """Complex power from two of a schedule's arrays, of which the linear model has only the first."""
    values = table[active].astype(complex)
    if ac:
        values.imag = table[reactive]
    return values


def _ac_flows_mva(branch: Array, grid: InForce, v_from: Array, v_to: Array, base_mva: float) -> list[Array]:
    """A pi section behind an ideal transformer, which passes power unchanged."""
    v_inner = v_from * (np.exp(-1j * np.deg2rad(grid.shift_deg)) / grid.ratio)
    series: Array = v_inner - v_to
    series *= base_mva / (branch[:, [Branch.BR_R]] + 1j * branch[:, [Branch.BR_X]])
    charging = 0.5j * base_mva * branch[:, [Branch.BR_B]]
    flows = [charging * v_inner, charging * v_to]  # in place from here on, as there is a column for each outage
    flows[0] += series
    flows[1] -= series
    for each, voltage in zip(flows, (v_inner, v_to), strict=True):
        np.conjugate(each, out=each)
        each *= voltage
    return flows


def _angle_excess(branch: Array, shift_deg: Array, inner_deg: Array, ac: bool) -> Array:
    """A range with both ends is taken in the turn that is nearest to the shift."""
    low, high = branch[:, [Branch.ANGMIN]], branch[:, [Branch.ANGMAX]]
    has_low, has_high = low > -360, high < 360
    both = has_low & has_high
    across_deg = shift_deg + inner_deg + np.where(both, 360 * np.round(((low + high) / 2 - shift_deg) / 360), 0)
    beyond = outside(across_deg, np.where(has_low, low, -np.inf), np.where(has_high, high, np.inf))
    return np.where(both & (high - low >= 360) & ac, 0, beyond)


def _injections(problem: Problem, schedule: Schedule, periods: Array | slice, dead: Array, ac: bool) -> Array:
    """What units, DC lines and stations put into each bus, less its demand. A dead one keeps a positive load."""
    case, dcline, pd_mw = problem.inputs.case, schedule.dcline, problem.buses.pd_mw[:, periods]
    net = np.where(dead & (pd_mw <= 0), 0, -pd_mw - 1j * problem.buses.qd_mvar[:, periods])
    net += sums_by(case.bus_rows("gen", Gen.GEN_BUS), len(net)) @ power(schedule.gen, "pg_mw", "qg_mvar", ac)
    np.add.at(net, case.bus_rows("dcline", DcLine.F_BUS), -np.conj(power(dcline, "pf_mw", "qf_mvar", ac)))
    np.add.at(net, case.bus_rows("dcline", DcLine.T_BUS), power(dcline, "pt_mw", "qt_mvar", ac))
    if problem.dc:
        np.add.at(net, case.bus_rows("convdc", ConvDc.busac_i), power(schedule.convdc, "pac_mw", "qac_mvar", ac))
    return net
