"""Every cut found so far, and the periods in which each is worth a row."""

import itertools
from collections.abc import Iterable

import numpy as np

from ...data.arrays import Array
from ...subproblem.cuts import Cut, Placed
from ..separators.cover import Covers
from .cut_rows import CutAlgebra, Rows

FAR_PU = 0.02  # at a cut's dearest bus
RECALLED = 2  # cuts for each period at a time


class CutPool:
    def __init__(self, algebra: CutAlgebra, topology: Array) -> None:
        self._algebra, self._topology = algebra, topology
        self._known: dict[Cut, int] = {}  # with the topology that each is for
        self.in_use: dict[Placed, None] = {}
        self._physical: list[tuple[Array, Array, Array]] = []
        self._refuted: set[Cut] = set()
        self._covers = Covers(algebra.fleet)
        self.covers = list[tuple[int, Rows]]()

    def add(self, placed: Iterable[Placed], use: bool = True) -> list[Placed]:
        """Returns those that were not in use, and now are."""
        placed = [each for each in dict.fromkeys(placed) if each[0] not in self._refuted]
        self._known.update((cut, self._topology[period]) for cut, period in placed)
        new = [each for each in placed if use and each not in self.in_use]
        self.in_use.update(dict.fromkeys(new))
        return new

    def refute(self, injection: Array, own_cost: Array, physical: Array) -> None:
        """Forget the guesses that the ``physical`` ones of these periods, or of the first given, miss by far."""
        self._physical = [*self._physical[:1], (injection, own_cost, physical)]
        if not (cuts := [cut for cut in self._known if not cut.proved]):
            return
        prices = np.array([cut.prices for cut in cuts])
        level, weight, topology = np.array([(cut.level, cut.weight, self._known[cut]) for cut in cuts]).T[
            :, :, None
        ]
        least = level - FAR_PU * np.abs(prices).max(axis=1, keepdims=True)
        for injected, cost, solved in self._physical:
            wrong = (topology == self._topology) & solved & (prices @ injected + weight * cost < least)
            self._refuted.update(itertools.compress(cuts, wrong.any(axis=1)))
        self._known = {cut: own for cut, own in self._known.items() if cut not in self._refuted}
        self.in_use = {each: None for each in self.in_use if each[0] not in self._refuted}

    def recall(self, x: Array, tolerance: float) -> list[Placed]:
        """Use in each period the cuts, from any period, that ``x`` misses most and by over so many dollars."""
        if not (cuts := list(self._known)):
            return []
        applies = np.array(list(self._known.values()))[:, None] == self._topology
        missed = np.where(applies, self._algebra.shortfalls(cuts, x), 0.0)
        place = {cut: k for k, cut in enumerate(cuts)}
        for cut, period in self.in_use:
            missed[place[cut], period] = 0.0
        worst = np.argsort(-missed, axis=0, kind="stable")[:RECALLED]
        return self.add((cuts[k], t) for ranked in worst for t, k in enumerate(ranked) if missed[k, t] > tolerance)

    def nearest(self, x: Array, periods: Iterable[int], most: int) -> list[Placed]:
        """For each period, the known cuts that ``x`` meets with the least room at their dearest bus."""
        cuts = list(self._known)
        topology = np.array(list(self._known.values()))
        dearest = np.array([np.abs(cut.prices).max() for cut in cuts]).clip(min=1e-9)
        ranked = np.argsort(-self._algebra.shortfalls(cuts, x) / dearest[:, None], axis=0, kind="stable").T
        return [(cuts[k], t) for t in periods for k in ranked[t][topology[ranked[t]] == self._topology[t]][:most]]

    def cover(self, x: Array) -> list[tuple[int, Rows]]:
        """Add to ``covers`` some that ``x`` misses, and return them with their periods."""
        new = []
        for topology in np.unique(self._topology):
            if cuts := [cut for cut, own in self._known.items() if own == topology and not cut.weight]:
                new += self._covers.missed(cuts, np.flatnonzero(self._topology == topology).tolist(), x)
        self.covers += new
        return new

    def retire(self, points: Iterable[Array], slack: float) -> None:
        """Stop using the cuts that each of these points meets with room. ``recall`` brings them back."""
        if cuts := list(self._known):
            missed = dict(
                zip(cuts, np.max([self._algebra.shortfalls(cuts, x) for x in points], axis=0), strict=True)
            )
            self.in_use = {(cut, t): None for cut, t in self.in_use if missed[cut][t] > -slack}
