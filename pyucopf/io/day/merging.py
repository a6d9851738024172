"""Tables with a row for each unit or requirement, merged into one."""

from dataclasses import replace

from ...data.table import Cell, Table
from ...errors import InputError


def merged(first: Table, second: Table, key: str, prevails: Table | None = None) -> Table:
    """The rows of the first, and then those whose ``key`` only the second has. A blank takes the other's value.

    Where both give a value, that of the table which ``prevails`` counts. With none, they must agree.
    """
    if not (first.columns and second.columns):
        return first if first.columns else second
    place = {text.casefold(): row for row, text in enumerate(first.texts(key))}
    rows, count = [], len(first)
    for text in second.texts(key):
        rows.append(place.get(text.casefold(), count))
        count = max(count, rows[-1] + 1)
    columns: dict[str, list[Cell]] = {
        name: own + [None] * (count - len(own)) for name, own in first.columns.items()
    }
    for name, cells in second.columns.items():
        own = columns.setdefault(first.find(name) or name, [None] * count)
        for line, (row, cell) in enumerate(zip(rows, cells, strict=True)):
            if cell is not None and (own[row] is None or prevails is second):
                own[row] = cell
            elif cell not in (None, own[row]) and prevails is None and name != second.find(key):
                raise InputError(f"{second.where(line)}: {first.source} gives the same {key} another {name}.")
    if prevails is None:
        return Table(columns, f"{first.source} with {second.source}", headers=second.headers | first.headers)
    return replace(
        first, columns=columns, lines=[*first.lines, *[0] * (count - len(first))] if first.lines else ()
    )
