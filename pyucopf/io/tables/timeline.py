"""What a profile's time stamps say: the order and the length of its periods, and which rows meet another's."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from functools import cached_property
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from ...data.arrays import Array
from ...data.table import Table
from ...errors import InputError
from .stamps import CLOCK, DAY, HOUR, NUMBERED, is_dated, parse_time, split_intervals

NIGHT_H = 4  # no clock changes later in the day
PERIODS_A_DAY = (48, 96, 288)
_BEGINNING = re.compile(r"(?i)begin|start")
_ENDING = re.compile(r"(?i)(?<![a-z])(?:(?:hour|period|time|interval)?end(?:ing|e|time|date)?|he)(?![a-z])")
_ZONE = re.compile(r"(?:UTC|GMT)[-+:\d]*|\b[A-Z][a-z]+/[A-Z][A-Za-z_/]+|\b[A-Z]{1,3}[ESD]T(?:/[A-Z]+)?\b")
_WITH_SUMMER_TIME = {"WET/WEST": "Europe/Lisbon", "CET/CEST": "Europe/Brussels", "EET/EEST": "Europe/Athens"}
_NO_LABELS = "To take the rows as they stand, put # before the header of the times"


def _duration(time: timedelta) -> str:
    return f"{time / HOUR:g} h" if time >= HOUR else f"{time.total_seconds() / 60:g} minutes"


def _clocks_change(time: datetime, jump: timedelta, within: timedelta = NIGHT_H * HOUR) -> bool:
    """Whether the clocks of some zone jump by that much, on this night."""
    if abs(jump) != HOUR or time.hour > NIGHT_H or time.tzinfo or not is_dated(time):
        return False
    before, after = time - within, time + NIGHT_H * HOUR
    zones = map(ZoneInfo, available_timezones())
    return any(after - before - jump == _in(zone, after) - _in(zone, before) for zone in zones)


def _in(zone: ZoneInfo, time: datetime) -> datetime:
    return time.replace(tzinfo=zone).astimezone(timezone.utc)


@dataclass(frozen=True)
class Timeline:
    """One reading of a table's labels."""

    table: Table
    starts: pd.DatetimeIndex  # of the periods: in UTC where the labels have offsets, and else by the clock
    step: timedelta
    zone: str  # that the header or the labels name
    numbered: bool  # by date and number, so that a clock change may show at the end of its day
    shifted: bool  # the labels may be either the starts or the ends
    note: str = ""  # what was assumed
    reordered: bool = False

    def label(self, row: int) -> str:
        return f'"{self.table.texts("hour")[row]}"'

    def take(self, rows: Array) -> "Timeline":
        return replace(self, table=self.table.take(rows.tolist()), starts=self.starts[rows])

    @cached_property
    def jumps(self) -> dict[int, timedelta]:
        """The rows that are not one period after the row before, and by how much they are later than that."""
        late = self.starts[1:] - self.starts[:-1] - self.step
        return {row + 1: late[row].to_pytimedelta() for row in np.flatnonzero(late != timedelta()).tolist()}

    @cached_property
    def faults(self) -> list[int]:
        """The jumps that are no clock change."""
        within, starts = DAY if self.numbered else NIGHT_H * HOUR, self.starts.to_pydatetime()
        return [row for row, jump in self.jumps.items() if not _clocks_change(starts[row], jump, within)]

    def without_the_skipped_hour(self) -> "Timeline":
        """Exports in local time keep empty rows for the hour that the spring clock change skips."""
        values = zip(*self.table.without("hour").columns.values(), strict=True)
        empty = np.array([set(row) <= {None, "-", "N/A", "n/e"} for row in values], dtype=bool)
        rows = np.flatnonzero(empty)
        if len(rows) * self.step == HOUR and not self.jumps.keys() & set(rows + 1):
            shorter = self.take(np.flatnonzero(~empty))
            return shorter if shorter.jumps.keys() - self.jumps.keys() and not shorter.faults else self
        return self

    def in_order(self) -> "Timeline":
        """As given, or running past midnight under one date, or sorted: whichever has the fewest faults."""
        if not self.faults:
            return self.without_the_skipped_hour()
        steps = self.starts[1:] - self.starts[:-1]
        carried = self.starts[0] + pd.TimedeltaIndex([timedelta(), *np.cumsum(steps % DAY)])
        ways = [self, replace(self.take(self.starts.argsort(kind="stable")), reordered=True)]
        if not is_dated(self.starts[0]):
            ways.insert(1, replace(self, starts=carried))
        elif self.step < DAY / 2 and (carried - self.starts).isin([timedelta(), DAY]).all():
            ways.insert(1, replace(self, starts=carried, note="rows past midnight are on the next day"))
        return min(ways, key=lambda way: len(way.faults))

    def fault(self) -> InputError:
        row = self.faults[0]
        here, before, apart = self.label(row), self.label(row - 1), self.jumps[row] + self.step
        if self.starts[row] in self.starts[:row]:
            cause = f"the time {here} is repeated. Give one row for each period"
        else:
            gap = f"there is a gap, as {here} comes" if apart > self.step else f"{here} comes"
            order = "after" if apart > timedelta() else "before"
            cause = f"{gap} {_duration(abs(apart))} {order} {before}, and a period lasts {_duration(self.step)}"
        return InputError(f"{self.table.where(row)}: {cause}. {_NO_LABELS}.")

    def _in_utc(self, other: "Timeline") -> pd.DatetimeIndex:
        if self.starts.tz:
            return self.starts
        zone = _WITH_SUMMER_TIME.get(self.zone, self.zone)
        if (zone == "UTC" or "/" in zone) and zone in available_timezones() and is_dated(self.starts[0]):
            summer = ~self.starts.duplicated()
            return self.starts.tz_localize(zone, ambiguous=summer, nonexistent="NaT").tz_convert("UTC")
        own = f"are in {self.zone}, which may or may not include summer time" if self.zone else "have no zone"
        raise InputError(
            f"{self.table.source}: its times {own}, and those of {other.table.source} are in another. "
            'Give the UTC offset or the place in the header, as in "Time (UTC+1)" or "Time (Europe/Berlin)".'
        )

    def _on_one_clock(self, lead: "Timeline") -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
        """The starts of its own periods, and of those of ``lead``."""
        own, wanted = self.starts, lead.starts
        if (self.shifted or lead.shifted) and not (self.numbered and lead.numbered):
            advice = 'Head the column "Hour Beginning" or "Hour Ending"'
            source = self.table.source if self.shifted else lead.table.source
            raise InputError(f"{source}: an hour's number may be its start or its end. {advice}.")
        if own.tz or wanted.tz or self.zone and lead.zone and self.zone != lead.zone:
            own, wanted = self._in_utc(lead), lead._in_utc(self)
        return own, wanted

    def periods_before(self, lead: "Timeline") -> int | None:
        """How many of its periods are over when ``lead`` begins. None if none ends then."""
        own, wanted = self._on_one_clock(lead)
        apart = own + self.step - wanted[0]
        if not (is_dated(own[0]) and is_dated(wanted[0])):
            apart %= DAY
        ending = np.flatnonzero(apart == timedelta())
        return int(ending[-1]) + 1 if len(ending) else None

    def rows_for(self, lead: "Timeline") -> list[int]:
        """The row in whose period each period of ``lead`` lies."""
        own, wanted = self._on_one_clock(lead)
        if is_dated(own[0]) != is_dated(wanted[0]) and len(own) * self.step == len(wanted) * lead.step:
            own += wanted[0].normalize() - own[0].normalize()
        within_period = (wanted - own[0]) % self.step // lead.step * lead.step
        # A second key tells apart the times that the autumn clock change repeats.
        keys = pd.MultiIndex.from_arrays([own, own.duplicated()])
        rows = keys.get_indexer(pd.MultiIndex.from_arrays([wanted - within_period, wanted.duplicated()]))
        if (rows < 0).any():
            row, span = int(rows.argmin()), f"Its own run from {self.label(0)} to {self.label(len(own) - 1)}"
            cause = f"there is no row for {lead.label(row)}, which {lead.table.where(row)} has"
            advice = "The first profile sets the horizon, so give the shortest one first"
            raise InputError(f"{self.table.source}: {cause}. {span}. {advice}. {_NO_LABELS}.")
        if (skips := np.diff(rows) > 1).any():
            row = int(rows[skips.argmax()]) + 1
            cause = f"{lead.table.source} has no row for {self.label(row)}, so the two keep different clocks"
            raise InputError(f"{self.table.where(row)}: {cause}. Give each its UTC offset.")
        return rows.tolist()


def readings(table: Table, period_hours: float | None) -> list[Timeline]:
    """The labels with the day before the month and, if that is as regular, the other way round."""
    labels = _with_numbers(table.texts("hour"))
    orders = (True, False) if re.match(r"\D*\d\d?[-/]\d", labels[0]) else (True,)
    found = [_timeline(table, labels, day_first, period_hours).in_order() for day_first in orders]
    found.sort(key=lambda each: (len(each.faults), each.starts[-1] - each.starts[0]))
    best = found[0]
    if best.faults:
        raise best.fault()
    if period_hours and abs(best.step - period_hours * HOUR) > timedelta(seconds=1):
        raise InputError(
            f"{table.source}: by its time stamps a period lasts {_duration(best.step)}, but --period-hours or "
            f"mpc.period_hours says {period_hours:g} h. Make them agree. {_NO_LABELS}."
        )
    return [each for each in found if not each.faults and each.step == best.step]


def _with_numbers(labels: list[str]) -> list[str]:
    """The rows of a date that has several are its periods. An hour 25 out of turn repeats the hour before it."""
    if len(set(labels)) < len(labels) and not (CLOCK.search(labels[0]) or NUMBERED.fullmatch(labels[0])):
        counts = pd.Series(labels).groupby(labels).cumcount() + 1
        return [f"{date} period {count}" for date, count in zip(labels, counts, strict=True)]
    pairs = zip([labels[0], *labels], labels, strict=False)
    return [before if own.endswith(" hour 25") and not before.endswith(" 24") else own for before, own in pairs]


def _timeline(table: Table, labels: list[str], day_first: bool, period_hours: float | None) -> Timeline:
    header, numbered = table.header("hour"), list(filter(None, map(NUMBERED.fullmatch, labels)))
    zone = found[0] if (found := _ZONE.search(f"{header} {labels[0]}")) else ""
    says_start, says_end = bool(_BEGINNING.search(header)), bool(_ENDING.search(header))
    if numbered:
        numbers, are_hours = {int(each["number"]) for each in numbered}, numbered[0]["noun"] == "hour"
        step = HOUR if are_hours else (period_hours or _period_of_day(table, numbered)) * HOUR
        times, _ = _parsed(table, labels, day_first, step)
        are_ends = 0 not in numbers and not (are_hours and says_start)
        in_doubt = are_ends and are_hours and not (says_end or 24 in numbers)
    else:
        times, lengths = _parsed(table, labels, day_first, HOUR)
        steps = Counter(sorted(lengths or np.diff(times.unique().sort_values().to_pydatetime())))
        step = steps.most_common(1)[0][0] if steps else (period_hours or 1) * HOUR
        hours = {int(clock["hour"]) for clock in map(CLOCK.search, labels) if clock and clock["hour"]}
        ends_at_24 = 24 in hours and hours.isdisjoint({0, 25})
        are_ends, in_doubt = (says_end or ends_at_24) and not (says_start or lengths), False
    return Timeline(table, times - step if are_ends else times, step, zone, bool(numbered), in_doubt)


def _parsed(
    table: Table, labels: list[str], day_first: bool, period: timedelta
) -> tuple[pd.DatetimeIndex, list[timedelta]]:
    """The time in each label, and the lengths of those that are intervals, whose zone may stand at their end."""
    times, lengths = list[datetime](), []
    for row, (first, second) in enumerate(split_intervals(labels)):
        start, end = parse_time(first, day_first, period), parse_time(second, day_first)
        if start is None or times and is_dated(start) != is_dated(times[0]):
            cause = f'the label "{labels[row]}" is no time stamp like the others'
            raise InputError(f"{table.where(row)}: {cause}. Correct it or, if the row is no period, remove it.")
        if end:
            start = start.replace(tzinfo=start.tzinfo or end.tzinfo)
            lengths.append((end.replace(tzinfo=start.tzinfo) - start) % DAY or DAY)
        times.append(start)
    zoned = all(time.tzinfo for time in times)
    times = times if zoned else [time.replace(tzinfo=None) for time in times]
    return pd.to_datetime(times, utc=zoned).round("s"), lengths


def _period_of_day(table: Table, numbered: list[re.Match[str]]) -> float:
    """In hours, for periods that are numbered within their date."""
    date, count = Counter(each["date"] for each in numbered).most_common(1)[0]
    whole = [periods for periods in PERIODS_A_DAY if abs(count - periods) in (0, periods / 24)]
    if not whole and max(int(each["number"]) for each in numbered) > 25:
        raise InputError(f"{table.source}: the {count} periods of {date} are no hours. Give --period-hours.")
    return 24 / whole[0] if whole else 1.0
