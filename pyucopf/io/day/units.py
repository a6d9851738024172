"""The unit tables and MOST's files of units, as one table in our columns."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Gen
from ...data.table import Cell, Table
from ...data.unit_table import SCHEMA, checked_column, gen_rows
from ...errors import InputError, InputWarning
from ..cases import loadcase
from ..matpower.new_units import append_units, describe_units
from ..most.files import Added, most_file, read_most_units
from ..most.units import XGenData, is_xgendata
from ..tables.headers import UNITS, understood
from ..tables.measures import PERIODS
from ..tables.tidy import tidied
from .own_tables import given_table
from .unit_names import identified, with_name_column


class UnitTables:
    """Reading them changes the case: its units' names, their status as xGenData has it, and further units."""

    def __init__(self, case: Case, period_hours: float, unstated_length: bool) -> None:
        self._case, self._hours, self._unstated_length = case, period_hours, unstated_length
        self._parts: list[tuple[Table, Array, XGenData | None]] = []  # each with its rows of the gen table

    def read(self, source: Any) -> None:
        file = most_file(source)
        found = read_most_units(file.path, self._case, loadcase) if file else given_table(source, "units")
        if isinstance(found, Table):
            if self._unstated_length and not file:
                _warn_of_bare_times(found, self._hours)
            self._take(identified(tidied(with_name_column(found), UNITS, self._hours), self._case), bool(file))
        elif found.storage is None:
            self.add(found, "wind")
        else:
            raise InputError(f"{source}: this is one of MOST's storage files. Give it with --storage.")

    def add(self, added: Added, fuel: str) -> Array:
        """Returns the new units' rows."""
        rows = append_units(self._case, added.gen, fuel, added.gencost)
        describe_units(self._case, "genfuel", rows, [fuel] * len(rows))
        self._take(added.xgendata.with_columns({"gen": rows + 1}), True)
        return rows

    def _take(self, table: Table, from_most: bool) -> None:
        most = XGenData(table, self._case) if from_most or is_xgendata(table) else None
        if table.columns:
            self._parts.append((table, gen_rows(table, len(self._case["gen"])), most))

    def keys(self) -> Array:
        """Each unit's CommitKey."""
        keys = np.where(self._case.table("gen")[:, Gen.GEN_STATUS] > 0, 1.0, -1.0)
        for table, rows, most in self._parts:
            stated = most.keys()[rows] if most else checked_column(table, "CommitKey", SCHEMA["CommitKey"])
            keys[rows] = np.where(np.isnan(stated), keys[rows], stated)
        return keys

    def table(self, periods: int, freed: Array) -> Table:
        """The units that are ``freed`` get a CommitKey of 1, as the profile has their status."""
        parts = [
            (most.unit_table(self._hours, periods, bool(len(freed))) if most else table, rows)
            for table, rows, most in self._parts
        ]
        whole = parts[0][0] if len(parts) == 1 else merged(parts)
        if not len(freed):
            return whole
        return with_keys_for(whole, freed, np.ones(len(freed)), len(self._case["gen"]), override=True)


def _warn_of_bare_times(table: Table, period_hours: float) -> None:
    """Minimum times count periods, and may have been written for hours."""
    for name, cells in table.columns.items():
        header = understood(name, UNITS)
        if not header or header.unit or UNITS[header.kind] is not PERIODS:
            continue
        for row, count in enumerate(cells):
            if isinstance(count, float) and 1 < abs(count) < np.inf:
                message = (
                    f"{name} counts periods, which by the time stamps last {period_hours:g} h, so {count:g} is "
                    f'{count * period_hours:g} h. Write "{name} (h)" for hours, or confirm it with --period-hours'
                )
                return warnings.warn(f"{table.where(row)}: {message}.", InputWarning, stacklevel=2)
    return None


def merged(parts: list[tuple[Table, Array]]) -> Table:
    """A row for each unit that any of the tables lists. No two may give a unit different values."""
    listed = list(dict.fromkeys(row for _, rows in parts for row in rows.tolist()))
    place, columns = {row: line for line, row in enumerate(listed)}, dict[str, list[Cell]]()
    for table, rows in parts:
        for name, cells in table.without("gen").columns.items():
            same = next((each for each in columns if each.casefold() == name.casefold()), name)
            own = columns.setdefault(same, [None] * len(listed))
            for line, (row, cell) in enumerate(zip(rows.tolist(), cells, strict=True)):
                if cell is not None and own[place[row]] not in (None, cell):
                    raise InputError(f"{table.where(line)}: another table gives unit {row + 1} another {name}.")
                own[place[row]] = own[place[row]] if cell is None else cell
    source = " with ".join(table.source for table, _ in parts) or "units"
    return Table(columns, source).with_columns({"gen": [row + 1 for row in listed]} if parts else {})


def with_keys_for(table: Table, rows: Array, keys: Array, count: int, override: bool) -> Table:
    """With a CommitKey for these rows of the gen table, in which it may ``override`` the table's own."""
    named, every = gen_rows(table, count), np.full((2, count), np.nan)
    every[0, named], every[1, rows] = checked_column(table, "CommitKey", SCHEMA["CommitKey"]), keys
    first, second = every[::-1] if override else every
    order = np.r_[named, np.setdiff1d(np.arange(count), named)]
    longer = {name: cells + [None] * (count - len(table)) for name, cells in table.columns.items()}
    lines = [*table.lines, *[0] * (count - len(table))] if table.lines else ()
    stated = np.where(np.isnan(first), second, first)[order]
    return replace(table, columns=longer, lines=lines).with_columns({"gen": order + 1, "CommitKey": stated})
