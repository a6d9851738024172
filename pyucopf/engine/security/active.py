"""What failed outages have taught: their cuts, and which of those each period's tasks carry."""

from collections.abc import Sequence

import numpy as np

from ...contingency.outage_cuts import OutageCut
from ...contingency.screen import Pair, Record, Screen
from ...data.arrays import Array
from ...data.pre_contingency import PreContingency
from ...model.response import linking_values
from .cut_store import CutInPeriod, CutStore

SETTLED_AFTER = 4  # rounds, from which a guess asks for more and more
UNDERCUT = 0.03  # the share by which a guess from afar asks for less, lest it rule out what is secure
KEPT_ROWS, NEAR_PU = 50, 0.1  # of a period, from one task to the next


class ActiveContingencies:
    """``left_out`` marks the outages and periods whose cuts do not apply."""

    def __init__(self, screen: Screen, store: CutStore) -> None:
        self._screen, self._store = screen, store
        self._in_use: list[list[int]] = [[] for _ in range(screen.problem.periods)]
        self._latest: dict[int, Array] = {}  # each period's linking variables
        self._numbers: dict[OutageCut, int] = {}  # in the store

    def learn(self, before: PreContingency, record: Record, marked: Array, rounds: int) -> dict[Pair, float]:
        """Keep the cuts of the marked outages that failed, and return what each lacks."""
        store = self._store
        proved = self._screen.excused
        period = before.period
        failing = {}
        self._latest[period] = linking = linking_values(store.problem, before)
        store.waived |= proved
        lacking = np.where(record.secure, 0.0, np.inf)
        for outage, failure in record.failures.items():
            lacking[outage] = np.inf if failure.missing_pu is None else failure.missing_pu + store.margin_pu
        store.relent(linking, period, lacking)
        for outage, failure in sorted(record.failures.items()):
            if not marked[outage] or proved[outage, period]:
                continue
            failing[outage, period] = np.inf
            if cut := failure.cut:
                explained = cut.miss_pu(linking)
                failing[outage, period] = missed = max(explained, failure.missing_pu or 0.0)
                growth = min(1.5 ** max(rounds - SETTLED_AFTER, 0), 30)
                margin = growth * store.margin_pu - UNDERCUT * missed + (missed - explained)
                if cut not in self._numbers or rounds > SETTLED_AFTER:
                    self._numbers[cut] = store.add(cut, linking, 0.0 if cut.proved else margin)
                if self._numbers[cut] not in self._in_use[period]:
                    self._in_use[period].append(self._numbers[cut])
        return failing

    def begin(self, period: int, left_out: Array) -> None:
        """With the cuts that the period's last solution misses or comes near."""
        if period in self._latest:
            misses = self._misses(self._latest[period], period, left_out)
            old = self._in_use[period]
            kept = sorted((cut for cut in old if misses[cut] > -NEAR_PU), key=lambda cut: -misses[cut])
            if len(old) > KEPT_ROWS:
                self._in_use[period] = sorted(kept[:KEPT_ROWS])
            self.recall(self._latest[period], period, left_out)

    def _misses(self, linking: Array, period: int, left_out: Array) -> Array:
        return self._store.misses(linking[:, None], [period], left_out)[:, 0]

    def recall(self, linking: Array, period: int, left_out: Array) -> bool:
        """Begin to use the known cuts that these linking variables miss. Returns whether there are any."""
        self._latest[period], misses = linking, self._misses(linking, period, left_out)
        misses[self._in_use[period]] = -np.inf
        if missed := bool(self._store.worst(misses)):
            for least in (-NEAR_PU, -NEAR_PU / 3, 0.0):  # a row more costs less than a solve more
                self._in_use[period] += (new := self._store.worst(misses, least))
                misses[new] = -np.inf
        return missed

    def placed(self, periods: Sequence[int], left_out: Array) -> list[CutInPeriod]:
        applies = self._store.applies(list(periods), left_out)
        return [(cut, t) for k, t in enumerate(periods) for cut in sorted(self._in_use[t]) if applies[cut, k]]
