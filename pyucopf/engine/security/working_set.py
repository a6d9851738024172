"""The outages that are tried during the search. All the others wait for a schedule that is to be returned."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ...contingency.severity import Severity
from ...data.arrays import Array
from ...data.pre_contingency import PreContingency
from ...subproblem.grid import Grid

HARDER = 0.05  # by which an outage must strike harder than when it was survived
FEWEST, SHARE = 20, 0.03  # of the outages, that may join for being severe


class WorkingSet:
    """It holds each outage that has ever failed, and the most severe of those that strike harder than before."""

    def __init__(self, grid: Grid, topology: Array) -> None:
        count = len(grid.problem.rules.outages)
        self._topology = topology
        self._severity: Callable[[int], Severity] = cache(partial(Severity, grid))
        self.watched = np.zeros(count, dtype=bool)  # those that have failed
        self._survived = np.full(count, 1 - HARDER)  # the most severity with which each has been secure
        self._most = max(FEWEST, int(SHARE * count))

    def of(self, before: PreContingency) -> Array:
        """Marks them."""
        harder = np.where(self.watched, 0.0, self._of(before) - self._survived)
        ranked = np.argsort(-harder, kind="stable")[: self._most]
        marks = self.watched.copy()
        marks[ranked[harder[ranked] > HARDER]] = True
        return marks

    def note(self, before: PreContingency, secure: Array) -> None:
        """That the marked outages are survived."""
        self._survived[secure] = np.maximum(self._survived, self._of(before))[secure]

    def _of(self, before: PreContingency) -> Array:
        return self._severity(self._topology[before.period]).of(before)
