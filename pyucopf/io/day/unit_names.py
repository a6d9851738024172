"""Which unit each row of a table is about, and what the table calls it."""

import difflib
from dataclasses import replace

import numpy as np

from ...data.case import Case
from ...data.names import Names, folded, full_name, given_texts
from ...data.table import Cell, Table
from ...data.unit_table import gen_rows
from ...errors import InputError
from ..matpower.new_units import describe_units
from ..tables.headers import INDEX, squashed
from ..tables.references import with_keys

_NAME_COLUMNS = ("unit", "unitname", "generator", "generatorname", "genname", "genuid", "plant")
ALIKE = 0.6  # difflib's ratio, from which one name may be a misspelling of another


def with_name_column(table: Table) -> Table:
    """A column of texts such as "Unit" is ``name``, unless there is one."""
    for column, cells in table.columns.items():
        if squashed(column) in _NAME_COLUMNS and not table.find("name") and all(isinstance(c, str) for c in cells):
            columns = {"name" if each == column else each: own for each, own in table.columns.items()}
            return replace(table, columns=columns)
    return table


def identified(table: Table, case: Case) -> Table:
    """With rows under ``gen``, unless the table's order gives them. The case takes its names and fuels."""
    names, count, index = Names(case), len(case["gen"]), table.cells(INDEX)
    table = with_keys(_named_by_index(table.without(INDEX), index, names), "gen", "gen", names)
    given, own = table.texts("name"), given_texts(case, "gen")
    known = {line: name for line, name in enumerate(given) if names.has("gen", name)}
    if table.find("name") and not table.find("gen") and any(own):
        in_order = len(table) == count and all(
            own[line].casefold() == name.casefold() for line, name in known.items()
        )
        if not in_order:
            table = table.with_columns(
                {"gen": [names.named("gen", name, table.where(k)) for k, name in enumerate(given)]}
            )
    if not table.find("gen") and len(known) < len(table) == count:
        if (np.diff([cell for cell in index if isinstance(cell, float)]) <= 0).any():
            advice = 'Add a "gen" column or, if the rows are in the order of the case, leave the index out'
            raise InputError(f"{table.where()}: the unnamed index is out of order. {advice}.")
        _refuse_names_of_others(table, case, given, list(map(folded, own)))
    if not (table.find("name") or table.find("fuel")):
        return table
    rows = gen_rows(table, count)
    for line, name in known.items():
        if not names.is_called("gen", rows[line] + 1, name):
            other = full_name(case, "gen", names.named("gen", name, table.where(line)) - 1)
            raise InputError(
                f"{table.where(line)}: this row is for unit {rows[line] + 1}, but the case has {other}."
            )
    describe_units(case, "gen_name", rows, ["" if line in known else name for line, name in enumerate(given)])
    describe_units(case, "genfuel", rows, table.texts("fuel"))
    return table.without("name", "fuel")


def _named_by_index(table: Table, index: list[Cell], names: Names) -> Table:
    """Texts in pandas' index may be names."""
    if not index or table.find("name") or not all(isinstance(cell, str) for cell in index):
        return table
    telling = table.header_line or all(names.has("gen", str(cell)) for cell in index)
    return table.with_columns({"name": index}) if telling else table


def _refuse_names_of_others(table: Table, case: Case, given: list[str], own: list[str]) -> None:
    """Where rows count by their order, a new name that is nearest to another unit's is taken for a misspelling."""
    distinct = set(own)
    for line, name in enumerate(map(folded, given)):
        if not name or name == own[line]:
            continue
        as_own = difflib.SequenceMatcher(None, own[line], name).ratio()
        for near in difflib.get_close_matches(name, distinct, n=1, cutoff=max(ALIKE, min(as_own + 1e-9, 1))):
            raise InputError(
                f"{table.where(line)}: by its place this row is for {full_name(case, 'gen', line)}, but "
                f'"{given[line]}" looks like {full_name(case, "gen", own.index(near))}. '
                'Correct the name, or add a "gen" column.'
            )
