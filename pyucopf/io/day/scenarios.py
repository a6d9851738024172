"""The scenarios in profiles: which rows belong to each, and how likely each is."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.ignored import Ignored
from ...data.names import folded
from ...data.reason import listed
from ...data.table import Cell, Table
from ...errors import InputError
from ..tables.headers import SCENARIOS, is_index, is_remark, understood
from ..tables.tidy import tidied

MOST_SCENARIOS = 1000
ROUNDING = 1.001e-4  # by which probabilities may miss 1, as three of 0.3333 do


class Blocks:
    """One profile's rows by scenario. A profile that names no scenario holds in all."""

    def __init__(self, table: Table) -> None:
        own = [name for name in table.columns if understood(name, SCENARIOS)]
        self.source, self._rest = table.source, table.without(*own)
        self.names = dict[str, str]()  # as they are written, by their folded spelling
        self.probabilities = dict[str, tuple[float, str]]()  # likewise, each with its place
        self._rows = dict[str, list[int]]()
        if own and (labels := table.only(*own)).columns and any(map(_is_filled, labels.columns.values())):
            self._read(tidied(labels, SCENARIOS, Ignored()))

    def _read(self, labels: Table) -> None:
        if not labels.find("scenario"):
            raise InputError(f'{labels.where()}: a probability is that of a scenario. Add a column "scenario".')
        if labels.find("prob") and labels.find("probability"):
            raise InputError(f'{labels.where()}: columns "prob" and "probability" set the same thing.')
        names, column = labels.texts("scenario"), labels.find("prob") or "probability"
        labels.refuse("scenario", np.array(names) == "", "the name of a scenario, in every row")
        values = np.array([_probability(cell) for cell in labels.cells(column) or [None] * len(names)])
        labels.refuse(column, (values <= 0) | (values > 1), "a share above 0 and up to 1, such as 0.25 or 25%")
        for row, (name, value) in enumerate(zip(names, values.tolist(), strict=True)):
            self.names.setdefault(key := folded(name), name)
            self._rows.setdefault(key, []).append(row)
            if not np.isnan(value):
                _note(self.probabilities, key, name, (value, labels.where(row)))

    def of(self, key: str) -> Table:
        """A list of scenarios and their probabilities says nothing else of any."""
        if not self.names:
            return self._rest
        if all(is_remark(name) or is_index(name) for name in self._rest.columns):
            return Table(source=self.source)
        return self._rest.take(self._rows[key])


def _is_filled(cells: list[Cell]) -> bool:
    return any(cell is not None for cell in cells)


def _probability(value: Any) -> float:
    """From a number or a fraction such as 1/3. NaN for a blank, and -1 for anything else."""
    try:
        return np.nan if value is None else float(Fraction(value))
    except (TypeError, ValueError, ZeroDivisionError, OverflowError):
        return -1.0


def _note(known: dict[str, tuple[float, str]], key: str, name: str, given: tuple[float, str]) -> None:
    value, place = known.setdefault(key, given)
    if not np.isclose(value, given[0], rtol=1e-9, atol=0):
        raise InputError(
            f"{given[1]}: scenario {name} has the probability {given[0]:g}, and {value:g} in {place}."
        )


def scenario_names(profiles: Sequence[Blocks]) -> dict[str, str]:
    """By their folded spelling, in the order of the first profile that has any. The others must have the same."""
    first, *others = [each for each in profiles if each.names] or [Blocks(Table())]
    if len(first.names) > MOST_SCENARIOS:
        raise InputError(
            f"{first.source}: it has {len(first.names):,} scenarios; expected at most {MOST_SCENARIOS:,}."
        )
    for other in others:
        for having, lacking in ((first, other), (other, first)):
            if missing := [name for key, name in having.names.items() if key not in lacking.names]:
                raise InputError(f"{lacking.source}: it lacks scenario {listed(missing)} of {having.source}.")
    return first.names


def read_probabilities(profiles: Sequence[Blocks], names: dict[str, str], given: Any) -> Array:
    """From the profiles, or else as they are ``given``: ``equal``, or one for each of the ``names`` in turn."""
    known = dict[str, tuple[float, str]]()
    for each in profiles:
        for key, stated in each.probabilities.items():
            _note(known, key, names[key], stated)
    source = next((each.source for each in profiles if each.probabilities or each.names), "The profile")
    if given is not None and (known or not names):
        cause = f"{source} gives them already" if known else 'the profile has no column "scenario"'
        raise InputError(f"--probabilities: {cause}.")
    if given is not None:
        return _adding_up(_listed_probabilities(given, len(names)), "--probabilities")
    if missing := [name for key, name in names.items() if key not in known]:
        advice = "" if known else ' Add a column "probability", or --probabilities with a list or "equal".'
        raise InputError(f"{source}: there is no probability for scenario {listed(missing)}.{advice}")
    return _adding_up(np.array([known[key][0] for key in names] or [1.0]), source)


def _listed_probabilities(given: Any, count: int) -> Array:
    if isinstance(given, str) and given.strip().casefold() == "equal":
        return np.full(count, 1 / count)
    parts = given.split(",") if isinstance(given, str) else np.ravel(np.array(given, dtype=object)).tolist()
    values = np.array([_probability(each) for each in parts])
    if len(values) != count or not ((values > 0) & (values <= 1)).all():
        raise InputError(f'The probabilities are {given!r:.80}; expected "equal", or {count} shares above 0.')
    return values


def _adding_up(values: Array, place: str) -> Array:
    if abs(values.sum() - 1) > ROUNDING:
        cause = f"the probabilities of the {len(values)} scenarios add up to {values.sum():.6g}"
        raise InputError(f"{place}: {cause}; expected 1. A fraction such as 1/3 may be written so.")
    return values / values.sum()


def one_after_another(blocks: Sequence[Table], names: Sequence[str]) -> Table:
    """One profile's blocks, which must have the same periods, as one table."""
    first = blocks[0]
    for name, other in zip(names[1:], blocks[1:], strict=True):
        if len(other) != len(first):
            cause = f"the number of periods is {len(other)} in scenario {name}, and {len(first)} in {names[0]}"
            raise InputError(f"{other.source}: {cause}. Every scenario needs the same.")
        for row, (label, expected) in enumerate(zip(other.texts("hour"), first.texts("hour"), strict=True)):
            if label != expected:
                cause = f'scenario {name} has the period "{label}" where scenario {names[0]} has "{expected}"'
                raise InputError(f"{other.where(row)}: {cause}. Every scenario needs the same.")
    columns = {name: [cell for each in blocks for cell in each.cells(name)] for name in first.columns}
    return replace(first, columns=columns, lines=[line for each in blocks for line in each.lines])


def taken_apart(table: Table, names: Sequence[str]) -> list[Table]:
    """The blocks of such a table. One whose rows have no lines in a file says which scenario it is."""
    table = table if table.columns else table.with_columns({"hour": [1.0] * len(names)})
    blocks = [table.take(rows.tolist()) for rows in np.split(np.arange(len(table)), len(names))]
    return [
        each if each.lines else replace(each, source=f"{each.source}, scenario {name}")
        for each, name in zip(blocks, names, strict=True)
    ]
