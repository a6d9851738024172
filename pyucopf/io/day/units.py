"""The unit tables and MOST's files of units, as one table in our columns."""

import os
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Gen
from ...data.ignored import Ignored
from ...data.table import Table
from ...data.unit_table import SCHEMA, checked_column, gen_rows
from ...errors import InputError
from ..cases import loadcase
from ..matpower.new_units import append_units, describe_units
from ..most.files import Added, most_file, read_most_units
from ..most.units import MOST_ONLY, XGenData, is_xgendata
from ..psse.costs import lacks_a_cost, read_costs
from ..tables import measures as m
from ..tables.headers import UNITS, understood
from ..tables.tidy import tidied
from . import unit_data
from .merging import merged
from .sources import given_table, own_table
from .unit_data import require_costs, with_new_units, write_into
from .unit_names import identified, with_name_column

_COLUMNS = UNITS | {name: m.PLAIN for name in MOST_ONLY if name not in UNITS}


class UnitTables:
    """Reading them changes the case: its units' names, limits and costs, their status as xGenData has it, and
    further units.

    The case's own table fills in what the others leave blank.
    """

    def __init__(self, case: Case, period_hours: float, ignored: Ignored) -> None:
        self._case, self._hours, self._ignored = case, period_hours, ignored
        self._parts: list[tuple[Table, XGenData | None]] = []
        self._unpriced = lacks_a_cost(case)
        self._own = 0  # how many of the parts are the case's own

    def read_own(self, counted_hours: float | None) -> None:
        self.read(own_table(self._case, "units"), counted_hours)
        self._own = len(self._parts)

    def read(self, source: Any, counted_hours: float | None) -> None:
        """``counted_hours`` is the length of the periods in which it counts times, or None if that is in doubt."""
        if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".rop":
            read_costs(self._case, Path(source), self._ignored)
            self._unpriced = lacks_a_cost(self._case)
            return
        file = most_file(source)
        found = (
            read_most_units(file.path, self._case, loadcase, self._ignored)
            if file
            else given_table(source, "units")
        )
        if isinstance(found, Table):
            if not file and counted_hours != self._hours:
                found = _with_times_in_hours(found, counted_hours, self._hours)
            table = tidied(with_name_column(found), _COLUMNS, self._ignored, self._hours)
            self._take(identified(with_new_units(table, self._case), self._case), bool(file))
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
        if table.columns:
            for name in filter(table.find, SCHEMA):  # while a mistake can still be traced to its line
                checked_column(table, name, SCHEMA[name])
            table = table.with_columns({"gen": gen_rows(table, len(self._case["gen"])) + 1})
            write_into(self._case, table)
            self._parts.append((table, XGenData(table, self._case) if from_most or is_xgendata(table) else None))

    def refuse_reserve_prices(self) -> None:
        """For a problem with contingencies, in which MOST would pay for the response to them."""
        for _, most in self._parts:
            if most:
                most.refuse_reserve_prices(self._ignored)

    def lacking_with_scenarios(self) -> list[str]:
        """For the summary: the columns of xGenData that mean more to MOST once there are scenarios."""
        return list(
            dict.fromkeys(note for _, most in self._parts if most for note in most.lacking_with_scenarios())
        )

    def keys(self) -> Array:
        """Each unit's CommitKey."""
        keys = np.where(self._case.table("gen")[:, Gen.GEN_STATUS] > 0, 1.0, -1.0)
        for table, most in self._parts:
            rows = gen_rows(table, len(keys))
            stated = most.keys()[rows] if most else table.numbers("CommitKey")
            keys[rows] = np.where(np.isnan(stated), keys[rows], stated)
        return keys

    def table(self, periods: int, freed: Array) -> Table:
        """The units that are ``freed`` get a CommitKey of 1, as the profile has their status."""
        tables = [
            most.unit_table(self._hours, periods, bool(len(freed))) if most else table
            for table, most in self._parts
        ]
        whole = reduce(
            lambda first, second: merged(first, second, "gen"), tables[self._own :], Table(source="units")
        )
        for own in tables[: self._own]:
            whole = merged(whole, own, "gen", prevails=whole)
        if self._unpriced.any() and len(self._case.table("gencost")):
            require_costs(self._case, whole, self._unpriced)
        whole = whole.without(*unit_data.COLUMNS)
        if not len(freed):
            return whole
        keys = Table(source="units").with_columns({"gen": freed + 1, "CommitKey": np.ones(len(freed))})
        return merged(whole, keys, "gen", prevails=keys)


def _with_times_in_hours(table: Table, counted_hours: float | None, period_hours: float) -> Table:
    """A time with no unit counts periods, but beside time stamps it may have been written for hours."""
    for name, cells in table.columns.items():
        header = understood(name, UNITS)
        if not header or header.unit or UNITS[header.kind] is not m.PERIODS:
            continue
        counts = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
        if counted_hours is None:
            advice = f'a unit, as a period lasts {period_hours:g} h. Write "{name} (h)" or "{name} (periods)"'
            table.refuse(name, np.isfinite(counts) & (np.ceil(abs(counts) / period_hours) != abs(counts)), advice)
        else:
            pairs = zip(counts, cells, strict=True)
            hours = [f"{count * counted_hours:.12g} h" if np.isfinite(count) else cell for count, cell in pairs]
            table = table.with_columns({name: hours})
    return table
