"""A list of contingencies: one of ours by name, MATPOWER's change table, a .con file, or a table of outages."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...data.case import Case
from ...data.ignored import Ignored
from ...data.names import Names, folded
from ...data.outages import KINDS, LISTS, LOSABLE, Element, Outage, outage_table, parse_periods, whole_elements
from ...data.table import Table
from ...errors import InputError
from ..cases import loadcase
from ..files.locate import locate, matpower_folder
from ..matlab.matfile import read_matfile
from ..matlab.mfile.reader import read_mfile
from ..psse.outages import read_outages
from ..tables.headers import INDEX, OUTAGES
from ..tables.references import with_keys
from ..tables.sources import TABLE_SUFFIXES, is_data_frame, read_table
from ..tables.tidy import tidied
from .change_table import change_table, is_change_table, lost_elements, whole_rows
from .sources import own_table

_LABELS, _NAMES, _KINDS = ("label", "contingency"), ("outage", "element"), ("table", "type", "kind")
_PERIODS = ("periods", "period")
_KIND = rf"\s*(?i:{'|'.join(KINDS)})\s*:"
_EXPECTED = f"an outage such as branch:7, of {', '.join(KINDS)}"


def read_contingencies(source: Any, case: Case, periods: int, ignored: Ignored) -> str | Table:
    """The name of a list, or a table with a row for each contingency. The horizon has so many ``periods``."""
    if isinstance(source, str) and source.casefold() in LISTS:
        return source.casefold()
    if isinstance(source, str) and not source.strip():
        raise InputError(f"The contingencies are blank; expected {', '.join(LISTS)}, a file or a list of outages.")
    if isinstance(source, str) and not os.path.exists(source) and re.match(_KIND, source):
        source = re.split(f",(?={_KIND})", source)
    if isinstance(source, str | os.PathLike):
        table = _file(source, case)
    elif isinstance(source, Mapping | Table) or is_data_frame(source):
        table = read_table(source, "contingencies")
    elif isinstance(source, Sequence | np.ndarray):
        table = _sequence(source)
    else:
        expected = f"{', '.join(LISTS)}, a file, a table or a list of outages"
        raise InputError(f"The contingencies are a {type(source).__name__}; expected {expected}.")
    if not len(table):
        raise InputError(f"{table.where()}: the list of contingencies is empty.")
    if table.find("name") and not any(map(table.find, (*_NAMES, "row", *KINDS))):  # else it is a remark
        table = table.with_columns({"outage": table.texts("name")})
    elif not any(map(table.find, _LABELS)):
        _refuse_repeated_names(table)
    table = tidied(table, OUTAGES, ignored).without(INDEX, "name", "probability")
    lost = lost_elements(table, case) if table.find("chgtype") else _elements(table, Names(case))
    return _grouped(table, lost, case, periods)


def own_contingencies(case: Case, periods: int, ignored: Ignored) -> str | Table | None:
    """``mpc.contingencies``: a change table, a table with column names, a list of outages or the name of one."""
    given = case.get("contingencies")
    if (
        given is None
        or not len(given if isinstance(given, Sized) else [given])
        or ignored.leaves_out("contingencies")
    ):
        return None
    place = f"{case.source}, mpc.contingencies"
    if isinstance(given, dict):
        given = own_table(case, "contingencies")
    elif is_change_table(given):
        given = change_table(given, *case.origins.get("contingencies", (place, ())))
    elif isinstance(given, list) or isinstance(given, str) and given.casefold() not in LISTS:
        given = replace(_sequence(np.ravel(np.array(given, dtype=object)).tolist()), source=place)
    elif not isinstance(given, str):
        raise InputError(f"{place}: expected a change table with 7 columns, or a struct with colnames and data.")
    return read_contingencies(given, case, periods, ignored)


def united(outages: Iterable[Outage]) -> dict[tuple[Element, ...], Outage]:
    """Of those that lose the same, the first stands for all, and counts whenever one of them does."""
    first: dict[tuple[Element, ...], Outage] = {}
    for outage in outages:
        elements = tuple(sorted(outage.elements, key=lambda each: (list(KINDS).index(each[0]), each[1])))
        known = first.get(elements, outage)
        is_timed = known.periods is not None and outage.periods is not None
        periods = tuple(sorted({*(known.periods or ()), *(outage.periods or ())})) if is_timed else None
        first[elements] = Outage(elements, known.label or outage.label, periods)
    return first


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
        return ((tables[0], names.named(tables[0], text.strip(), place, whole=True)),) if tables else None
    parts = [part.partition(":") for part in re.split(rf"\+(?={_KIND})", text)]
    keys = [(kind.strip().casefold(), name) for kind, _, name in parts]
    return tuple((kind, names.key(KINDS[kind], name, place, whole=True)) for kind, name in keys)


def _file(name: str | os.PathLike[str], case: Case) -> Table:
    suffixes, folder = (*TABLE_SUFFIXES, ".m", ".mat", ".con"), matpower_folder()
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
    if path.suffix.lower() == ".con":
        return read_outages(path, case)
    if path.suffix.lower() not in (".m", ".mat"):
        return read_table(path, "contingencies")
    mfile = read_mfile(path, loadcase=loadcase) if path.suffix.lower() == ".m" else None
    variables = mfile.variables if mfile else read_matfile(path)
    found = [key for key, value in variables.items() if is_change_table(value)]
    if len(found) != 1:
        what = f"there are several ({', '.join(found)})" if found else "there is none"
        raise InputError(f"{path}: expected one change table with 7 columns, but {what}.")
    lines = mfile.row_lines.get(found[0], ()) if mfile else ()
    return change_table(variables[found[0]], str(path), lines)


def _sequence(items: Any) -> Table:
    """Names, lists of names that fail together, or the rows of a change table."""
    if len(items) and all(np.shape(each) == (7,) and is_change_table(np.asarray(each)) for each in items):
        return change_table(np.array(items), "contingencies")
    names = ["+".join(map(str, each)) if isinstance(each, list | tuple) else str(each) for each in items]
    return Table({"outage": list(names)}, "contingencies")


def _elements(table: Table, names: Names) -> list[tuple[Element, ...]]:
    """By name in one column, as a table and a row in two, or as rows in a column for each table."""
    table.require_known((*_NAMES, *_LABELS, *_KINDS, *_PERIODS, "row", *KINDS, "prob"))
    parts = [[text] if text else [] for text in table.texts(_column(table, _NAMES))]
    kinds, rows = table.texts(_column(table, _KINDS)), table.texts("row")
    stated, cells = np.array([bool(text) for text in kinds]), table.cells("row")
    table.refuse(_column(table, _KINDS), ~stated & np.array([bool(row) for row in rows]), " or ".join(LOSABLE))
    if cells:  # names are looked up below
        numbers = [1.0 if isinstance(cell, str) else cell for cell in cells]
        table = table.with_columns({"row": numbers})
    whole_rows(table, "row", stated)
    for own, kind, row in zip(parts, kinds, rows, strict=True):
        own += [f"{kind}:{row}"] if kind else []
    for kind, named_in in KINDS.items():
        keyed = with_keys(table, kind, named_in, names)
        stated = ~np.isnan(keyed.numbers(kind))
        for own, number, given in zip(parts, whole_rows(keyed, kind, stated), stated, strict=True):
            own += [f"{kind}:#{number}"] if given else []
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


def _grouped(table: Table, elements: list[tuple[Element, ...]], case: Case, periods: int) -> Table:
    """Rows with the same label become one."""
    labels, groups = table.texts(_column(table, _LABELS)), dict[object, list[int]]()
    for line, label in enumerate(labels):
        groups.setdefault(folded(label) or line, []).append(line)
    for key, (line, *_) in groups.items():
        if isinstance(key, str) and (bare := key.rstrip(".,;:")) != key and bare in groups:
            cause = f'"{labels[line]}" and "{labels[groups[bare][0]]}" may be one contingency or two'
            raise InputError(f"{table.where(line)}: {cause}. Spell them alike, or further apart.")
    texts = table.texts(_column(table, _PERIODS))
    outages, first_lines = [], dict[tuple[Element, ...], int]()
    for lines in groups.values():
        timed = {parse_periods(texts[line], periods, table.where(line)): line for line in lines if texts[line]}
        lost = [each for line in lines for each in elements[line]]
        if len(timed) > 1:
            if any(elements[line] != elements[lines[0]] for line in lines):
                cause = f'the rows of "{labels[lines[0]]}" fail together, but have different periods'
                raise InputError(f"{table.where(max(timed.values()))}: {cause}. Give them in one row.")
            lost = list(elements[lines[0]])
        outages += [Outage(whole_elements(case, lost), labels[lines[0]], each) for each in timed or [None]]
        first_lines.setdefault(next(iter(united(outages[-1:]))), table.lines[lines[0]] if table.lines else 0)
    listed = outage_table(united(outages).values(), table.source)
    return replace(listed, lines=list(first_lines.values()) if table.lines else ())
