"""A case's branches as a graph: its loops, and the lines that a conversion takes out of it."""

from numbers import Real
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import Branch, Bus, BusType
from ..data.names import Names
from ..data.network import check_bus_table, require_numbers
from ..errors import InputError
from . import topology


def describe_ac_grid(case: Case) -> str:
    """Say whether the AC grid in service is radial. Parallel branches count as one."""
    grid = AcGraph(case)
    islands = len(np.unique(grid.islands(grid.live)[grid.live_buses]))
    loops = len(np.unique(grid.corridor[grid.live])) - int(grid.live_buses.sum()) + islands
    if loops:
        remain = "1 loop remains" if loops == 1 else f"{loops} loops remain"
        return f"The AC grid is meshed: {remain}{f' in its {islands} islands' if islands > 1 else ''}."
    if islands > 1:
        return f"The AC grid is radial: each of its {islands} islands is a radial tree."
    return "The AC grid is a radial tree."


class AcGraph:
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

    def islands(self, used: Array) -> Array:
        return topology.islands(len(self.numbers), self.ends[used, 0], self.ends[used, 1])

    @property
    def transforms(self) -> Array:
        """Marks the branches that change the voltage's size, angle or base."""
        tap, kv = self.branch[:, Branch.TAP], self.case["bus"][self.ends, Bus.BASE_KV]
        return ~np.isin(tap, (0, 1)) | (self.branch[:, Branch.SHIFT] != 0) | (kv[:, 0] != kv[:, 1])

    def outside_forest(self, keep_transformers: bool) -> tuple[Array, Array]:
        """The branches that close a loop, and their end buses."""
        z_pu = np.hypot(self.branch[:, Branch.BR_R], self.branch[:, Branch.BR_X]).clip(min=1e-30)
        group = np.unique(self.corridor, return_inverse=True)[1]
        keys = [-np.bincount(group, self.live / z_pu)[group]]  # parallel branches add their admittances
        if keep_transformers:  # some cases give plain lines a TAP of 1, so those come second
            keys.append(np.select([self.transforms, self.branch[:, Branch.TAP] == 1], [0, 1], 2))
        order = np.lexsort(keys)
        order = order[self.live[order]]
        start, end = self.ends[order].T
        kept = self.corridor[order[topology.spanning_forest(len(self.numbers), start, end, np.arange(len(order)))]]
        rows = np.flatnonzero(self.live & ~np.isin(self.corridor, kept))
        return rows, self.ends[rows]

    def named(self, lines: Any) -> tuple[Array, Array]:
        """The branches between the given pairs of buses, and their end buses in the order given."""
        rows: list[int] = []
        ends: list[Array] = []
        given = self.numbers[self.ends]
        for pair in _bus_pairs(self.case, lines):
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


def _bus_pairs(case: Case, lines: Any) -> list[tuple[float, float]]:
    """Each line is two buses, by number or name, or one text: its own name, or its ends with a dash between."""
    names = Names(case)

    def pair(line: Any) -> tuple[float, float]:
        parts = (line,) if isinstance(line, str) else tuple(line) if np.iterable(line) else ()
        if len(parts) == 1 and isinstance(text := parts[0], str):
            if len(ends := names.ends(text)) == 1 and not names.has("branch", text):
                return ends[0]
            start, end = case["branch"][names.named("branch", text.strip(), case.source) - 1, : Branch.T_BUS + 1]
        elif len(parts) == 2 and all(isinstance(each, Real | str) for each in parts):
            start, end = (names.key("bus", each, case.source) if isinstance(each, str) else each for each in parts)
        else:
            raise InputError(f'The lines are {lines!r}; expected "auto" or pairs of buses, as in [(4, 3)].')
        return float(start), float(end)

    return [pair(None)] if isinstance(lines, str) or not np.iterable(lines) else list(map(pair, lines))
