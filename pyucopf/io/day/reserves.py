"""The reserve tables as one, with rows for the units that they list by name."""

import re
from typing import Any

import numpy as np

from ...data.case import Case
from ...data.ignored import Ignored
from ...data.names import Names
from ...data.reserves import has_zones
from ...data.table import Cell, Table
from ..tables.headers import INDEX, RESERVES
from ..tables.order import SUMMARY
from ..tables.tidy import tidied
from .merging import merged
from .sources import given_table, own_table


def reserve_table(case: Case, sources: list[Any], ignored: Ignored) -> Table:
    """They are merged by the requirements' names, and the case's own fills in what they leave blank."""
    if any(each is False or isinstance(each, str) and each.casefold() == "none" for each in sources):
        case.pop("reserves", None)
        return Table()
    whole, names = Table(source="reserves"), Names(case)
    for source in sources:
        whole = merged(whole, _tidied(given_table(source, "reserves"), names, ignored), "name")
    own = Table() if has_zones(case) else _tidied(own_table(case, "reserves"), names, ignored)
    return merged(whole, own, "name", prevails=whole)


def _tidied(given: Table, names: Names, ignored: Ignored) -> Table:
    if not given.find("gens") and (alias := given.find("units") or given.find("generators")):
        given = given.with_columns({"gens": given.columns[alias]}).without(alias)
    table = tidied(given, RESERVES, ignored)
    if table.find(INDEX) and not table.find("name"):
        table = table.with_columns({"name": table.columns[INDEX]})
    if column := table.find("gens"):
        cells = table.columns[column]
        table = table.with_columns({column: [_rows(cell, names, table.where(k)) for k, cell in enumerate(cells)]})
    summaries = np.array([len(table) > 1 and bool(SUMMARY.fullmatch(name)) for name in table.texts("name")])
    table.refuse("name", summaries, "a requirement. Remove a row that sums up the others, or else rename it")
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
