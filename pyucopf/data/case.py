"""A MATPOWER case that remembers where its rows came from."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import Array
from .columns import Branch, BranchDc, Bus, BusDc, ConvDc, Cost, DcLine, Gen

# Each table's column names, the fewest columns it may have, and the columns that hold its input data.
TABLES: dict[str, tuple[type[IntEnum], int, int]] = {
    "bus": (Bus, 13, 13),
    "gen": (Gen, 10, 21),
    "branch": (Branch, 11, 13),
    "dcline": (DcLine, 17, 17),
    "gencost": (Cost, 4, 4),
    "dclinecost": (Cost, 4, 4),
    "busdc": (BusDc, 8, 8),
    "convdc": (ConvDc, 34, 34),
    "branchdc": (BranchDc, 9, 9),
}
DC_TABLES = ("busdc", "convdc", "branchdc")
NAMES = "_columns"  # after the name of a table: the field that names its columns, if it has further ones
FORMER_BRANCH = "dcline_branch"  # the field with the row of the branch that each DC line stands in for, or 0

ASSUMED = "assumed"  # the field that lists what a reader took where the input said nothing, for the summary
IGNORED = "ignored"  # the field that lists the parts of the source that the user chose to leave out of the case
FIXED_GENERATION = "bus_fixed_generation"  # by bus, the MW and Mvar by which PD and QD are less than the load
IMPEDANCE_LOAD = "bus_impedance_load"  # by bus, the MW and Mvar at 1 p.u. of GS and -BS that are load
HELD_VOLTAGE = "bus_held_voltage"  # by bus, 1 where the voltage keeps to its band after an outage too
END_SHUNTS = "branch_end_shunts"  # by branch, the parts of GS and BS that it has at its from end and at its to end
STAR_POINTS = "star_points"  # the buses that only join the three windings of a transformer
INTERFACES_ON = "toggled_iflims_on"  # 1 once ``toggle_iflims`` has made the optimal power flow keep to mpc.if
# The fields that are read, beside those in TABLES and labels such as ``bus_name``.
OWN_FIELDS = {
    *("version", "baseMVA", "dcpol", "units", "profile", "reserves", "flow_limit", "period_hours", "pandapower"),
    *("bus_coordinates", "bus_coords", "bus_geo", "bus_xy", "branch_circuits", "branchdc_limit"),
    *("toggled_dcline_status", "toggled_dcline_on", "bus_emergency_voltage", "contingencies", "controls"),
    *("softlims", FORMER_BRANCH, ASSUMED, IGNORED, FIXED_GENERATION, IMPEDANCE_LOAD, HELD_VOLTAGE),
    *(END_SHUNTS, STAR_POINTS, "constraints", "if", INTERFACES_ON),
}


class Case(dict[str, Any]):
    """The fields of ``mpc``, as a plain dictionary that PYPOWER accepts.

    Tables are 2-D float arrays, scalars are floats, text is ``str``, structs are dictionaries and cell
    arrays are lists. ``source`` and ``origins`` only serve to point error messages at a file and a line.
    """

    # PYPOWER looks for the version as an attribute, not a key. Without one it takes a case whose gen table
    # has under 21 columns for version 1, and overwrites the angle limits.
    version = "2"

    def __init__(self, fields: Mapping[str, Any] | None = None, source: str = "case") -> None:
        super().__init__(fields or {})
        self.source = source
        self.origins: dict[str, tuple[str, Sequence[int]]] = {}  # table -> (file, line of each row)
        self.added_units: dict[str, list[int]] = {}  # fuel -> the rows of gen, from 1, that other files have added

    def place(self, table: str) -> str:
        """Name the file and the line where a table begins, for an error message."""
        file, lines = self.origins.get(table, (self.source, ()))
        return f"{file}, line {lines[0]}" if lines else file

    def where(self, table: str, row: int) -> str:
        """Name a row, counted from zero, for an error message."""
        file, lines = self.origins.get(table, (self.source, ()))
        if len(lines) == len(self[table]):
            return f"{file}, line {lines[row]} ({table} row {row + 1})"
        return f"{file}, {table} row {row + 1}"

    def table(self, name: str) -> Array:
        """A copy of a table, zero-padded to its full input width. A missing table has no rows."""
        given = self.get(name)
        width = TABLES[name][2]
        if given is None or np.size(given) == 0:
            return np.zeros((0, width))
        return np.pad(given, ((0, 0), (0, max(width - given.shape[1], 0))))

    def refuse(self, table: str, bad: Array, message: str, *values: Array) -> None:
        """Raise for the first row marked ``bad``, with that row's ``values`` formatted into the message."""
        if bad.any():
            row = int(np.argmax(bad))
            shown = (f"{column[row]:.10g}" for column in values)
            raise InputError(f"{self.where(table, row)}: {message.format(*shown)}")

    def bus_rows(self, table: str, column: int, among: str = "bus") -> Array:
        """The row in ``bus``, or in ``busdc``, of each bus number in a column of another table."""
        wanted = self.table(table)[:, column]
        numbers = self[among][:, Bus.BUS_I] if np.size(self.get(among, ())) else np.array([np.nan])
        order = np.argsort(numbers)
        rows = order[np.searchsorted(numbers, wanted, sorter=order).clip(max=len(numbers) - 1)]
        self.refuse(table, numbers[rows] != wanted, f"bus {{}} is not in the {among} table.", wanted)
        return rows

    def notes(self, field: str) -> list[str]:
        """The texts in ``ASSUMED`` or ``IGNORED``."""
        return [str(text) for text in np.ravel(self.get(field, ()))]

    def note(self, field: str, text: str) -> None:
        """Add a text to ``ASSUMED`` or ``IGNORED``, once."""
        self[field] = list(dict.fromkeys([*self.notes(field), text]))

    def column_names(self, table: str) -> list[str]:
        """A further column with no name is called by its number, as PowerModels.jl does."""
        names = list(self.get(table + NAMES, TABLES[table][0].__members__))
        width = self.table(table).shape[1]
        return (names + [f"col_{number + 1}" for number in range(len(names), width)])[:width]

    def set_columns(self, table: str, columns: Mapping[str, Array]) -> None:
        """Of a DC table, by name. Those that it lacks become further columns."""
        names = list(dict.fromkeys([*self.column_names(table), *columns]))
        rows = self.table(table)
        self[table] = rows = np.pad(rows, ((0, 0), (0, len(names) - rows.shape[1])))
        for name, values in columns.items():
            rows[:, names.index(name)] = values
        if len(names) > TABLES[table][2]:
            self[table + NAMES] = names


def has_dc_grid(case: Mapping[str, Any]) -> bool:
    return any(np.size(case.get(table, ())) for table in DC_TABLES)


def is_from_net(case: Case) -> bool:
    """Whether the case was made from a pandapower net, whose meaning it then keeps in every call."""
    return isinstance(case.get("pandapower"), dict)
