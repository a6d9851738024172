"""The column that labels a profile's periods."""

import itertools
import re
import warnings
from dataclasses import replace

from ...data.table import Cell, Table
from ...errors import InputError, InputWarning

LABEL_NAMES = ("date", "datetime", "timestamp", "time", "period", "hour")
_CLOCK = re.compile(r"(?<![0-9:])([0-9]{1,2}):([0-9]{2})(?::[0-9.]+)?\s*([ap]m)?", re.IGNORECASE)
_SUMMARIES = ("total", "totals", "sum", "average", "mean")


def with_hour_column(table: Table) -> Table:
    """Call the labels ``hour``. Several columns of them, such as a date and a time, are joined."""
    names = [name for name in table.columns if name.casefold() in LABEL_NAMES]
    if not names:
        return table
    rows = zip(*(table.columns[name] for name in names), strict=True)
    labels = [row[0] if len(row) == 1 else _joined(row) for row in rows]
    for row, label in enumerate(labels):
        if str(label).casefold().rstrip(":") in _SUMMARIES:
            raise InputError(f'{table.where(row)}: the row "{label}" would count as a period. Remove it.')
    kept = {name: cells for name, cells in table.columns.items() if name not in names[1:]}
    columns = dict(("hour", labels) if name == names[0] else (name, cells) for name, cells in kept.items())
    return replace(table, columns=columns)


def _joined(cells: tuple[Cell, ...]) -> Cell:
    return (
        " ".join(cell if isinstance(cell, str) else f"{cell:.12g}" for cell in cells if cell is not None) or None
    )


def _minutes(label: Cell) -> int | None:
    if not (clock := _CLOCK.search(str(label))):
        return None
    hour = int(clock[1]) % 12 + 12 * (clock[3].lower() == "pm") if clock[3] else int(clock[1])
    return 60 * hour + int(clock[2])


def check_spacing(table: Table, period_hours: float) -> None:
    """Warn if the labels are times of day that do not advance by one period."""
    labels, day = table.texts("hour"), 24 * 60
    for row, (before, after) in enumerate(itertools.pairwise(map(_minutes, labels)), 1):
        if before is not None and after is not None and (after - before) % day != round(60 * period_hours) % day:
            cause = f'"{labels[row]}" is not one period after "{labels[row - 1]}"'
            warnings.warn(
                f"{table.where(row)}: {cause}. Each row counts as {period_hours:g} h: see --period-hours.",
                InputWarning,
                stacklevel=4,
            )
            return
