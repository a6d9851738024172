"""Every cut that outages have given, and the rows that a unit program makes of them."""

from collections.abc import Iterable, Sequence

import numpy as np
import scipy.sparse as sp

from ...contingency.outage_cuts import OutageCut, at_best
from ...data.arrays import Array
from ...data.problem import Problem
from ...model.fleet import Fleet, with_full_corrective_range
from ..events import Event, OutageCuts
from ..programs.cut_rows import Rows, at_least_rows, dense_rows
from ..separators.cover import Covers

MARGIN = 5e-5  # of the grid's size, asked for beyond a guess
FAINT = 1e-5  # a weight that a guess does without
MISSED_PU = 2e-5
MOST_AT_ONCE = 12  # rows for one period, each of another outage

CutInPeriod = tuple[int, int]  # the number of a cut, and a period


class CutStore:
    """An outage that is ``waived`` in a period is left out of the problem there."""

    def __init__(self, problem: Problem, fleet: Fleet, topology: Array) -> None:
        assert fleet.response
        self.problem, self.fleet, self._linking, self._topology = problem, fleet, fleet.response.linking, topology
        self.cuts: list[OutageCut] = []
        self._weights = np.zeros((16, self._linking.shape[0]))
        self.level = np.zeros(0)
        self.proved = np.zeros(0, dtype=bool)
        self.outage, self._own_topology = np.zeros((2, 0), dtype=int)
        self.waived = ~problem.rules.applies
        self.margin_pu = MARGIN * max(fleet.size_pu, 2.0)
        self.pressing: dict[CutInPeriod, None] = {}  # those that have bound a period's dispatch
        self._fresh: list[tuple[OutageCut, Array, float]] = []  # those that the other side has not heard of

    @property
    def weights(self) -> Array:
        return self._weights[: len(self.cuts)]

    def add(self, cut: OutageCut, linking: Array, margin: float = 0.0) -> int:
        """``linking`` holds the linking variables at which it was found. Returns its number."""
        self._fresh.append((cut, linking, margin))
        return self._enter(cut, linking, margin)

    def news(self) -> list[Event]:
        fresh = self._fresh
        self._fresh = []
        return [OutageCuts(fresh)] if fresh else []

    def adopt(self, cuts: Sequence[tuple[OutageCut, Array, float]]) -> None:
        """Those of the other side."""
        for each in cuts:
            self._enter(*each)

    def _enter(self, cut: OutageCut, linking: Array, margin: float) -> int:
        if (number := len(self.cuts)) == len(self._weights):
            self._weights = np.vstack([self._weights, self._weights])
        faint = cut.weights * (np.abs(cut.weights) < FAINT) * (not cut.proved)
        self._weights[number] = cut.weights - faint
        self.cuts.append(cut)
        self.level = np.r_[self.level, cut.level - faint @ linking + margin]
        self.proved = np.r_[self.proved, cut.proved]
        self.outage = np.r_[self.outage, cut.outage]
        self._own_topology = np.r_[self._own_topology, cut.topology]
        return number

    def linking_at(self, x: Array) -> Array:
        return self._linking.at(with_full_corrective_range(self.problem, self.fleet, x[: len(self.fleet.period)]))

    def applies(self, periods: Sequence[int] | Array, waived: Array | None = None) -> Array:
        left_out = (self.waived if waived is None else waived)[self.outage][:, periods]
        return (self._own_topology[:, None] == self._topology[periods]) & ~left_out

    def misses(self, linking: Array, periods: Sequence[int] | Array, waived: Array | None = None) -> Array:
        """By how much these columns of linking miss each cut that applies to their periods."""
        return np.where(self.applies(periods, waived), self.level[:, None] - self.weights @ linking, -np.inf)

    def worst(self, misses: Array, least: float = MISSED_PU) -> list[int]:
        """Of each outage, the cut that one period misses most."""
        missed = np.flatnonzero(misses > least)
        ranked = missed[np.argsort(-misses[missed], kind="stable")]
        return ranked[np.sort(np.unique(self.outage[ranked], return_index=True)[1])][:MOST_AT_ONCE].tolist()

    def relent(self, linking: Array, period: int, lacking_pu: Array) -> None:
        """Lower the guesses that overstate what each outage was found to lack at these linking variables."""
        beyond = self.misses(linking[:, None], [period])[:, 0] - lacking_pu[self.outage]
        wrong = (beyond > 0) & ~self.proved
        self.level[wrong] -= beyond[wrong]

    def rows(self, placed: Sequence[CutInPeriod]) -> Rows:
        """Over the fleet's variables."""
        number, period = np.array(placed, dtype=int).reshape(-1, 2).T
        weights = self._weights[number]
        linking = self._linking
        form = self.fleet.form
        level = self.level[number] - np.einsum("kf,fk->k", weights, linking.constant[:, period])
        places = np.arange(weights.shape[1]) * linking.shape[1] + period[:, None]
        matrix = sp.csr_array(dense_rows(weights, places, linking.constant.size) @ linking.matrix)
        return at_least_rows(matrix, level, form)


class OutageRows:
    """The cuts that are worth a row in one unit program, each with its period."""

    def __init__(self, store: CutStore, proved_only: bool) -> None:
        self._store = store
        self._proved_only = proved_only
        self._covers = Covers(store.fleet)
        self._in_use: dict[CutInPeriod, None] = {}
        self._covering: list[tuple[int, Rows]] = []
        self._pressing_read = 0
        self._waived = store.waived.copy()

    def _by_period(self, placed: Iterable[CutInPeriod], margins: float) -> list[tuple[int, Rows]]:
        ordered = sorted(placed, key=lambda each: each[1])
        matrix, lower, upper = self._store.rows(ordered)
        lower += margins * self._store.margin_pu
        periods, first = np.unique([period for _, period in ordered], return_index=True)
        spans = zip(periods.tolist(), first, [*first[1:], None], strict=False)
        return [(period, (matrix[start:end], lower[start:end], upper[start:end])) for period, start, end in spans]

    def rows(self, margins: float = 0.0) -> list[tuple[int, Rows]]:
        """Those in use, which ask for so many ``margins`` more."""
        store = self._store
        if not self._proved_only:
            self._in_use |= dict.fromkeys(list(store.pressing)[self._pressing_read :])
            self._pressing_read = len(store.pressing)
        if (self._waived != store.waived).any():
            self._covering = []
            self._covers = Covers(store.fleet)
            self._waived = store.waived.copy()
        self._in_use = {(cut, t): None for cut, t in self._in_use if not store.waived[store.outage[cut], t]}
        return self._by_period(self._in_use, margins) + self._covering

    def _misses(self, x: Array) -> Array:
        store = self._store
        misses = store.misses(store.linking_at(x), np.arange(store.problem.periods))
        return np.where((store.proved | (not self._proved_only))[:, None], misses, -np.inf)

    def recall(self, x: Array, margins: float = 0.0) -> list[tuple[int, Rows]]:
        """Begin to use the cuts that ``x`` misses most, and the covers of those that it only just meets."""
        store = self._store
        if not store.cuts:
            return []
        misses = self._misses(x)
        covers = []
        for period, own in enumerate(misses.T):
            if len(near := np.flatnonzero(own > -1e-2)):
                best, rest = at_best(store.problem, store.weights[near], period)
                covers += self._covers.of(
                    near.tolist(), best, rest, store.level[near], np.ones(len(near)), period, x
                )
        for each in self._in_use:
            misses[each] = -np.inf
        new = [(cut, period) for period, own in enumerate(misses.T) for cut in store.worst(own)]
        self._in_use |= dict.fromkeys(new)
        self._covering += covers
        return self._by_period(new, margins) + covers

    def retire(self, points: Sequence[Array], room_pu: float = 0.1) -> None:
        """Stop using the cuts that each of these points meets with room. ``recall`` brings them back."""
        if self._in_use:
            misses = np.max([self._misses(x) for x in points], axis=0)
            self._in_use = {each: None for each in self._in_use if misses[each] > -room_pu}
