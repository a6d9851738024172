"""The columns of a profile that name a fuel, which stands for all its units."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Gen
from ...data.names import Names, folded, given_texts
from ...data.profile import KINDS, series
from ...data.table import Cell, Table
from ...errors import InputError
from ..tables.headers import OF_PMAX


def units_of(case: Case, text: str, names: Names, place: str) -> Array:
    """The rows of the units with the fuel that a text names. There are none if it names no fuel."""
    fuel = folded(text)
    rows = np.flatnonzero([folded(each) == fuel for each in given_texts(case, "gen", "genfuel")])
    called = [row for row in range(len(case["gen"])) if names.is_called("gen", row + 1, text)] if len(rows) else []
    if len(called) == 1 and rows.tolist() != called:
        cause = f'"{text}" is both a fuel and the name of unit {called[0] + 1}'
        raise InputError(f"{place}: {cause}. Write #{called[0] + 1} for the unit, or rename it.")
    return rows if fuel and not fuel.isdecimal() else rows[:0]


def with_units_for_fuels(table: Table, case: Case, names: Names) -> Table:
    """A column for each unit of a fuel. MW are shared out by PMAX, and any other value holds for each unit.

    A unit's own column prevails, except over MW, which would then no longer add up.
    """
    columns, headers = dict[str, list[Cell]](), dict(table.headers)
    of_units = [name for name in table.columns if KINDS.get(_plain_kind(name)) == "gen" and ":" in name]
    places = {name: f'{table.where()}, column "{table.header(name)}"' for name in of_units}
    members = {name: units_of(case, name.partition(":")[2].strip(), names, places[name]) for name in of_units}
    fuels = [name for name in of_units if len(members[name])]
    single = {
        (_plain_kind(name), names.key("gen", name.partition(":")[2], places[name]) - 1)
        for name in of_units
        if fuels and name not in fuels
    }
    for name in fuels:
        kind, rows = name.partition(":")[0].strip().casefold(), members[name]
        cells = [table.columns[name]] * len(rows)
        has_own = [(_plain_kind(name), row) in single for row in rows]
        if kind in (*OF_PMAX.values(), "inflow"):
            if any(has_own):
                raise InputError(
                    f"{places[name]}: one of these units has a column of its own. Give shares, or no total."
                )
            cells = np.outer(_shares(case, rows, places[name]), series(table, name)).tolist()
        for row, own, is_taken in zip(rows.tolist(), cells, has_own, strict=True):
            if not is_taken:
                if (new := f"{kind}:#{row + 1}") in columns:
                    raise InputError(f'{places[name]}: it sets the same thing as "{headers[new]}".')
                columns[new], headers[new] = own, table.header(name)
    return replace(table, columns=table.without(*fuels).columns | columns, headers=headers)


def _plain_kind(name: str) -> str:
    kind = name.partition(":")[0].strip().casefold()
    return OF_PMAX.get(kind, kind)


def _shares(case: Case, rows: Array, place: str) -> Array:
    """Of the units that are in service."""
    gen = case["gen"][rows]
    size_mw = np.where(gen[:, Gen.GEN_STATUS] > 0, gen[:, Gen.PMAX].clip(min=0), 0.0)
    if not 0 < size_mw.sum() < np.inf:
        raise InputError(
            f"{place}: the MW cannot be shared out, as the PMAX of these units is {size_mw.sum():g} in all."
        )
    return size_mw / size_mw.sum()
