"""What a profile's time stamps say: the order and the length of its periods, and which rows meet another's."""

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...data.arrays import Array
from ...data.table import Table
from ...errors import InputError, InputWarning
from .stamps import DAY_S, Stamp, readings

HOUR_S = 3600.0


def _warn(place: str, message: str) -> None:
    warnings.warn(f"{place}: {message}", InputWarning, stacklevel=3)


def _duration(seconds: float) -> str:
    return f"{seconds / HOUR_S:g} h" if seconds % HOUR_S == 0 or seconds > HOUR_S else f"{seconds / 60:g} minutes"


@dataclass(frozen=True)
class Timeline:
    table: Table
    stamps: list[Stamp]

    @cached_property
    def dated(self) -> bool:
        return all(each.dated for each in self.stamps)

    @cached_property
    def zoned(self) -> bool:
        return all(each.offset_s is not None for each in self.stamps)

    @property
    def counted(self) -> bool:
        return self.stamps[0].counted

    @cached_property
    def wall_s(self) -> Array:
        return np.array([each.wall_s for each in self.stamps])

    @cached_property
    def elapsed_s(self) -> Array:
        """A time with no date is the nearest to the one before."""
        if not self.dated:
            return np.unwrap(self.wall_s % DAY_S, period=DAY_S) if self.wall_s.max() <= DAY_S else self.wall_s
        return self.wall_s - np.array([each.offset_s for each in self.stamps] if self.zoned else 0.0)

    @cached_property
    def steps_s(self) -> Array:
        steps = np.diff(self.elapsed_s)
        return steps if self.dated else np.where(steps == -DAY_S / 2, DAY_S / 2, steps)

    @cached_property
    def step_s(self) -> float | None:
        """The most usual one."""
        sizes, counts = np.unique(self.steps_s[self.steps_s > 0], return_counts=True)
        return float(sizes[counts.argmax()]) if len(sizes) else None

    @property
    def even(self) -> bool:
        return bool((self.steps_s == self.step_s).all())

    def _label(self, row: int) -> str:
        return f'"{self.table.texts("hour")[row]}"'

    @cached_property
    def in_order(self) -> "Timeline":
        """Sorted by time, if that leaves no gap and no repeat. An hour 25 may stand where the clocks went back."""
        if self.counted and any(label.endswith(" hour 25") for label in self.table.texts("hour")):
            return self
        order = np.argsort(self.elapsed_s, kind="stable").tolist()
        ordered = Timeline(self.table.take(order), [self.stamps[row] for row in order])
        return ordered if ordered.even and not self.even else self

    def past_midnight(self) -> "Timeline":
        """A day that ends at 00:00, or runs from 06:00 to 05:00, may have one date on all its rows.

        Sorting would move its last hours to the front, so they get the next date.
        """
        if not self.dated or self.in_order is self or np.ptp(steps := self.steps_s % DAY_S):
            return self
        late_s = np.r_[0, np.cumsum(steps - self.steps_s)]
        if not 0 < steps[0] < DAY_S / 2 or not np.isin(late_s, (0, DAY_S)).all():
            return self
        moved = zip(self.stamps, late_s.tolist(), strict=True)
        return Timeline(self.table, [each._replace(wall_s=each.wall_s + late) for each, late in moved])

    def period_hours(self, stated: float | None) -> float:
        """The length of a period. Warns where that is not the time from one row to the next."""
        hours = stated if stated is not None else (self.step_s or HOUR_S) / HOUR_S
        if self.step_s and abs(self.step_s - hours * HOUR_S) > 1:
            row = int(np.argmax(self.steps_s == self.step_s)) + 1
            cause = f"{self._label(row)} is not one period after {self._label(row - 1)}"
            length = f"The time stamps are {_duration(self.step_s)} apart, but each row counts as {hours:g} h"
            _warn(self.table.where(row), f"{cause}. {length}, as --period-hours or mpc.period_hours says.")
        if len(odd := np.flatnonzero(self.steps_s != self.step_s)):
            more = f" So it is in {len(odd) - 1} more place{'s' * (len(odd) > 2)}." * (len(odd) > 1)
            counted = f"Each row counts as the next period of {hours:g} h."
            _warn(self.table.where(odd[0] + 1), f"{self._irregularity(odd[0] + 1)}.{more} {counted}")
        return hours

    def _irregularity(self, row: int) -> str:
        step, usual = self.steps_s[row - 1], self.step_s or HOUR_S
        here, before = self._label(row), self._label(row - 1)
        if step > usual:
            text = f"there is a gap, as {here} comes {_duration(step)} after {before}"
        elif self.elapsed_s[row] in self.elapsed_s[:row]:
            text = f"the time {here} is repeated"
        else:
            text = f"{here} comes {_duration(abs(step))} {'after' if step > 0 else 'before'} {before}"
        at_night = self.wall_s[row] % DAY_S <= 4 * HOUR_S
        if not self.zoned and abs(step - usual) == HOUR_S and at_night:
            text += ". At a clock change that is right, and UTC offsets would show it"
        return text

    def _keys(self, other: "Timeline") -> list[tuple[float, int]]:
        """Each row's time, as exactly as both have it, and how often that came before."""
        both_dated, seen = self.dated and other.dated, Counter[float]()
        times = self.elapsed_s if both_dated and self.zoned and other.zoned else self.wall_s
        keys = []
        for time in (times if both_dated else times % DAY_S).tolist():
            keys.append((time, seen[time]))
            seen[time] += 1
        return keys

    def covers(self, lead: "Timeline") -> bool:
        return set(lead._keys(self)) <= set(self._keys(lead))

    def along(self, lead: "Timeline") -> Table:
        """The rows for the times of another profile."""
        table, theirs, own = self.table, lead.table.source, self.in_order.step_s
        rows, wanted = {key: row for row, key in enumerate(self._keys(lead))}, lead._keys(self)
        if own and lead.step_s and own != lead.step_s and rows.keys() != set(wanted):
            cause = f"its time stamps are {_duration(own)} apart, and those of {theirs} {_duration(lead.step_s)}"
            raise InputError(f"{table.source}: {cause}.")
        for row in (row for row, key in enumerate(wanted) if key not in rows):
            span = f"Its own run from {self._label(0)} to {self._label(len(table) - 1)}"
            cause = f"there is no row for {lead._label(row)}, which {lead.table.where(row)} has"
            numbered = " Hour 1 is taken to be 01:00." * (self.counted != lead.counted)
            raise InputError(
                f"{table.source}: {cause}. {span}.{numbered} Without a column of times it is joined row by row."
            )
        spare = rows.keys() - set(wanted)
        for time, _ in sorted(spare & {(time, count + 1) for time, count in wanted})[:1]:
            row = max(row for (each, _), row in rows.items() if each == time)
            raise InputError(
                f"{table.where(row)}: the time {self._label(row)} is repeated, and not so in {theirs}."
            )
        if spare:
            first = self._label(min(map(rows.__getitem__, spare)))
            _warn(
                table.source, f"{len(spare)} of its rows, such as {first}, are not in {theirs} and are left out."
            )
        taken = [rows[key] for key in wanted]
        for doubt in self._doubts(lead, taken):
            _warn(table.source, f"of it and {theirs}, {doubt}.")
        return table.take(taken)

    def _doubts(self, lead: "Timeline", taken: list[int]) -> Iterator[str]:
        """Why the same time by the clock may not be the same time."""
        zones = self.table.zone, lead.table.zone
        if self.zoned != lead.zoned and self.dated and lead.dated:
            yield "only one has UTC offsets. They are joined by the clock's time"
        elif not self.zoned and all(zones) and zones[0] != zones[1]:
            yield "one is in {} and one in {}. With no UTC offsets, they are joined by the clock's time".format(
                *zones
            )
        rotated = len(taken) > 2 and any(np.roll(taken, by).tolist() == sorted(taken) for by in (1, -1))
        if rotated and not (self.dated and lead.dated):
            yield "one starts a period later, as if it labelled periods by their end. They are joined by the clock"
        if self.counted != lead.counted:
            yield "one numbers its hours. Its hour 1 is taken to be 01:00"


def timelines(table: Table) -> list[Timeline]:
    """Each way to read the labels as times, the most regular first. There is none if they are not times."""
    labels, found = table.texts("hour"), []
    for stamps in readings(labels) if table.find("hour") else ():
        known = [each for each in stamps if each]
        if len(known) == len(labels):
            found.append(Timeline(table, known))
        elif 2 * sum(each.timed for each in known) >= len(labels):
            row = stamps.index(None)
            cause = f'"{labels[row]}" is no time stamp' if labels[row] else "the time stamp is blank"
            _warn(table.where(row), f"{cause}, so the labels neither set the period's length nor join profiles.")
            break
    found = [each for each in found if any(stamp.timed for stamp in each.stamps) or each.in_order.even]
    found.sort(key=lambda each: (not each.in_order.even, np.ptp(each.elapsed_s) if each.stamps else 0))
    carried = [each.past_midnight() for each in found]
    for row in np.flatnonzero(carried[0].wall_s != found[0].wall_s)[:1] if found else ():
        cause = f'"{labels[row]}" follows "{labels[row - 1]}" by the clock, so it is taken to be on the next day'
        _warn(table.where(row), f"{cause}. Give it that date or, if it is not, sort the rows.")
    return carried
