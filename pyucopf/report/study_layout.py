"""Tables and paragraphs for a terminal."""

import textwrap
from collections.abc import Sequence
from typing import Any

from ..data.names import printable


def wrap(text: str) -> str:
    """Fill lines, keeping a percent sign with its number."""
    return textwrap.fill(printable(text).replace(" %", "\0%"), 92, break_on_hyphens=False).replace("\0", " ")


def show(value: Any, pattern: str, absent: str = "-") -> str:
    return absent if value is None else pattern.format(value)


def table(title: str, lines: Sequence[Sequence[str]]) -> str:
    lines = [list(map(printable, line)) for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    rows = ("   ".join(map(str.rjust, line, widths)) for line in lines)
    return "\n  ".join([title, *rows])
