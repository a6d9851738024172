"""Numbers as people write them in tables."""

import re
from collections.abc import Iterable, Sequence

from ...data.table import Cell
from ...errors import InputError
from .measures import CURRENCY

NEAR_UNITS, NEAR_THOUSANDS = 10.0, 100.0  # among numbers below the first, or from the second, 1.234 is in doubt
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,'\u2019\s])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_SIGNED = re.compile(rf"([-+]?)({CURRENCY}?)\s*([-+]?[0-9.,'\u2019\s]*[0-9])\s*(%|{CURRENCY}|)")


def parse_cell(cell: str | float) -> Cell:
    """A cell whose number, if it is one, has a decimal point and no thousands separators."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    if text.casefold() in ("", "nan"):
        return None
    return float(text) if _NUMBER.fullmatch(text) else text


def parse_name(cell: str | float) -> Cell:
    """As it is written, so that 007 stays what it is."""
    parsed = parse_cell(cell)
    return (
        cell.strip()
        if isinstance(cell, str) and isinstance(parsed, float) and f"{parsed:.12g}" != cell.strip()
        else parsed
    )


def _tidy(text: str) -> str:
    return text.strip().replace("\u2212", "-")


def _signed(text: str) -> tuple[str, str]:
    """A number without the per cent or currency sign that a spreadsheet's format gave it, and that sign."""
    found = _SIGNED.fullmatch(text)
    return (
        (found[1] + found[3], found[2] or found[4]) if found and bool(found[2]) != bool(found[4]) else (text, "")
    )


def _ungrouped(text: str) -> str:
    return text.replace(grouped[1], "") if (grouped := _GROUPED.fullmatch(text)) else text


def _ambiguous(text: str, source: str, line: int) -> InputError:
    cause = f'"{text}" is ambiguous, as "{text[-4]}" may be a decimal mark or a thousands separator'
    return InputError(f"{source}, line {line}: {cause}. Write {text}0 or {text.replace(text[-4], '')}.")


class Notation:
    """A file's decimal mark. ``1,234`` and ``1.234`` are only read where the rest of the file settles them."""

    def __init__(self, cells: Iterable[str | float], separator: str) -> None:
        texts = {_signed(_tidy(cell))[0] for cell in cells if isinstance(cell, str)}
        clear = (_ungrouped(text) for text in texts if not _AMBIGUOUS.fullmatch(text))
        numbers = "".join(text for text in clear if _NUMBER.fullmatch(text.replace(",", ".")))
        self._seen = {mark for mark in ".," if mark in numbers}
        self._marks = self._seen or (set() if separator == ";" else {"."})
        self._thousands = {",": {"."}, ";": {","}}.get(separator) == self._seen

    def parse(self, cells: Sequence[str | float], source: str, lines: Sequence[int]) -> list[Cell]:
        """One column. The size of its other numbers says whether thousands are likely."""
        texts = [_signed(_tidy(cell))[0] if isinstance(cell, str) else "" for cell in cells]
        doubtful = [row for row, text in enumerate(texts) if _AMBIGUOUS.fullmatch(text)]
        others = (
            _ungrouped(text).replace(",", ".") for text in texts if doubtful and not _AMBIGUOUS.fullmatch(text)
        )
        sizes = [abs(float(text)) for text in others if _NUMBER.fullmatch(text)]
        largest = max(sizes, default=0.0)
        if largest >= NEAR_THOUSANDS and not self._seen:
            raise _ambiguous(texts[doubtful[0]], source, lines[doubtful[0]])
        thousands = self._thousands and not 0 < largest < NEAR_UNITS
        return [
            self._cell(cell, thousands, source, line) if isinstance(cell, str) else cell
            for cell, line in zip(cells, lines, strict=True)
        ]

    def _cell(self, cell: str, thousands: bool, source: str, line: int) -> Cell:
        text, sign = _signed(_tidy(cell))
        if not (ambiguous := _AMBIGUOUS.fullmatch(text)) or thousands and ambiguous[1] not in self._marks:
            text = _ungrouped(text)
        elif self._marks != {ambiguous[1]}:
            raise _ambiguous(text, source, line)
        text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text):
            return parse_cell(cell)
        return text + sign if sign else float(text)
