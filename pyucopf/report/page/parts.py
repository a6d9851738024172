"""What a page is made of. The template has a macro for each ``kind``, and hands ``plain`` to the scripts.

Values over time have a column for each period, and NaN where there is none.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...data.arrays import Array
from ...data.problem import Problem
from ..colours import BLUE, distinct, ramp
from ..names import period_spans

SINGLE_LINES = 8  # in one chart. More elements get a strip each
SHADES = 11
RISING = ramp(["#c6dbef", "#08306b"], SHADES)
SIGNED = ramp(["#b35806", "#f1a340", "#e9e9e9", "#67a9cf", "#0b4f8a"], SHADES)
# By tenths of a line's limit. The last is for a full line.
FILLING = [*ramp(["#aebac5", "#7aa6cf", "#6fbfb0", "#f2d65b", "#ee7f33"], SHADES - 1), "#b2182b"]


@dataclass(frozen=True)
class Note:
    kind: ClassVar = "note"
    text: str
    style: str = "note"  # a class of the style sheet


@dataclass(frozen=True)
class Facts:
    kind: ClassVar = "facts"
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """It is written out, and so needs no script."""

    kind: ClassVar = "table"
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Sequence[int] = ()  # the columns that are aligned right and sorted by value
    title: str = ""
    is_folded: bool = False


@dataclass(frozen=True)
class Hourly:
    """The table of the buses, the lines or the units in the period that the reader has chosen."""

    kind: ClassVar = "hourly"
    title: str
    elements: str

    def plain(self) -> dict[str, Any]:
        return {"elements": self.elements}


class Series(NamedTuple):
    name: str  # those with the same name have one entry in the legend
    values: Array
    colour: str
    style: str = "line"  # or "stack", "limit", or "low" and then "high" for the edges of a band


@dataclass(frozen=True)
class Chart:
    kind: ClassVar = "chart"
    title: str
    unit: str
    series: Sequence[Series]
    digits: int = 2
    is_tall: bool = False
    is_logarithmic: bool = False
    ends: tuple[float, float] | None = None  # of its axis, where several charts share them
    grouping: str = ""  # it shows only while the reader has chosen this one
    follows: tuple[str, ...] = ()  # the elements, and their quantities that it shows for those that are picked

    def plain(self) -> dict[str, Any]:
        series = [
            each._asdict()
            | {"values": each.values.tolist() if self.is_logarithmic else plain(each.values, self.digits)}
            for each in self.series
        ]
        return vars(self) | {"series": series}


@dataclass(frozen=True)
class SideBySide:
    kind: ClassVar = "side_by_side"
    charts: Sequence[Chart]


@dataclass(frozen=True)
class Strips:
    """A named row for each element, with its value in the chosen period and a colour for every period."""

    kind: ClassVar = "strips"
    title: str
    unit: str
    names: Sequence[str]
    values: Array
    digits: int
    shares: Array  # of the way through the colours
    colours: Sequence[str]
    ends: tuple[str, str]  # what the first and the last colour stand for
    note: str = ""
    blank: str = ""  # the word for a period with no value

    def plain(self) -> dict[str, Any]:
        shades = plain(self.shares.clip(0, 1) * (len(self.colours) - 1), 0)
        own = {name: getattr(self, name) for name in ("unit", "names", "digits", "colours", "blank")}
        return own | {"values": plain(self.values, self.digits), "shades": shades}


@dataclass(frozen=True)
class Menu:
    kind: ClassVar = "menu"
    name: str  # of the entry of the scripts' view that it sets
    label: str
    choices: Sequence[str]


@dataclass(frozen=True)
class Diagram:
    kind: ClassVar = "diagram"


Part = Note | Facts | Table | Hourly | Chart | SideBySide | Strips | Menu | Diagram


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]
    is_live: bool = False  # it has nothing to show without the scripts
    scenario: str = ""  # the one that it shows

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower())


def plain(values: Array, digits: int) -> list[Any]:
    """For JSON: with null for what is not known, and no decimals on a whole number."""
    rounded = np.round(np.where(np.isfinite(values), values, 0.0), digits) + 0.0
    cells = rounded.astype(object)
    is_whole = (rounded == np.round(rounded)) & (np.abs(rounded) < 2**53)
    cells[is_whole] = rounded[is_whole].astype(np.int64).tolist()
    cells[~np.isfinite(values)] = None
    return cells.tolist()


def figures(*values: float, digits: int = 2) -> list[str]:
    return [f"{round(value, digits) + 0.0:,.{digits}f}" for value in values]


def hours(problem: Problem, marked: Array) -> str:
    """The marked periods, such as "9 to 14, 18"."""
    return ", ".join(period_spans(problem, np.flatnonzero(marked).tolist()))


def power_digits(problem: Problem) -> int:
    """The decimals of a figure in MW that suit the size of the grid."""
    return int(np.clip(4 - np.log10(max(problem.size_mva, 1e-9)), 1, 9).round())


def stacked(name: str, values: Array, colour: str) -> list[Series]:
    """What the rows give is stacked above zero, and what they take below."""
    sides = np.atleast_2d(values).clip(min=0).sum(axis=0), np.atleast_2d(values).clip(max=0).sum(axis=0)
    return [Series(name, side, colour, "stack") for side in sides if np.abs(side).max() > 1e-6]


def by_element(
    title: str,
    unit: str,
    names: Sequence[str],
    values: Array,
    digits: int = 2,
    colours: Sequence[str] = (),
    middle: float = 0.0,
) -> Chart | Strips:
    """A line for each of a few elements, or a strip for each of many. Strips are palest at the ``middle``."""
    if len(names) <= SINGLE_LINES:
        colours = colours or [*map(distinct, range(len(names)))]
        return Chart(title, unit, [*map(Series, names, values, colours)], digits)
    low, high = np.nanmin(values), np.nanmax(values)
    if is_signed := low < middle - 10.0**-digits:
        reach = max(middle - low, high - middle)
        low, high = middle - reach, middle + reach
    first, last = figures(low, high, digits=digits)
    shares = (values - low) / max(high - low, 10.0**-digits)
    return Strips(
        title, unit, names, values, digits, shares, SIGNED if is_signed else RISING, (first, f"{last} {unit}")
    )


def spread(title: str, unit: str, names: Sequence[str], values: Array, digits: int) -> Chart | Strips:
    """A line for each of a few elements, or the range and the median of many."""
    if len(names) <= SINGLE_LINES:
        return by_element(title, unit, names, values, digits)
    known = ~np.isnan(values).all(axis=0)
    low, median, high = ends = np.full((3, values.shape[1]), np.nan)
    ends[:, known] = np.nanpercentile(values[:, known], (0, 50, 100), axis=0)
    band = [Series("Lowest", low, "#9ecae1", "low"), Series("Highest", high, "#9ecae1", "high")]
    return Chart(title, unit, [*band, Series("Median", median, BLUE)], digits)
