"""Convex cost curves from ``gencost`` and ``dclinecost``."""

import warnings
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, InputWarning
from .arrays import Array
from .case import Case
from .columns import Cost, CostModel

UNNOTICED = 1e-7  # of a cost: less than the check can tell
ROUNDING = 1e-3  # of a curve's largest cost: a bump that rounding explains, whatever the digits


@dataclass(frozen=True)
class Costs:
    """Dollars per hour at ``x`` MW: a polynomial, plus the highest of the element's linear pieces."""

    quadratic: Array
    linear: Array
    constant: Array
    piece_owner: Array
    piece_slope: Array
    piece_intercept: Array

    @property
    def priced(self) -> Array:
        """The elements whose cost depends on their output."""
        return (self.quadratic != 0) | (self.linear != 0) | np.isin(np.arange(len(self.linear)), self.piece_owner)

    def kinks(self) -> tuple[Array, Array]:
        """The element and the MW of each point at which the slope changes."""
        bent = (np.diff(self.piece_owner) == 0) & (np.diff(self.piece_slope) > 0)
        return self.piece_owner[1:][bent], -np.diff(self.piece_intercept)[bent] / np.diff(self.piece_slope)[bent]

    def only(self, used: Array) -> "Costs":
        """The same curves, with the elements that are not ``used`` costing nothing."""
        kept = used[self.piece_owner]
        polynomial = (part * used for part in (self.quadratic, self.linear, self.constant))
        pieces = (part[kept] for part in (self.piece_owner, self.piece_slope, self.piece_intercept))
        return Costs(*polynomial, *pieces)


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
    return Costs(polynomial[:, 0], polynomial[:, 1], polynomial[:, 2], owner.astype(int), slope, intercept)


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
    kept, slope = np.arange(len(mw)), np.diff(dollars) / np.diff(mw)
    while (falls := np.diff(np.diff(dollars[kept]) / np.diff(mw[kept])) < 0).any():
        kept = np.delete(kept, 1 + np.flatnonzero(falls))
    bump, size = dollars - np.interp(mw, mw[kept], dollars[kept]), np.abs(dollars).max()
    at = mw[bump.argmax()]
    if bump.max() > max(ROUNDING * size, _last_digit(dollars) + _last_digit(mw) * np.abs(slope).max()):
        raise InputError(f"{place}: the piecewise-linear cost is non-convex, as its slope falls at {at:g} MW.")
    if bump.max() > 10 * UNNOTICED * size:
        message = f"the cost at {at:g} MW is taken as ${bump.max():.2g} less, as only rounding makes it non-convex"
        warnings.warn(f"{place}: {message}.", InputWarning, stacklevel=2)
    slope = np.diff(dollars[kept]) / np.diff(mw[kept])
    return slope, (dollars[kept][:-1] - slope * mw[kept][:-1])


def _last_digit(values: Array) -> float:
    """The worth of the last decimal that these numbers use. Whole numbers and short ones count as exact."""
    places = next((k for k in range(16) if np.allclose(values, values.round(k), rtol=1e-12, atol=0)), 16)
    return 10.0**-places if places and np.abs(values).max() >= 100 * 10.0**-places else 0.0
