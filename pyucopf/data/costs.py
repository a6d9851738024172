"""Convex cost curves from ``gencost`` and ``dclinecost``."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import Case
from .columns import Cost, CostModel

UNNOTICED = 1e-7  # of a cost: less than the check can tell
ROUNDING = 1e-3  # of a curve's largest cost: a bump that rounding explains, whatever the digits


class CostChanges(NamedTuple):
    """By unit and period: what replaces each term of a polynomial, and what multiplies the whole. NaN for none."""

    quadratic: Array
    linear: Array
    constant: Array
    factor: Array

    @property
    def units(self) -> list[int]:
        return np.flatnonzero(~np.isnan(self).all(axis=(0, 2))).tolist()


@dataclass(frozen=True)
class Costs:
    """Dollars per hour at ``x`` MW: a polynomial, plus a factor times the highest of the element's linear pieces.

    The first four have a row per element, and a column per period or one for them all.
    """

    quadratic: Array
    linear: Array
    constant: Array
    piece_factor: Array
    piece_owner: Array
    piece_slope: Array
    piece_intercept: Array
    piece_stretch: Array  # like piece_factor: what multiplies the intercepts, and so moves the kinks

    @property
    def priced(self) -> Array:
        """The elements whose cost depends on their output."""
        sloped = ((self.quadratic != 0) | (self.linear != 0)).any(axis=1)
        return sloped | np.isin(np.arange(len(self.linear)), self.piece_owner)

    def over_pieces(self, extreme: np.ufunc, values: Array) -> Array:
        """Each element's highest or lowest value of its pieces, times their factor. It is 0 without any."""
        found = np.zeros(len(self.linear))
        found[self.piece_owner] = values
        extreme.at(found, self.piece_owner, values)
        return found[:, None] * self.piece_factor

    def changed(self, changes: CostChanges) -> "Costs":
        if not changes.units:
            return self
        factor, terms = np.nan_to_num(changes.factor, nan=1.0), (self.quadratic, self.linear, self.constant)
        quadratic, linear, constant = (
            np.where(np.isnan(new), old, new) * factor for new, old in zip(changes[:3], terms, strict=True)
        )
        return replace(self, quadratic=quadratic, linear=linear, constant=constant, piece_factor=factor)

    def stretched(self, factor: Array) -> "Costs":
        """The curves of elements that are ``factor`` times as large, by element and period.

        At ``factor`` times the output, the cost is ``factor`` times as high, as after MATPOWER's ``scale_load``.
        """
        quadratic = self.quadratic / np.where(factor > 0, factor, 1.0)
        return replace(self, quadratic=quadratic, constant=self.constant * factor, piece_stretch=factor)

    def kinks(self) -> tuple[Array, Array]:
        """The element and the MW of each point at which the slope changes, before any stretch."""
        bent = (np.diff(self.piece_owner) == 0) & (np.diff(self.piece_slope) > 0)
        return self.piece_owner[1:][bent], -np.diff(self.piece_intercept)[bent] / np.diff(self.piece_slope)[bent]

    def only(self, used: Array) -> "Costs":
        """The same curves, with the elements that are not ``used`` costing nothing."""
        kept = used[self.piece_owner]
        quadratic, linear, constant, factor = (
            part * used[:, None] for part in (self.quadratic, self.linear, self.constant, self.piece_factor)
        )
        owner, slope, intercept = (
            part[kept] for part in (self.piece_owner, self.piece_slope, self.piece_intercept)
        )
        return Costs(quadratic, linear, constant, factor, owner, slope, intercept, self.piece_stretch)


def read_costs(case: Case, table: str, first: int, used: Array, limits: Array) -> Costs:
    """The curves in rows ``first`` onward, for elements with a row of ``limits`` each. Unused ones are free."""
    rows = case.table(table)
    polynomial = np.zeros((len(used), 3))
    pieces = [np.zeros((0, 3))]
    for element in np.flatnonzero(used[: max(len(rows) - first, 0)]).tolist():
        row, place = rows[first + element], case.where(table, first + element)
        values = _parameters(row, place)
        if row[Cost.MODEL] == CostModel.POLYNOMIAL:
            polynomial[element] = _polynomial(values, place, np.abs(limits[element]).max())
            continue
        slope, intercept = _pieces(values, place)
        if len(slope) == 1:
            polynomial[element, 1:] = slope[0], intercept[0]
        else:
            pieces.append(np.column_stack([np.full(len(slope), element), slope, intercept]))
    owner, slope, intercept = np.vstack(pieces).T
    quadratic, linear, constant = polynomial.T[:, :, None]
    ones = np.ones(linear.shape)
    return Costs(quadratic, linear, constant, ones, owner.astype(int), slope, intercept, ones)


def polynomial_terms(row: Array) -> Array | None:
    """The quadratic, linear and constant term of a row of ``gencost``. None if it has a kink or is no curve."""
    count, values = row[Cost.NCOST], row[Cost.COST :]
    if row[Cost.MODEL] == CostModel.POLYNOMIAL and 0 <= count <= len(values):
        return np.r_[np.zeros(3), values[: int(count)]][-3:]
    if row[Cost.MODEL] == CostModel.PW_LINEAR and count == 2 and len(values) >= 4 and values[2] > values[0]:
        slope = (values[3] - values[1]) / (values[2] - values[0])
        return np.array([0.0, slope, values[1] - slope * values[0]])
    return None


def gencost_in(case: Case, changes: CostChanges, period: int) -> Array:
    """The case's table with the costs of one period."""
    rows = case.table("gencost")
    rows = np.pad(rows, ((0, 0), (0, max(Cost.COST + 3 - rows.shape[1], 0))))
    for unit in changes.units:
        *new, factor = (each[unit, period] for each in changes)
        row, factor = rows[unit], 1.0 if np.isnan(factor) else factor
        if (terms := polynomial_terms(row)) is None:
            row[Cost.COST + 1 :: 2] *= factor
        else:
            row[[Cost.MODEL, Cost.NCOST]], row[Cost.COST :] = (CostModel.POLYNOMIAL, 3), 0.0
            row[Cost.COST : Cost.COST + 3] = np.where(np.isnan(new), terms, new) * factor
    return rows


def _parameters(row: Array, place: str) -> Array:
    model, count = row[Cost.MODEL], row[Cost.NCOST]
    if model not in tuple(CostModel):
        raise InputError(f"{place}: MODEL is {model:g}; expected 1 (piecewise linear) or 2 (polynomial).")
    needed = count * (2 if model == CostModel.PW_LINEAR else 1)
    if not 0 <= needed <= len(row) - Cost.COST or count != int(count):
        raise InputError(f"{place}: NCOST is {count:g}, but {len(row) - Cost.COST} cost values follow it.")
    values = row[Cost.COST : Cost.COST + int(needed)]
    if not np.isfinite(values).all():
        raise InputError(f"{place}: a cost value is not a finite number.")
    return values


def _polynomial(values: Array, place: str, reach: float) -> Array:
    """A fit of a straight line leaves specks in the higher terms, which are dropped where they do harm."""
    values = np.trim_zeros(values, "f")
    while reach < np.inf and (len(values) > 3 or (len(values) == 3 and values[0] < 0)):
        if abs(values[0]) * reach ** (len(values) - 1) > UNNOTICED * np.polyval(np.abs(values[1:]), reach):
            break
        values = np.trim_zeros(values[1:], "f")
    if len(values) > 3:
        raise InputError(f"{place}: a cost of degree {len(values) - 1} is not modelled; the highest is 2.")
    if len(values) == 3 and values[0] < 0:
        raise InputError(f"{place}: the cost is non-convex, as its quadratic term is {values[0]:g}.")
    return np.pad(values, (3 - len(values), 0))


def _pieces(values: Array, place: str) -> tuple[Array, Array]:
    mw, dollars = values[0::2], values[1::2]
    if len(mw) < 2 or (np.diff(mw) <= 0).any():
        raise InputError(f"{place}: a piecewise-linear cost needs two or more points with rising output.")
    kept, slope = _convex_points(mw, dollars), np.diff(dollars) / np.diff(mw)
    bump, size = dollars - np.interp(mw, mw[kept], dollars[kept]), np.abs(dollars).max()
    at = mw[bump.argmax()]
    if bump.max() > max(ROUNDING * size, _last_digit(dollars) + _last_digit(mw) * np.abs(slope).max()):
        raise InputError(f"{place}: the piecewise-linear cost is non-convex, as its slope falls at {at:g} MW.")
    slope = np.diff(dollars[kept]) / np.diff(mw[kept])
    return slope, (dollars[kept][:-1] - slope * mw[kept][:-1])


def _convex_points(mw: Array, dollars: Array) -> Array:
    """The positions of the points that lie on the curve's lower convex hull."""
    kept = np.arange(len(mw))
    while (falls := np.diff(np.diff(dollars[kept]) / np.diff(mw[kept])) < 0).any():
        kept = np.delete(kept, 1 + np.flatnonzero(falls))
    return kept


def rounding_bump(row: Array) -> bool:
    """Whether a row of ``gencost`` is piecewise linear, with a point noticeably above its convex hull."""
    if row[Cost.MODEL] != CostModel.PW_LINEAR or not 2 < row[Cost.NCOST] <= (len(row) - Cost.COST) // 2:
        return False
    mw, dollars = row[Cost.COST : Cost.COST + 2 * int(row[Cost.NCOST])].reshape(-1, 2).T
    if not (np.isfinite([mw, dollars]).all() and (np.diff(mw) > 0).all()):
        return False
    kept = _convex_points(mw, dollars)
    return (dollars - np.interp(mw, mw[kept], dollars[kept])).max() > 10 * UNNOTICED * np.abs(dollars).max()


def _last_digit(values: Array) -> float:
    """The worth of the last decimal that these numbers use. Whole numbers and short ones count as exact."""
    places = next((k for k in range(16) if np.allclose(values, values.round(k), rtol=1e-12, atol=0)), 16)
    return 10.0**-places if places and np.abs(values).max() >= 100 * 10.0**-places else 0.0
