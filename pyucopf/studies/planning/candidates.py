"""The lines that a plan may convert. A set of them is a sorted tuple of their numbers."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...data.case import Case
from ...data.columns import Branch
from ...errors import InputError
from ...grid.ac_graph import AcGraph
from ...grid.sizing import ratings_mw

Choice = tuple[int, ...]


class Candidates:
    """Parallel branches are one line. No choice may split the AC grid."""

    def __init__(self, case: Case, listed: Any, rating_mw: float | None) -> None:
        self._graph = graph = AcGraph(case)
        self._islands = graph.islands(graph.live).max()
        if listed is None:
            tap = graph.branch[:, Branch.TAP]
            transformer = graph.transforms | (tap == 1) & (tap == 0).any()  # some cases give every line a 1
            plain = np.flatnonzero(graph.live & ~np.isin(graph.corridor, graph.corridor[transformer]))
            first = plain[np.sort(np.unique(graph.corridor[plain], return_index=True)[1])]
            in_loops = [row for row in first if self._whole(graph.corridor == graph.corridor[row])]
            pairs = graph.numbers[graph.ends[in_loops]].tolist()
        else:
            pairs = _listed_pairs(graph, listed)
        if not pairs:
            raise InputError(
                f"{case.source}: there is no line to convert, as each is a transformer or in no loop."
            )
        self.pairs = sorted((int(start), int(end)) for start, end in pairs)
        self.rows = [graph.named([pair])[0] for pair in self.pairs]
        self.branch_mw = np.zeros(len(graph.live))  # the rating that each branch would have as a DC line
        every = np.concatenate(self.rows)
        self.branch_mw[every] = ratings_mw(graph, every) if rating_mw is None else rating_mw

    def __len__(self) -> int:
        return len(self.pairs)

    def _whole(self, gone: Any) -> bool:
        return bool(self._graph.islands(self._graph.live & ~gone).max() == self._islands)

    def allows(self, choice: Choice) -> bool:
        rows = [row for each in choice for row in self.rows[each]]
        return self._whole(np.isin(np.arange(len(self.branch_mw)), rows))

    def lines(self, choice: Choice) -> list[tuple[int, int]]:
        return [self.pairs[each] for each in choice]

    def rating_mw(self, choice: Choice) -> float:
        return float(sum((self.branch_mw * self._graph.live)[self.rows[each]].sum() for each in choice))

    def every_choice(self, most: int) -> Iterator[Choice]:
        sizes = range(min(most, len(self)) + 1)
        return filter(
            self.allows, (each for size in sizes for each in itertools.combinations(range(len(self)), size))
        )


def _listed_pairs(graph: AcGraph, listed: Any) -> list[list[float]]:
    """Each must be a line that can be converted by itself. Together they may well split the grid."""
    pairs: dict[int, list[float]] = {}
    for pair in [listed] if isinstance(listed, str) or not np.iterable(listed) else listed:
        rows, ends = graph.named([pair] if np.iterable(pair) and not isinstance(listed, str) else listed)
        if pairs.setdefault(int(rows[0]), given := graph.numbers[ends[0]].tolist()) is not given:
            raise InputError("Line {:.0f}-{:.0f} is twice among the candidates.".format(*given))
    if not pairs:
        raise InputError("The list of candidates is empty.")
    return list(pairs.values())
