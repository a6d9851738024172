"""A table of named columns, as read from a file, a data frame or a mapping."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import Array

Cell = float | str | None

ALIKE = 0.75  # difflib's ratio, from which one name may be a misspelling of another


def _cell(value: Cell) -> Cell:
    return value if isinstance(value, str) else None if value is None or np.isnan(value) else float(value)


@dataclass(frozen=True)
class Table:
    """Columns of equal length. A cell is a number, text that is not a number, or None when blank."""

    columns: dict[str, list[Cell]] = field(default_factory=dict)
    source: str = "table"
    lines: Sequence[int] = ()  # each row's line in the file
    header_line: int = 0
    headers: dict[str, str] = field(default_factory=dict)  # the user's own, of the columns that were renamed

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def where(self, row: int | None = None) -> str:
        """Name a row, counted from zero, or else the header, for an error message."""
        if row is None:
            return f"{self.source}, line {self.header_line}" if self.header_line else self.source
        known = self.lines and self.lines[row]
        return f"{self.source}, line {self.lines[row]}" if known else f"{self.source}, row {row + 1}"

    def find(self, name: str) -> str | None:
        """The column's name as this table spells it, whatever its letter case."""
        return next((given for given in self.columns if given.casefold() == name.casefold()), None)

    def header(self, name: str) -> str:
        """What the user called a column."""
        return self.headers.get(name, name)

    def take(self, rows: Sequence[int]) -> "Table":
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows] if self.lines else ())

    def unknown_column(self, name: str, known: Iterable[str]) -> InputError:
        """The error for a column that means nothing, with a name that it may be a misspelling of."""
        options, shape = list(known), re.sub(r":.*", ":", re.split(r"[(\[]", name)[0].strip().casefold())
        lacking = {re.sub(r":.*", ":", each.casefold()): each for each in options if not self.find(each)}
        near = difflib.get_close_matches(shape, lacking, n=1, cutoff=ALIKE)
        expected = f"Expected {', '.join(options)}, or # before the header of a remark."
        hint = f'Did you mean "{lacking[near[0]]}"?' if near else expected
        return InputError(f'{self.where()}: unknown column "{name}". {hint}')

    def require_known(self, known: Sequence[str]) -> None:
        """Refuse any column that is not in ``known``."""
        folded = {name.casefold() for name in known}
        for name in self.columns:
            if name.casefold() not in folded:
                raise self.unknown_column(name, known)

    def cells(self, name: str) -> list[Cell]:
        """A column as it is. A missing one has no cells."""
        given = self.find(name)
        return [] if given is None else self.columns[given]

    def numbers(self, name: str, expected: str = "a number") -> Array:
        """A column as floats, with NaN for a blank cell or a missing column."""
        given = self.find(name)
        if given is None:
            return np.full(len(self), np.nan)
        cells = self.columns[given]
        self.refuse(name, np.array([isinstance(cell, str) for cell in cells], dtype=bool), expected)
        return np.array(cells, dtype=float)

    def texts(self, name: str) -> list[str]:
        """A column as text, which is empty for a blank cell or a missing column."""
        given = self.find(name)
        cells = [None] * len(self) if given is None else self.columns[given]
        return ["" if cell is None else cell if isinstance(cell, str) else f"{cell:.12g}" for cell in cells]

    def with_columns(self, columns: Mapping[str, Iterable[Cell]]) -> "Table":
        """A copy in which these columns are added or replaced. NaN becomes a blank."""
        kept = {name: cells for name, cells in self.columns.items() if name not in map(self.find, columns)}
        new = {name: [_cell(cell) for cell in cells] for name, cells in columns.items()}
        return replace(self, columns=kept | new)

    def without(self, *names: str) -> "Table":
        dropped = set(map(self.find, names))
        return replace(self, columns={name: cells for name, cells in self.columns.items() if name not in dropped})

    def only(self, *names: str) -> "Table":
        return replace(self, columns={name: self.columns[name] for name in map(self.find, names) if name})

    def as_field(self) -> dict[str, list[Any]]:
        """As a case holds a table of its own. A blank is NaN."""
        rows = zip(*self.columns.values(), strict=True)
        return {
            "colnames": list(self.columns),
            "data": [[np.nan if cell is None else cell for cell in row] for row in rows],
        }

    def refuse(self, name: str, bad: Array, expected: str) -> None:
        """Raise for the first cell of a column that is marked ``bad``."""
        if bad.any():
            row, given = int(np.argmax(bad)), self.find(name)
            cell = None if given is None else self.columns[given][row]
            shown = "blank" if cell is None else f'"{cell}"' if isinstance(cell, str) else f"{cell:.10g}"
            raise InputError(f"{self.where(row)}: {self.header(given or name)} is {shown}; expected {expected}.")
