"""MATPOWER's soft limits, in ``mpc.softlims``."""

from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, Case
from ...data.columns import Branch, Bus, Cost, CostModel, Gen
from ...data.ignored import Ignored
from ...data.table import Table
from ...errors import InputError

# Each limit that is modelled: our name, its table and column, the side on which it is broken, its default price
# as a multiple of the base price, and its default shift.
_LIMITS = {
    "RATE_A": ("rating", "branch", Branch.RATE_A, 1.0, 1.0, 10.0),
    "VMIN": ("vmin", "bus", Bus.VMIN, -1.0, 100.0, 0.25),
    "VMAX": ("vmax", "bus", Bus.VMAX, 1.0, 100.0, 0.25),
}
_PARTS = {"idx", "busnum", "cost", "hl_mod", "hl_val", "overload", "ovl_cost"}  # the last two are results
LEAST_BASE_PRICE = 1000.0


def soft_limit_table(case: Case, ignored: Ignored) -> Table:
    """A row for each soft limit, with its ``kind``, its ``row`` from 1, its ``price`` and the ``most`` excess."""
    given = case.get("softlims")
    if given is None or not isinstance(given, dict) and not np.size(given):
        return Table()
    if not isinstance(given, dict):
        raise InputError(f"{case.source}: mpc.softlims must be a struct with fields such as RATE_A and VMIN.")
    given = {"RATE_A": given} if given.keys() & {"idx", "cost"} else given  # as MATPOWER 6 has it
    parts = []
    for name, own in given.items():
        if isinstance(own, dict) and own.get("hl_mod") == "none" or ignored.leaves_out(f"softlims.{name}"):
            continue
        if name in _LIMITS:
            parts.append(_limits(case, name, own))
        else:
            cause = "is not modelled. Ratings and voltages can be soft"
            ignored.refuse(f"softlims.{name}", f"{case.source}: mpc.softlims.{name} {cause}")
    case.note(ASSUMED, "limits that mpc.softlims does not name are hard, as with opf.softlims.default = 0")
    columns = zip(("kind", "row", "price", "most"), map(np.concatenate, zip(*parts, strict=True)), strict=False)
    return Table(source=f"{case.source}, mpc.softlims").with_columns({name: own.tolist() for name, own in columns})


def _limits(case: Case, name: str, given: Any) -> tuple[Array, Array, Array, Array]:
    kind, table, column, side, price_factor, usual_shift = _LIMITS[name]
    place = f"{case.source}: mpc.softlims.{name}"
    if not isinstance(given, dict) or given.keys() - _PARTS:
        raise InputError(f"{place} must be a struct with some of idx, busnum, cost, hl_mod and hl_val.")
    rows = _rows(case, table, given, place)

    def for_each(part: str, default: float) -> Array:
        values = _numbers(given, part, place)
        if len(values) not in (0, 1, len(rows)):
            raise InputError(
                f"{place}.{part} has {len(values)} values; expected 1, or one for each of {len(rows)}."
            )
        return np.broadcast_to(values if len(values) else default, rows.shape)

    price, limit = for_each("cost", price_factor * _base_price(case)), case.table(table)[rows, column]
    if not ((price > 0) & (price < np.inf)).all():
        raise InputError(f"{place}.cost must be more than 0 dollars.")
    match given.get("hl_mod", "remove"):
        case "remove":
            most = np.full(len(rows), np.inf)
        case "replace" if len(_numbers(given, "hl_val", place)):
            most = side * (for_each("hl_val", np.nan) - limit)
        case "scale":
            most = side * (for_each("hl_val", 2.0**side) - 1) * limit
        case "shift":
            most = for_each("hl_val", usual_shift)
        case _:
            raise InputError(f"{place}.hl_mod must be none, remove, scale, shift, or replace with an hl_val.")
    if not (most[(limit != 0) & np.isfinite(limit)] >= 0).all():
        raise InputError(f"{place}.hl_val makes a hard limit tighter than the soft one.")
    return np.full(len(rows), kind), rows + 1.0, price, np.where(np.isfinite(most), most, np.nan)


def _rows(case: Case, table: str, given: dict[str, Any], place: str) -> Array:
    """From zero. Bus numbers stand for their rows in the order of the bus table, as in MATPOWER."""
    count, idx, numbers = len(case.table(table)), _numbers(given, "idx", place), _numbers(given, "busnum", place)
    if not len(idx) and len(numbers) and table == "bus":
        if len(lost := np.setdiff1d(numbers, case["bus"][:, Bus.BUS_I])):
            raise InputError(f"{place}.busnum names bus {lost[0]:g}, which is not in the bus table.")
        return np.flatnonzero(np.isin(case["bus"][:, Bus.BUS_I], numbers))
    if "idx" not in given:
        branch = case.table("branch")
        is_rated = (branch[:, Branch.BR_STATUS] > 0) & (branch[:, Branch.RATE_A] > 0)
        return np.arange(count) if table == "bus" else np.flatnonzero(is_rated)
    if not np.isin(idx, np.arange(count) + 1).all():
        raise InputError(f"{place}.idx must hold rows of mpc.{table}, from 1 to {count}.")
    return idx.astype(int) - 1


def _numbers(given: dict[str, Any], part: str, place: str) -> Array:
    values = np.ravel(given.get(part, []))
    if values.dtype.kind not in "iuf":
        raise InputError(f"{place}.{part} must hold numbers.")
    return values.astype(float)


def _base_price(case: Case) -> float:
    """Twice the highest marginal cost of a unit in service at its PMAX, or $1,000 if that is more."""
    highest = 0.0
    for gen, cost in zip(case.table("gen"), case.table("gencost"), strict=False):
        values = cost[Cost.COST :]
        if gen[Gen.GEN_STATUS] <= 0 or not np.isfinite([gen[Gen.PMAX], cost[Cost.NCOST]]).all():
            continue
        if cost[Cost.MODEL] == CostModel.POLYNOMIAL:
            slope = np.polyder(np.r_[0, values[: int(cost[Cost.NCOST])]])
            highest = max(highest, float(np.polyval(slope, gen[Gen.PMAX])))
        elif 4 <= 2 * cost[Cost.NCOST] <= len(values):
            mw, dollars = values[: 2 * int(cost[Cost.NCOST])].reshape(-1, 2).T
            piece = np.searchsorted(mw[1:-1], gen[Gen.PMAX], side="right")
            highest = max(highest, np.diff(dollars)[piece] / max(np.diff(mw)[piece], 1e-9))
    return max(LEAST_BASE_PRICE, 2 * float(highest))
