"""What a cut says of the commitment alone: where the running units cannot meet it, more must run.

At best, each unit that is on adds a known amount to a cut. If some of them leave a need, the others must cover it,
and none of those counts for more than the whole need. Without that cap, a hundredth of a large unit would do.
A cover holds wherever its cut does.
"""

from collections.abc import Hashable, Sequence

import numpy as np
import scipy.sparse as sp

from ...algebra.slices import Slicer
from ...data.arrays import Array
from ...model.fleet import Fleet
from ...subproblem.cuts import Cut
from ..programs.cut_rows import InPeriod, dense_rows

MISSED = 0.1  # the share of its need by which a point must miss a cover
MOST_PER_PERIOD = 3
LEAST_SHARE = 1e-3  # smaller coefficients are raised to this, which only loosens a cover


class Covers:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._known = set[tuple[Hashable, int, bytes]]()
        self._is_turned_on = np.zeros(len(fleet.period), dtype=bool)
        others = np.ones(len(fleet.period))
        others[fleet.p] = others[fleet.q] = 0.0
        entries = (fleet.injection.matrix @ sp.diags_array(others)).tocoo()
        entries.eliminate_zeros()
        ends = entries.data * _with_limited_flows(fleet)[:, entries.col]
        sums = (np.bincount(entries.row, end, fleet.injection.constant.size) for end in np.sort(ends, axis=0))
        self._rest = [fleet.injection.constant + each.reshape(fleet.injection.shape) for each in sums]

    def missed(self, cuts: list[Cut], periods: Sequence[int], x: Array) -> list[InPeriod]:
        """New covers that ``x`` misses in these periods, of cuts that give no weight to the network's own cost."""
        fleet = self._fleet
        prices = np.array([cut.prices for cut in cuts])
        level = np.array([cut.level for cut in cuts])
        is_proved = np.array([cut.proved for cut in cuts])
        size = np.abs(prices).max(axis=1)
        active, reactive = (each[:, fleet.bus] for each in np.split(prices[:, : fleet.balances], 2, axis=1))
        of_reactive = (reactive * fleet.q_range[:, None]).max(axis=0)
        rest = prices.clip(max=0) @ self._rest[0] + prices.clip(min=0) @ self._rest[1]
        found = []
        for period in periods:
            of_active = (active * fleet.p_range[:, None, :, period]).max(axis=0)
            best = (of_active + of_reactive) * fleet.form.upper[fleet.on[:, period]]
            spare = rest[:, period] + best.clip(min=0).sum(axis=1) - level + _rounding(level, size)
            found += self.of(cuts, best, rest[:, period], level, size, period, x)
            found += self._indispensable((best > spare[:, None])[is_proved].any(axis=0), period, x)
        return found

    def of(
        self, cuts: Sequence[Hashable], best: Array, rest: Array, level: Array, size: Array, period: int, x: Array
    ) -> list[InPeriod]:
        """For cuts of any kind: the ``best`` that each unit adds, the most of the ``rest``, and a price's size."""
        fleet = self._fleet
        columns = self._fleet.on[:, period]
        on = x[columns] > 0.99
        # A unit that harms a cut helps by being off.
        need = level - rest - np.where(on, best, 0.0).sum(axis=1)
        helps = np.where(on, -best, best).clip(min=0)
        real = need > _rounding(level, size)
        share = np.divide(helps, need[:, None], out=np.zeros(helps.shape), where=real[:, None])
        share = np.where(share > 0, share.clip(LEAST_SHARE, 1.0), 0.0)
        missed = real * (1 - share @ np.where(on, 1 - x[columns], x[columns]))
        chosen = []
        for k in np.argsort(-missed, kind="stable")[:MOST_PER_PERIOD].tolist():
            if missed[k] > MISSED and (key := (cuts[k], period, on.tobytes())) not in self._known:
                self._known.add(key)
                chosen.append(k)
        if not chosen:
            return []
        share = share[chosen]
        row, unit = np.nonzero(share)
        values = np.where(on, -share, share)[row, unit]
        matrix = sp.csr_array((values, (row, columns[unit])), shape=(len(chosen), len(fleet.period)))
        return [(period, (matrix, 1 - share @ on, np.full(len(chosen), np.inf)))]

    def _indispensable(self, is_needed: Array, period: int, x: Array) -> list[InPeriod]:
        """Rows that turn on the units without which all the others together cannot meet a cut."""
        columns = self._fleet.on[is_needed, period]
        columns = columns[(x[columns] < 1 - 1e-3) & ~self._is_turned_on[columns]]
        if not len(columns):
            return []
        self._is_turned_on[columns] = True
        ones = np.ones(len(columns))
        return [
            (period, (dense_rows(ones[:, None], columns[:, None], len(self._is_turned_on)), ones, ones * np.inf))
        ]


def _with_limited_flows(fleet: Fleet) -> Array:
    """The bounds of the fleet's variables as two rows, with each monitored flow within its constraint."""
    bounds, monitored = np.stack([fleet.form.lower, fleet.form.upper]), fleet.constraints.monitored
    if monitored.size:
        constraints = Slicer(fleet.form.only_rows(np.unique(fleet.constraints.rows)))
        bounds[:, monitored] = np.array(constraints.tightened(bounds[0], bounds[1], passes=1))[:, monitored]
    return bounds


def _rounding(level: Array, size: Array) -> Array:
    """The need that counts as none, for cuts with these levels and sizes of their prices."""
    return 1e-6 * size + 1e-9 * np.abs(level)
