"""Several profiles on one horizon: joined by their time stamps where they have them, and else by their labels."""

from typing import TYPE_CHECKING, NamedTuple

from ...data.table import Table
from ...errors import InputError
from .order import counts_hours, refuse_shuffled, refuse_summary_rows, refuse_uneven, rows_by_label
from .stamps import HOUR, are_times

if TYPE_CHECKING:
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
        return table.take(rows_by_label(table, profile))
    if own[0].step % lead[0].step:
        raise InputError(
            f"{table.source}: its periods of {table_hours:g} h do not hold those of the profile whole."
        )
    return _at_the_times(own, lead)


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
