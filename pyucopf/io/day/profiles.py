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
from ..most.profiles import from_most_profiles, trajectories
from ..tables.headers import OF_PMAX, PROFILE, is_remark, split_brackets, understood
from ..tables.joins import on_one_horizon
from ..tables.labels import with_hour_column
from ..tables.tidy import tidied
from .fuels import with_units_for_fuels
from .scenarios import MOST_SCENARIOS, Blocks, one_after_another, read_probabilities, scenario_names
from .shares import in_megawatts, refuse_doubtful_sizes
from .sources import given_table, own_table


class Profiles:
    """The tables are read first, as their times give the length of a period. MOST's wait for the units.

    Of the case's own profile, the columns count that none of the others sets. With scenarios, each table has the
    periods of one scenario after those of another.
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
                given.append(replace(table, source=f"profile[{number}]") if nameless else table)
        own = Table() if own_is_mosts else own_table(case, "profile")
        self._blocks = [Blocks(each.without(*filter(ignored.leaves_out, each.columns))) for each in (*given, own)]
        self._names = scenario_names(self._blocks)
        days = [[with_hour_column(each.of(key)) for each in self._blocks] for key in self._names or [""]]
        self.own = days[0][-1]
        days = [_without_what_is_given(tables) for tables in days]
        horizons = [on_one_horizon([each for each in tables if each.columns], period_hours) for tables in days]
        _, self.stamped_hours, self.assumed = horizons[0]
        self.period_hours = period_hours or self.stamped_hours or 1.0
        stacked = [
            one_after_another(blocks, self.scenarios or [""])
            for blocks in zip(*(each.tables for each in horizons), strict=True)
        ]
        read_apart = "scenario", "probability"
        tables = [tidied(each, PROFILE, ignored, self.period_hours, read_apart) for each in stacked]
        self._rest = tables.pop() if days[0][-1].columns else Table()
        self._given = tables
        self._from_most = Table()

    @property
    def scenarios(self) -> list[str]:
        """Their names. There are none if the day is certain."""
        return list(self._names.values())

    def probabilities(self, given: Any) -> Array:
        """Of the scenarios. They are ``given`` only where no table has them."""
        return read_probabilities(self._blocks, self._names, given)

    def apply_most(self, keys: Array) -> Array:
        """Returns the units whose CommitKey changes with the period."""
        found = (read_most_profiles(each, self._case, loadcase, self._ignored) for each in self._most)
        profiles = [profile for each in found for profile in each]
        if not profiles:
            return np.zeros(0, dtype=int)
        self._take_trajectories(*trajectories(profiles))
        self._from_most, keyed = from_most_profiles(
            profiles, self._case, keys, self.periods, len(self._names) or 1
        )
        return keyed

    def _take_trajectories(self, count: int, place: str) -> None:
        """Those of MOST's profiles are the scenarios, in the order of any that the tables name."""
        if count == 1 or count == len(self._names):
            return
        if self._names:
            raise InputError(
                f"{place}: it has {count} trajectories, and the tables have {len(self._names)} scenarios."
            )
        if count > MOST_SCENARIOS:
            raise InputError(f"{place}: it has {count:,} trajectories; expected at most {MOST_SCENARIOS:,}.")
        self._names = {str(number): str(number) for number in range(1, count + 1)}
        *self._given, self._rest = (each.take([*range(len(each))] * count) for each in [*self._given, self._rest])

    @property
    def periods(self) -> int:
        """Of one scenario."""
        rows = max(map(len, [*self._given, self._rest, self._from_most]))
        return max(rows // (len(self._names) or 1), 1)

    def table(self, stores: Array, load_scale: float, sheds: bool) -> Table:
        """``stores`` are rows of the gen table."""
        case, names = self._case, Names(self._case)
        *given, own = (
            in_megawatts(_with_keys(with_units_for_fuels(each, case, names), names), case)
            for each in [*self._given, self._rest]
        )
        joined, count = Table(source="profile"), len(self._names) or 1
        for table in [*given, self._from_most]:
            joined = _side_by_side(joined, table, count, "")
        own = own.without(*joined.without("hour").columns)
        if own.without("hour").columns or not joined.columns:
            advice = f" That is the case's own profile, with {listed(own.without('hour').columns)}."
            joined = _side_by_side(joined, own, count, f"{advice} Add --ignore profile to solve without it.")
        for table in given:
            refuse_doubtful_sizes(table, own, case, stores, load_scale, sheds)
        return joined


def _without_what_is_given(tables: list[Table]) -> list[Table]:
    """The last of these is the case's own profile. It loses the columns that the others set."""
    *given, own = tables
    taken = {_subject(name) for table in given for name in table.columns}
    rest = own.without(*(name for name in own.columns if _subject(name) in taken - {"hour"}))
    is_spent = taken and not rest.without("hour").columns
    return [*given, Table() if is_spent else rest]


def _is_mosts(source: Any) -> bool:
    return bool(most_file(source)) or isinstance(source, Mapping) and "chgtype" in source


def _subject(name: str) -> str:
    """What a column sets, however it is spelt."""
    header = None if is_remark(name) else understood(name, PROFILE)
    return header.name.casefold().replace("load_mw", "load").replace("_pu:", ":") if header else name


def _side_by_side(joined: Table, table: Table, scenarios: int, advice: str) -> Table:
    if not (joined.columns and table.columns):
        return table if table.columns else joined
    if len(table) != len(joined):
        own, other = len(joined) // scenarios, len(table) // scenarios
        raise InputError(f"{joined.source} has {own} periods, and {table.source} has {other}.{advice}")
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
