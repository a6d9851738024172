"""The whole fleet as a mixed-integer linear program, to which cuts add what is known of the network."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...algebra.form import Form, free_variables, side_by_side
from ...algebra.triplets import Triplets
from ...data.arrays import Array
from ...grid.topology import islands
from ...model.preventive import excess_prices
from ...subproblem.horizon import Bounds
from ..day import Day
from ..separators.perspective import PerspectiveCuts
from .cut_rows import CutAlgebra, Rows, dense_rows

SMALLEST_PU = 0.01


class UnitProgram:
    """Its variables are the fleet's, then the network's own cost in each period, then the squares.

    Any for the risk come last. ``plain`` has the first two kinds alone, and the plain sum of all scenarios' costs.
    """

    def __init__(self, day: Day) -> None:
        fleet = day.fleet
        form = day.fleet.lifted_form()
        self.algebra = CutAlgebra(fleet)
        self.size = len(fleet.period)
        self.periods = day.periods
        replaced = self.algebra.replaced
        self.fleet_rows = np.flatnonzero(
            np.bincount(form.matrix.row, replaced[form.matrix.col], len(form.kind)) == 0
        )
        self.linking = day.horizon.linking[self.fleet_rows]
        units = replace(form, lower=np.where(replaced, 0.0, form.lower), upper=np.where(replaced, 0.0, form.upper))
        self._lifting = Triplets.of(fleet.lifting.by_row(), self.fleet_rows)
        nothing = np.zeros(day.periods)
        least = day.least_own_costs
        lower, upper = (nothing, nothing) if least is None else (least, nothing + np.inf)
        self.plain = side_by_side([units.only_rows(self.fleet_rows), free_variables(lower, upper, nothing + 1)])
        self.period = np.r_[fleet.period, np.arange(day.periods)]  # of each variable of that
        self._tangents = PerspectiveCuts(self.plain, fleet, day.precision, (fleet.expectation, self.period))
        self.form = self._tangents.form  # grows by tangents alone
        if len(excess := fleet.preventive[len(fleet.settings) :]):
            self.form = self.form.with_rows(*self._paid_for(day, excess))

    def _paid_for(self, day: Day, excess: Array) -> Rows:
        """The network's own cost covers the excesses that the outages ask for, which are in these columns."""
        price = day.fleet.typical_price
        columns = np.vstack([excess, self.size + np.arange(self.periods)]).T
        values = np.broadcast_to(
            np.r_[-excess_prices(day.problem) / day.problem.dollars, 1.0] / price, columns.shape
        )
        least = self.plain.lower[self.size :] / price
        return dense_rows(values, columns, len(self.form.cost)), least, least + np.inf

    @cached_property
    def weights(self) -> Array:
        """For each variable: the size of its unit, or else its own range, in p.u."""
        form, fleet = self.form, self.algebra.fleet
        row, column = form.matrix[:2]
        is_own = ~np.isin(self.fleet_rows, fleet.priced_rows)
        is_own = np.pad(is_own, (0, len(form.kind) - len(is_own)), constant_values=True)[row]
        group = islands(sum(form.matrix.shape), column[is_own], len(form.cost) + row[is_own])[: len(form.cost)]
        size = np.zeros(group.max() + 1)
        np.maximum.at(size, group[fleet.p], np.abs(fleet.p_range).max(axis=0))
        size = np.where(size[group] > 0, size[group], np.nan_to_num(form.upper - form.lower, posinf=1.0))
        return size.clip(SMALLEST_PU, fleet.size_pu)

    def refine(self, x: Array) -> Rows:
        """Add tangents wherever those so far put the squared costs too low at ``x``, and return them."""
        rows = self._tangents.refine(x)
        if len(rows[1]):
            self.form = self.form.with_rows(*rows)
        return rows

    def priced(self, dual: Array) -> Array:
        """The costs of the fleet's variables, less what they are worth in the terms that a period alone lacks."""
        own, further = np.split(dual, [len(self.fleet_rows)])
        costs = self.form.cost - self.form.matrix.transposed_times(np.r_[own * self.linking, further])
        return costs[: self.size] - self._lifting.transposed_times(own * ~self.linking)

    def padded(self, x: Array) -> Array:
        """A point that starts with the fleet's variables, as a point of this program."""
        return np.pad(x[: self.size], (0, len(self.form.cost) - self.size))

    def within(self, bounds: Bounds | None) -> Form:
        """The program inside these bounds on the fleet's variables."""
        if bounds is None:
            return self.form
        lower = self.form.lower.copy()
        upper = self.form.upper.copy()
        kept = np.flatnonzero(~self.algebra.replaced)
        lower[kept] = bounds[0][kept]
        upper[kept] = bounds[1][kept]
        return replace(self.form, lower=lower, upper=upper)
