"""The tables ``busdc``, ``convdc`` and ``branchdc``, validated and read as PowerModelsACDC.jl does."""

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import Case
from .columns import BranchDc, BusDc, ConvDc
from .dc_grids import DcBranches, DcBuses, DcGrids, Stations
from .network import Buses, require_numbers, require_ordered
from .profile import Profile

_PARTS = {
    ConvDc.transformer: {ConvDc.rtf: 0.0, ConvDc.xtf: 0.0, ConvDc.tm: 1.0},
    ConvDc.filter: {ConvDc.bf: 0.0},
    ConvDc.reactor: {ConvDc.rc: 0.0, ConvDc.xc: 0.0},
}  # each flag, and what stands for the part where it is 0
_LOSSES = [ConvDc.LossA, ConvDc.LossB, ConvDc.LossCinv]
_POWER_LIMITS = [ConvDc.Pacmin, ConvDc.Pacmax, ConvDc.Qacmin, ConvDc.Qacmax]


def read_dc_grids(case: Case, buses: Buses, profile: Profile) -> DcGrids:
    """Every DC bus counts as energised, until ``with_live_buses``."""
    return DcGrids(_buses(case, profile.periods), _stations(case, buses, profile), _branches(case, profile))


def with_live_buses(case: Case, grids: DcGrids, ac_energised: Array, labels: tuple[str, ...]) -> DcGrids:
    if not grids:
        return grids
    grids = grids.fed(ac_energised, grids.stations.in_service, grids.branches.in_service)
    stranded = ~grids.buses.energised & (grids.buses.load_mw > 0)[:, None]
    if stranded.any():
        row, period = np.argwhere(stranded)[0]
        cause = f"it has a load, and in hour {labels[period]} no station in service joins it to a live AC bus"
        raise InputError(f"{case.where('busdc', row)}: {cause}.")
    return grids


def _require_positive(case: Case, table: str, used: Array, rows: Array, columns: list, or_zero: bool) -> None:
    for column in columns:
        bad = used & (rows[:, column] < 0 if or_zero else rows[:, column] <= 0)
        expected = "0 or more" if or_zero else "a positive number"
        case.refuse(table, bad, f"{column.name} is {{}}; expected {expected}.", rows[:, column])


def _in_service(case: Case, table: str, column: int, stated: Array) -> Array:
    return np.where(np.isnan(stated), case.table(table)[:, [column]], stated) > 0


def _buses(case: Case, periods: int) -> DcBuses:
    rows = case.table("busdc")
    number, every = rows[:, BusDc.busdc_i], np.ones(len(rows), dtype=bool)
    require_numbers(case, "busdc", [BusDc.busdc_i, BusDc.Pdc, BusDc.Vdcmax, BusDc.Vdcmin], [])
    case.refuse("busdc", number != np.round(number), "busdc_i is {}; expected a whole number.", number)
    repeated = ~np.isin(np.arange(len(rows)), np.unique(number, return_index=True)[1])
    case.refuse("busdc", repeated, "DC bus {} appears twice.", number)
    require_ordered(case, "busdc", every, BusDc.Vdcmin, BusDc.Vdcmax)
    _require_positive(case, "busdc", every, rows, [BusDc.Vdcmax], or_zero=False)
    band = rows[:, BusDc.Vdcmin].clip(min=0), rows[:, BusDc.Vdcmax]
    return DcBuses(number.astype(np.int64), rows[:, BusDc.Pdc], *band, np.ones((len(rows), periods), dtype=bool))


def _stations(case: Case, buses: Buses, profile: Profile) -> Stations:
    rows, base_mva = case.table("convdc"), float(case["baseMVA"])
    finite = [*_PARTS, *(each for own in _PARTS.values() for each in own), *_LOSSES, ConvDc.status, ConvDc.islcc]
    finite += [ConvDc.basekVac, ConvDc.Vmmin, ConvDc.Vmmax]
    require_numbers(case, "convdc", [*finite], [ConvDc.Imax, *_POWER_LIMITS])
    ac_bus, dc_bus = case.bus_rows("convdc", ConvDc.busac_i), case.bus_rows("convdc", ConvDc.busdc_i, "busdc")
    in_service = _in_service(case, "convdc", ConvDc.status, profile.convdc_status) & buses.in_service[ac_bus, None]
    live = np.asarray(in_service.any(axis=1))
    lcc = "islcc is {}, and line-commutated converters are not modelled. For a voltage-source one, make it 0."
    case.refuse("convdc", live & (rows[:, ConvDc.islcc] != 0), lcc, rows[:, ConvDc.islcc])
    _drop_absent_parts(case, rows, live)
    for pair in ((ConvDc.Vmmin, ConvDc.Vmmax), _POWER_LIMITS[:2], _POWER_LIMITS[2:]):
        require_ordered(case, "convdc", live, *pair)
    _require_positive(case, "convdc", live, rows, [ConvDc.tm, ConvDc.basekVac, ConvDc.Vmmax], or_zero=False)
    _require_positive(case, "convdc", live, rows, [ConvDc.rtf, ConvDc.rc, ConvDc.Imax, *_LOSSES], or_zero=True)
    rows[~live] = 0.0
    rows[~live, ConvDc.tm] = rows[~live, ConvDc.basekVac] = 1.0
    base_ka, ranges = base_mva / (np.sqrt(3) * rows[:, ConvDc.basekVac]), rows[:, _POWER_LIMITS].T / base_mva
    return Stations(
        ac_bus=ac_bus,
        dc_bus=dc_bus,
        base_mva=base_mva,
        tap=rows[:, ConvDc.tm],
        transformer_pu=rows[:, ConvDc.rtf] + 1j * rows[:, ConvDc.xtf],
        filter_pu=rows[:, ConvDc.bf],
        reactor_pu=rows[:, ConvDc.rc] + 1j * rows[:, ConvDc.xc],
        vmin_pu=rows[:, ConvDc.Vmmin].clip(min=0),
        vmax_pu=rows[:, ConvDc.Vmmax],
        imax_pu=_current_limit_pu(case, rows, base_mva),
        p_range_pu=ranges[:2],
        q_range_pu=ranges[2:],
        loss_pu=rows[:, _LOSSES].T * base_ka ** np.arange(3)[:, None] / base_mva,
        in_service=in_service,
    )


def _drop_absent_parts(case: Case, rows: Array, live: Array) -> None:
    for flag, nothing in _PARTS.items():
        odd = live & ~np.isin(rows[:, flag], (0, 1))
        case.refuse("convdc", odd, f"{flag.name} is {{}}; expected 0 or 1.", rows[:, flag])
        rows[np.ix_(rows[:, flag] == 0, list(nothing))] = list(nothing.values())


def _largest_powers_pu(rows: Array, base_mva: float) -> Array:
    """The largest active and the largest reactive power that each station's limits allow, as two rows."""
    return np.abs(rows[:, _POWER_LIMITS].T).reshape(2, 2, -1).max(axis=1) / base_mva


def least_current_pu(rows: Array, base_mva: float) -> Array:
    """For each row of ``convdc``, the current that its finite power limits need at 1 p.u."""
    sizes = _largest_powers_pu(rows, base_mva)
    return np.hypot(*np.where(np.isfinite(sizes), sizes, 0.0))


def _current_limit_pu(case: Case, rows: Array, base_mva: float) -> Array:
    """``Imax``, raised to admit the power limits that are given, and lowered to what they all imply."""
    sizes = _largest_powers_pu(rows, base_mva)
    vmin_pu = rows[:, ConvDc.Vmmin].clip(max=1)  # the linear model has 1 p.u.
    implied = np.divide(np.hypot(*sizes), vmin_pu, where=vmin_pu > 0, out=np.full(len(rows), np.inf))
    limit = np.minimum(np.maximum(rows[:, ConvDc.Imax], least_current_pu(rows, base_mva)), implied)
    case.refuse("convdc", np.isinf(limit), "nothing limits the converter's current. Give it a finite Imax.")
    return limit


def _branches(case: Case, profile: Profile) -> DcBranches:
    rows, poles = case.table("branchdc"), np.ravel(case.get("dcpol", 2.0))
    if len(rows) and poles.tolist() not in ([1], [2]):
        raise InputError(f"{case.source}: dcpol is {case['dcpol']}; expected 1 or 2 poles.")
    require_numbers(case, "branchdc", [BranchDc.r, BranchDc.status], [BranchDc.rateA, BranchDc.rateC])
    start, end = (case.bus_rows("branchdc", column, "busdc") for column in (BranchDc.fbusdc, BranchDc.tbusdc))
    in_service = _in_service(case, "branchdc", BranchDc.status, profile.branchdc_status)
    live, rate, emergency = np.asarray(in_service.any(axis=1)), rows[:, BranchDc.rateA], rows[:, BranchDc.rateC]
    case.refuse("branchdc", live & (start == end), "both ends are at DC bus {}.", rows[:, BranchDc.fbusdc])
    _require_positive(case, "branchdc", live, rows, [BranchDc.r, BranchDc.rateA], or_zero=True)
    r_pu = rows[:, BranchDc.r] / (poles[0] if len(rows) else 1)
    if (limit := str(case.get("branchdc_limit", "P"))) not in ("P", "I"):
        raise InputError(f'{case.source}: branchdc_limit is "{limit}"; expected P or I.')
    emergency = np.where(emergency > 0, emergency, rate)
    return DcBranches(start, end, r_pu, rate, emergency, in_service, limits_current=limit == "I")
