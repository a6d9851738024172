"""Turning AC lines into HVDC lines, as the paper does to leave a radial AC grid."""

import copy
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.case import TABLES, Case
from ..data.columns import Branch, Bus, Cost, CostModel, DcLine, Gen
from ..data.network import UNLIMITED_MVA, require_numbers
from ..errors import InputError
from .ac_graph import AcGraph

_AUTO_REACTIVE = 0.5


def upgrade_to_hvdc(
    case: Case,
    lines: str | Iterable[tuple[int, int]] = "auto",
    *,
    loss: float = 0.035,
    rating_mw: float | None = None,
    direction: str | None = None,
    reactive: float | None = None,
    keep_transformers: bool = True,
) -> Case:
    """A copy of the case in which the chosen branches have moved from ``branch`` to ``dcline``."""
    auto = isinstance(lines, str) and lines == "auto"
    direction = ("both" if auto else "forward") if direction is None else direction
    reactive = (_AUTO_REACTIVE if auto else 0.0) if reactive is None else reactive
    _check_options(loss, rating_mw, direction, reactive)
    grid = AcGraph(case)
    rows, ends = grid.outside_forest(keep_transformers) if auto else grid.named(lines)
    hybrid = copy.deepcopy(case)
    if len(rows):
        rating = _ratings_mw(case, rows) if rating_mw is None else np.full(len(rows), float(rating_mw))
        links = np.zeros((len(rows), TABLES["dcline"][1]))
        links[:, [DcLine.F_BUS, DcLine.T_BUS]] = grid.numbers[ends]
        links[:, [DcLine.VF, DcLine.VT]] = _voltage_setpoints_pu(case)[ends]
        links[:, DcLine.BR_STATUS] = case["branch"][rows, Branch.BR_STATUS] > 0
        links[:, DcLine.PMAX], links[:, DcLine.LOSS1] = rating, loss
        range_mvar = reactive * rating[:, None] / (2 if direction == "both" else 1)
        links[:, [DcLine.QMAXF, DcLine.QMAXT]] += range_mvar
        links[:, [DcLine.QMINF, DcLine.QMINT]] -= range_mvar
        _add_dclines(hybrid, _with_opposed_rows(links) if direction == "both" else links)
        _remove_branches(hybrid, rows)
    return hybrid


def _check_options(loss: Any, rating_mw: Any, direction: Any, reactive: Any) -> None:
    if not (isinstance(loss, Real) and 0 <= float(loss) < 1):
        raise InputError(f"The loss is {loss!r}; expected a share from 0 to below 1, as in 0.035 for 3.5 %.")
    if rating_mw is not None and not (isinstance(rating_mw, Real) and 0 < float(rating_mw) < np.inf):
        raise InputError(f"The rating is {rating_mw!r}; expected a positive number of MW.")
    if direction not in ("forward", "both"):
        raise InputError(f'The direction is {direction!r}; expected "forward" or "both".')
    if not (isinstance(reactive, Real) and 0 <= float(reactive) < np.inf):
        raise InputError(f"The reactive range is {reactive!r}; expected a share of the rating, 0 or more.")


def _ratings_mw(case: Case, rows: Array) -> Array:
    """``RATE_A``, or else the case's whole supply. A unit with no PMAX counts as twice the demand."""
    rate = case["branch"][:, Branch.RATE_A]
    chosen = np.isin(np.arange(len(rate)), rows)
    case.refuse("branch", chosen & (rate < 0), "RATE_A is {}; expected 0 (unlimited) or more.", rate)
    require_numbers(case, "gen", [], [Gen.PMAX])
    pmax_mw, pd_mw = case.table("gen")[:, Gen.PMAX].clip(min=0), case["bus"][:, Bus.PD]
    supply_mw = np.where(np.isinf(pmax_mw), 2 * np.abs(pd_mw).sum(), pmax_mw).sum() - pd_mw.clip(max=0).sum()
    return np.where((rate == 0) | (rate >= UNLIMITED_MVA), np.ceil(supply_mw), rate)[rows]


def _voltage_setpoints_pu(case: Case) -> Array:
    """MATPOWER's power flow lets a converter hold its bus's voltage, so it must agree with a unit there."""
    setpoints, gen = case["bus"][:, Bus.VM].copy(), case.table("gen")
    online = gen[:, Gen.GEN_STATUS] > 0
    setpoints[case.bus_rows("gen", Gen.GEN_BUS)[online]] = gen[online, Gen.VG]
    return setpoints


def _with_opposed_rows(links: Array) -> Array:
    both = np.repeat(links, 2, axis=0)
    for start, end in ((DcLine.F_BUS, DcLine.T_BUS), (DcLine.VF, DcLine.VT)):
        both[1::2, [start, end]] = links[:, [end, start]]
    return both


def _add_dclines(case: Case, links: Array) -> None:
    """Append rows, and give them no cost and a name if the existing rows have those."""
    existing = case.table("dcline")
    case["dcline"] = _stacked(existing, links)
    if len(case.table("dclinecost")):
        free = np.zeros((len(links), Cost.COST + 2))
        free[:, [Cost.MODEL, Cost.NCOST]] = CostModel.POLYNOMIAL, 2
        case["dclinecost"] = _stacked(case["dclinecost"], free)
    else:
        case.pop("dclinecost", None)  # MATPOWER would look for the new rows in an empty table
    if isinstance(case.get("dcline_name"), list) and len(case["dcline_name"]) == len(existing):
        case["dcline_name"] += [f"HVDC {start:.0f}-{end:.0f}" for start, end in links[:, :2]]


def _stacked(*tables: Array) -> Array:
    width = max(table.shape[1] for table in tables)
    return np.vstack([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables])


def _remove_branches(case: Case, rows: Array) -> None:
    """Delete rows from ``branch`` and from each field, such as ``branch_name``, with an entry per branch."""
    for name in ("if", "softlims"):
        if name in case:
            raise InputError(f"{case.source}: mpc.{name} counts branches by row. Remove it before converting.")
    profile = case.get("profile")
    columns = np.ravel(profile.get("colnames", list(profile))) if isinstance(profile, dict) else ()
    if any(str(column).casefold().startswith("branch") for column in columns):
        raise InputError(f"{case.source}: mpc.profile counts branches by row. Remove those columns first.")
    count = len(case["branch"])
    for name, value in case.items():
        if name.startswith("branch") and isinstance(value, list | np.ndarray) and len(value) == count:
            if isinstance(value, np.ndarray):
                case[name] = np.delete(value, rows, axis=0)
            else:
                for row in np.sort(rows)[::-1]:
                    del value[row]
    file, lines = case.origins.get("branch", (case.source, ()))
    case.origins["branch"] = (file, np.delete(lines, rows).tolist() if len(lines) == count else ())
