"""What labels that are no time stamps say of a profile's rows: their order, their length, and which meet."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...data.arrays import Array
from ...data.table import Cell, Table
from ...errors import InputWarning
from .stamps import readings

LONGEST_DAY_H = 25
_DATED = re.compile(r"(.+) period ([0-9]+)")


def _warn(place: str, message: str) -> None:
    warnings.warn(f"{place}: {message}", InputWarning, stacklevel=5)


def _counts(labels: Sequence[Cell]) -> list[tuple[float, float]]:
    """Each row's day, if it has one, and its number. Empty unless every label is such."""
    if len(numbers := [(0.0, cell) for cell in labels if isinstance(cell, float)]) == len(labels):
        return numbers
    found = list(filter(None, (_DATED.fullmatch(str(cell)) for cell in labels)))
    ways = ([each.wall_s for each in way if each] for way in readings([each[1] for each in found]))
    days = min((way for way in ways if len(way) == len(labels)), key=np.ptp, default=[])
    return [(day, float(each[2])) for day, each in zip(days, found, strict=False)]


def _shown(label: Cell) -> str:
    return f'"{label:.12g}"' if isinstance(label, float) else f'"{label}"'


def warn_if_shuffled(table: Table, labels: Sequence[Cell], noun: str) -> None:
    """Numbers with no date may begin anew from 0 or 1, as with each day."""
    counts = _counts(labels)
    for row in range(1, len(counts)):
        (day, number), (day_before, before) = counts[row], counts[row - 1]
        anew = not day and number <= 1 < before - number
        if (day, number) < (day_before, before) and not anew:
            cause = f"the {noun} {_shown(labels[row])} comes after {_shown(labels[row - 1])}"
            return _warn(
                table.where(row), f"{cause}. The rows count in the order given, so sort them if that is wrong."
            )
    return None


def warn_if_not_hours(table: Table) -> None:
    """For a table whose periods count as hours because nothing says otherwise."""
    labels = table.cells("hour")
    if (row := _first_off_the_hour(labels)) is not None:
        cause = f"the label {labels[row]:g} is no time stamp, so each row counts as 1 h"
        _warn(table.where(row), f"{cause}. See --period-hours.")
    dates = Counter(found[1] for text in table.texts("hour") if (found := _DATED.fullmatch(text)))
    for date, rows in dates.most_common(1):
        if rows > LONGEST_DAY_H:
            _warn(table.source, f"{rows} rows are for {date}, but each counts as 1 h. See --period-hours.")


def _first_off_the_hour(labels: Sequence[Cell]) -> int | None:
    """The first row whose number suggests periods of another length."""
    numbers = np.array([cell if isinstance(cell, float) and np.isfinite(cell) else np.nan for cell in labels])
    if (np.diff(numbers) == 1).all():
        return None
    if len(broken := np.flatnonzero(numbers % 1 > 0)):
        return int(broken[0])
    return 1 if not np.isnan(numbers).any() and _skip_evenly(numbers) else None


def _skip_evenly(numbers: Array) -> bool:
    """As in 0, 2, 4, or in 0030, 0100, 0130 for times of day that are not an hour apart."""
    steps, clock_minutes = np.diff(numbers), np.diff(numbers // 100 * 60 + numbers % 100) % (24 * 60)
    even = any(len(each) > 1 and 1 < each[0] <= 12 * 60 and not np.ptp(each) for each in (steps, clock_minutes))
    return even and not (clock_minutes == 60).all()


def warn_if_hours(table: Table, lead: Table, period_hours: float) -> None:
    """For a table with no time stamps, whose periods last as long as those of another."""
    numbers = [number for _, number in _counts(table.cells("hour"))]
    if "hour" in table.header("hour").casefold() and len(set(numbers)) == len(numbers) and 1 in np.diff(numbers):
        cause = f"its rows are numbered as hours, but each counts as {period_hours:g} h, as in {lead.source}"
        _warn(table.source, f"{cause}. Give a row for each period, with its time stamp.")


def by_labels(table: Table, lead: Table) -> Table:
    """In the order of another, where both have the same labels. One may count from 0, and the other from 1."""
    own, wanted = table.texts("hour"), lead.texts("hour")
    if not table.find("hour") or own == wanted:
        return table
    if len(set(own)) == len(own) and set(own) == set(wanted):
        row_of = {label: row for row, label in enumerate(own)}
        return table.take([row_of[label] for label in wanted])
    counts = [np.array(_counts(each.columns[each.find("hour") or ""])) for each in (table, lead)]
    if all(map(len, counts)):
        apart, least = counts[0] - counts[1], {each[:, 1].min() for each in counts}
        usual = apart[0, 1] * (least == {0, 1})
        dated = all(each[:, 0].any() for each in counts)
        for row in np.flatnonzero((apart[:, 1] != usual) | dated & (apart[:, 0] != 0))[:1]:
            cause = f"hour {own[row]} meets hour {wanted[row]} of {lead.source}"
            _warn(table.where(row), f"{cause}, as they are joined row by row.")
    return table
