"""Turning AC lines into HVDC lines, as the paper does to leave a radial AC grid."""

import copy
import itertools
from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.case import FORMER_BRANCH, TABLES, Case, is_from_net
from ..data.columns import Branch, Bus, Cost, CostModel, DcLine, Gen
from ..data.network import UNLIMITED_MVA, require_numbers
from ..data.outages import CIRCUITS
from ..data.profile import split_column
from ..errors import InputError
from .ac_graph import AcGraph

USUAL_REACTIVE = 0.5
_MOST_BRANCH_TABLES = (3, 6)


class Conversion(NamedTuple):
    """Rows are counted from one here, as in a profile."""

    case: Case
    branch_row: dict[int, int]  # where each branch that is still AC has gone
    dcline_rows: dict[int, list[int]]  # the DC lines that stand in for each of the others

    def profile_columns(self, name: str) -> list[str]:
        """What a column of a profile must be called to hit the same line."""
        kind, row = split_column(name)
        if kind != "branch" or not row.isdecimal():
            return [name]
        if int(row) in self.branch_row:
            return [f"branch:{self.branch_row[int(row)]}"]
        if int(row) not in self.dcline_rows:
            raise InputError(
                f'{self.case.source}: column "{name}" names branch row {row}, which is not in the case.'
            )
        return [f"dcline:{each}" for each in self.dcline_rows[int(row)]]

    def moved_rows(self) -> str:
        """What a user must know where the converted rows have been deleted."""
        moves = []
        for step, pairs in itertools.groupby(self.branch_row.items(), lambda pair: pair[0] - pair[1]):
            old = [row for row, _ in pairs]
            first, last = old[0], old[-1]
            moves += [
                f"{first} to {first - step}"
                if first == last
                else f"{first}-{last} to {first - step}-{last - step}"
            ] * bool(step)
        gone = f"Deleted branch rows: {', '.join(map(str, sorted(self.dcline_rows)))}."
        moved = f" The later rows are renumbered: {', '.join(moves)}." * bool(moves)
        return (
            f"{gone}{moved}\nA profile with branch:ROW columns must follow that. With --keep-rows, no row moves."
        )


def convert(
    case: Case,
    lines: str | Iterable[tuple[int, int]] = "auto",
    *,
    loss: float = 0.035,
    rating_mw: float | None = None,
    direction: str | None = None,
    reactive: float | None = None,
    keep_transformers: bool = True,
    keep_rows: bool = False,
    by_circuit: bool = False,
) -> Conversion:
    """A copy of the case in which the chosen branches have moved from ``branch`` to ``dcline``.

    ``by_circuit`` shares a branch that stands for several circuits among as many DC lines.
    """
    auto = isinstance(lines, str) and lines == "auto"
    direction = ("both" if auto else "forward") if direction is None else direction
    reactive = (USUAL_REACTIVE if auto else 0.0) if reactive is None else reactive
    _check_options(loss, rating_mw, direction, reactive)
    grid = AcGraph(case)
    rows, ends = grid.outside_forest(keep_transformers) if auto else grid.named(lines)
    circuits = np.ones(len(rows), dtype=int)
    if by_circuit and CIRCUITS in case:
        circuits = np.ravel(case[CIRCUITS])[rows].round().astype(int)
    rows, ends, share = rows.repeat(circuits), ends.repeat(circuits, axis=0), 1 / circuits.repeat(circuits)
    hybrid, count, each = copy.deepcopy(case), len(case["branch"]), 1 + (direction == "both")
    former = np.r_[np.ravel(case.get(FORMER_BRANCH, np.zeros(len(case.table("dcline"))))), (rows + 1).repeat(each)]
    staying = np.arange(count) if keep_rows else np.delete(np.arange(count), rows)
    new_row = dict(zip((staying + 1).tolist(), range(1, len(staying) + 1), strict=True))
    stand_ins = {row + 1: (np.flatnonzero(former == row + 1) + 1).tolist() for row in rows.tolist()}
    done = Conversion(hybrid, {old: new for old, new in new_row.items() if old not in stand_ins}, stand_ins)
    if len(rows):
        rating = share * (ratings_mw(case, rows) if rating_mw is None else float(rating_mw))
        links = np.zeros((len(rows), TABLES["dcline"][1]))
        links[:, [DcLine.F_BUS, DcLine.T_BUS]] = grid.numbers[ends]
        links[:, [DcLine.VF, DcLine.VT]] = _voltage_setpoints_pu(case)[ends]
        links[:, DcLine.BR_STATUS] = case["branch"][rows, Branch.BR_STATUS] > 0
        links[:, DcLine.PMAX], links[:, DcLine.LOSS1] = rating, loss
        range_mvar = reactive * rating[:, None] / (2 if direction == "both" else 1)
        links[:, [DcLine.QMAXF, DcLine.QMAXT]] += range_mvar
        links[:, [DcLine.QMINF, DcLine.QMINT]] -= range_mvar
        _add_dclines(hybrid, _with_opposed_rows(links) if direction == "both" else links)
        if keep_rows:
            hybrid["branch"][rows, Branch.BR_STATUS] = 0
        else:
            _remove_branches(hybrid, np.unique(rows))
        if keep_rows or FORMER_BRANCH in case:
            hybrid[FORMER_BRANCH] = np.array([[new_row.get(row, 0)] for row in former.tolist()], dtype=float)
        if isinstance(hybrid.get("profile"), dict):
            hybrid["profile"] = _followed(hybrid["profile"], done)
    return done


def _followed(profile: dict[str, Any], done: Conversion) -> dict[str, Any]:
    """The case's own profile, in any of its forms."""
    if "chgtype" in profile:
        if int(profile["table"]) in _MOST_BRANCH_TABLES:
            raise InputError(
                f"{done.case.source}: mpc.profile switches branches in MOST's form. Give it as a table."
            )
        return profile
    if "colnames" not in profile:
        return {new: cells for name, cells in profile.items() for new in done.profile_columns(name)}
    names = [done.profile_columns(str(name)) for name in np.ravel(profile["colnames"])]
    if names == [[name] for name in np.ravel(profile["colnames"])]:
        return profile
    data = np.array(profile["data"], dtype=object).reshape(-1, len(names)).repeat(list(map(len, names)), axis=1)
    numeric = isinstance(profile["data"], np.ndarray)
    return {"colnames": sum(names, []), "data": data.astype(float) if numeric else data.tolist()}


def _check_options(loss: Any, rating_mw: Any, direction: Any, reactive: Any) -> None:
    if not (isinstance(loss, Real) and 0 <= float(loss) < 1):
        raise InputError(f"The loss is {loss!r}; expected a share from 0 to below 1, as in 0.035 for 3.5 %.")
    if rating_mw is not None and not (isinstance(rating_mw, Real) and 0 < float(rating_mw) < np.inf):
        raise InputError(f"The rating is {rating_mw!r}; expected a positive number of MW.")
    if direction not in ("forward", "both"):
        raise InputError(f'The direction is {direction!r}; expected "forward" or "both".')
    if not (isinstance(reactive, Real) and 0 <= float(reactive) < np.inf):
        raise InputError(f"The reactive range is {reactive!r}; expected a share of the rating, 0 or more.")


def ratings_mw(case: Case, rows: Array) -> Array:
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
            raise InputError(f"{case.source}: mpc.{name} counts branches by row. Remove it, or keep the rows.")
    count = len(case["branch"])
    holders = [case, case["pandapower"]] if is_from_net(case) else [case]
    for holder, name, value in [(each, key, value) for each in holders for key, value in each.items()]:
        of_branches = name.startswith("branch") and not name.startswith("branchdc")
        if of_branches and isinstance(value, list | np.ndarray) and len(value) == count:
            if isinstance(value, np.ndarray):
                holder[name] = np.delete(value, rows, axis=0)
            else:
                for row in np.sort(rows)[::-1]:
                    del value[row]
    file, lines = case.origins.get("branch", (case.source, ()))
    case.origins["branch"] = (file, np.delete(lines, rows).tolist() if len(lines) == count else ())
