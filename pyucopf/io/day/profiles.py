"""The profiles as one table, joined by their times and with rows and bus numbers for names."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.names import NOUNS, Names
from ...data.profile import KINDS
from ...data.table import Cell, Table
from ...errors import InputError, InputWarning
from ..cases import loadcase
from ..most.files import MostFile, most_file, read_most_profiles
from ..most.profiles import from_most_profiles
from ..tables.headers import OF_PMAX, PROFILE, split_brackets
from ..tables.order import by_labels, warn_if_hours, warn_if_not_hours, warn_if_shuffled
from ..tables.tidy import tidied
from ..tables.timeline import Timeline, timelines
from .own_tables import given_table
from .shares import in_megawatts


class Profiles:
    """The tables are read first, as their times give the length of a period. MOST's wait for the units."""

    def __init__(self, sources: list[Any], period_hours: float | None) -> None:
        self._most: list[MostFile | Mapping[str, Any]] = []
        tables = []
        for number, each in enumerate(sources):
            if (file := most_file(each)) or isinstance(each, Mapping) and "chgtype" in each:
                self._most.append(file or each)
            elif (table := given_table(each, "profile")).columns:
                nameless = len(sources) > 1 and table.source == "profile"
                tables.append(tidied(replace(table, source=f"profile[{number}]") if nameless else table, PROFILE))
        self._tables, lead = _along_one_timeline(tables, bool(self._most))
        self.period_hours = lead.period_hours(period_hours) if lead else period_hours or 1.0
        self.unstated_length = period_hours is None and self.period_hours != 1  # other tables may expect hours
        if lead and self.unstated_length:
            for table in tables:
                warn_if_hours(table, lead.table, self.period_hours)
        if not lead:
            for table in [each for each in tables if each.find("hour")][:1]:  # the others follow its order
                warn_if_shuffled(table, table.columns["hour"], "label")
            for table in [] if period_hours else tables:
                warn_if_not_hours(table)

    def apply_most(self, case: Case, keys: Array) -> Array:
        """Returns the units whose CommitKey changes with the period."""
        profiles: list[tuple[str, Mapping[str, Any]]] = []
        for each in self._most:
            profiles += (
                read_most_profiles(each, case, loadcase) if isinstance(each, MostFile) else [("profile", each)]
            )
        if not profiles:
            return np.zeros(0, dtype=int)
        table, keyed = from_most_profiles(profiles, case, keys, self.periods)
        self._tables.append(table)
        return keyed

    @property
    def periods(self) -> int:
        return max([1, *map(len, self._tables)])

    def table(self, case: Case) -> Table:
        names = Names(case)
        tables = [in_megawatts(_with_keys(each, names), case) for each in self._tables]
        joined, *others = tables or [Table(source="profile")]
        for table in others:
            if len(table) != len(joined):
                raise InputError(
                    f"{table.source} has {len(table)} periods, and {joined.source} has {len(joined)}."
                )
            own = by_labels(table, joined).without("hour") if joined.find("hour") else table
            for column in filter(joined.find, own.columns):
                raise InputError(f'{table.source}: column "{own.header(column)}" is also set by another profile.')
            source, headers = f"{joined.source} with {table.source}", own.headers | joined.headers
            joined = Table(joined.columns | own.columns, source, headers=headers)
        return joined


def _along_one_timeline(tables: list[Table], with_others: bool) -> tuple[list[Table], Timeline | None]:
    """Those with time stamps get the rows of the first that has some, in the order of time."""
    stamped = {number: ways for number, table in enumerate(tables) if (ways := timelines(table))}
    if not stamped:
        return tables, None
    (first, ways), *others = stamped.items()
    given = next((way for way in ways if all(any(own.covers(way) for own in each) for _, each in others)), ways[0])
    lead, tables = given.in_order, list(tables)
    if lead is not given and (with_others or len(stamped) < len(tables)):
        message = "its rows are put in the order of time, and the profiles with no time stamps are not"
        warnings.warn(f"{given.table.source}: {message}.", InputWarning, stacklevel=4)
    tables[first] = lead.table
    for number, each in others:
        own = next((way for way in each if way.covers(lead)), each[0])
        tables[number] = (
            own.along(lead) if own.dated == lead.dated or len(own.table) == len(lead.table) else own.table
        )
    return tables, lead


def _with_keys(table: Table, names: Names) -> Table:
    columns, headers, seen = dict[str, list[Cell]](), dict(table.headers), dict[str, str]()
    for name, cells in table.columns.items():
        kind, colon, text = (part.strip() for part in name.partition(":"))
        header, of = table.header(name), KINDS.get(OF_PMAX.get(kind.casefold(), kind.casefold()), "")
        place = f'{table.where()}, column "{header}"'
        if colon and of in NOUNS and (key := str(_key(names, of, text, place))) != text:
            headers[name := f"{kind}:{key}"] = header
        if (first := seen.setdefault(name.casefold(), header)) != header:
            raise InputError(f'{table.where()}: columns "{first}" and "{header}" set the same thing.')
        columns[name] = cells
    return replace(table, columns=columns, headers=headers)


def _key(names: Names, of: str, text: str, place: str) -> int:
    stem, unit = split_brackets(text)
    try:
        return names.key(of, text, place)
    except InputError:
        if not unit or not (stem.isdecimal() or names.has(of, stem)):
            raise
    cause = f'no {NOUNS[of]} is called "{text}", and "{unit}" is no unit of measure that pyucopf knows'
    raise InputError(f"{place}: {cause}.")
