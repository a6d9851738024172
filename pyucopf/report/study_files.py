"""A study's rows as a CSV file."""

import csv
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ..io.atomic import replacing
from .spreadsheet import spreadsheet_text


def write_rows(path: str | os.PathLike[str], rows: Sequence[Mapping[str, Any]]) -> None:
    with replacing(path) as temporary, temporary.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0])
        writer.writerows(map(_cell, row.values()) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return spreadsheet_text(" ".join(value.splitlines()))
    return round(value, 4) + 0.0 if isinstance(value, float) else value  # adding 0.0 drops the sign of a zero
