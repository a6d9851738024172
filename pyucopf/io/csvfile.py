"""Tables as comma-, semicolon- or tab-separated text."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from ..data.table import Cell, Table
from ..errors import InputError
from .text import format_number, read_text

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE)


def parse_cell(text: str) -> Cell:
    text = text.strip()
    if text.casefold() in ("", "nan"):
        return None
    return float(text) if _NUMBER.fullmatch(text) else text


def named_columns(names: Sequence[str], columns: Sequence[list[Cell]], place: str) -> dict[str, list[Cell]]:
    """Pair names with columns. A column with neither a name nor content is padding, and is left out."""
    named: dict[str, list[Cell]] = {}
    seen = set()
    for number, (name, cells) in enumerate(zip(map(str.strip, names), columns, strict=True), 1):
        if name.casefold() in seen:
            raise InputError(f'{place}: column "{name}" appears twice.')
        if name:
            named[name] = cells
            seen.add(name.casefold())
        elif any(cell is not None for cell in cells):
            raise InputError(f"{place}: column {number} has no name in the header.")
    return named


def read_csv(path: Path, default_header: Sequence[str] = ()) -> Table:
    """Read a table. If its first row starts with a number, ``default_header`` names the columns."""
    rows = _rows(path)
    header_line, header = rows[0]
    first_line = header_line
    if isinstance(parse_cell(header[0]), float):
        if not default_header:
            raise InputError(f"{path}, line {header_line}: expected column names, but found a number.")
        names = default_header[: max(index for index, cell in enumerate(header, 1) if cell.strip())]
        header_line, header = 0, [*names, *[""] * (len(header) - len(names))]
    else:
        rows = rows[1:]
    # In a table of one column a blank line is a blank cell, so leaving it out would shift the later rows.
    rows = [(line, row or [""]) for line, row in rows if len(header) == 1 or "".join(row).strip()]
    for line, row in rows:
        if len(row) != len(header):
            cause = f"this row has {len(row)} values, but line {first_line} has {len(header)}"
            raise InputError(f"{path}, line {line}: {cause}.")
    columns = [[parse_cell(row[index]) for _, row in rows] for index in range(len(header))]
    named = named_columns(header, columns, f"{path}, line {first_line}")
    return Table(named, str(path), [line for line, _ in rows], header_line)


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Each row with its line, from the first that holds anything to the last."""
    text = read_text(path)
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for row in reader:
            rows.append((line, row))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: this is not valid CSV ({error}). Check its quotes.") from None
    filled = [index for index, (_, row) in enumerate(rows) if "".join(row).strip()]
    if not filled:
        raise InputError(f"{path}: the file is empty.")
    return rows[filled[0] : filled[-1] + 1]


def write_csv(path: Path, table: Table) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table.columns)
        for row in zip(*table.columns.values(), strict=True):
            blank = "NaN" if all(cell is None for cell in row) else ""  # an empty row would be passed over
            writer.writerow(
                blank if cell is None else cell if isinstance(cell, str) else format_number(cell) for cell in row
            )
