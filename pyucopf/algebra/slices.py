"""A few variables of a linear form, with the rest held inside given bounds."""

from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from .form import Form, linear_form
from .triplets import Triplets

FIXED = 1e-9  # a range this narrow is a single value


class Slicer:
    """Cuts slices out of one form in time that does not depend on the size of the rest."""

    def __init__(self, form: Form, priced_rows: Array | None = None) -> None:
        """A row over one variable of a slice becomes a bound, unless it is among the ``priced_rows``."""
        self._priced = np.isin(np.arange(len(form.kind)), [] if priced_rows is None else priced_rows)
        self.form, self.by_row, self._by_column = form, form.matrix.by_row(), form.matrix.by_column().T

    def slice(self, columns: Array, skipped_rows: Array | None = None) -> "Slice":
        """The slice over these columns, which are sorted, with every row that they appear in."""
        rows = np.unique(Triplets.of(self._by_column, columns).col)
        if skipped_rows is not None:
            rows = rows[~skipped_rows[rows]]
        return Slice(self.form, columns, rows, Triplets.of(self.by_row, rows), self._priced[rows])

    def tightened(self, lower: Array, upper: Array, passes: int = 6) -> tuple[Array, Array]:
        """Bounds that the rows imply. Priced rows are left out, or a bound would take over their multiplier."""
        form, lower, upper = self.form, lower.copy(), upper.copy()
        row, column, value = (part[~self._priced[form.matrix.row]] for part in form.matrix[:3])
        for _ in range(passes):
            before = upper - lower
            for sign, limit in ((1.0, form.row_upper), (-1.0, -form.row_lower)):
                weight = sign * value
                least = weight * np.where(weight > 0, lower[column], upper[column])
                open_ended = np.isinf(least)
                least[open_ended] = 0.0
                rest = np.bincount(row, least, len(limit))[row] - least
                known = np.bincount(row, open_ended, len(limit))[row] == open_ended
                implied = (limit[row] - rest) / weight
                np.minimum.at(upper, column[known & (weight > 0)], implied[known & (weight > 0)])
                np.maximum.at(lower, column[known & (weight < 0)], implied[known & (weight < 0)])
                lower, upper = _uncrossed(lower, upper)
            if not (upper - lower < before - FIXED).any():
                break
        return lower, upper


class Slice:
    def __init__(self, form: Form, columns: Array, rows: Array, entries: Triplets, priced: Array) -> None:
        self.columns, self.rows, self._form = columns, rows, form
        local = np.searchsorted(columns, entries.col).clip(max=max(len(columns) - 1, 0))
        inside = columns[local] == entries.col if len(columns) else np.zeros(0, bool)
        self._outside = entries.row[~inside], entries.col[~inside], entries.data[~inside]
        row, column, value = entries.row[inside], local[inside], entries.data[inside]
        self.shared = priced | (np.bincount(row, minlength=len(rows)) > 1)  # the other rows become bounds
        shared = self.shared[row]
        self._single = row[~shared], column[~shared], value[~shared]
        place = (np.cumsum(self.shared) - 1)[row[shared]], column[shared]
        self._matrix = Triplets(*place, value[shared], (int(self.shared.sum()), len(columns)))

    def positions(self, rows: Array) -> Array:
        """Where these rows of the whole form are in the slice's, or -1."""
        own = np.r_[self.rows[self.shared], -1]
        found = np.searchsorted(own[:-1], rows)
        return np.where(own[found] == rows, found, -1)

    def form(self, lower: Array, upper: Array, held_lower: Array, held_upper: Array) -> Form:
        """The slice's own variables within the first bounds, and all others anywhere within the second."""
        row, column, value = self._outside
        ends = value * held_lower[column], value * held_upper[column]
        row_lower = self._form.row_lower[self.rows] - np.bincount(row, np.maximum(*ends), len(self.rows))
        row_upper = self._form.row_upper[self.rows] - np.bincount(row, np.minimum(*ends), len(self.rows))
        row, column, value = self._single
        ends = row_lower[row] / value, row_upper[row] / value
        own_lower, own_upper = lower[self.columns], upper[self.columns]
        np.maximum.at(own_lower, column, np.minimum(*ends))
        np.minimum.at(own_upper, column, np.maximum(*ends))
        form = linear_form(
            *_uncrossed(own_lower, own_upper),
            self._form.cost[self.columns],
            self._matrix,
            row_lower[self.shared],
            row_upper[self.shared],
        )
        return replace(form, square=self._form.square[self.columns])


def _uncrossed(lower: Array, upper: Array) -> tuple[Array, Array]:
    """Bounds that meet or cross, as a solver's tolerance lets them, become the one value between them."""
    met = upper - lower < FIXED
    middle = np.add(lower, upper, where=met, out=np.zeros(len(met))) / 2
    return np.where(met, middle, lower), np.where(met, middle, upper)
