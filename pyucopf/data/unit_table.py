"""Tables with a row per unit: one schema for their column names and their validation."""

from collections.abc import Callable, Mapping

import numpy as np

from ..errors import InputError
from .arrays import Array
from .table import Table

Rule = tuple[str, Callable[[Array], Array]]  # what a cell should be, and the test for it

PERIODS: Rule = ("a whole number of periods", lambda x: (x >= 0) & (x == np.round(x)))
DOLLARS: Rule = ("0 or more dollars", lambda x: (x >= 0) & (x < np.inf))
MEGAWATTS: Rule = ("0 or more MW", lambda x: x >= 0)
FLAG: Rule = ("1 or 0", lambda x: np.isin(x, (0, 1)))
_RAMP: Rule = ("0 or more MW per hour", lambda x: x >= 0)
_OUTPUT: Rule = ("an output in MW", lambda x: x > -np.inf)

SCHEMA: dict[str, Rule] = {
    "CommitKey": ("-1, 0, 1 or 2", lambda x: np.isin(x, (-1, 0, 1, 2))),
    "MinUp": PERIODS,
    "MinDown": PERIODS,
    "RampUp": _RAMP,
    "RampDown": _RAMP,
    "StartupRamp": _OUTPUT,
    "ShutdownRamp": _OUTPUT,
    "InitialState": ("+n periods on or -n periods off", lambda x: (x != 0) & (x == np.round(x))),
    "InitialPg": ("an output in MW", np.isfinite),
    "InitialMayStop": FLAG,
    "ResponseUp": MEGAWATTS,
    "ResponseDown": MEGAWATTS,
    "WarmStartAfter": PERIODS,
    "WarmStartCost": DOLLARS,
    "ColdStartAfter": PERIODS,
    "ColdStartCost": DOLLARS,
    "RampUpCost": DOLLARS,
    "RampDownCost": DOLLARS,
    "RampWearCostCoeff": DOLLARS,
    "CO2": ("tonnes per MWh, from -5 to 5. For kg, write (kg/MWh) in the header", lambda x: np.abs(x) <= 5),
    "Inertia": ("0 or more MWs", lambda x: (x >= 0) & (x < np.inf)),
    "MaxEnergy": ("0 or more MWh", lambda x: x >= 0),
    "MaxStarts": ("a whole number of starts", lambda x: (x >= 0) & (x == np.round(x))),
    "FastStart": FLAG,
}


def checked_column(table: Table, name: str, rule: Rule) -> Array:
    """A column whose cells are blank (NaN) or obey the rule."""
    expected, test = rule
    values = table.numbers(name, expected)
    table.refuse(name, ~np.isnan(values) & ~test(values), expected)
    return values


def gen_rows(table: Table, units: int, column: str = "gen") -> Array:
    """The row of ``mpc.gen``, counted from zero, that each row of a table is about."""
    expected = f"a row of mpc.gen, from 1 to {units}"
    if not table.find(column):
        if table.columns and len(table) != units:
            raise InputError(
                f"{table.source}: the table has {len(table)} rows and the case has {units} units. "
                'Give a row for each unit, or add a "gen" column.'
            )
        return np.arange(len(table))
    gen = table.numbers(column, expected)
    table.refuse(column, ~np.isin(gen, np.arange(1, units + 1)), expected)
    first = np.unique(gen, return_index=True)[1]
    table.refuse(column, ~np.isin(np.arange(len(gen)), first), "each unit once")
    return gen.astype(int) - 1


class UnitColumns:
    """A table with one entry per row of ``mpc.gen``, and NaN where it says nothing."""

    def __init__(self, table: Table, units: int, schema: Mapping[str, Rule]) -> None:
        table.require_known(["gen", *schema])
        self.table, self._units, self._schema = table, units, schema
        self.rows = gen_rows(table, units)

    def get(self, name: str, default: Array | float = np.nan) -> Array:
        values = np.full(self._units, np.nan)
        values[self.rows] = checked_column(self.table, name, self._schema[name])
        return np.where(np.isnan(values), default, values)

    def refuse(self, name: str, bad: Array, expected: str) -> None:
        """Raise for the first listed unit that is marked ``bad``."""
        self.table.refuse(name, bad[self.rows], expected)
