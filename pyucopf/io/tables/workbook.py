"""Tables in Excel's ``.xlsx`` workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...data.table import Table
from ...errors import InputError
from ..files import limits
from ..files.text import read_bytes
from .cells import parse_cell
from .sheet import Row, filled, known_names, make_table

_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}  # of Excel's calendars


def read_workbook(path: Path, name: str, default_header: Sequence[str] = ()) -> Table:
    """Read the sheet called ``name``, or else the only visible one that holds a table."""
    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.require(unpacked, limits.FILE_BYTES, "unpacked bytes")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
            sheets = _sheets(data, path, name)
    except InputError:
        raise
    except limits.LimitError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # zipfile, the XML parser and openpyxl each have their own
        raise InputError(f"{path}: this is not a readable .xlsx workbook ({error}).") from error
    sheets = {title: rows for title, rows in sheets.items() if not _is_prose(rows)} or sheets
    if len(sheets) > 1:
        raise InputError(f'{path}: the sheets {", ".join(sheets)} all hold data. Name one of them "{name}".')
    return make_table(next(iter(sheets.values()), []), str(path), "", default_header)


def _is_prose(rows: list[Row]) -> bool:
    cells = [cell for _, row in rows for cell in filled(row)]
    return all(isinstance(cell, str) and isinstance(parse_cell(cell), str) for cell in cells) and not known_names(
        cells
    )


def _sheets(data: bytes, path: Path, name: str) -> dict[str, list[Row]]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed, keep_links=False)
        for computed in (True, False)
    )
    named = [sheet for sheet in values.worksheets if sheet.title.strip().casefold() == name]
    sheets = {}
    for sheet in named or [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]:
        rows = _rows(sheet, formulas[sheet.title], path)
        if any(filled(cells) for _, cells in rows):
            sheets[sheet.title] = rows
    return sheets


def _rows(values: Any, formulas: Any, path: Path) -> list[Row]:
    values.reset_dimensions()  # the size that a sheet declares is often wrong
    formulas.reset_dimensions()
    rows: list[Row] = []
    width = 0
    for line, (cells, sources) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        width = max(width, len(cells))
        limits.require(line, limits.TABLE_ROWS, "rows")
        limits.require(line * width, limits.TABLE_CELLS, "cells in a table")
        for cell, source in zip(cells, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                cause = "holds a formula without a result. Open the workbook in a spreadsheet program and save it"
                raise InputError(f"{path}: cell {source.coordinate} {cause}.")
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
