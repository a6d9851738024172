"""Time stamps as people and programs write them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser

DAY_S = 86_400.0
_ZONES_H = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONES_H |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?<![0-9:])(?P<hour>[0-9]{1,4}):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9](?:\.[0-9]+)?))?"
    r"(?:\s*(?P<half>[ap])\.?m\b\.?)?"
    rf"(?:\s*\(?(?P<zone>{'|'.join(_ZONES_H)})\b)?"
    r"(?:\s*(?P<sign>[-+])(?P<hours>[0-9]{1,2}):?(?P<minutes>[0-9]{2})?(?![0-9./-]))?",
    re.IGNORECASE,
)
_DATE = re.compile(r"[0-9]{8}|[0-9]{1,4}([-/.]) ?[0-9]{1,2}\1 ?[0-9]{1,4}|.*[a-z]{3}.*", re.IGNORECASE)
_COUNTED = re.compile(r"(.+) (hour|period) ([0-9]+)")
_COMPACT = re.compile(r"^([0-9]{8})[T_ ]([0-9]{2})([0-9]{2})([0-9]{2})?(?![0-9])")
_EPOCH = datetime(2000, 1, 1)


class Stamp(NamedTuple):
    wall_s: float  # by the clock, since a midnight
    offset_s: float | None = None  # from UTC
    dated: bool = True
    timed: bool = True
    counted: bool = False  # the hour's number stands for its time


def readings(labels: Sequence[str]) -> list[list[Stamp | None]]:
    """With the day before the month and, if the labels can mean that too, the other way round."""
    found = [[_stamp(label.strip(), day_first) for label in labels] for day_first in (True, False)]
    return [_without_ends(each) for each in found[: 1 + (found[0] != found[1])]]


def first_reading(label: str) -> Stamp | None:
    return _stamp(label.strip(), day_first=True)


def clock_text(seconds: int) -> str:
    """The hours go on past 24."""
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}".removesuffix(":00")


def _without_ends(stamps: list[Stamp | None]) -> list[Stamp | None]:
    """In 06:00-07:00, what looks like an offset is the end of the period."""
    known = [each for each in stamps if each and each.offset_s is not None]
    lengths = {(-(each.offset_s or 0.0) - each.wall_s) % DAY_S for each in known}
    if len(lengths) == 1 and len({each.offset_s for each in known}) > 1:
        return [each and each._replace(offset_s=None) for each in stamps]
    return stamps


def _stamp(label: str, day_first: bool) -> Stamp | None:
    if counted := _COUNTED.fullmatch(label):
        midnight_s = _midnight_s(counted[1], day_first) if counted[2] == "hour" else None
        return None if midnight_s is None else Stamp(midnight_s + 3600 * int(counted[3]), counted=True)
    label = _COMPACT.sub(lambda found: f"{found[1]} {found[2]}:{found[3]}:{found[4] or '00'}", label)
    if not (clock := _CLOCK.search(label)):
        midnight_s = _midnight_s(label, day_first)
        return None if midnight_s is None else Stamp(midnight_s, timed=False)
    hour = int(clock["hour"]) % 12 + 12 * (clock["half"].lower() == "p") if clock["half"] else int(clock["hour"])
    seconds = round(3600 * hour + 60 * int(clock["minute"]) + float(clock["second"] or 0))
    offset_s = 3600.0 * _ZONES_H[clock["zone"].lower()] if clock["zone"] else None
    if clock["sign"]:
        offset_s = float(clock["sign"] + "1") * (3600 * int(clock["hours"]) + 60 * int(clock["minutes"] or 0))
    date = re.sub(r"(?<=[0-9])T$", "", label[: clock.start()]).strip(" ,_")
    if (midnight_s := _midnight_s(date, day_first)) is not None:
        return Stamp(midnight_s + seconds, offset_s)
    days = re.fullmatch(r"([0-9]+) days?", date)  # as pandas writes the time since the start
    return Stamp(seconds + DAY_S * int(days[1] if days else 0), dated=False)


@lru_cache(1024)
def _midnight_s(text: str, day_first: bool) -> float | None:
    """None unless the text gives a year, a month and a day."""
    if not _DATE.fullmatch(text):
        return None
    year_first = re.match(r"(?:[^0-9]*)[0-9]{4}", text)
    day_first = not year_first and (day_first or bool(re.search(r"[0-9]\. ?[0-9]", text)))
    try:
        one, other = (
            parser.parse(text, default=default, dayfirst=day_first, ignoretz=True)
            for default in (_EPOCH, datetime(2004, 3, 2))
        )
    except (ValueError, OverflowError):
        return None
    return (one - _EPOCH) / timedelta(seconds=1) if one == other and one.time() == _EPOCH.time() else None


def periods_at(hour: str, labels: Sequence[str]) -> list[int]:
    """The periods, from 1, that have this label, or else this time as exactly as it is given."""
    periods, asked = [period for period, label in enumerate(labels, 1) if label == hour], first_reading(hour)
    if periods or not (asked and asked.timed):
        return periods
    for period, own in enumerate(map(first_reading, labels), 1):
        if own and own.dated >= asked.dated:
            apart_s = own.wall_s - asked.wall_s
            if own.offset_s is not None and asked.offset_s is not None:
                apart_s -= own.offset_s - asked.offset_s
            if not (apart_s if asked.dated else apart_s % DAY_S):
                periods.append(period)
    return periods
