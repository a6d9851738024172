"""Tables in Excel's ``.xlsx`` workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...data.ignored import Ignored
from ...data.table import Table
from ...errors import InputError
from ..files import limits
from ..files.text import read_bytes
from .cells import parse_cell
from .headers import is_remark
from .sheet import Row, filled, known_names, make_table

SHEETS = ("units", "profile", "storage", "reserves", "dcline", "contingencies", "controls", "constraints")
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}  # of Excel's calendars


def read_workbook(path: Path, given_as: Collection[str], ignored: Ignored) -> dict[str, Table]:
    """The tables, by the names in ``SHEETS``. The one that it is ``given_as`` may be on a sheet of any name."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
            sheets = _sheets(read_bytes(path), path, given_as, ignored)
    except InputError:
        raise
    except limits.LimitError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # zipfile, the XML parser and openpyxl each have their own
        raise InputError(f"{path}: this is not a readable .xlsx workbook ({error}).") from error
    ours = {title.casefold(): title for title in sheets if title.casefold() in SHEETS}
    others = [title for title in sheets if title not in ours.values()]
    others = [title for title in others if not _is_prose(sheets[title])] or ([] if ours else others)
    for kind in (kind for kind in given_as if kind not in ours):
        if len(others) != 1:
            found = f"the sheets {', '.join(others)} all hold data" if others else f"no sheet holds the {kind}"
            raise InputError(f'{path}: {found}. Name one "{kind}".')
        ours[kind] = others.pop()
    for title in others:
        ignored.refuse(title, f'{path}: the sheet "{title}" holds data, but is none of {", ".join(SHEETS)}')
    sources = {kind: f"{path}, sheet {title}" if len(ours) > 1 else str(path) for kind, title in ours.items()}
    return {kind: make_table(sheets[title], sources[kind], "", kind) for kind, title in ours.items()}


def _is_prose(rows: list[Row]) -> bool:
    """Whether no two rows hold a number, and none a header of ours."""
    with_numbers = sum(any(isinstance(parse_cell(cell), float) for cell in cells) for _, cells in rows)
    return with_numbers < 2 and not any(known_names(cells) == len(filled(cells)) > 0 for _, cells in rows)


def _sheets(data: bytes, path: Path, given_as: Collection[str], ignored: Ignored) -> dict[str, list[Row]]:
    """Those that hold anything, except remarks, hidden ones that are not ours, and those to be ignored."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.require(sum(member.file_size for member in archive.infolist()), limits.FILE_BYTES, "unpacked bytes")
        # A program that computes nothing, such as XlsxWriter, stores 0 for each formula and sets this mark.
        uncomputed = (None, 0) if b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml") else (None,)
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed, keep_links=False)
        for computed in (True, False)
    )
    sheets = {}
    for sheet in values.worksheets:
        title = sheet.title.strip()
        counts = title.casefold() in SHEETS or sheet.sheet_state == "visible" and not is_remark(title)
        if title.casefold() in given_as or counts and not ignored.leaves_out(title):
            sheets[title] = _rows(sheet, formulas[sheet.title], uncomputed, path)
    return {title: rows for title, rows in sheets.items() if any(filled(cells) for _, cells in rows)}


def _rows(values: Any, formulas: Any, uncomputed: tuple[object, ...], path: Path) -> list[Row]:
    values.reset_dimensions()  # the size that a sheet declares is often wrong
    formulas.reset_dimensions()
    rows: list[Row] = []
    width = 0
    for line, (cells, sources) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        width = max(width, len(cells))
        limits.require(line, limits.TABLE_ROWS, "rows")
        limits.require(line * width, limits.TABLE_CELLS, "cells in a table")
        for cell, source in zip(cells, sources, strict=True):
            if source.data_type == "f" and cell.value in uncomputed and cell.data_type != "str":
                cause = "holds a formula without a result. Open the workbook in a spreadsheet program and save it"
                raise InputError(f"{path}, sheet {values.title}: cell {source.coordinate} {cause}.")
        rows.append((line, [_percent(cell) or _content(_value(cell)) for cell in cells]))
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _format_codes(cell: Any) -> str:
    """The cell's number format, without its literal text, colours and locale."""
    return re.sub(r'"[^"]*"|\\.|\[[^]]*\]', "", cell.number_format or "").casefold()


def _value(cell: Any) -> Any:
    """openpyxl takes a time of 24:00 or more for a date at the start of the calendar, though none is shown."""
    value = cell.value
    early = isinstance(value, datetime.datetime) and value.month == 1 and value.year in _DAY_ZERO
    return value - _DAY_ZERO[value.year] if early and not re.search("[dy]", _format_codes(cell)) else value


def _percent(cell: Any) -> str | None:
    """A share as it is shown, lest it be taken for MW, or divided again under a header that says per cent."""
    is_share = isinstance(cell.value, int | float) and "%" in _format_codes(cell)
    return f"{Decimal(repr(float(cell.value))).scaleb(2):f} %" if is_share else None


def _content(value: Any) -> str | float:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):  # a series filled by adding 1/24 drifts by some milliseconds
        value += datetime.timedelta(milliseconds=500)
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return "{:02d}:{:02d}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)
