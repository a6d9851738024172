"""Linear constraints on a schedule: those of the user's table, the CO2 cap, and the units' daily limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..errors import InputError
from .arrays import Array
from .case import FORMER_BRANCH, Case
from .columns import Branch, DcLine
from .inputs import Inputs
from .names import folded
from .profile import split_column
from .table import Table
from .unit_table import Rule, checked_column
from .units import Units

COLUMNS = ("name", "term", "factor", "min", "max", "over", "price")
SPANS = ("period", "day", "horizon")
# Each kind of term, with the table of the case whose element it names.
TERMS = {**dict.fromkeys(("pg", "on", "start", "co2", "inertia"), "gen"), "flow": "branch", "dcline": "dcline"}
# What the terms come down to. The last three are MW into a branch or a DC line at one end.
QUANTITIES = {"pg": "gen", "on": "gen", "start": "gen", "flow": "branch", "dc_from": "dcline", "dc_to": "dcline"}
OF_THE_NETWORK = ("flow", "dc_from", "dc_to")
CO2_CAP = "co2_cap"
_LEAST: Rule = ("a number", lambda x: x < np.inf)
_MOST: Rule = ("a number", lambda x: x > -np.inf)
_PRICE: Rule = ("more than 0 dollars, or a blank for a hard limit", lambda x: x > 0)


@dataclass(frozen=True)
class Constraints:
    """One row for each. A *span* is a period, a day or the horizon: the periods whose terms add up to one value.

    Over a day or the horizon, every term but a start is multiplied by the length of a period.
    """

    names: tuple[str, ...]
    over: Array  # one of ``SPANS``
    price: Array  # dollars for one unit beyond a limit, and by the hour where the span is a period. Infinite: hard
    factors: dict[str, sp.csr_array]  # for each of ``QUANTITIES``, with a column for each row of its table
    span: Array  # by period: the number of the span. They count on from one constraint to the next
    least: Array  # by span
    most: Array
    counted: Array  # by span: what it has come to before the first period

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def owner(self) -> Array:
        """The constraint of each span."""
        return np.searchsorted(self.span[:, 0], np.arange(len(self.least)), side="right") - 1

    def largest_factor(self, *quantities: str) -> Array:
        """Of each constraint, in size, on any of these."""
        largest = np.zeros(len(self))
        for entries in (self.factors[name].tocoo() for name in quantities):
            np.maximum.at(largest, entries.row, np.abs(entries.data))
        return largest

    @cached_property
    def monitored(self) -> Array:
        """The constraints that hold a flow."""
        return np.flatnonzero(self.largest_factor(*OF_THE_NETWORK))

    @cached_property
    def on_power(self) -> Array:
        """Marks those that hold an output or a flow, and not statuses alone."""
        return self.largest_factor("pg", *OF_THE_NETWORK) > 0

    def holds(self, quantity: str) -> Array:
        """Marks the elements whose ``quantity`` is in any constraint."""
        factors = self.factors[quantity]
        return np.bincount(factors.indices, minlength=factors.shape[1]) > 0

    def summed_hours(self, period_hours: float) -> Array:
        """Of each: the factor on the terms of one period."""
        return np.where(self.over == "period", 1.0, period_hours)

    def priced_hours(self, period_hours: float) -> Array:
        """Of each: the factor from its price to the dollars of one span."""
        return np.where(self.over == "period", period_hours, 1.0)

    def none(self) -> "Constraints":
        """For the same grid and horizon."""
        factors = {name: own[:0] for name, own in self.factors.items()}
        arrays = {name: getattr(self, name)[:0] for name in ("over", "price", "span", "least", "most", "counted")}
        return replace(self, names=(), factors=factors, **arrays)


class _Term(NamedTuple):
    quantity: str
    rows: Array
    factors: Array


class _Constraint(NamedTuple):
    name: str
    over: str
    least: float  # NaN where it is not given
    most: float
    terms: list[_Term]
    price: float = np.inf
    place: str = ""


def read_constraints(inputs: Inputs, units: Units, days: Array) -> Constraints:
    """Those of the table come first, in its order. ``days`` has the day of each period."""
    case, profile = inputs.case, inputs.profile
    listed = [*_from_table(case, inputs.constraints, units), *_by_name(inputs, units)]
    _refuse_repeated_names(listed)
    columns = _profile_columns(profile, listed)
    within = {"period": np.arange(len(days)), "day": days - days[0], "horizon": 0 * days}
    spans, limits, first = [np.zeros((0, len(days)), dtype=int)], [np.zeros((3, 0))], 0
    for each in listed:
        span = np.unique(within[each.over], return_inverse=True)[1]
        least, most = _limits(each, profile, columns, span)
        counted = np.where(np.arange(len(least)) == 0, inputs.counted.get(each.name, 0.0), 0.0)
        spans.append(first + span[None])
        limits.append(np.array([least, most, counted]))
        first += len(least)
    return Constraints(
        tuple(each.name for each in listed),
        np.array([each.over for each in listed], dtype=str),
        np.array([each.price for each in listed], dtype=float),
        {name: _factors(listed, name, len(case.table(table))) for name, table in QUANTITIES.items()},
        np.vstack(spans),
        *np.hstack(limits),
    )


def _factors(listed: list[_Constraint], quantity: str, width: int) -> sp.csr_array:
    entries = [(np.zeros(0), np.zeros(0, dtype=int), np.zeros(0, dtype=int))]
    for row, each in enumerate(listed):
        own = (term for term in each.terms if term.quantity == quantity)
        entries += [(term.factors, np.full(len(term.rows), row), term.rows) for term in own]
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    matrix = sp.csr_array((values, (rows, columns)), shape=(len(listed), width))
    matrix.eliminate_zeros()
    return matrix


def _from_table(case: Case, table: Table, units: Units) -> Iterator[_Constraint]:
    if not len(table):
        return
    table.require_known(COLUMNS)
    names, over = table.texts("name"), [text.casefold() for text in table.texts("over")]
    table.refuse("name", np.array(names) == "", "the name of the constraint that this term belongs to")
    table.refuse("over", ~np.isin(over, ("", *SPANS)), "period, day, horizon or a blank")
    factor = np.nan_to_num(checked_column(table, "factor", ("a number", np.isfinite)), nan=1.0)
    cells = {name: checked_column(table, name, rule) for name, rule in (("min", _LEAST), ("max", _MOST))}
    cells["price"] = checked_column(table, "price", _PRICE)
    cells["over"] = np.array([SPANS.index(text) if text else np.nan for text in over])
    terms, lines = table.texts("term"), dict[str, list[int]]()
    for line, name in enumerate(names):
        lines.setdefault(folded(name), []).append(line)
    for own in lines.values():
        least, most, price, span = (_one_value(table, column, values, own) for column, values in cells.items())
        parts = [part for k in own for part in _terms(case, units, terms[k], factor[k], table.where(k))]
        yield _Constraint(
            names[own[0]],
            SPANS[int(np.nan_to_num(span))],
            least,
            most,
            parts,
            np.inf if np.isnan(price) else price,
            table.where(own[0]),
        )


def _one_value(table: Table, column: str, values: Array, lines: list[int] | Array) -> float:
    """That which some of these lines give, or NaN. They must agree."""
    given = np.asarray(lines)[~np.isnan(values[lines])]
    if len(differing := given[values[given] != values[given[:1]]]):
        is_at_odds = np.arange(len(table)) == differing[0]
        table.refuse(column, is_at_odds, f"a blank, or the same as in {table.where(int(given[0]))}")
    return float(values[given[0]]) if len(given) else np.nan


def _terms(case: Case, units: Units, text: str, factor: float, place: str) -> Iterator[_Term]:
    kind, key = split_column(text)
    if kind not in TERMS or not key:
        kinds = ", ".join(f"{each}:{table.upper()}" for each, table in TERMS.items())
        raise InputError(f'{place}: the term is "{text}"; expected one of {kinds}.')
    count = len(case.table(TERMS[kind]))
    if key == "all" and TERMS[kind] == "gen":
        rows = np.flatnonzero(~units.is_load)
    elif all(part.isdecimal() and 1 <= int(part) <= count for part in key.split()):
        rows = np.array(key.split(), dtype=int) - 1
    else:
        raise InputError(f'{place}: the term is "{text}", and mpc.{TERMS[kind]} has {count} rows.')
    factors = np.full(len(rows), factor)
    match kind:
        case "co2":
            yield _Term("pg", rows, factors * _stated(units.co2_t_per_mwh, "CO2", place)[rows])
        case "inertia":
            yield _Term("on", rows, factors * _stated(units.inertia_mws, "Inertia", place)[rows])
        case "dcline":
            yield _Term("dc_from", rows, factors)
        case "flow":
            yield _Term("flow", rows, factors)
            yield from _in_place_of_branches(case, rows, factor)
        case _:
            yield _Term(kind, rows, factors)


def _stated(values: Array, column: str, place: str) -> Array:
    """A blank is 0, unless no unit has a value."""
    if np.isnan(values).all():
        raise InputError(
            f'{place}: no unit has a value for {column}. Add the column "{column}" to the unit table.'
        )
    return np.nan_to_num(values)


def _in_place_of_branches(case: Case, rows: Array, factor: float) -> Iterator[_Term]:
    """The DC lines that stand in for those of these branches which were converted, at the branches' from ends."""
    former = np.ravel(case.get(FORMER_BRANCH, ())).astype(int) - 1
    lines = np.flatnonzero(np.isin(former, rows))
    is_along = case.table("dcline")[lines, DcLine.F_BUS] == case.table("branch")[former[lines], Branch.F_BUS]
    for quantity, own in (("dc_from", lines[is_along]), ("dc_to", lines[~is_along])):
        yield _Term(quantity, own, np.full(len(own), factor))


def _by_name(inputs: Inputs, units: Units) -> Iterator[_Constraint]:
    """The CO2 cap, then each unit's daily energy, and then each unit's daily starts."""
    if inputs.co2_cap is not None:
        rates = _stated(units.co2_t_per_mwh, "CO2", "--co2-cap")
        yield _Constraint(CO2_CAP, "horizon", np.nan, inputs.co2_cap, [_Term("pg", np.arange(len(rates)), rates)])
    for column, quantity, limits in (
        ("MaxEnergy", "pg", units.most_mwh),
        ("MaxStarts", "start", units.most_starts),
    ):
        for row in np.flatnonzero(np.isfinite(limits)):
            term = _Term(quantity, np.array([row]), np.ones(1))
            yield _Constraint(f"{column}:{row + 1}", "day", np.nan, limits[row], [term])


def _refuse_repeated_names(listed: list[_Constraint]) -> None:
    first = dict[str, _Constraint]()
    for each in listed:
        if (other := first.setdefault(folded(each.name), each)) is not each:
            raise InputError(
                f'{other.place}: pyucopf calls a limit of its own "{each.name}". Choose another name.'
            )


def _profile_columns(profile: Table, listed: list[_Constraint]) -> dict[tuple[str, str], str]:
    """By ``min`` or ``max``, and the folded name of the constraint."""
    known, found = {folded(each.name) for each in listed}, dict[tuple[str, str], str]()
    for column in profile.columns:
        kind, name = split_column(column)
        if kind in ("min", "max"):
            if folded(name) not in known:
                raise InputError(f'{profile.where()}: column "{profile.header(column)}" names no constraint.')
            found[kind, folded(name)] = column
    return found


def _limits(each: _Constraint, profile: Table, columns: dict[tuple[str, str], str], span: Array) -> Array:
    """The least and the most of each span, as two rows. The profile prevails where it is not blank."""
    limits = np.array([[each.least], [each.most]]).repeat(span[-1] + 1, axis=1)
    given = [columns.get((kind, folded(each.name))) for kind in ("min", "max")]
    for own, column, rule in zip(limits, given, (_LEAST, _MOST), strict=True):
        if column:
            values = checked_column(profile, column, rule)
            if each.over != "period":
                periods = (np.flatnonzero(span == number) for number in range(len(own)))
                values = np.array([_one_value(profile, column, values, lines) for lines in periods])
            own[~np.isnan(values)] = values[~np.isnan(values)]
    if np.isnan(limits).all() and not any(given):
        advice = f'Give a min or a max, or a profile column "max:{each.name}". A max of Inf only reports its value'
        raise InputError(f'{each.place}: "{each.name}" has no limit. {advice}.')
    if (is_crossed := limits[0] > limits[1]).any():
        place = profile.where(int(is_crossed[span].argmax())) if any(given) else each.place
        raise InputError(f'{place}: the min of "{each.name}" is above its max.')
    return np.where(np.isnan(limits), [[-np.inf], [np.inf]], limits)
