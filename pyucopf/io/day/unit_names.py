"""Which unit each row of a table is about, and what the table calls it."""

import warnings
from dataclasses import replace

import numpy as np

from ...data.case import Case
from ...data.names import Names, full_name, given_texts
from ...data.table import Table
from ...data.unit_table import gen_rows
from ...errors import InputError, InputWarning
from ..matpower.new_units import describe_units
from ..tables.headers import INDEX, squashed
from ..tables.references import with_keys

_NAME_COLUMNS = ("unit", "unitname", "generator", "generatorname", "genname", "genuid", "plant")


def with_name_column(table: Table) -> Table:
    """A column of texts such as "Unit" is ``name``, unless there is one."""
    for column, cells in table.columns.items():
        if squashed(column) in _NAME_COLUMNS and not table.find("name") and all(isinstance(c, str) for c in cells):
            columns = {"name" if each == column else each: own for each, own in table.columns.items()}
            return replace(table, columns=columns)
    return table


def identified(table: Table, case: Case) -> Table:
    """With rows under ``gen``, unless the table's order gives them. The case takes its names and fuels."""
    names, count = Names(case), len(case["gen"])
    table = with_keys(_without_index(table, names), "gen", "gen", names)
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


def _without_index(table: Table, names: Names) -> Table:
    """Texts in pandas' index may be names. Numbers out of order show that the rows are not in the case's."""
    if not table.find(INDEX) or table.find("name"):
        return table.without(INDEX)
    cells, rest = table.columns[INDEX], table.without(INDEX)
    if all(isinstance(cell, str) for cell in cells):
        telling = table.header_line or all(names.has("gen", str(cell)) for cell in cells)
        return rest.with_columns({"name": cells}) if telling else rest
    if not (table.find("gen") or table.find("bus")) and not (np.diff(table.numbers(INDEX)) > 0).all():
        cause, advice = f"{table.where()}: the unnamed index is out of order", 'Add a "gen" or "name" column'
        if table.header_line:
            raise InputError(f"{cause}. {advice}.")
        warnings.warn(
            f"{cause}, but the first row is for unit 1, and so on. {advice}.", InputWarning, stacklevel=5
        )
    return rest
