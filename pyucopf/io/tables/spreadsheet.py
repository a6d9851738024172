"""CSV files for spreadsheets, in which a user's names stay text."""

import csv
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..files.atomic import replacing

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def spreadsheet_text(text: str) -> str:
    """The text for a CSV cell, with an apostrophe in front if a spreadsheet would take it for a formula."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if formula and not _NUMBER.fullmatch(text) else text


def write_rows(path: str | os.PathLike[str], rows: Sequence[Mapping[str, Any]]) -> None:
    with replacing(path) as temporary, temporary.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0])
        writer.writerows(map(_cell, row.values()) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return spreadsheet_text(" ".join(value.splitlines()))
    return round(value, 4) + 0.0 if isinstance(value, float) else value  # adding 0.0 drops the sign of a zero
