"""The profiles as one table, joined by their times and with rows and bus numbers for names."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.ignored import Ignored
from ...data.names import NOUNS, Names
from ...data.profile import KINDS
from ...data.reason import listed
from ...data.table import Cell, Table
from ...errors import InputError
from ..cases import loadcase
from ..most.files import most_file, read_most_profiles
from ..most.profiles import from_most_profiles
from ..tables.headers import OF_PMAX, PROFILE, is_remark, split_brackets, understood
from ..tables.joins import on_one_horizon
from ..tables.labels import with_hour_column
from ..tables.tidy import tidied
from .fuels import with_units_for_fuels
from .shares import in_megawatts, refuse_doubtful_sizes
from .sources import given_table, own_table


class Profiles:
    """The tables are read first, as their times give the length of a period. MOST's wait for the units.

    Of the case's own profile, the columns count that none of the others sets.
    """

    def __init__(self, case: Case, sources: list[Any], period_hours: float | None, ignored: Ignored) -> None:
        self._case, self._ignored = case, ignored
        own_is_mosts = _is_mosts(case.get("profile"))
        sources = [case["profile"], *sources] if own_is_mosts else sources
        self._most: list[Any] = [most_file(each) or each for each in sources if _is_mosts(each)]
        given = []
        for number, each in enumerate(sources):
            if not _is_mosts(each) and (table := given_table(each, "profile")).columns:
                nameless = len(sources) > 1 and table.source == "profile"
                given.append(self._labelled(replace(table, source=f"profile[{number}]") if nameless else table))
        self.own = Table() if own_is_mosts else self._labelled(own_table(case, "profile"))
        taken = {_subject(name) for table in given for name in table.columns}
        rest = self.own.without(*(name for name in self.own.columns if _subject(name) in taken - {"hour"}))
        keeps_own = bool(rest.without("hour").columns if given else rest.columns)
        tables, self.stamped_hours, self.assumed = on_one_horizon(
            [*given, rest] if keeps_own else given, period_hours
        )
        self.period_hours = period_hours or self.stamped_hours or 1.0
        tables = [tidied(table, PROFILE, ignored, self.period_hours) for table in tables]
        self._given, self._rest = tables[: len(given)], tables[-1] if keeps_own else Table()
        self._from_most = Table()

    def _labelled(self, table: Table) -> Table:
        return with_hour_column(table.without(*filter(self._ignored.leaves_out, table.columns)))

    def apply_most(self, keys: Array) -> Array:
        """Returns the units whose CommitKey changes with the period."""
        found = (read_most_profiles(each, self._case, loadcase, self._ignored) for each in self._most)
        profiles = [profile for each in found for profile in each]
        if not profiles:
            return np.zeros(0, dtype=int)
        self._from_most, keyed = from_most_profiles(profiles, self._case, keys, self.periods)
        return keyed

    @property
    def periods(self) -> int:
        return max([1, *map(len, [*self._given, self._rest, self._from_most])])

    def table(self, stores: Array, load_scale: float, sheds: bool) -> Table:
        """``stores`` are rows of the gen table."""
        case, names = self._case, Names(self._case)
        *given, own = (
            in_megawatts(_with_keys(with_units_for_fuels(each, case, names), names), case)
            for each in [*self._given, self._rest]
        )
        joined = Table(source="profile")
        for table in [*given, self._from_most]:
            joined = _side_by_side(joined, table, "")
        own = own.without(*joined.without("hour").columns)
        if own.without("hour").columns or not joined.columns:
            advice = f" That is the case's own profile, with {listed(own.without('hour').columns)}."
            joined = _side_by_side(joined, own, f"{advice} Add --ignore profile to solve without it.")
        for table in given:
            refuse_doubtful_sizes(table, own, case, stores, load_scale, sheds)
        return joined


def _is_mosts(source: Any) -> bool:
    return bool(most_file(source)) or isinstance(source, Mapping) and "chgtype" in source


def _subject(name: str) -> str:
    """What a column sets, however it is spelt."""
    header = None if is_remark(name) else understood(name, PROFILE)
    return header.name.casefold().replace("load_mw", "load").replace("_pu:", ":") if header else name


def _side_by_side(joined: Table, table: Table, advice: str) -> Table:
    if not (joined.columns and table.columns):
        return table if table.columns else joined
    if len(table) != len(joined):
        raise InputError(
            f"{joined.source} has {len(joined)} periods, and {table.source} has {len(table)}.{advice}"
        )
    new = table.without("hour") if joined.find("hour") else table
    for column in filter(joined.find, new.columns):
        raise InputError(f'{table.source}: column "{new.header(column)}" is also set by another profile.')
    headers = {name: own.header(name) for own in (joined, new) for name in own.columns if name in own.headers}
    return Table(joined.columns | new.columns, f"{joined.source} with {table.source}", headers=headers)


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
