"""A list of contingencies: one of ours by name, MATPOWER's change table, or a table of outages."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...data.case import Case
from ...data.columns import Branch, Change, Gen
from ...data.ignored import Ignored
from ...data.names import Names, folded
from ...data.outages import LISTS, LOSABLE, Element, Outage, outage_table, whole_elements
from ...data.table import Table
from ...errors import InputError
from ..cases import loadcase
from ..files.locate import locate, matpower_folder
from ..matlab.matfile import read_matfile
from ..matlab.mfile.reader import read_mfile
from ..tables.headers import CHANGE_COLUMNS, INDEX, OUTAGES
from ..tables.references import with_keys
from ..tables.sources import TABLE_SUFFIXES, is_data_frame, read_table
from ..tables.tidy import tidied

_CHANGED = {1: "a bus", 2: "a unit", 3: "a branch", 4: "an area's buses", 5: "an area's units"}
_CHANGED |= {6: "an area's branches", 7: "a load", 8: "an area's load", 9: "a cost", 10: "an area's costs"}
_STATUS = {2: ("gen", Gen.GEN_STATUS + 1), 3: ("branch", Branch.BR_STATUS + 1)}
_LABELS, _NAMES, _KINDS = ("label", "contingency"), ("outage", "element"), ("table", "type", "kind")
_KIND = rf"\s*(?i:{'|'.join(LOSABLE)})\s*:"
_EXPECTED = f"an outage such as branch:7, of {', '.join(LOSABLE)}"


def read_contingencies(source: Any, case: Case, ignored: Ignored) -> str | Table:
    """The name of a list, or a table with a row for each contingency."""
    if isinstance(source, str) and source.casefold() in LISTS:
        return source.casefold()
    if isinstance(source, str) and not source.strip():
        raise InputError(f"The contingencies are blank; expected {', '.join(LISTS)}, a file or a list of outages.")
    if isinstance(source, str) and not os.path.exists(source) and re.match(_KIND, source):
        source = re.split(f",(?={_KIND})", source)
    if isinstance(source, str | os.PathLike):
        table = _file(source)
    elif isinstance(source, Mapping | Table) or is_data_frame(source):
        table = read_table(source, "contingencies")
    elif isinstance(source, Sequence | np.ndarray):
        table = _sequence(source)
    else:
        expected = f"{', '.join(LISTS)}, a file, a table or a list of outages"
        raise InputError(f"The contingencies are a {type(source).__name__}; expected {expected}.")
    if not len(table):
        raise InputError(f"{table.where()}: the list of contingencies is empty.")
    if table.find("name") and not any(map(table.find, (*_NAMES, "row", *LOSABLE))):  # else it is a remark
        table = table.with_columns({"outage": table.texts("name")})
    elif not any(map(table.find, _LABELS)):
        _refuse_repeated_names(table)
    table = tidied(table, OUTAGES, ignored).without(INDEX, "name", "probability")
    lost = _changes(table) if table.find("chgtype") else _elements(table, Names(case))
    return _grouped(table, lost, case)


def _refuse_repeated_names(table: Table) -> None:
    """They may have been meant to group the rows, as labels do."""
    first = dict[str, int]()
    for line, name in enumerate(table.texts("name")):
        if name and first.setdefault(folded(name), line) != line:
            advice = 'If they fail together, call the column "label", and otherwise "#name"'
            raise InputError(f'{table.where(line)}: two rows are named "{name}". {advice}.')


def named_outage(text: str, names: Names, place: str) -> tuple[Element, ...] | None:
    """The elements in ``branch:7+gen:Alta``, or in a name alone that only one of the tables has."""
    if not re.match(_KIND, text):
        tables = [table for table in LOSABLE if names.has(table, text) and not text.strip().isdecimal()]
        if len(tables) > 1 and not names.is_converted_branch(text):
            raise InputError(
                f'{place}: "{text}" is a name in {" and in ".join(tables)}. Write {tables[0]}:{text}.'
            )
        return ((tables[0], names.named(tables[0], text.strip(), place, whole=True) - 1),) if tables else None
    parts = [part.partition(":") for part in re.split(rf"\+(?={_KIND})", text)]
    keys = [(kind.strip().casefold(), name) for kind, _, name in parts]
    return tuple((table, names.key(table, name, place, whole=True) - 1) for table, name in keys)


def _file(name: str | os.PathLike[str]) -> Table:
    suffixes, folder = (*TABLE_SUFFIXES, ".m", ".mat"), matpower_folder()
    shipped = (
        folder and not os.path.dirname(name) and not os.path.isdir(name) and folder / Path(name).with_suffix(".m")
    )
    try:
        path = locate(name, suffixes)
    except InputError as error:
        if shipped and shipped.is_file():
            path = shipped
        elif os.path.dirname(name) or os.path.isdir(name):
            raise
        else:
            raise InputError(f"{name}: no such file. The lists with a name are {', '.join(LISTS)}.") from error
    if path.suffix.lower() not in (".m", ".mat"):
        return read_table(path, "contingencies")
    mfile = read_mfile(path, loadcase=loadcase) if path.suffix.lower() == ".m" else None
    variables = mfile.variables if mfile else read_matfile(path)
    found = [key for key, value in variables.items() if _is_change_table(value)]
    if len(found) != 1:
        what = f"there are several ({', '.join(found)})" if found else "there is none"
        raise InputError(f"{path}: expected one change table with 7 columns, but {what}.")
    lines = mfile.row_lines.get(found[0], ()) if mfile else ()
    return _change_table(variables[found[0]], str(path), lines)


def _is_change_table(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.shape[-1:] == (7,)


def _change_table(matrix: Any, source: str, lines: Sequence[int] = ()) -> Table:
    rows = np.reshape(matrix, (-1, 7))
    table = Table(source=source, lines=lines if len(lines) == len(rows) else ())
    return table.with_columns(dict(zip(CHANGE_COLUMNS, rows.T, strict=True)))


def _sequence(items: Any) -> Table:
    """Names, lists of names that fail together, or the rows of a change table."""
    if len(items) and all(np.shape(each) == (7,) and _is_change_table(np.asarray(each)) for each in items):
        return _change_table(np.array(items), "contingencies")
    names = ["+".join(map(str, each)) if isinstance(each, list | tuple) else str(each) for each in items]
    return Table({"outage": list(names)}, "contingencies")


def _whole_rows(table: Table, name: str, where: Any = True) -> list[int]:
    rows = table.numbers(name, "a row number from 1")
    table.refuse(name, where & ~((rows >= 1) & (rows == np.round(rows)) & (rows < 2**53)), "a row number from 1")
    return (np.nan_to_num(rows).astype(int) - 1).tolist()


def _changes(table: Table) -> list[tuple[Element, ...]]:
    """Only the loss of a unit or a branch is an outage."""
    table.require_known(CHANGE_COLUMNS)
    kind, column, change, value = (table.numbers(name) for name in ("table", "col", "chgtype", "newval"))
    off = np.where(
        change == Change.ADD, value <= -1, np.isin(change, (Change.REPLACE, Change.SCALE)) & (value <= 0)
    )
    for line, label in enumerate(table.texts("label")):
        if kind[line] not in _STATUS or column[line] != _STATUS[kind[line]][1]:
            what = f"changes column {column[line]:g} of {_CHANGED.get(kind[line], f'table {kind[line]:g}')}"
        elif table.numbers("row")[line] == 0:
            what = "has row 0, and so changes every row of its table"
        elif not off[line]:
            what = f"changes the status of {_CHANGED[kind[line]]}, but not to 0"
        else:
            continue
        raise InputError(
            f"{table.where(line)}: contingency {label} {what}. Only the loss of single units and branches is "
            "modelled (GEN_STATUS or BR_STATUS set to 0)."
        )
    return [((_STATUS[each][0], row),) for each, row in zip(kind, _whole_rows(table, "row"), strict=True)]


def _elements(table: Table, names: Names) -> list[tuple[Element, ...]]:
    """By name in one column, as a table and a row in two, or as rows in a column for each table."""
    table.require_known((*_NAMES, *_LABELS, *_KINDS, "row", *LOSABLE, "prob"))
    parts = [[text] if text else [] for text in table.texts(_column(table, _NAMES))]
    kinds, rows = table.texts(_column(table, _KINDS)), table.texts("row")
    stated, cells = np.array([bool(text) for text in kinds]), table.cells("row")
    table.refuse(_column(table, _KINDS), ~stated & np.array([bool(row) for row in rows]), " or ".join(LOSABLE))
    if cells:  # names are looked up below
        numbers = [1.0 if isinstance(cell, str) else cell for cell in cells]
        table = table.with_columns({"row": numbers})
    _whole_rows(table, "row", stated)
    for own, kind, row in zip(parts, kinds, rows, strict=True):
        own += [f"{kind}:{row}"] * bool(kind)
    for kind in LOSABLE:
        keyed = with_keys(table, kind, kind, names)
        stated = ~np.isnan(keyed.numbers(kind))
        for own, number, given in zip(parts, _whole_rows(keyed, kind, stated), stated, strict=True):
            own += [f"{kind}:{number + 1}"] * bool(given)
    found = []
    for line, own in enumerate(parts):
        lost = [named_outage(text, names, table.where(line)) for text in own]
        if not lost or None in lost:
            shown = f'"{"+".join(own)}"' if own else "blank"
            raise InputError(f"{table.where(line)}: the outage is {shown}; expected {_EXPECTED}.")
        found.append(tuple(element for each in lost for element in each or ()))
    return found


def _column(table: Table, spellings: Sequence[str]) -> str:
    given = list(filter(None, map(table.find, spellings)))
    if len(given) > 1:
        raise InputError(f'{table.where()}: columns "{given[0]}" and "{given[1]}" mean the same. Keep one.')
    return given[0] if given else spellings[0]


def _grouped(table: Table, elements: list[tuple[Element, ...]], case: Case) -> Table:
    """Rows with the same label become one. Of contingencies that lose the same, the first stands for all."""
    labels, groups = table.texts(_column(table, _LABELS)), dict[object, list[int]]()
    for line, label in enumerate(labels):
        groups.setdefault(folded(label) or line, []).append(line)
    for key, (line, *_) in groups.items():
        if isinstance(key, str) and (bare := key.rstrip(".,;:")) != key and bare in groups:
            cause = f'"{labels[line]}" and "{labels[groups[bare][0]]}" may be one contingency or two'
            raise InputError(f"{table.where(line)}: {cause}. Spell them alike, or further apart.")
    first: dict[tuple[Element, ...], int] = {}
    for lines in groups.values():
        lost = whole_elements(case, (each for line in lines for each in elements[line]))
        first.setdefault(tuple(sorted(lost, key=lambda each: (LOSABLE.index(each[0]), each[1]))), lines[0])
    listed = outage_table((Outage(lost, labels[line]) for lost, line in first.items()), table.source)
    return replace(listed, lines=[table.lines[line] for line in first.values()] if table.lines else ())
