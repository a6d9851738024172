"""Tables as comma-, semicolon- or tab-separated text."""

import csv
import io
import re
from pathlib import Path

from ...data.table import Table
from ...errors import InputError
from ..files import limits
from ..files.text import read_text
from .sheet import Row, filled, make_table

SAMPLE = 8000  # characters from which the separator is told


def read_csv(path: Path, kind: str) -> Table:
    import clevercsv

    text = read_text(path)
    try:
        limits.require(sum(map(text.count, "\t,;\n")), limits.TABLE_CELLS, "cells in a table")
        limits.require(text.count("\n"), limits.TABLE_ROWS, "rows")
    except limits.LimitError as error:
        raise InputError(f"{path}: {error}") from None
    stated = re.match(r'"?sep=([^"\n])"?$', text, re.IGNORECASE | re.MULTILINE)  # Excel's hint
    text = text[stated.end() :] if stated else text
    dialect = clevercsv.Detector().detect(text[:SAMPLE], delimiters=list(stated[1] if stated else ",;\t"))
    separator = dialect and dialect.delimiter or "\t"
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
    return make_table(rows, str(path), separator, kind)
