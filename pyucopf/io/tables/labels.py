"""The column that labels a profile's periods."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from ...data.table import Cell, Table
from . import measures as m
from .headers import PROFILE, is_index, is_label, is_remark, split_brackets, understood
from .order import refuse_shuffled
from .stamps import CLOCK, are_times, clock_text, first_time, is_dated

_DATE_PARTS = ("year", "month", "day")
# Ways to count time: from when, in what steps, and in which zone. Each is taken for times from 2001 to 2051.
_COUNTS = (
    (datetime(1899, 12, 30), timedelta(days=1), ""),
    (datetime(1970, 1, 1), timedelta(seconds=1), " UTC"),
    (datetime(1970, 1, 1), timedelta(milliseconds=1), " UTC"),
)
_FIRST, _LAST = datetime(2001, 9, 9), datetime(2052, 1, 1)
_DIGITS = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:([0-2]\d)(\d\d)?(\d\d)?)?")
_MIDNIGHT = re.compile(r"[ T]00:00(?::00)?$")
_OFFSET = re.compile(r"(?:utc|gmt)\s*([-+\u2212]\s*\d\d?(?::?\d\d)?)?", re.IGNORECASE)


def with_hour_column(table: Table) -> Table:
    """With one column ``hour`` in place of all that may label the rows, pandas' index among them."""
    table = _with_date_column(table)
    names = sorted((name for name, cells in table.columns.items() if _may_label(name, cells)), key=is_index)
    found = replace(table, columns={name: _from_counts(table.columns[name], name) for name in names})
    used, labels = _labels(found)
    rest = table.without(*names)
    if not used:
        for index in names:
            refuse_shuffled(table, table.columns[index], "index")
        return rest
    header = " ".join(used)
    if offset := _OFFSET.search(header):
        zone = " UTC" + (offset[1] or "").replace("\u2212", "-").replace(" ", "")
        labels = [f"{label}{zone}" if _is_local(label) else label for label in labels]
    return replace(rest, columns={"hour": labels} | rest.columns, headers={"hour": header} | table.headers)


def _may_label(name: str, cells: list[Cell]) -> bool:
    """By its name, or as a column that is none of ours and holds times."""
    is_other = not (is_remark(name) or ":" in split_brackets(name)[0] or understood(name, PROFILE))
    return is_label(name) or is_index(name) or is_other and are_times(cells)


def _is_local(label: Cell) -> bool:
    return bool(CLOCK.search(str(label))) and not re.search(
        r"(?:[A-Z]T|UTC|Z|\+[\d:]+|:\d\d:\d\d-[\d:]+)$", str(label)
    )


def _with_date_column(table: Table) -> Table:
    """In place of a year, a month and a day."""
    if not all(map(table.find, _DATE_PARTS)) or table.find("date"):
        return table
    rows = zip(*map(table.texts, _DATE_PARTS), strict=True)
    dates = [f"{year}-{month:0>2}-{day:0>2}" for year, month, day in rows]
    return table.without(*_DATE_PARTS).with_columns({"date": dates})


def _labels(table: Table) -> tuple[list[str], list[Cell]]:
    """The columns that tell the time best, and their labels. A number after a date keeps its noun: "hour 7"."""
    times = {name: time for name, cells in table.columns.items() if (time := first_time(cells))}
    dates = [name for name, time in times.items() if is_dated(time)]
    stamps = [name for name in dates if any(CLOCK.search(_MIDNIGHT.sub("", text)) for text in table.texts(name))]
    clocks = [name for name in times if name not in dates]
    others = [name for name in table.columns if name not in times and not is_index(name)]
    others.sort(key=lambda name: "hour" not in name.casefold())
    if stamps or not (dates and clocks + others):
        texts = [name for name, cells in table.columns.items() if table.header_line and str in map(type, cells)]
        used = (stamps + clocks + dates + others + texts)[:1]
        return used, table.columns[used[0]] if used else []
    within = (clocks + others)[0]
    noun = "hour " if re.search(r"(?i)hour|^he$", within) else "period "
    labels, day = list[Cell](), ""
    for date, text in zip(table.texts(dates[0]), table.texts(within), strict=True):
        day = _MIDNIGHT.sub("", date) or day  # a date in merged cells stands in the first of them alone
        labels.append(
            f"{day} {noun if text.isdecimal() else ''}{text}" if are_times([day]) and text else date or None
        )
    return [dates[0], within], labels


def _from_counts(cells: list[Cell], header: str) -> list[Cell]:
    """A time since the start, digits such as 202401150630, a spreadsheet's days or Unix time, as time stamps."""
    counts = [cell for cell in cells if isinstance(cell, float) and 0 <= cell < 1e15]
    if not counts or len(counts) < len(cells) or is_index(header):
        return cells
    if (unit := m.spelt(split_brackets(header)[1])) in m.HOURS and max(counts) < 1e9:
        return [clock_text(round(each * 3600 * m.HOURS[unit])) for each in counts]
    if all(digits := [_DIGITS.fullmatch(f"{each:.15g}") for each in counts]):
        return [_from_digits(each) for each in digits if each]
    may_be_days = "date" in header.casefold() or not all(map(float.is_integer, counts))
    for start, step, zone in _COUNTS if may_be_days else _COUNTS[1:]:
        if (_FIRST - start) / step <= min(counts) and max(counts) < (_LAST - start) / step:
            times = (start + timedelta(seconds=round((each * step).total_seconds())) for each in counts)
            return [f"{time}".removesuffix(":00") + zone for time in times]
    return cells


def _from_digits(digits: re.Match[str]) -> str:
    year, month, day, *clock = digits.groups("00")
    return f"{year}-{month}-{day}" + (f" {':'.join(clock)}".removesuffix(":00") if digits[4] else "")
