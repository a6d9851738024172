"""A smaller relaxation of the integer master: twin units are counted, and reserves with no price are pooled."""

from dataclasses import replace

import numpy as np

from ...algebra.form import Form
from ...algebra.symmetry import merged, twins
from ...data.arrays import Array
from ...model.fleet import Fleet
from ..programs.cut_rows import stacked
from ..programs.unit_program import UnitProgram


class Aggregation:
    def __init__(self, fleet: Fleet, units: UnitProgram) -> None:
        self._fleet = fleet
        self._required = np.searchsorted(units.fleet_rows, fleet.reserves.requirement_rows)
        first = np.arange(units.size)
        self._twins = list[Array]()
        named = fleet.on[fleet.response.singled_out] if fleet.response else np.zeros(0)  # by an outage
        named = np.r_[named.ravel(), fleet.preventive.ravel()]
        for table in twins(fleet.lifted_form(), fleet.injection.matrix, np.unique(fleet.priced_rows)):
            table = table[~np.isin(table, named).any(axis=1)]
            if len(table) > 1 and not fleet.stored[table].any():
                first[table] = table[0]
                self._twins.append(table[:, np.isin(table[0], fleet.on)])
        # The network's own costs follow the fleet's variables, and then comes a height for each square.
        further = np.r_[np.arange(units.periods), units.periods + first[np.flatnonzero(fleet.form.square)]]
        of_the_risk = np.arange(units.size + len(further), len(units.form.cost)) + units.size + units.periods
        self._group = np.unique(np.r_[first, units.size + further, of_the_risk], return_inverse=True)[1]

    @property
    def helps(self) -> bool:
        return bool(self._twins or self._fleet.reserves.pools)

    def of(self, form: Form, priced: Array) -> Form:
        """A reserve stays with the single units where a requirement is marked as ``priced``."""
        is_pooled, rows = np.zeros(len(form.cost), dtype=bool), []
        row_lower = form.row_lower.copy()
        for pool in self._fleet.reserves.pools:
            period = self._fleet.period[pool.columns]
            earns = np.bincount(period, form.cost[pool.columns] < 0, priced.shape[1]) > 0
            free = ~priced[pool.requirements].any(axis=0) & ~earns
            is_pooled[pool.columns[free[period]]] = True
            row_lower[self._required[pool.requirements][:, free]] = -np.inf
            spare = pool.spare[:, free].flat
            rows.append((spare.matrix, -spare.constant, spare.constant + np.inf))
        # A cut may have been derived from a requirement, and then has terms in the single units' reserves too.
        without = replace(form, row_lower=row_lower).without_terms(is_pooled[form.matrix.col])
        pooled = replace(without, upper=np.where(is_pooled, 0.0, form.upper))
        return merged(pooled.with_rows(*stacked(rows, len(form.cost))), self._group)

    def counted(self, x: Array) -> Array:
        return np.bincount(self._group, x)

    def commitment(self, counts: Array) -> Array:
        """The master's integer variables. Of twins, the one that has waited longest switches first."""
        x = counts[self._group]
        for on in self._twins:
            running = self._fleet.by_scenario(np.round(x[on[0]]))
            stopped = np.cumsum(np.diff(running, prepend=running[:, :1]).clip(max=0), axis=1).ravel()
            x[on] = (np.arange(len(on))[:, None] + stopped) % len(on) < running.ravel()
        return x
