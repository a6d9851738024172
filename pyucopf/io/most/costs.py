"""MOST's changes to ``gencost``, followed through the periods."""

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Change, Cost, CostModel
from ...data.costs import polynomial_terms
from ...data.names import full_name
from ...data.profile import COST_KINDS
from ...errors import InputError

_OF_THE_COST, _OF_THE_OUTPUT = -1, -2  # CT_MODCOST_F and CT_MODCOST_X


def changed(old: Array, change: int, value: Array) -> Array:
    return value + 0 * old if change == Change.REPLACE else old * value if change == Change.SCALE else old + value


class HourlyCosts:
    """Each unit's three terms, where it has a polynomial, and the factor on a curve with kinks."""

    def __init__(self, case: Case, periods: int) -> None:
        self._case, self._rows = case, case.table("gencost")[: len(case["gen"])]
        self._periods, self._units = periods, dict[int, Array]()

    def _own(self, unit: int) -> Array:
        terms = polynomial_terms(self._rows[unit])
        return np.r_[np.full(3, np.nan) if terms is None else terms, 1.0][:, None]

    def change(self, place: str, unit: int, column: int, change: int, value: Array) -> None:
        """``column`` counts from 1."""
        if unit >= len(self._rows):
            raise InputError(f"{place}: the profile changes costs, and the case has none.")
        series = self._units.setdefault(unit, self._own(unit).repeat(self._periods, axis=1))
        row, (quadratic, linear, constant, _) = self._rows[unit], series
        is_polynomial, term = not np.isnan(linear).any(), 3 - (Cost.COST + row[Cost.NCOST] - column + 1)
        if column == _OF_THE_COST and change == Change.SCALE:
            series[slice(3) if is_polynomial else 3] *= value
        elif is_polynomial and column == _OF_THE_COST and change == Change.ADD:
            constant += value
        elif is_polynomial and column == _OF_THE_OUTPUT and change == Change.SCALE and (value > 0).all():
            quadratic /= value**2
            linear /= value
        elif is_polynomial and column == _OF_THE_OUTPUT and change == Change.ADD:
            constant += (quadratic * value - linear) * value
            linear -= 2 * quadratic * value
        elif row[Cost.MODEL] == CostModel.POLYNOMIAL and column > Cost.COST and 0 <= term < 3:
            series[int(term)] = changed(series[int(term)], change, value)
        elif not (row[Cost.MODEL] == CostModel.POLYNOMIAL and term >= 3):  # beyond NCOST, nothing is read
            raise InputError(
                f"{place}: this change to gencost column {column} of {full_name(self._case, 'gen', unit)} is not "
                "modelled. A profile may change the terms of a polynomial, and scale any cost."
            )

    def columns(self) -> dict[str, Array]:
        return {
            f"{kind}:{unit + 1}": values
            for unit, series in sorted(self._units.items())
            for kind, values, own in zip(COST_KINDS, series, self._own(unit), strict=True)
            if (np.abs(values - own) > 0).any()
        }
