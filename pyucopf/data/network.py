"""Buses, branches and DC lines, validated and in named units.

Every array keeps all rows of its table in the case's order. Series have one column per period.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..errors import InputError
from .arrays import Array
from .case import TABLES, Case
from .columns import Branch, Bus, BusType, DcLine
from .costs import Costs, read_costs
from .end_shunts import closed_in_the_case, end_shunts_mva
from .names import plain_name
from .profile import Profile

UNLIMITED_MVA = 1e10
UNLIMITED_PU = 1e9


@dataclass(frozen=True)
class Buses:
    number: Array
    in_service: Array
    is_reference: Array
    va_deg: Array
    # The rest are series.
    vmin_pu: Array
    vmax_pu: Array
    pd_mw: Array  # the net demand: the constant-power load less the fixed generation
    qd_mvar: Array
    fixed_generation_mw: Array
    fixed_generation_mvar: Array
    gs_mw: Array  # the shunts at 1 p.u., with MATPOWER's signs
    bs_mvar: Array
    impedance_load_mw: Array  # what of the shunts is load, as drawn at 1 p.u.
    impedance_load_mvar: Array
    energised: Array  # in service, and not in a dead section

    @property
    def constant_load_mva(self) -> Array:
        """The complex load that does not depend on the voltage, by bus and period."""
        return self.pd_mw + self.fixed_generation_mw + 1j * (self.qd_mvar + self.fixed_generation_mvar)

    @property
    def load_mw(self) -> Array:
        """All load at 1 p.u., by bus and period. Dispatchable loads are units, and are not in it."""
        return self.pd_mw + self.fixed_generation_mw + self.impedance_load_mw

    def in_periods(self, periods: Any) -> "Buses":
        """With these columns of every series. A period may be listed more than once."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: each[:, periods] for name, each in arrays.items() if each.ndim == 2})

    def with_energised(self, energised: Array) -> "Buses":
        """A dead bus generates nothing. It still asks for all its load, as at 1 p.u."""
        generation_mw, generation_mvar, impedance_mw, impedance_mvar = (
            np.where(energised, 0.0, each)
            for each in (
                self.fixed_generation_mw,
                self.fixed_generation_mvar,
                self.impedance_load_mw,
                self.impedance_load_mvar,
            )
        )
        return replace(
            self,
            pd_mw=self.pd_mw + generation_mw + impedance_mw,
            qd_mvar=self.qd_mvar + generation_mvar + impedance_mvar,
            fixed_generation_mw=self.fixed_generation_mw - generation_mw,
            fixed_generation_mvar=self.fixed_generation_mvar - generation_mvar,
            gs_mw=self.gs_mw - impedance_mw,
            bs_mvar=self.bs_mvar + impedance_mvar,
            impedance_load_mw=self.impedance_load_mw - impedance_mw,
            impedance_load_mvar=self.impedance_load_mvar - impedance_mvar,
            energised=energised,
        )


@dataclass(frozen=True)
class Branches:
    from_bus: Array  # rows of the bus table
    to_bus: Array
    z_pu: Array  # complex series impedance
    b_pu: Array
    end_shunts_mva: sp.csr_array  # G + jB at 1 p.u. by bus and branch, which are among the buses' shunts
    # The rest are series.
    ratio: Array  # of the ideal transformer at the from end
    shift_deg: Array  # its angle, as given
    rate_mva: Array  # infinite where unlimited
    angmin_deg: Array  # moved by whole turns to lie around the wrapped shift
    angmax_deg: Array
    in_service: Array

    def tap(self, period: int) -> Array:
        """The complex ratio of each."""
        return self.ratio[:, period] * np.exp(1j * np.deg2rad(self.shift_deg[:, period]))


@dataclass(frozen=True)
class DcLines:
    from_bus: Array
    to_bus: Array
    pmin_mw: Array  # a negative limit bounds PT, any other bounds PF
    pmax_mw: Array
    qmin_mvar: Array  # two rows: the from end and the to end
    qmax_mvar: Array
    loss0_mw: Array
    loss1: Array
    cost: Costs
    in_service: Array  # series


def wrapped_deg(angle_deg: Array) -> Array:
    return (angle_deg + 180) % 360 - 180


def require_numbers(case: Case, table: str, finite: list[int], limits: list[int]) -> None:
    """Refuse NaN in the columns that are read, and infinity in those that are not limits."""
    rows, names = case.table(table), TABLES[table][0]
    for column in finite + limits:
        values = rows[:, column]
        bad = np.isnan(values) if column in limits else ~np.isfinite(values)
        case.refuse(table, bad, f"{names(column).name} is {{}}; expected a number.", values)


def require_ordered(case: Case, table: str, used: Array, lower: int, upper: int) -> None:
    """Refuse a row in use whose limits leave no room."""
    rows, names = case.table(table), TABLES[table][0]
    low, high = rows[:, lower], rows[:, upper]
    bad = used & ((low > high) | (low == np.inf) | (high == -np.inf))
    case.refuse(table, bad, f"{names(lower).name} ({{}}) is above {names(upper).name} ({{}}).", low, high)


def check_bus_table(case: Case) -> None:
    """Refuse a bus table whose numbers or types cannot identify a grid."""
    bus = case.table("bus")
    if not len(bus):
        raise InputError(f"{case.source}: the bus table is empty.")
    require_numbers(case, "bus", [Bus.BUS_I, Bus.BUS_TYPE, Bus.PD, Bus.QD, Bus.GS, Bus.BS, Bus.VA], [])
    number, kind = bus[:, Bus.BUS_I], bus[:, Bus.BUS_TYPE]
    case.refuse("bus", number != np.round(number), "BUS_I is {}; expected a whole number.", number)
    repeated = ~np.isin(np.arange(len(bus)), np.unique(number, return_index=True)[1])
    case.refuse("bus", repeated, "bus {} appears twice.", number)
    case.refuse("bus", ~np.isin(kind, tuple(BusType)), "BUS_TYPE is {}; expected 1, 2, 3 or 4.", kind)


def read_buses(case: Case, profile: Profile) -> Buses:
    bus = case.table("bus")
    live = bus[:, Bus.BUS_TYPE] != BusType.NONE
    if not live.any():
        raise InputError(f"{case.source}: every bus is isolated (BUS_TYPE 4).")
    require_numbers(case, "bus", [], [Bus.VMIN, Bus.VMAX])
    require_ordered(case, "bus", live, Bus.VMIN, Bus.VMAX)
    vmax = bus[:, Bus.VMAX]
    case.refuse("bus", live & (vmax <= 0), "VMAX is {}; expected a positive voltage in p.u.", vmax)
    vmin_pu = profile.in_place_of("vmin", bus[:, Bus.VMIN].clip(min=0))
    vmax_pu = profile.in_place_of("vmax", vmax.clip(max=UNLIMITED_PU))
    for row in sorted({*profile.grid["vmin"], *profile.grid["vmax"]}):
        for period in np.flatnonzero((vmin_pu[row] > vmax_pu[row]) | (vmax_pu[row] == 0)):
            band = f"a band from {vmin_pu[row, period]:g} to {vmax_pu[row, period]:g} p.u."
            place = f"{plain_name(case, 'bus', row)} in hour {profile.labels[period]}"
            raise InputError(f"The profile gives {place} {band}, which holds no voltage.")
    demand = profile.demand
    net, generation, shunt, impedance = (
        each * live[:, None] for each in (demand.net, demand.fixed_generation, demand.shunt, demand.impedance_load)
    )
    return Buses(
        number=bus[:, Bus.BUS_I].astype(np.int64),
        in_service=live,
        is_reference=bus[:, Bus.BUS_TYPE] == BusType.REF,
        va_deg=bus[:, Bus.VA],
        vmin_pu=vmin_pu,
        vmax_pu=vmax_pu,
        pd_mw=net[0],
        qd_mvar=net[1],
        fixed_generation_mw=generation[0],
        fixed_generation_mvar=generation[1],
        gs_mw=shunt[0],
        bs_mvar=-shunt[1],
        impedance_load_mw=impedance[0],
        impedance_load_mvar=impedance[1],
        energised=np.broadcast_to(live[:, None], net[0].shape),
    )


def with_end_shunts(case: Case, buses: Buses, branches: Branches) -> Buses:
    """With the shunts at the ends of those branches that are in service in each period."""
    if not branches.end_shunts_mva.nnz:
        return buses
    change_mva = branches.end_shunts_mva @ (branches.in_service.astype(float) - closed_in_the_case(case)[:, None])
    change_mva *= buses.in_service[:, None]
    return replace(buses, gs_mw=buses.gs_mw + change_mva.real, bs_mvar=buses.bs_mvar + change_mva.imag)


def _ends(case: Case, table: str, status: int, buses: Buses, stated: Array) -> tuple[Array, Array, Array]:
    """The two end buses of each row, and in which periods the row and both of them are in service."""
    start, end = case.bus_rows(table, Branch.F_BUS), case.bus_rows(table, Branch.T_BUS)
    live = np.where(np.isnan(stated), case.table(table)[:, [status]], stated) > 0
    live &= (buses.in_service[start] & buses.in_service[end])[:, None]
    case.refuse(table, live.any(axis=1) & (start == end), "both ends are at bus {}.", buses.number[start])
    return start, end, live


def read_branches(case: Case, buses: Buses, profile: Profile) -> Branches:
    branch = case.table("branch")
    finite = [Branch.BR_R, Branch.BR_X, Branch.BR_B, Branch.TAP, Branch.SHIFT, Branch.BR_STATUS]
    require_numbers(case, "branch", [*finite], [Branch.RATE_A, Branch.ANGMIN, Branch.ANGMAX])
    start, end, in_service = _ends(case, "branch", Branch.BR_STATUS, buses, profile.branch_status)
    live = in_service.max(axis=1)
    z = branch[:, Branch.BR_R] + 1j * branch[:, Branch.BR_X]
    rate, ratio = branch[:, Branch.RATE_A], branch[:, Branch.TAP]
    case.refuse("branch", live & (z == 0), "BR_R and BR_X are both 0; give it a small impedance.")
    case.refuse("branch", live & (rate < 0), "RATE_A is {}; expected 0 (unlimited) or more.", rate)
    case.refuse("branch", live & (ratio < 0), "TAP is {}; expected 0 (a line) or a positive ratio.", ratio)
    require_ordered(case, "branch", live, Branch.ANGMIN, Branch.ANGMAX)
    shift_deg = profile.in_place_of("shift", branch[:, Branch.SHIFT])
    angmin_deg, angmax_deg = _angle_limits_deg(branch, shift_deg if profile.grid["shift"] else shift_deg[:, :1])
    return Branches(
        from_bus=start,
        to_bus=end,
        z_pu=z,
        b_pu=branch[:, Branch.BR_B],
        end_shunts_mva=end_shunts_mva(case),
        ratio=profile.in_place_of("tap", np.where(ratio == 0, 1.0, ratio)),
        shift_deg=shift_deg,
        rate_mva=profile.in_place_of("rating", np.where((rate == 0) | (rate >= UNLIMITED_MVA), np.inf, rate)),
        angmin_deg=np.broadcast_to(angmin_deg, shift_deg.shape),
        angmax_deg=np.broadcast_to(angmax_deg, shift_deg.shape),
        in_service=in_service,
    )


def _angle_limits_deg(branch: Array, shift_deg: Array) -> tuple[Array, Array]:
    """With as many columns as ``shift_deg`` has."""
    low, high = branch[:, [Branch.ANGMIN]], branch[:, [Branch.ANGMAX]]
    unset = (low == 0) & (high == 0)
    low, high = np.where(unset | (low <= -360), -np.inf, low), np.where(unset | (high >= 360), np.inf, high)
    closed = np.isfinite(low) & np.isfinite(high)
    middle = np.add(low, high, where=closed, out=np.zeros(low.shape)) / 2
    turns = np.round((middle - wrapped_deg(shift_deg)) / 360) * closed
    return low - 360 * turns, high - 360 * turns


def read_dclines(case: Case, buses: Buses, profile: Profile) -> DcLines:
    dcline = case.table("dcline")
    ranges = [(DcLine.PMIN, DcLine.PMAX), (DcLine.QMINF, DcLine.QMAXF), (DcLine.QMINT, DcLine.QMAXT)]
    limits: list[int] = [column for pair in ranges for column in pair]
    require_numbers(case, "dcline", [DcLine.BR_STATUS, DcLine.LOSS0, DcLine.LOSS1], limits)
    start, end, in_service = _ends(case, "dcline", DcLine.BR_STATUS, buses, profile.dcline_status)
    live = in_service.max(axis=1)
    for lower, upper in ranges:
        require_ordered(case, "dcline", live, lower, upper)
    loss0, loss1 = dcline[:, DcLine.LOSS0], dcline[:, DcLine.LOSS1]
    case.refuse("dcline", live & (loss0 < 0), "LOSS0 is {}; expected 0 MW or more.", loss0)
    case.refuse("dcline", live & ((loss1 < 0) | (loss1 >= 1)), "LOSS1 is {}; expected 0 to below 1.", loss1)
    priced = len(case.table("dclinecost"))
    if priced not in (0, len(dcline)):
        raise InputError(f"{case.source}: dclinecost has {priced} rows for {len(dcline)} DC lines.")
    return DcLines(
        from_bus=start,
        to_bus=end,
        pmin_mw=dcline[:, DcLine.PMIN],
        pmax_mw=dcline[:, DcLine.PMAX],
        qmin_mvar=dcline[:, [DcLine.QMINF, DcLine.QMINT]].T,
        qmax_mvar=dcline[:, [DcLine.QMAXF, DcLine.QMAXT]].T,
        loss0_mw=loss0,
        loss1=loss1,
        cost=read_costs(case, "dclinecost", 0, live, dcline[:, [DcLine.PMIN, DcLine.PMAX]]),
        in_service=in_service,
    )
