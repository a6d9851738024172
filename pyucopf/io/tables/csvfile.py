"""Tables as comma-, semicolon- or tab-separated text."""

import csv
import io
import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from ...data.table import Table
from ...errors import InputError
from ..files import limits
from ..files.text import format_number, read_text
from .sheet import TITLE_ROWS, Row, filled, known_names, make_table

_SEPARATORS = "\t,;"  # a table of one column gets the first, which leaves its decimal commas whole


def read_csv(path: Path, default_header: Sequence[str] = ()) -> Table:
    """Read a table. If its first row holds only numbers, ``default_header`` names the columns."""
    text = read_text(path)
    try:
        limits.require(sum(map(text.count, "\t;\n")) + text.count(","), limits.TABLE_CELLS, "cells in a table")
        limits.require(text.count("\n"), limits.TABLE_ROWS, "rows")
    except limits.LimitError as error:
        raise InputError(f"{path}: {error}") from None
    stated = re.match(r'"?sep=([^"\n])"?$', text, re.IGNORECASE | re.MULTILINE)  # Excel's hint
    text = text[stated.end() :] if stated else text
    separator = stated[1] if stated else _separator(text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 1
    try:
        for row in reader:
            if not (row and row[0].startswith("# ") and len(filled(row)) == 1):  # a comment
                rows.append((line, list(row)))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: this is not valid CSV ({error}). Check its quotes.") from None
    return make_table(rows, str(path), separator, default_header)


def _separator(text: str) -> str:
    """The one that splits a line into the most column names, or else one that the first lines have."""
    lines = list(itertools.islice((line for line in io.StringIO(text) if line.strip()), TITLE_ROWS)) or [""]

    def fit(separator: str) -> tuple[float, int]:
        rows = (line.replace('"', "").split(separator) for line in lines)
        return max((known, len(row) if known else 0) for row in rows for known in [known_names(row)])

    if fit(best := max(_SEPARATORS, key=fit))[0]:
        return best
    return next((mark for line in (lines[0], lines[-1]) for mark in "\t;," if mark in line), ",")


def write_csv(path: Path, table: Table) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table.columns)
        for row in zip(*table.columns.values(), strict=True):
            blank = "NaN" if all(cell is None for cell in row) else ""  # an empty row would be passed over
            writer.writerow(
                blank if cell is None else cell if isinstance(cell, str) else format_number(cell) for cell in row
            )
