"""Convex cost curves from ``gencost`` and ``dclinecost``."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import Case
from .columns import Cost, CostModel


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

    def only(self, used: Array) -> "Costs":
        """The same curves, with the elements that are not ``used`` costing nothing."""
        kept = used[self.piece_owner]
        polynomial = (part * used for part in (self.quadratic, self.linear, self.constant))
        pieces = (part[kept] for part in (self.piece_owner, self.piece_slope, self.piece_intercept))
        return Costs(*polynomial, *pieces)


def read_costs(case: Case, table: str, first: int, used: Array) -> Costs:
    """The curves in rows ``first`` onward, one for each element. Those not ``used`` cost nothing."""
    rows = case.table(table)
    polynomial = np.zeros((len(used), 3))
    pieces = [np.zeros((0, 3))]
    for element in np.flatnonzero(used[: max(len(rows) - first, 0)]).tolist():
        row, place = rows[first + element], case.where(table, first + element)
        values = _parameters(row, place)
        if row[Cost.MODEL] == CostModel.POLYNOMIAL:
            polynomial[element] = _polynomial(values, place)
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


def _polynomial(values: Array, place: str) -> Array:
    values = np.trim_zeros(values, "f")
    if len(values) > 3:
        raise InputError(f"{place}: a cost of degree {len(values) - 1} is not modelled; the highest is 2.")
    if len(values) == 3 and values[0] < 0:
        raise InputError(f"{place}: the cost is non-convex, as its quadratic term is {values[0]:g}.")
    return np.pad(values, (3 - len(values), 0))


def _pieces(values: Array, place: str) -> tuple[Array, Array]:
    mw, dollars = values[0::2], values[1::2]
    if len(mw) < 2 or (np.diff(mw) <= 0).any():
        raise InputError(f"{place}: a piecewise-linear cost needs two or more points with rising output.")
    slope = np.diff(dollars) / np.diff(mw)
    intercept = dollars[:-1] - slope * mw[:-1]
    # Points printed to a few decimals bend a straight stretch a little, which is not a real concavity.
    overshoot = (np.outer(mw, slope) + intercept).max(axis=1) - dollars
    if overshoot.max() > 1e-6 * max(np.abs(dollars).max(), 1.0):
        at = mw[1 + np.argmin(np.diff(slope))]
        raise InputError(f"{place}: the piecewise-linear cost is non-convex, as its slope falls at {at:g} MW.")
    return slope, intercept
