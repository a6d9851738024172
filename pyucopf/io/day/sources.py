"""Where the tables come from: the arguments, the sheets of any workbook among them, and the case's own fields."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...data.case import Case
from ...data.ignored import Ignored
from ...data.request import Request
from ...data.table import Table
from ...errors import InputError
from ..files.locate import locate
from ..tables.sources import WORKBOOK_SUFFIXES, read_table
from ..tables.workbook import SHEETS, read_workbook

_ALONE = ("dcline", "contingencies")  # of which a list is one table, and there are no more


def given_sources(asked: Request, ignored: Ignored) -> dict[str, list[Any]]:
    """For each kind of table, what the user gave for it. A workbook stands for all its sheets."""
    sources, books = dict[str, list[Any]](), dict[Path, tuple[Path, list[str]]]()
    for kind in SHEETS:
        given = getattr(asked, kind)
        several = isinstance(given, list | tuple) and kind not in _ALONE
        sources[kind] = [each for each in (given if several else [given]) if each is not None]
        for path in filter(None, map(_workbook, sources[kind])):
            books.setdefault(path.resolve(), (path, []))[1].append(kind)
    for path, kinds in books.values():
        for kind, table in read_workbook(path, kinds, ignored).items():
            own = [table if (book := _workbook(each)) and book.samefile(path) else each for each in sources[kind]]
            sources[kind] = own if kind in kinds else [*own, table]
            if kind in _ALONE and len(sources[kind]) > 1:
                raise InputError(
                    f"{table.source}: {kind} is given apart from the workbook too. Keep one of the two."
                )
    return sources


def _workbook(source: Any) -> Path | None:
    """Its suffix may be left out."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    bare = os.path.isfile(f"{name}.xlsx") and not any(map(os.path.isfile, (name, f"{name}.csv")))
    return locate(name, (".xlsx",)) if bare or name.lower().endswith(WORKBOOK_SUFFIXES) else None


def own_table(case: Case, name: str) -> Table:
    if case.get(name) is None or (isinstance(case[name], np.ndarray) and not case[name].size):
        return Table(source=name)
    place = f"{case.source}, mpc.{name}"
    if not isinstance(case[name], dict):
        found = f'the text "{case[name]}"' if isinstance(case[name], str) else "a table without column names"
        raise InputError(f"{place}: found {found}; expected a struct with colnames and data.")
    table = read_table(case[name], place)
    file, lines = case.origins.get(f"{name}.data", ("", ()))
    header = case.origins.get(f"{name}.colnames", ("", ()))[1]
    if lines and len(lines) == len(table):
        return replace(table, source=file, lines=lines, header_line=header[0] if header else 0)
    return table


def given_table(source: Any, name: str) -> Table:
    table = read_table(source, name)
    if table.columns and not len(table):
        raise InputError(f"{table.where()}: the table has a header, but no rows.")
    return table
