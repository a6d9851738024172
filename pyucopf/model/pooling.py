"""A small relaxation of many scenarios: in each period, the mean of a group of like ones stands for them all.

Its rows are weighted sums of the scenarios' own (Song and Luedtke, 2015). So the means of any schedule meet them,
at the same expected cost. The networks' relaxations are convex, and so every cut holds for the means too.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import Expr
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from .expectation import Expectation
from .fleet import Fleet
from .reserves import Pool
from .two_stage import joined

ROUNDING = 1e-11  # what is left of two equal coefficients


def _is_common(fleet: Fleet) -> Array:
    """Marks the statuses, the starts and the stops, which are the same in all scenarios that can be pooled."""
    is_common = fleet.discrete & ~fleet.form.integer
    is_common[fleet.on] = True
    return is_common


def can_be_pooled(one: Fleet, other: Fleet) -> bool:
    """Whether two scenarios share every status, and differ only in their limits and in costs of the commitment."""
    if not (one.shared.all() and other.shared.all() and np.array_equal(one.period, other.period)):
        return False
    is_common = _is_common(one)

    def traits(fleet: Fleet) -> list[Array]:
        form = fleet.form
        costs = [form.cost[~is_common], form.square]
        return [fleet.discrete, form.lower[is_common], form.upper[is_common], *costs, *fleet.injection.entries[:2]]

    is_alike = all(map(np.array_equal, traits(one), traits(other)))
    return is_alike and np.allclose(one.injection.entries.data, other.injection.entries.data, 0, ROUNDING)


def pooled(fleets: Sequence[Fleet], group: Array) -> Fleet:
    """A fleet with a "scenario" for each group. ``group`` is by scenario and period, and leaves no group empty.

    The groups may differ from one period to the next. A ramp or a store then holds in the mean of all.
    """
    means = _Means(fleets, group)
    every, lanes = means.every, joined([fleets[0]] * len(means.weight))
    is_common = _is_common(lanes)
    matrix, row_lower, row_upper = means.rows()
    form = replace(
        lanes.form,
        lower=np.where(is_common, lanes.form.lower, means.of_columns @ every.form.lower),
        upper=np.where(is_common, lanes.form.upper, means.of_columns @ every.form.upper),
        cost=np.where(is_common, means.of_columns @ every.form.cost, lanes.form.cost),
        integer=lanes.form.integer & is_common,  # a store may charge in some of the scenarios, and not in others
        matrix=Triplets.of(matrix),
        kind=np.zeros(len(row_lower), dtype=lanes.form.kind.dtype),
        offset=np.zeros(len(row_lower)),
        row_lower=row_lower,
        row_upper=row_upper,
    )
    pools = [
        Pool(own.columns, own.requirements, means.of_expressions(each.spare))
        for own, each in zip(lanes.reserves.pools, every.reserves.pools, strict=True)
    ]
    constant = np.average(every.expectation.constant, weights=every.expectation.probabilities)
    return replace(
        lanes,
        expectation=Expectation(means.weight, np.full(len(means.weight), constant)),
        form=form,
        lifting=Triplets.of(means.summed(every.lifting)),
        is_pooled=True,
        labels=[],
        discrete=is_common,
        stored=lanes.stored | lanes.discrete & ~is_common,
        p_range=np.array([each @ means.of_periods.T for each in every.p_range]),
        q_range=every.q_range,
        injection=means.of_expressions(every.injection),
        reserves=replace(
            lanes.reserves, requirement_rows=means.row_of(every.reserves.requirement_rows), pools=pools
        ),
        constraints=replace(
            lanes.constraints, rows=means.row_of(every.constraints.rows), excess=lanes.constraints.excess[:, :0]
        ),
    )


def members(group: Array) -> Array:
    """For each period of a pooled fleet, one of the periods that it stands for, counted through the scenarios."""
    scenario = np.array([(group == each).argmax(axis=0) for each in range(group.max() + 1)])
    return (scenario * group.shape[1] + np.arange(group.shape[1])).ravel()


class _Means:
    """From the variables and the rows of ``every`` scenario to those of the groups."""

    def __init__(self, fleets: Sequence[Fleet], group: Array) -> None:
        self.every = every = joined(fleets)
        self._group, self._width, length = group, len(fleets[0].period), every.length
        self._is_common, count = _is_common(every), group.max() + 1
        probability = every.expectation.weight.ravel()
        self._period = (group * length + np.arange(length)).ravel()  # of the pooled fleet
        weight = np.bincount(self._period, probability)
        self.weight, self._share = weight.reshape(count, length), probability / weight[self._period]
        self.of_periods = sp.csr_array((self._share, (self._period, np.arange(len(probability)))))
        columns = np.arange(len(every.period))
        self._column = group.ravel()[every.period] * self._width + columns % self._width
        self.of_columns = sp.csr_array((self._share[every.period], (self._column, columns)))

        scenario = np.repeat(np.arange(len(fleets)), [len(each.form.kind) for each in fleets])  # of each row
        first, last = self._ends()
        own_group = np.where(first < last, count, group[scenario, last])
        self._row = np.unique(every.row_names * (count + 1) + own_group, return_inverse=True)[1]
        self._row_group = own_group % count  # whose copies of the statuses the row takes
        of_rows = every.expectation.probabilities[scenario]
        self._row_share = of_rows / np.bincount(self._row, of_rows)[self._row]

    def _ends(self) -> tuple[Array, Array]:
        """The first and the last period of each row's variables. The statuses count only in a row of theirs."""
        (row, column, _, (height, _)), length = self.every.form.matrix, self.every.length
        period, is_own = self.every.period[column] % length, ~self._is_common[column]
        first, last = np.full(height, length), np.zeros(height, dtype=int)
        np.minimum.at(first, row[is_own], period[is_own])
        counts = is_own | (first == length)[row]
        np.maximum.at(last, row[counts], period[counts])
        return first, last

    def _pooled_columns(self, columns: Array, group: Array) -> Array:
        """Any group's copy of the commitment will do, so it is that of the ``group`` of each entry."""
        return np.where(
            self._is_common[columns], group * self._width + columns % self._width, self._column[columns]
        )

    def summed(self, entries: Triplets) -> sp.csr_array:
        """The weighted sums of these rows, over the pooled variables."""
        row, column, value, _ = entries
        places = self._row[row], self._pooled_columns(column, self._row_group[row])
        return sp.csr_array(
            (value * self._row_share[row], places), (self._row.max() + 1, self.of_columns.shape[0])
        )

    def rows(self) -> tuple[sp.csr_array, Array, Array]:
        """The matrix and its limits. Where a sum is not one of means, its limits give way by all that is left."""
        form = self.every.form
        row, column, value = (part[~self._is_common[form.matrix.col]] for part in form.matrix[:3])
        of_means = self.summed(Triplets(row, column, value, form.matrix.shape)) @ self.of_columns
        exact = sp.csr_array((value * self._row_share[row], (self._row[row], column)), of_means.shape)
        left = Triplets.of(exact - of_means)
        row, column, value = (part[np.abs(left.data) > ROUNDING] for part in left[:3])
        least, most = np.sort([value * form.lower[column], value * form.upper[column]], axis=0)
        lower, upper = (
            np.bincount(self._row, self._row_share * each) for each in (form.row_lower, form.row_upper)
        )
        matrix = self.summed(form.matrix)
        matrix.eliminate_zeros()
        return matrix, lower - np.bincount(row, most, len(lower)), upper - np.bincount(row, least, len(upper))

    def row_of(self, rows: Array) -> Array:
        """For a table of rows by period."""
        return self._row[rows[:, members(self._group)]]

    def of_expressions(self, table: Expr) -> Expr:
        """For a table by period, in which the variables of a scenario's own have the same coefficients in all."""
        row, column, value, _ = table.entries
        line, period = np.divmod(row, table.shape[1])
        constant = table.constant @ self.of_periods.T
        places = (
            line * constant.shape[1] + self._period[period],
            self._pooled_columns(column, self._group.ravel()[period]),
        )
        shape = constant.size, self.of_columns.shape[0]
        return Expr(sp.csr_array((value * self._share[period], places), shape), constant)
