"""The reserve table, with rows for the units that it lists by name."""

import re
import warnings

from ...data.names import Names
from ...data.table import Cell, Table
from ...errors import InputWarning
from ..tables.headers import INDEX, RESERVES
from ..tables.labels import SUMMARY
from ..tables.tidy import tidied


def reserve_table(given: Table, names: Names) -> Table:
    if not given.find("gens") and (alias := given.find("units") or given.find("generators")):
        given = given.with_columns({"gens": given.columns[alias]}).without(alias)
    table = tidied(given, RESERVES)
    if table.find(INDEX) and not table.find("name"):
        table = table.with_columns({"name": table.columns[INDEX]})
    if column := table.find("gens"):
        cells = table.columns[column]
        table = table.with_columns({column: [_rows(cell, names, table.where(k)) for k, cell in enumerate(cells)]})
    *others, last = table.texts("name") or [""]
    if others and SUMMARY.fullmatch(last):
        message = f'the row "{last}" counts as one more requirement'
        warnings.warn(f"{table.where(len(others))}: {message}.", InputWarning, stacklevel=3)
    return table.without(INDEX)


def _rows(cell: Cell, names: Names, place: str) -> Cell:
    """Commas or semicolons part names that have spaces."""
    if not isinstance(cell, str) or re.fullmatch(r"[\d\s,;]*", cell):
        return cell
    parts = [cell] if names.has("gen", cell) else re.split(r"[,;]", cell)
    words = [word for part in parts for word in ([part] if _is_one(part, names) else part.split())]
    return " ".join(str(names.key("gen", word, place)) for word in words)


def _is_one(part: str, names: Names) -> bool:
    known = (word.isdecimal() or names.has("gen", word) for word in part.split())
    return names.has("gen", part) or not all(known)
