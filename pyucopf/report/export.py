"""A result as CSV files or a workbook."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, InputWarning
from ..io.files.atomic import make_folder, replacing
from ..io.tables.spreadsheet import spreadsheet_text
from .frames import to_frames

_OUR_NAMES = re.compile(
    r"(gen|bus|branch|dcline|busdc|convdc|branchdc|reserve|security)_\w+|outcome|reasons|totals|settlement",
    re.ASCII,
)
_FILE_SUFFIXES = (".csv", ".xls", ".xlsx", ".xlsm", ".ods", ".json", ".html", ".txt", ".zip", ".parquet")
MOST_ROWS, MOST_COLUMNS, LONGEST_SHEET_NAME = 2**20, 2**14, 31  # in Excel


def write_csv(path: str | os.PathLike[str], result: Any) -> list[Path]:
    """Write each frame of :func:`to_frames` into the folder ``path``, and return the files.

    A name that a spreadsheet would take for a formula gets an apostrophe in front.
    """
    frames = to_frames(result)
    for name in frames:
        if not _OUR_NAMES.fullmatch(name):
            raise InputError(f'The result holds an unknown quantity, "{name}".')
    if Path(path).suffix.lower() in _FILE_SUFFIXES and not Path(path).is_dir():
        warnings.warn(f"{path} becomes a folder of CSV files, although it is named like a file.", InputWarning, 2)
    folder = make_folder(path)
    for name, frame in frames.items():
        safe = frame.rename(index=_cell, columns=_cell)
        for column in safe.select_dtypes(exclude=["number", "bool"]):
            safe[column] = safe[column].map(_cell)
        text = safe.to_csv(index=frame.index.name is not None, lineterminator="\r\n")
        with replacing(folder / f"{name}.csv") as temporary:
            # Without the byte order mark, Excel misreads anything beyond ASCII.
            temporary.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig", newline="")
    others = [file for file in sorted(folder.glob("*.csv")) if file.stem not in frames]
    if stale := [file.name for file in others if _OUR_NAMES.fullmatch(file.stem)]:
        warnings.warn(f"{folder}: these files are not of this result: {', '.join(stale)}.", InputWarning, 2)
    return [folder / f"{name}.csv" for name in frames]


def write_workbook(path: str | os.PathLike[str], result: Any) -> list[str]:
    """A sheet for each frame, in which names stay text. Returns the sheets' names."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, frames = Workbook(), to_frames(result)
    book.remove(book.active)
    for name, frame in frames.items():
        if len(frame) >= MOST_ROWS or frame.shape[1] >= MOST_COLUMNS:
            raise InputError(f"{path}: {name} is too large for a sheet. Give a folder, for CSV files.")
        sheet, labelled = book.create_sheet(name[:LONGEST_SHEET_NAME]), frame.index.name is not None
        header = [frame.index.name] * labelled + list(frame.columns)
        for row, values in enumerate([header, *frame.itertuples(index=labelled, name=None)], start=1):
            for column, value in enumerate(values, start=1):
                if isinstance(value, str):
                    sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)).data_type = "s"
                elif value is not None and np.isfinite(value):
                    sheet.cell(row, column, value)
    with replacing(path) as temporary:
        book.save(temporary)
    return list(book.sheetnames)


def _cell(value: Any) -> Any:
    return spreadsheet_text(value) if isinstance(value, str) else value
