"""Turning AC lines into HVDC lines, as the paper does to leave a radial AC grid."""

import copy
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from ..data.arrays import Array
from ..data.case import TABLES, Case
from ..data.columns import Branch, Bus, BusType, Cost, CostModel, DcLine, Gen
from ..data.network import UNLIMITED_MVA, check_bus_table, require_numbers
from ..errors import InputError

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
    """A copy of the case in which the chosen branches have moved from ``branch`` to ``dcline``.

    ``lines`` is a list of (from, to) bus numbers, each standing for all its parallel branches. ``"auto"``
    chooses every branch outside a minimum-impedance spanning forest, which takes transformers first unless
    ``keep_transformers`` is false.

    ``loss`` is the share of the power sent that is lost. ``rating_mw`` rates each converted branch, and
    defaults to its ``RATE_A``. An unrated branch gets all that the case can supply, which no flow exceeds.
    ``direction`` is ``"forward"`` for one one-way row, or ``"both"`` for two opposed ones. ``reactive`` is
    the Mvar that each end can give or take, as a share of the rating. For a list of lines these default to
    ``"forward"`` and 0, as in the paper, and for ``"auto"`` to ``"both"`` and 0.5.
    """
    auto = isinstance(lines, str) and lines == "auto"
    direction = ("both" if auto else "forward") if direction is None else direction
    reactive = (_AUTO_REACTIVE if auto else 0.0) if reactive is None else reactive
    _check_options(loss, rating_mw, direction, reactive)
    grid = _AcGrid(case)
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


def describe_ac_grid(case: Case) -> str:
    """Say whether the AC grid in service is radial. Parallel branches count as one."""
    grid = _AcGrid(case)
    islands = len(np.unique(grid.islands(grid.live)[grid.live_buses]))
    loops = len(np.unique(grid.corridor[grid.live])) - int(grid.live_buses.sum()) + islands
    if loops:
        remain = "1 loop remains" if loops == 1 else f"{loops} loops remain"
        return f"The AC grid is meshed: {remain}{f' in its {islands} islands' if islands > 1 else ''}."
    if islands > 1:
        return f"The AC grid is radial: each of its {islands} islands is a radial tree."
    return "The AC grid is a radial tree."


class _AcGrid:
    """The branches as a graph on the rows of the bus table."""

    def __init__(self, case: Case) -> None:
        check_bus_table(case)
        require_numbers(case, "branch", [Branch.BR_R, Branch.BR_X, Branch.BR_STATUS], [Branch.RATE_A])
        self.case, self.branch = case, case.table("branch")
        self.numbers = case["bus"][:, Bus.BUS_I]
        self.live_buses = case["bus"][:, Bus.BUS_TYPE] != BusType.NONE
        self.ends = np.column_stack([case.bus_rows("branch", end) for end in (Branch.F_BUS, Branch.T_BUS)])
        self.live = (self.branch[:, Branch.BR_STATUS] > 0) & self.live_buses[self.ends].all(axis=1)
        start, end = self.ends.T
        case.refuse("branch", self.live & (start == end), "both ends are at bus {}.", self.numbers[start])
        self.corridor = self.ends.min(axis=1) * len(self.numbers) + self.ends.max(axis=1)  # same if parallel

    def _graph(self, rows: Array, weights: Array) -> coo_matrix:
        return coo_matrix((weights, tuple(self.ends[rows].T.astype(np.int32))), (len(self.numbers),) * 2)

    def islands(self, used: Array) -> Array:
        return connected_components(self._graph(used, np.ones(used.sum())), directed=False)[1]

    def outside_forest(self, keep_transformers: bool) -> tuple[Array, Array]:
        """The branches that close a loop, and their end buses."""
        z_pu = np.hypot(self.branch[:, Branch.BR_R], self.branch[:, Branch.BR_X]).clip(min=1e-30)
        group = np.unique(self.corridor, return_inverse=True)[1]
        keys = [-np.bincount(group, self.live / z_pu)[group]]  # parallel branches add their admittances
        if keep_transformers:  # some cases give plain lines a TAP of 1, so those come second
            tap, kv = self.branch[:, Branch.TAP], self.case["bus"][self.ends, Bus.BASE_KV]
            transforms = ~np.isin(tap, (0, 1)) | (self.branch[:, Branch.SHIFT] != 0) | (kv[:, 0] != kv[:, 1])
            keys.append(np.select([transforms, tap == 1], [0, 1], 2))
        order = np.lexsort(keys)
        order = order[self.live[order]]
        best = order[np.sort(np.unique(self.corridor[order], return_index=True)[1])]  # one for each corridor
        ranks = minimum_spanning_tree(self._graph(best, np.arange(1.0, len(best) + 1))).data
        kept = self.corridor[best[ranks.astype(int) - 1]]
        rows = np.flatnonzero(self.live & ~np.isin(self.corridor, kept))
        return rows, self.ends[rows]

    def named(self, lines: Any) -> tuple[Array, Array]:
        """The branches between the given pairs of buses, and their end buses in the order given."""
        rows: list[int] = []
        ends: list[Array] = []
        given = self.numbers[self.ends]
        for pair in _bus_pairs(lines):
            name = "{:.10g}-{:.10g}".format(*pair)
            forward, backward = (given == pair).all(axis=1), (given == pair[::-1]).all(axis=1)
            found = np.flatnonzero(forward | backward)
            if not len(found):
                raise InputError(f"{self.case.source}: there is no line {name} in the branch table.")
            if not self.live[found].any():
                raise InputError(f"{self.case.source}: line {name} is out of service.")
            if found[0] in rows:
                raise InputError(f'Line {name} is chosen twice. For a two-way link use direction "both".')
            rows.extend(found)
            ends.extend(self.ends[row] if forward[row] else self.ends[row, ::-1] for row in found)
        chosen, chosen_ends = np.array(rows, dtype=np.int64), np.array(ends, dtype=np.int64).reshape(-1, 2)
        self._require_connected(chosen, chosen_ends)
        return chosen, chosen_ends

    def _require_connected(self, rows: Array, ends: Array) -> None:
        islands = self.islands(self.live & ~np.isin(np.arange(len(self.live)), rows))
        for pair in ends[islands[ends[:, 0]] != islands[ends[:, 1]]]:
            cut = min((self.numbers[islands == island] for island in islands[pair]), key=len)
            shown = ", ".join(f"{bus:.0f}" for bus in cut[:8]) + (", ..." if len(cut) > 8 else "")
            name = "{:.0f}-{:.0f}".format(*self.numbers[pair])
            raise InputError(
                f"{self.case.source}: converting these lines splits the AC grid at line {name}, and cuts off "
                f"{'bus' if len(cut) == 1 else 'buses'} {shown}. Leave one of the lines to it as AC."
            )


def _bus_pairs(lines: Any) -> list[tuple[float, float]]:
    try:
        pairs = [tuple(pair) for pair in lines]
    except TypeError:
        pairs = [()]
    if isinstance(lines, str) or not all(len(p) == 2 and all(isinstance(n, Real) for n in p) for p in pairs):
        raise InputError(f'The lines are {lines!r}; expected "auto" or pairs of buses, as in [(4, 3)].')
    return [(float(start), float(end)) for start, end in pairs]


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
        raise InputError(
            f"{case.source}: mpc.profile counts branches by row. Remove those columns before converting."
        )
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
