"""The tables ``busdc``, ``convdc`` and ``branchdc``, validated and read as PowerModelsACDC.jl does."""

import re
import warnings

import numpy as np

from ..errors import InputError, InputWarning
from .arrays import Array
from .case import DC_TABLES, TABLES, Case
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
_IDLE = re.compile(r"area|zone|name|pacset|lam_p|pf|pt|col_\d+", re.IGNORECASE)  # further columns with no say


def read_dc_grids(case: Case, buses: Buses, profile: Profile) -> DcGrids:
    """Every DC bus counts as energised, until ``with_live_buses``."""
    for table in DC_TABLES:
        if names := [name for name in case.column_names(table)[TABLES[table][2] :] if not _IDLE.fullmatch(name)]:
            cause = f"{table} has columns that are not modelled, and are left out: {', '.join(names)}"
            warnings.warn(f"{case.source}: {cause}.", InputWarning, stacklevel=2)
    return DcGrids(_buses(case, profile.periods), _stations(case, buses, profile), _branches(case, profile))


def with_live_buses(case: Case, grids: DcGrids, ac_energised: Array, labels: tuple[str, ...]) -> DcGrids:
    if not grids:
        return grids
    grids = grids.fed(ac_energised, grids.stations.in_service, grids.branches.in_service)
    for row, period in np.argwhere(~grids.buses.energised & (grids.buses.load_mw > 0)[:, None])[:1]:
        cause = f"it has a load, and in hour {labels[period]} no station in service joins it to a live AC bus"
        raise InputError(f"{case.where('busdc', row)}: {cause}.")
    return grids


def _warn(case: Case, table: str, marked: Array, message: str, *values: Array) -> None:
    """Once, at the first row that is marked."""
    if marked.any():
        row, others = int(marked.argmax()), int(marked.sum()) - 1
        text = message.format(*(f"{column[row]:.5g}" for column in values))
        more = f" So it is in {others} more row{'s' * (others > 1)}." if others else ""
        warnings.warn(f"{case.where(table, row)}: {text}{more}", InputWarning, stacklevel=2)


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
    unequal = live & (rows[:, ConvDc.LossCrec] != rows[:, ConvDc.LossCinv])
    message = "LossCrec ({}) is not used. As in PowerModelsACDC.jl, LossCinv ({}) serves both directions."
    _warn(case, "convdc", unequal, message, rows[:, ConvDc.LossCrec], rows[:, ConvDc.LossCinv])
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
        imax_pu=_current_limit_pu(case, rows, ranges),
        p_range_pu=ranges[:2],
        q_range_pu=ranges[2:],
        loss_pu=rows[:, _LOSSES].T * base_ka ** np.arange(3)[:, None] / base_mva,
        in_service=in_service,
    )


def _drop_absent_parts(case: Case, rows: Array, live: Array) -> None:
    given = np.zeros((len(_PARTS), len(rows)), dtype=bool)
    for marked, (flag, nothing) in zip(given, _PARTS.items(), strict=True):
        odd = live & ~np.isin(rows[:, flag], (0, 1))
        case.refuse("convdc", odd, f"{flag.name} is {{}}; expected 0 or 1.", rows[:, flag])
        absent, values = np.ix_(rows[:, flag] == 0, list(nothing)), list(nothing.values())
        marked[absent[0].ravel()] = (rows[absent] != values).any(axis=1)
        rows[absent] = values
    names = " or ".join(flag.name for flag, marked in zip(_PARTS, given & live, strict=True) if marked.any())
    message = f"a flag of 0 says that there is no {names}, so the values given for it are not used."
    _warn(case, "convdc", given.any(axis=0) & live, message)


def _current_limit_pu(case: Case, rows: Array, ranges: Array) -> Array:
    """``Imax``, raised to admit the power limits that are given, and lowered to what they all imply."""
    stated, sizes = rows[:, ConvDc.Imax], np.abs(ranges).reshape(2, 2, -1).max(axis=1)
    least = np.hypot(*np.where(np.isfinite(sizes), sizes, 0.0))
    message = "Imax ({}) is raised to {} p.u., which the power limits need, as in PowerModelsACDC.jl."
    _warn(case, "convdc", stated < least, message, stated, least)
    vmin_pu = rows[:, ConvDc.Vmmin].clip(max=1)  # the linear model has 1 p.u.
    implied = np.divide(np.hypot(*sizes), vmin_pu, where=vmin_pu > 0, out=np.full(len(rows), np.inf))
    limit = np.minimum(np.maximum(stated, least), implied)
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
    message = "rateA is 0, which here allows no flow, as in PowerModelsACDC.jl. For no limit, write Inf."
    _warn(case, "branchdc", live & (rate == 0), message)
    r_pu = rows[:, BranchDc.r] / (poles[0] if len(rows) else 1)
    return DcBranches(start, end, r_pu, rate, np.where(emergency > 0, emergency, rate), in_service)
