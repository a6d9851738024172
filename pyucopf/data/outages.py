"""The outages that a schedule must survive: what each loses, what it is called, and when it counts."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import STAR_POINTS, Case, is_from_net
from .columns import Bus
from .names import full_name, net_elements
from .table import Table

LOSABLE = ("branch", "gen", "dcline", "convdc", "branchdc")  # the tables whose rows can fail
AT_A_BUS = ("bus", "load", "shunt")
POLES = {"pole": "dcline", "convdc_pole": "convdc", "branchdc_pole": "branchdc"}
# Each kind of element, with the table that names it.
KINDS = {table: table for table in LOSABLE} | dict.fromkeys(AT_A_BUS, "bus") | POLES
LISTS = {"branches": ("branch",), "units": ("gen",), "all": LOSABLE}
NEVER = "none"  # in place of an outage's periods

Element = tuple[str, int]  # a kind, and a bus's number or else a row from 1


class Outage(NamedTuple):
    elements: tuple[Element, ...]
    label: str = ""  # what the user's table calls it
    periods: tuple[int, ...] | None = None  # from 1, unless it counts in all

    @property
    def name(self) -> str:
        return "+".join(f"{kind}:{key}" for kind, key in self.elements)


def fails_any(account: dict[str, Any] | None) -> bool:
    """Whether a result's account of security lists an outage that the schedule does not survive."""
    return bool(account and (account["unavoidable"] or account["unsecured"]))


def parse_outage(text: str) -> tuple[Element, ...] | None:
    """The elements in a name such as ``branch:7`` or ``branch:7+gen:2``."""
    found = [re.fullmatch(r"\s*([a-z_]+)\s*:\s*(-?\d+)\s*", part) for part in text.casefold().split("+")]
    elements = [(each[1], int(each[2])) for each in found if each and each[1] in KINDS]
    return tuple(elements) if len(elements) == len(found) else None


def element_row(case: Case, element: Element) -> int | None:
    """In its table, from zero. None if the case lacks it."""
    kind, key = element
    if kind in AT_A_BUS:
        return next(iter(np.flatnonzero(case["bus"][:, Bus.BUS_I] == key).tolist()), None)
    return key - 1 if 1 <= key <= len(case.get(KINDS[kind], ())) else None


def outage_words(case: Case, elements: Iterable[Element]) -> str:
    """Such as "branch 7 (4-5) and the load at Alder (bus 3)"."""
    before = {"load": "the load at ", "shunt": "the shunt at "} | dict.fromkeys(POLES, "one pole of ")
    rows = ((kind, element_row(case, (kind, key))) for kind, key in elements)
    return " and ".join(
        before.get(kind, "") + full_name(case, KINDS[kind], row) for kind, row in rows if row is not None
    )


def whole_elements(case: Case, elements: Iterable[Element]) -> tuple[Element, ...]:
    """With the other windings of each three-winding transformer, as these fail together."""
    lost = list(elements)
    if not (is_from_net(case) or STAR_POINTS in case):
        return tuple(lost)
    parts = net_elements(case, "branch")
    named = {parts[row - 1] for kind, row in lost if kind == "branch" and 1 <= row <= len(parts)}
    others = [("branch", row) for row, part in enumerate(parts, 1) if part in named]
    return tuple(lost + [each for each in others if each not in lost])


def outage_table(outages: Iterable[Outage], source: str) -> Table:
    """The form in which ``Inputs`` holds a list."""
    listed = list(outages)
    table = Table(
        {"outage": [each.name for each in listed], "label": [each.label or None for each in listed]}, source
    )
    if all(each.periods is None for each in listed):
        return table
    return table.with_columns({"periods": [_periods_text(each.periods) for each in listed]})


def _periods_text(periods: tuple[int, ...] | None) -> str | None:
    if periods is None:
        return None
    runs = np.split(np.array(periods), np.flatnonzero(np.diff(periods) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" for run in runs if len(run)) or NEVER


def parse_periods(text: str, count: int, place: str) -> tuple[int, ...] | None:
    """From a text such as "7-18, 20", in a horizon of ``count`` periods. A blank or "all" gives None."""
    if text.casefold() in ("", "all"):
        return None
    if text.casefold() == NEVER:
        return ()
    periods = set[int]()
    for part in re.split(r"[,;\s]+", re.sub(r"\s*(?:[-\u2013]|\.\.|\bto\b)\s*", "-", text.strip())):
        if not (ends := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part)):
            raise InputError(f'{place}: the periods are "{text}"; expected numbers from 1, as in "7 to 18, 20".')
        first, last = int(ends[1]), int(ends[2] or ends[1])
        if not 1 <= first <= last <= count:
            raise InputError(f'{place}: the periods are "{text}"; expected rising numbers from 1 to {count}.')
        periods.update(range(first, last + 1))
    return tuple(sorted(periods))


def every_outage(case: Case, used: dict[str, Array]) -> Iterator[Outage]:
    """Of the rows that are marked in each table.

    The windings of a transformer fail together. What is inside a net's ward or a station does not fail.
    """
    for table, marked in used.items():
        parts, groups = net_elements(case, table), dict[tuple[str, float], list[Element]]()
        for row in np.flatnonzero(marked).tolist():
            if parts[row][0] not in ("xward", "vsc"):
                groups.setdefault(parts[row], []).append((table, row + 1))
        yield from (Outage(tuple(elements)) for elements in groups.values())


def listed_outages(case: Case, table: Table, periods: int) -> Iterator[Outage]:
    """Those of an ``outage_table``, in a horizon of so many periods."""
    for line, (text, label, when) in enumerate(
        zip(*map(table.texts, ("outage", "label", "periods")), strict=True)
    ):
        if (elements := parse_outage(text)) is None:
            expected = f"a name such as branch:7, of {', '.join(KINDS)}"
            raise InputError(f'{table.where(line)}: the outage is "{text}"; expected {expected}.')
        for element in elements:
            _require_in_case(case, element, table.where(line))
        yield Outage(elements, label, parse_periods(when, periods, table.where(line)))


def _require_in_case(case: Case, element: Element, place: str) -> None:
    (kind, key), table = element, KINDS[element[0]]
    if element_row(case, element) is None:
        if kind in AT_A_BUS:
            raise InputError(f"{place}: {kind}:{key} names bus {key}, which is not in the bus table.")
        cause = f"{kind}:{key} is not in the case, whose {table} table has {len(case.table(table))} rows"
        raise InputError(f"{place}: {cause}. Rows count from 1.")
    if kind in POLES and table != "dcline" and np.ravel(case.get("dcpol", 2))[0] != 2:
        raise InputError(f"{place}: the DC grids have one pole (mpc.dcpol). Write {table}:{key} for its loss.")
