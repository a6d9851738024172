"""The records of one section of a PSS/E file, and how a line of text splits into fields."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...data.arrays import Array
from ...errors import InputError
from ..files.text import read_text

# A quote closes a text only before a separator, so that a name may hold an apostrophe.
_FIELD = re.compile(
    r"""\s*(?: (?P<quote>['"])(?P<text>.{0,200}?)(?P=quote)(?=[\s,/]|$) | (?P<word>[^\s,/]+) | (?=,) )\s*,?""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)


class Line(NamedTuple):
    number: int  # from 1
    fields: list[str]  # without quotes, and empty where one is left out
    comment: str
    is_quoted: bool = False  # its first field

    @property
    def ends_a_section(self) -> bool:
        return self.fields[:1] == ["0"] and not self.is_quoted

    @property
    def ends_the_data(self) -> bool:
        return self.fields in (["Q"], ["q"]) and not self.is_quoted


class Lines:
    """Goes through a file once. Lines that begin with ``@!`` are comments."""

    def __init__(self, path: Path) -> None:
        self.source, self.number = str(path), 0
        numbered = enumerate(read_text(path).rstrip().split("\n"), 1)
        self._rest = ((number, text) for number, text in numbered if not text.lstrip().startswith("@!"))

    def __iter__(self) -> Iterator[Line]:
        """Those that are left and hold a field."""
        while (text := self.text()) is not None:
            if (line := self.split(text)).fields:
                yield line

    def text(self) -> str | None:
        """The next line as it is, or None at the end of the file."""
        self.number, text = next(self._rest, (self.number, None))
        return text

    def continuation(self, of: str) -> Line:
        """The next line of a record. A blank one leaves every field at its default."""
        if (text := self.text()) is None:
            raise self.error(f"the file ends within {of}. It may have been cut off")
        if (line := self.split(text)).ends_the_data or (line.fields == ["0"] and "END" in line.comment.upper()):
            raise self.error(f"a line of {of} is missing before this one")
        return line

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}, line {self.number}: {cause}.")

    def split(self, text: str) -> Line:
        fields, position = list[str](), 0
        while found := _FIELD.match(text, position):
            if (word := found["word"]) and word[0] in "'\"":
                raise self.error(f"the quote before {word[1:21] or 'a text'} is never closed")
            fields.append((found["text"] or word or "").strip())
            position = found.end()
        return Line(self.number, fields, text[position:].strip(), text.lstrip().startswith(("'", '"')))


def number_in(text: str) -> float:
    """NaN if it is no number. Fortran writes some exponents with a D."""
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else np.nan


@dataclass
class Records:
    """Fields go by the names that RAWX gives them. Each is text, and empty if it is left at its default."""

    source: str
    noun: str  # what one record stands for
    rows: list[Mapping[str, str]] = field(default_factory=list)
    lines: list[Mapping[str, int]] = field(default_factory=list)  # by row, the line of each field. RAWX has none

    def __len__(self) -> int:
        return len(self.rows)

    def add(self, *parts: tuple[Sequence[str], Line]) -> None:
        """A record, from the names of the fields in each of its lines."""
        self.rows.append(
            {name: text for names, line in parts for name, text in zip(names, line.fields, strict=False)}
        )
        self.lines.append({name: line.number for names, line in parts for name in names})

    def take(self, marked: Array) -> "Records":
        rows = np.flatnonzero(marked).tolist()
        lines = [self.lines[row] for row in rows] if self.lines else []
        return Records(self.source, self.noun, [self.rows[row] for row in rows], lines)

    @property
    def first_lines(self) -> list[int]:
        return [next(iter(own.values())) for own in self.lines]

    def where(self, row: int, name: str = "") -> str:
        if not self.lines:
            return f"{self.source}, {self.noun} {row + 1}"
        return f"{self.source}, line {self.lines[row].get(name) or next(iter(self.lines[row].values()))}"

    def texts(self, name: str, default: str = "") -> list[str]:
        return [row.get(name) or default for row in self.rows]

    def numbers(self, name: str, default: Array | float | None = None) -> Array:
        """A field with no default must be there."""
        texts = self.texts(name)
        values, is_blank = np.array(list(map(number_in, texts)), dtype=float), np.array(texts, dtype=object) == ""
        self.refuse(name, ~np.isfinite(values) & (~is_blank | (default is None)), "a number")
        return values if default is None else np.where(is_blank, default, values)

    def codes(self, name: str, allowed: Sequence[int], default: int) -> Array:
        values = self.numbers(name, default)
        self.refuse(name, ~np.isin(values, allowed), f"one of {', '.join(map(str, allowed))}")
        return values.astype(int)

    def in_service(self) -> Array:
        return self.codes("stat", (0, 1), 1) == 1

    def refuse(self, name: str, bad: Array, expected: str) -> None:
        """Raise for the first record that is marked ``bad``."""
        if bad.any():
            text = self.rows[row := int(np.argmax(bad))].get(name)
            shown = f'"{text[:40]}"' if text else "missing"
            raise InputError(
                f"{self.where(row, name)}: {name.upper()} of this {self.noun} is {shown}; expected {expected}."
            )
