"""Pieces of HTML. Every text passes through here, and is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

SHOWN_ROWS = 12


def element(tag: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{tag}{attribute}>{escape(text)}</{tag}>"


def table(head: Sequence[str], rows: Sequence[Sequence[str]], numbers: Iterable[int] = ()) -> str:
    """``numbers`` are the columns to align right. The later rows of a long table are folded away."""
    right = set(numbers)

    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(element(tag, cell, 'number' * (k in right)) for k, cell in enumerate(cells))}</tr>"

    def part(some: Sequence[Sequence[str]]) -> str:
        lines = [line("th", head)] * bool(head) + [line("td", row) for row in some]
        return '<div class="table"><table>' + "\n".join(lines) + "</table></div>"

    if len(rows) <= 2 * SHOWN_ROWS:
        return part(rows)
    return part(rows[:SHOWN_ROWS]) + folded(f"{len(rows) - SHOWN_ROWS:,} more", part(rows[SHOWN_ROWS:]))


def folded(title: str, html: str) -> str:
    return f"<details>{element('summary', title)}{html}</details>"
