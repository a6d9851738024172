"""The column that labels a profile's periods."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timezone

from ...data.table import Cell, Table
from ...errors import InputError
from .headers import is_index, is_label
from .stamps import DAY_S, readings

SUMMARIES = ("total", "totals", "sum", "average", "mean")
# Ways to count time: how many to a second, the count at the start of 1970, and the zone.
_COUNTS = (1 / DAY_S, 25_569, ""), (1, 0, " UTC"), (1000, 0, " UTC")
_FIRST_S, _LAST_S = 1e9, 2.6e9  # 2001 and 2052


def with_hour_column(table: Table) -> Table:
    """Call the labels ``hour``. Several columns of them, such as a date and a time, are joined.

    pandas' index gives the labels where it holds times or, in a file with no other labels, text.
    """
    names, indices = (list(filter(kind, table.columns)) for kind in (is_label, is_index))
    used = names
    for index in indices:
        texts = table.header_line and any(isinstance(cell, str) for cell in table.columns[index])
        if are_times(table.texts(index)) and not are_times(_labels(table, used)) or texts and not used:
            used = [index]
    labels = _labels(table, used)
    if any("utc" in name.casefold() for name in used):
        labels = [f"{label} UTC" if _is_local(label) else label for label in labels]
    for row, label in enumerate(labels):
        if str(label).casefold().rstrip(":") in SUMMARIES:
            raise InputError(f'{table.where(row)}: the row "{label}" would count as a period. Remove it.')
    kept = {name: cells for name, cells in table.columns.items() if name not in {*names, *indices} - {*used[:1]}}
    return replace(table, columns=dict(("hour", labels) if name in used else (name, kept[name]) for name in kept))


def are_times(labels: Sequence[Cell]) -> bool:
    """Going by the first."""
    return bool(labels) and isinstance(labels[0], str) and readings([labels[0]])[0][0] is not None


def _is_local(label: Cell) -> bool:
    stamp = readings([str(label)])[0][0]
    return stamp is not None and stamp.timed and stamp.offset_s is None


def _labels(table: Table, names: Sequence[str]) -> list[Cell]:
    if len(names) == 1:
        return _from_counts(table.columns[names[0]], names[0])
    return [" ".join(filter(None, row)) or None for row in zip(*map(table.texts, names), strict=True)]


def _from_counts(cells: list[Cell], header: str) -> list[Cell]:
    """A spreadsheet's days, or Unix time, as time stamps."""
    counts = [cell for cell in cells if isinstance(cell, float)]
    if not counts or len(counts) < len(cells) or (not counts[-1] > 1e9 and not _are_days(counts, header)):
        return cells
    for per_second, start, zone in _COUNTS:
        if all(_FIRST_S <= (each - start) / per_second < _LAST_S for each in counts):
            times = (datetime.fromtimestamp(round((each - start) / per_second), timezone.utc) for each in counts)
            return [f"{each:%Y-%m-%d %H:%M:%S}".removesuffix(":00") + zone for each in times]
    return cells


def _are_days(counts: list[float], header: str) -> bool:
    """Whole ones could be the numbers of the periods."""
    return "date" in header.casefold() or not all(map(float.is_integer, counts))
