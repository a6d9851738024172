"""The column that labels a profile's periods."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timezone

from ...data.table import Cell, Table
from ...errors import InputError, InputWarning
from . import measures as m
from .headers import PROFILE, in_brackets, is_index, is_label, is_remark, squashed, understood
from .order import warn_if_shuffled
from .stamps import DAY_S, Stamp, clock_text, first_reading

SUMMARY = re.compile(r"(?:(?:\w+ |sub)?totals?|sum|average|mean):*", re.IGNORECASE)
_DATE_PARTS = ("year", "month", "day")
# Ways to count time: how many to a second, the count at the start of 1970, and the zone.
_COUNTS = (1 / DAY_S, 25_569, ""), (1, 0, " UTC"), (1000, 0, " UTC")
_FIRST_S, _LAST_S = 1e9, 2.6e9  # 2001 and 2052
_DIGITS = {10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_MIDNIGHT = re.compile(r"[ T]00:00(?::00)?$")


def with_hour_column(table: Table) -> Table:
    """Call the labels ``hour``. Several columns of them, such as a date and a time, are joined.

    pandas' index gives the labels where it tells the time better or, in a file with no other labels, holds text.
    """
    table = _with_date_column(table)
    names, indices = _label_columns(table), list(filter(is_index, table.columns))
    used, labels = names, _labels(table, names)
    for index in indices:
        cells = table.columns[index]
        texts = table.header_line and any(isinstance(cell, str) for cell in cells)
        better = not are_times(labels) or _detail(cells) > _detail(labels)
        if are_times(table.texts(index)) and better or texts and not used:
            used, labels = [index], _labels(table, [index])
        elif not used:
            warn_if_shuffled(table, cells, "index")
    if zone := _stated_offset(used):
        labels = [f"{label} {zone}" if _is_local(label) else label for label in labels]
    for name in used:
        _check_for_summaries(table, table.columns[name])
    kept = {name: cells for name, cells in table.columns.items() if name not in {*names, *indices} - {*used[:1]}}
    columns = dict(("hour", labels) if name in used else (name, kept[name]) for name in kept)
    headers = ({"hour": used[-1]} if used else {}) | table.headers
    zone = next(filter(None, map(_zone_name, used)), table.zone)
    return replace(table, columns=columns, headers=headers, zone=zone)


def _check_for_summaries(table: Table, labels: Sequence[Cell]) -> None:
    """A row such as "Total" is refused. Others are known only by their place, under numbers or dates."""
    for row, label in enumerate(labels):
        if SUMMARY.fullmatch(str(label)):
            raise InputError(f'{table.where(row)}: the row "{label}" would count as a period. Remove it.')
    first = _first(labels)
    if first and first.timed:
        return  # the timeline names what is no time stamp
    usual = [label is None or are_times([label]) if first else isinstance(label, float) for label in labels]
    if 2 <= (count := sum(usual)) < len(labels) and all(usual[:count]):
        label = f'"{labels[count]}"' if labels[count] else "with no label"
        cause = f"the row {label} has no {'date' if first else 'number'} as those above do, but counts as a period"
        warnings.warn(f"{table.where(count)}: {cause}. Remove it if it is none.", InputWarning, stacklevel=2)


def are_times(labels: Sequence[Cell]) -> bool:
    """Going by the first."""
    return _first(labels) is not None


def _first(labels: Sequence[Cell]) -> Stamp | None:
    return first_reading(labels[0]) if labels and isinstance(labels[0], str) else None


def _detail(labels: Sequence[Cell]) -> tuple[int, bool]:
    """How many different ones there are, and whether any gives a time of day."""
    return len(set(labels)), any(stamp and stamp.wall_s % DAY_S for stamp in (_first([each]) for each in labels))


def _is_local(label: Cell) -> bool:
    stamp = _first([label])
    return stamp is not None and stamp.timed and stamp.offset_s is None


def _stated_offset(headers: Sequence[str]) -> str:
    """A name such as CET is none, as a header means the summer's time by it too."""
    found = (re.search(r"(?:utc|gmt)\s*([-+\u2212]\s*\d\d?(?::?\d\d)?)?", each, re.IGNORECASE) for each in headers)
    return next(("UTC" + (each[1] or "").replace("\u2212", "-").replace(" ", "") for each in found if each), "")


def _zone_name(header: str) -> str:
    text = in_brackets(header)
    return text if re.fullmatch(r"[A-Z]{2,4}T(?:/[A-Z]+)?|[A-Z][a-z]+/[A-Za-z_/]+", text) else ""


def _with_date_column(table: Table) -> Table:
    """In place of a year, a month and a day."""
    parts = list(filter(None, map(table.find, _DATE_PARTS)))
    if len(parts) < len(_DATE_PARTS) or table.find("date"):
        return table
    rows = zip(*(table.texts(part) for part in parts), strict=True)
    dates: list[Cell] = [f"{year}-{month:0>2}-{day:0>2}" for year, month, day in rows]
    return replace(table, columns={"date": dates} | table.without(*parts).columns)


def _label_columns(table: Table) -> list[str]:
    """Those with such a name. For a date or a time that they lack, any other column that holds nothing else."""
    names = list(filter(is_label, table.columns))
    for name, cells in table.columns.items():
        if name in names or is_index(name) or is_remark(name) or understood(name, PROFILE) or ":" in name:
            continue
        own, given = _first(cells), _first(_labels(table, names))
        adds = own and (given is None or own.dated > given.dated or own.timed > given.timed)
        if adds and all(_first([cell]) for cell in cells):
            names.append(name)
    return names


def _labels(table: Table, names: Sequence[str]) -> list[Cell]:
    """A date goes first, and a number after it keeps its noun: "2024-01-15 hour 7"."""
    columns = {name: _from_counts(table.columns[name], name) for name in names}
    if len(names) == 1:
        return columns[names[0]]
    own = replace(table, columns=columns)
    texts = {name: own.texts(name) for name in names}
    clocks = [name for name in names if (stamp := _first(columns[name])) and stamp.timed]
    dates = [name for name in names if (stamp := _first(columns[name])) and stamp.dated]
    days = [name for name in dates if name not in clocks or all(map(_MIDNIGHT.search, filter(None, texts[name])))]
    if stamped := [name for name in dates if name not in days]:
        return columns[stamped[0]]
    texts |= {name: _filled_down([_MIDNIGHT.sub("", text) for text in texts[name]]) for name in days}
    if days and not set(clocks) - set(days):
        for name in (name for name in names if all(text.isdecimal() for text in texts[name])):
            texts[name] = [f"{'hour' if 'hour' in squashed(name) else 'period'} {text}" for text in texts[name]]
    ordered = sorted(names, key=lambda name: name not in days)
    return [" ".join(filter(None, row)) or None for row in zip(*map(texts.__getitem__, ordered), strict=True)]


def _filled_down(texts: list[str]) -> list[str]:
    """A date in merged cells stands in the first of them alone."""
    last = ""
    return [last := text or last for text in texts]


def _from_counts(cells: list[Cell], header: str) -> list[Cell]:
    """A time since the start, digits such as 202401150630, a spreadsheet's days or Unix time, as time stamps."""
    counts = [cell for cell in cells if isinstance(cell, float)]
    if not counts or len(counts) < len(cells):
        return cells
    if (unit := m.spelt(in_brackets(header))) in m.HOURS and min(counts) >= 0 and max(counts) < _FIRST_S:
        return [clock_text(round(each * 3600 * m.HOURS[unit])) for each in counts]
    if not counts[-1] > _FIRST_S and not _are_days(counts, header):
        return cells
    try:
        return [_written(datetime.strptime(f"{each:.0f}", _DIGITS[len(f"{each:.0f}")])) for each in counts]
    except (KeyError, ValueError):
        pass
    for per_second, start, zone in _COUNTS:
        if all(_FIRST_S <= (each - start) / per_second < _LAST_S for each in counts):
            times = (datetime.fromtimestamp(round((each - start) / per_second), timezone.utc) for each in counts)
            return [_written(each) + zone for each in times]
    return cells


def _written(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def _are_days(counts: list[float], header: str) -> bool:
    """Whole ones could be the numbers of the periods."""
    return "date" in header.casefold() or not all(map(float.is_integer, counts))
