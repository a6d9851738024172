"""The unit table's columns: one schema for their names and their validation."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from .arrays import Array
from .table import Table

Rule = tuple[str, Callable[[Array], Array]]  # what a cell should be, and the test for it

_PERIODS: Rule = ("a whole number of periods", lambda x: (x >= 0) & (x == np.round(x)))
_RAMP: Rule = ("0 or more MW per hour", lambda x: x >= 0)
_OUTPUT: Rule = ("an output in MW", lambda x: x > -np.inf)

SCHEMA: dict[str, Rule] = {
    "CommitKey": ("-1, 0, 1 or 2", lambda x: np.isin(x, (-1, 0, 1, 2))),
    "MinUp": _PERIODS,
    "MinDown": _PERIODS,
    "RampUp": _RAMP,
    "RampDown": _RAMP,
    "StartupRamp": _OUTPUT,
    "ShutdownRamp": _OUTPUT,
    "InitialState": ("+n periods on or -n periods off", lambda x: (x != 0) & (x == np.round(x))),
    "InitialPg": ("an output in MW", np.isfinite),
}


def checked_column(table: Table, name: str, rule: Rule) -> Array:
    """A column whose cells are blank (NaN) or obey the rule."""
    expected, test = rule
    values = table.numbers(name, expected)
    table.refuse(name, ~np.isnan(values) & ~test(values), expected)
    return values


class UnitColumns:
    """The unit table with one entry per row of ``mpc.gen``, and NaN where it says nothing."""

    def __init__(self, table: Table, units: int) -> None:
        table.require_known(["gen", *SCHEMA])
        self._table, self._units = table, units
        self._rows = self._gen_rows()

    def _gen_rows(self) -> Array:
        table, expected = self._table, f"a row of mpc.gen, from 1 to {self._units}"
        if not table.find("gen"):
            if table.columns and len(table) != self._units:
                raise InputError(
                    f"{table.source}: the table has {len(table)} rows and the case has {self._units} units. "
                    'Give a row for each unit, or add a "gen" column.'
                )
            return np.arange(len(table))
        gen = table.numbers("gen", expected)
        table.refuse("gen", ~np.isin(gen, np.arange(1, self._units + 1)), expected)
        first = np.unique(gen, return_index=True)[1]
        table.refuse("gen", ~np.isin(np.arange(len(gen)), first), "each unit once")
        return gen.astype(int) - 1

    def get(self, name: str, default: Array | float = np.nan) -> Array:
        values = np.full(self._units, np.nan)
        values[self._rows] = checked_column(self._table, name, SCHEMA[name])
        return np.where(np.isnan(values), default, values)

    def refuse(self, name: str, bad: Array, expected: str) -> None:
        """Raise for the first listed unit that is marked ``bad``."""
        self._table.refuse(name, bad[self._rows], expected)
