"""Turning AC lines into HVDC lines, as the paper does to leave a radial AC grid."""

import copy
import itertools
from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.case import ASSUMED, FORMER_BRANCH, TABLES, Case, is_from_net
from ..data.columns import Branch, Bus, Cost, CostModel, DcLine, Gen
from ..data.end_shunts import closed_in_the_case, end_shunts_mva
from ..data.names import full_name, given_texts
from ..data.outages import LISTS
from ..data.profile import KINDS, split_column
from ..data.reason import amount, listed
from ..data.security import CIRCUITS
from ..errors import InputError
from .ac_graph import AcGraph
from .sizing import ratings_mw, unrated

USUAL_REACTIVE = 0.5
_MOST_BRANCH_TABLES = (3, 6)


class Conversion(NamedTuple):
    """Rows are counted from one here, as in a profile."""

    case: Case
    branch_row: dict[int, int]  # where each branch that is still AC has gone
    dcline_rows: dict[int, list[int]]  # the DC lines that stand in for each of the others
    one_way: str = ""  # lists the lines that carry power in one direction only
    sized: str = ""  # says which lines had no rating, and what size they got

    def profile_columns(self, name: str) -> list[str]:
        """What a column of a profile must be called to hit the same line."""
        kind, row = split_column(name)
        if KINDS.get(kind) != "branch" or not row.isdecimal():
            return [name]
        if int(row) in self.branch_row:
            return [f"{kind}:{self.branch_row[int(row)]}"]
        if kind != "branch":
            raise InputError(f'{self.case.source}: column "{name}" is for a branch that is converted to HVDC.')
        if int(row) not in self.dcline_rows:
            raise InputError(
                f'{self.case.source}: column "{name}" names branch row {row}, which is not in the case.'
            )
        return [f"dcline:{each}" for each in self.dcline_rows[int(row)]]

    def remarks(self) -> list[str]:
        """Sentences on what the user may not have meant: the direction, and the size of unrated lines."""
        remarks = []
        if self.one_way:
            remarks.append(
                f"The DC lines are one-way: {self.one_way}. List a line's buses the other way round to turn it, "
                "or give --direction both."
            )
        if self.sized:
            remarks.append(f"Assumed: {self.sized}. --rating sets another size.")
        return remarks

    def moved_rows(self) -> str:
        """What a user must know where the converted rows have been deleted."""
        moves = []
        for step, pairs in itertools.groupby(self.branch_row.items(), lambda pair: pair[0] - pair[1]):
            old = [row for row, _ in pairs]
            first, last = old[0], old[-1]
            if step and first == last:
                moves.append(f"{first} to {first - step}")
            elif step:
                moves.append(f"{first}-{last} to {first - step}-{last - step}")
        text = f"Deleted branch rows: {', '.join(map(str, sorted(self.dcline_rows)))}."
        if moves:
            text += f" The later rows are renumbered: {', '.join(moves)}."
        return f"{text}\nA profile or a list of outages that counts branches by row must follow that."


def convert(
    case: Case,
    lines: str | Iterable[tuple[int, int]] = "auto",
    *,
    loss: float = 0.035,
    rating_mw: float | None = None,
    direction: str | None = None,
    reactive: float | None = None,
    keep_transformers: bool = True,
    keep_rows: bool = True,
    by_circuit: bool = False,
    branch_mw: Array | None = None,
) -> Conversion:
    """A copy of the case in which DC lines have taken the place of the chosen branches.

    ``by_circuit`` shares a branch that stands for several circuits among as many DC lines. ``branch_mw`` holds
    the rating that each branch gets as a DC line, where the caller has worked that out already.
    """
    auto = isinstance(lines, str) and lines == "auto"
    direction = ("both" if auto else "forward") if direction is None else direction
    reactive = (USUAL_REACTIVE if auto else 0.0) if reactive is None else reactive
    _check_options(loss, rating_mw, direction, reactive)
    grid, hybrid, count = AcGraph(case), copy.deepcopy(case), len(case["branch"])
    rows, ends = grid.outside_forest(keep_transformers) if auto else grid.named(lines)
    staying = np.arange(count) if keep_rows else np.delete(np.arange(count), rows)
    new_row = dict(zip((staying + 1).tolist(), range(1, len(staying) + 1), strict=True))
    if not len(rows):
        return Conversion(hybrid, new_row, {})

    if rating_mw is not None:
        rating = np.full(len(rows), float(rating_mw))
    else:
        rating = ratings_mw(grid, rows) if branch_mw is None else branch_mw[rows]
    sized = _sized(case, rows, rating) if rating_mw is None else ""
    one_way = _one_way(case, rows, grid.numbers[ends]) if direction == "forward" else ""
    if by_circuit and CIRCUITS in case:
        circuits = np.ravel(case[CIRCUITS])[rows].round().astype(int)
        rows, ends, rating = (each.repeat(circuits, axis=0) for each in (rows, ends, rating / circuits))

    links = _links(grid, rows, ends, rating, loss, reactive / 2 if direction == "both" else reactive)
    names = np.array(given_texts(case, "branch"), dtype=object)[rows].tolist()
    if direction == "both":
        links, rows = _with_opposed_rows(links), rows.repeat(2)
        names = [each for name in names for each in (name, name and f"{name} reverse")]
    former = np.r_[np.ravel(case.get(FORMER_BRANCH, np.zeros(len(case.table("dcline"))))), rows + 1]
    stand_ins = {row + 1: (np.flatnonzero(former == row + 1) + 1).tolist() for row in rows.tolist()}
    still_ac = {old: new for old, new in new_row.items() if old not in stand_ins}
    done = Conversion(hybrid, still_ac, stand_ins, one_way, sized)

    _add_dclines(hybrid, links, names)
    if sized:
        hybrid.note(ASSUMED, sized)
    if keep_rows or FORMER_BRANCH in case:
        hybrid[FORMER_BRANCH] = np.array([[new_row.get(row, 0)] for row in former.tolist()], dtype=float)
    leaving_mva = end_shunts_mva(case) @ (closed_in_the_case(case) & np.isin(np.arange(count), rows)).astype(float)
    hybrid["bus"][:, [Bus.GS, Bus.BS]] -= np.c_[leaving_mva.real, leaving_mva.imag]
    if keep_rows:
        hybrid["branch"][rows, Branch.BR_STATUS] = 0
        return done
    _remove_branches(hybrid, np.unique(rows))
    if isinstance(hybrid.get("profile"), dict):
        hybrid["profile"] = _followed(hybrid["profile"], done)
    return done


def _sized(case: Case, rows: Array, rating_mw: Array) -> str:
    lacking = unrated(case)[rows]
    sizes = [
        f"{amount(mw)} MW for {full_name(case, 'branch', row)}"
        for row, mw in zip(rows[lacking], rating_mw[lacking], strict=True)
    ]
    if not sizes:
        return ""
    return (
        f"converters of unrated lines sized for the most that the lines carry at the case's load: {listed(sizes)}"
    )


def _one_way(case: Case, rows: Array, bus_numbers: Array) -> str:
    return listed(
        f"{full_name(case, 'branch', row)} from bus {start:.0f} to bus {end:.0f}"
        for row, (start, end) in zip(rows, bus_numbers, strict=True)
    )


def _links(grid: AcGraph, rows: Array, ends: Array, rating_mw: Array, loss: float, reactive: float) -> Array:
    """A row of ``dcline`` for each of these branches, from the first of its ``ends`` to the second."""
    links = np.zeros((len(rows), TABLES["dcline"][1]))
    links[:, [DcLine.F_BUS, DcLine.T_BUS]] = grid.numbers[ends]
    links[:, [DcLine.VF, DcLine.VT]] = _voltage_setpoints_pu(grid.case)[ends]
    links[:, DcLine.BR_STATUS] = grid.branch[rows, Branch.BR_STATUS] > 0
    links[:, DcLine.PMAX], links[:, DcLine.LOSS1] = rating_mw, loss
    links[:, [DcLine.QMAXF, DcLine.QMAXT]] += reactive * rating_mw[:, None]
    links[:, [DcLine.QMINF, DcLine.QMINT]] -= reactive * rating_mw[:, None]
    return links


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


def _add_dclines(case: Case, links: Array, names: list[str]) -> None:
    """Append rows, with no cost if the existing rows have one. ``names`` are blank where there are none."""
    existing, all_names = case.table("dcline"), given_texts(case, "dcline") + names
    case["dcline"] = _stacked(existing, links)
    if len(case.table("dclinecost")):
        free = np.zeros((len(links), Cost.COST + 2))
        free[:, [Cost.MODEL, Cost.NCOST]] = CostModel.POLYNOMIAL, 2
        case["dclinecost"] = _stacked(case["dclinecost"], free)
    else:
        case.pop("dclinecost", None)  # MATPOWER would look for the new rows in an empty table
    if any(all_names) or "dcline_name" in case:
        case["dcline_name"] = all_names


def _stacked(*tables: Array) -> Array:
    width = max(table.shape[1] for table in tables)
    return np.vstack([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables])


def _controls_without(controls: dict[str, Any], rows: Array) -> dict[str, Any]:
    """``mpc.controls``, once these rows of ``branch`` are deleted."""
    names = [str(name).casefold() for name in np.ravel(controls.get("colnames", ()))]
    if "branch" not in names:
        return controls
    column, kept = names.index("branch"), []
    for cells in np.array(controls["data"], dtype=object).reshape(-1, len(names)).tolist():
        is_row = isinstance(row := cells[column], int | float)
        cells[column] = row - np.count_nonzero(rows < row - 1) if is_row else row
        kept += [] if is_row and row - 1 in rows else [cells]
    return controls | {"data": kept}


def _remove_branches(case: Case, rows: Array) -> None:
    """Delete rows from ``branch`` and from each field, such as ``branch_name``, with an entry per branch."""
    for name in ("if", "softlims", "contingencies", "constraints"):
        if name in case and not (isinstance(case[name], str) and case[name].casefold() in LISTS):
            raise InputError(f"{case.source}: mpc.{name} counts branches by row. Remove it, or keep the rows.")
    count = len(case["branch"])
    if isinstance(controls := case.get("controls"), dict):
        case["controls"] = _controls_without(controls, rows)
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
