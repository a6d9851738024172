"""One label as a time. dateutil reads it, once the spellings of operators and of pandas are in its terms."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from dateutil import parser

from ...data.table import Cell

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
UNDATED = datetime(1700, 1, 1)  # the day of a time that has no date
NUMBERED = re.compile(r"(?P<date>.+) (?P<noun>hour|period) (?P<number>\d{1,4})")
CLOCK = re.compile(r"(?<![\d:])(?P<hour>\d{1,4}):\d\d|\d[T_]\d\d|^\d{8} \d{4}|\d ?[ap]m\b", re.IGNORECASE)
_DATE = re.compile(r"^\d{8}$|\d([-/.]) ?\d\d?\1 ?\d|\d.*[a-z]{3}.*\d\d|[a-z]{3}\D*\d+\D+\d{4}", re.IGNORECASE)
_INTERVAL = re.compile(r"(.*?\d:\d\d.*?)(?: - | to | ?\u2013 ?|/(?=\d{4}-))(.*\d:\d\d.*)")
_TIGHT_INTERVAL = re.compile(r"(.*?\d:\d\d)-(\d+:\d\d.*)")
_OFFSETS_H = {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_OFFSETS_H |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


def parse_time(text: str, day_first: bool = True, period: timedelta = HOUR) -> datetime | None:
    """A date, a time of day or both. "2024-01-15 period 7" is seven of ``period`` after that day's midnight."""
    if numbered := NUMBERED.fullmatch(text):
        midnight = parse_time(numbered["date"], day_first)
        return midnight and midnight + int(numbered["number"]) * (HOUR if numbered["noun"] == "hour" else period)
    if not (clock := CLOCK.search(text)):
        return _parsed(text, day_first) if _DATE.search(text) else None
    if not clock["hour"]:
        return _parsed(text.replace("_", " "), day_first)
    date, (days, hour) = text[: clock.start()], divmod(int(clock["hour"]), 24)
    if since_start := re.fullmatch(r"(\d{1,4}) days?,? ", date):
        date, days = "", days + int(since_start[1])
    time = f"{hour:02}{text[clock.end('hour') :]}"
    found = _parsed(date.replace("_", " ") + time, day_first) or _parsed(time.removesuffix("Uhr"), day_first)
    return found and found + days * DAY


def _parsed(text: str, day_first: bool) -> datetime | None:
    """The year first means month before day, and points mean day before month."""
    day_first = not re.match(r"\D*\d{4}", text) and (day_first or bool(re.match(r"\D*\d+\.", text)))
    text = re.sub(r"(?i)\(?(?:utc|gmt) ?(?=[-+]\d)|[()]", "", text)  # dateutil takes UTC+1 for POSIX's UTC-1
    try:
        return parser.parse(text, default=UNDATED, dayfirst=day_first, tzinfos=_offset_s)
    except (ValueError, OverflowError):
        return None


def _offset_s(zone: str | None, offset_s: int | None) -> int | None:
    return 3600 * _OFFSETS_H[zone] if zone in _OFFSETS_H else offset_s


def split_intervals(labels: Sequence[str]) -> list[tuple[str, str]]:
    """The start and the end of each, or the label and "". In 06:00-07:00, an end moves and an offset stays."""
    ends_move = len({label.rpartition("-")[2] for label in labels}) > min(2, max(len(labels) - 1, 1))
    found = (_INTERVAL.fullmatch(each) or ends_move and _TIGHT_INTERVAL.fullmatch(each) for each in labels)
    return [(parts[1], parts[2]) if parts else (label, "") for label, parts in zip(labels, found, strict=True)]


def first_time(labels: Sequence[Cell]) -> datetime | None:
    """That at which the first label starts."""
    if not labels or not isinstance(labels[0], str):
        return None
    return parse_time(split_intervals([str(label) for label in labels[:3]])[0][0])


def are_times(labels: Sequence[Cell]) -> bool:
    return first_time(labels) is not None


def is_dated(time: datetime) -> bool:
    return time.year > UNDATED.year + 30


def clock_text(seconds: int) -> str:
    """The hours go on past 24."""
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}".removesuffix(":00")


def periods_at(hour: str, labels: Sequence[str]) -> list[int]:
    """The periods, from 1, that have this label, or else this time as exactly as it is given."""
    asked = parse_time(hour) if CLOCK.search(hour) and hour not in labels else None
    if asked is None:
        return [period for period, label in enumerate(labels, 1) if label == hour]

    def matches(own: datetime) -> bool:
        zoned = own.tzinfo and asked.tzinfo
        apart = own - asked if zoned else own.replace(tzinfo=None) - asked.replace(tzinfo=None)
        return not (apart if is_dated(asked) else apart % DAY)

    times = (parse_time(start) for start, _ in split_intervals(labels))
    return [period for period, own in enumerate(times, 1) if own and matches(own)]
