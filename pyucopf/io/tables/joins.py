"""Several profiles on one horizon: joined by their time stamps where they have them, and else by their labels."""

from datetime import timedelta, timezone
from typing import TYPE_CHECKING, NamedTuple

from ...data.table import Table
from ...errors import InputError
from .order import counts_hours, refuse_shuffled, refuse_summary_rows, refuse_uneven, rows_by_label
from .stamps import HOUR, are_times, is_dated, parse_time

if TYPE_CHECKING:
    from pandas import DatetimeIndex

    from .timeline import Timeline


class Horizon(NamedTuple):
    tables: list[Table]  # with a row for each period
    stamped_hours: float | None  # the length of a period, where time stamps give it
    assumed: list[str]


def _readings(table: Table, period_hours: float | None) -> list["Timeline"]:
    """There are none if the labels are no time stamps."""
    labels = table.cells("hour")
    if not (are_times(labels) or are_times(labels[1:])):
        return []
    from .timeline import readings  # which needs pandas, and that is slow to import

    return readings(table, period_hours)


def on_one_horizon(tables: list[Table], period_hours: float | None) -> Horizon:
    """The first that has time stamps gives the periods. ``period_hours`` is their length, if that was stated."""
    for table in tables:
        refuse_summary_rows(table)
    ways = [_readings(table, period_hours) for table in tables]
    lead_ways = next(filter(None, ways), [])
    lead = lead_ways[0] if lead_ways else None
    joined = []
    for table, own in zip(tables, ways, strict=True):
        if lead and own:
            if own[0].step != lead.step:
                steps = f"{own[0].step / HOUR:g} h apart, and those of {lead.table.source} {lead.step / HOUR:g} h"
                raise InputError(f"{table.source}: its time stamps are {steps}.")
            joined.append(lead.table if own is lead_ways else _at_the_times(own, lead_ways))
            continue
        if lead and lead.reordered:
            cause = f"the rows are not in the order of time, and {table.source} has no time stamps to follow them"
            raise InputError(f"{lead.table.source}: {cause}. Sort both, or give both their times.")
        if lead and lead.step != HOUR and not period_hours and counts_hours(table):
            cause = (
                f"its rows are numbered as hours, but in {lead.table.source} a period is {lead.step / HOUR:g} h"
            )
            raise InputError(f"{table.source}: {cause}. Give a row for each period, with its time stamp.")
        first = next((each for each in joined if each.find("hour")), table)
        table = table.take(rows_by_label(table, first))
        refuse_uneven(table, length_known=bool(lead or period_hours))
        refuse_shuffled(table, table.cells("hour"), "label")
        joined.append(table)
    if lead is None:
        return Horizon(joined, None, [])
    changes = [f"the clocks change before {lead.label(row)}" for row in lead.jumps]
    return Horizon(joined, lead.step / HOUR, [lead.note, *changes] if lead.note else changes)


def at_the_periods(table: Table, table_hours: float, profile: Table, profile_hours: float) -> Table:
    """For each period of a profile, the row of the table in whose period it lies."""
    own, lead = _readings(table, table_hours), _readings(profile, profile_hours)
    if not (own and lead):
        return table.take(_rows_without_times(table, table_hours, profile, profile_hours))
    if own[0].step % lead[0].step:
        raise InputError(
            f"{table.source}: its periods of {table_hours:g} h do not hold those of the profile whole."
        )
    return _at_the_times(own, lead)


def _rows_without_times(table: Table, table_hours: float, profile: Table, profile_hours: float) -> list[int]:
    """Finer periods must cover the table's whole horizon, as nothing says where in it they would begin."""
    parts = table_hours / profile_hours
    if abs(parts - 1) < 1e-6:
        return rows_by_label(table, profile)
    if abs(parts - round(parts)) > 1e-6 or round(parts) * len(table) != max(len(profile), 1):
        own = f"{len(table)} periods of {table_hours:g} h"
        cause = f"its {own} are not the profile's {max(len(profile), 1)} of {profile_hours:g} h"
        raise InputError(f"{table.source}: {cause}. Give both time stamps, or the same horizon.")
    return [row for row in range(len(table)) for _ in range(round(parts))]


def periods_before(table: Table, table_hours: float, profile: Table, profile_hours: float) -> int:
    """How many of a table's periods are over when a profile begins. Without time stamps, all are."""
    own, lead = _readings(table, table_hours), _readings(profile, profile_hours)
    if not (own and lead):
        return len(table)
    counts = {way.periods_before(lead_way) for way in own for lead_way in lead} - {None}
    if len(counts) > 1:
        raise InputError(
            f"{profile.where(0)}: the date may have the day or the month first. Write it as 2024-01-31."
        )
    if (count := next(iter(counts), None)) is None:
        span = f"its periods run from {own[0].label(0)} to {own[0].label(len(table) - 1)}"
        raise InputError(
            f"{table.source}: {span}, and none ends where the profile begins, with {lead[0].label(0)}."
        )
    return count


def period_starts(profile: Table, period_hours: float) -> "DatetimeIndex | None":
    """None unless the labels give dates. Times with an offset are in UTC, unless they all have the same."""
    ways = _readings(profile, period_hours)
    if not ways or not is_dated(ways[0].starts[0]):
        return None
    zones = {time.tzinfo and time.utcoffset() for time in map(parse_time, profile.texts("hour")) if time}
    is_one_zone = ways[0].starts.tz and len(zones) == 1 and None not in zones
    return ways[0].starts.tz_convert(timezone(zones.pop() or timedelta())) if is_one_zone else ways[0].starts


def _at_the_times(own: list["Timeline"], lead: list["Timeline"]) -> Table:
    """Each is the ways in which one table's dates can be read."""
    found, errors = [], []
    for way, lead_way in ((way, lead_way) for way in own for lead_way in lead):
        try:
            found.append(way.table.take(way.rows_for(lead_way)))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    if any(each.columns != found[0].columns for each in found):
        cause = f"{lead[0].label(0)} may have the day or the month first, and {own[0].table.source} has both dates"
        raise InputError(f"{lead[0].table.where(0)}: {cause}. Write it as 2024-01-31.")
    return found[0]
