"""The sections on limits: the outages, what is shed or broken, the user's constraints, and what binds."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ...data import priced_limits
from ...data.arrays import Array
from ...data.constraint_values import span_values
from ...data.result import Result
from ...verify.cost import broken_limit_costs
from ..binding import binding_limits
from ..colours import BLUE, RED
from ..constraint_text import breaches, is_binding
from ..names import element_names, period_spans
from ..preventive_text import LIMITS, broken_limits, rating_unit
from ..quantities import FULL_PERCENT, is_shed
from ..security_text import Outages, titles
from .parts import (
    RISING,
    Chart,
    Note,
    Part,
    Series,
    SideBySide,
    Strips,
    Table,
    by_element,
    figures,
    hours,
    power_digits,
)

OPEN_KINDS: tuple[str, ...] = ("Branch rating", "DC line flow", "Angle difference", "Voltage")
OPEN_KINDS += ("DC branch rating", "Station current", "Station active power")
CHARTED_CONSTRAINTS = 6


def security(result: Result) -> Iterator[Part]:
    if not result.security:
        return
    outages = Outages(result)
    failing = {title: outages.failing(kind) for kind, title in titles(result).items()}
    yield from (
        Table(("Outage", "In hours", "At worst"), rows, (), title) for title, rows in failing.items() if rows
    )
    if not any(failing.values()):
        yield Note("Every outage is survived in every hour.", "")
    if binding := outages.binding():
        yield Table(("Outage", "In hours", "Limit"), binding, title="Outages that bind")
    if lost := [[name, *figures(*mw)] for name, *mw in outages.cut_off()]:
        yield Table(("Outage", "Most load, MW", "Most generation, MW"), lost, (1, 2), "Outages that cut buses off")


def shed_load(result: Result) -> Iterator[Part]:
    problem, shed_mw = result.problem, result.bus.get("shed_mw")
    if shed_mw is None or not (marked := is_shed(result, shed_mw)).any():
        return
    order = np.argsort(-shed_mw.sum(axis=1), kind="stable")
    buses, names = order[marked[order].any(axis=1)], element_names(problem, "bus", numbered=True)
    energy_mwh = shed_mw.sum(axis=1) * problem.inputs.period_hours
    rows = [[names[k], *figures(energy_mwh[k], shed_mw[k].max()), hours(problem, marked[k])] for k in buses]
    yield Table(("Bus", "MWh", "Most MW", "In hours"), rows, (1, 2))
    yield by_element("Shed load", "MW", [names[k] for k in buses], shed_mw[buses], power_digits(problem))


def broken(result: Result) -> Iterator[Part]:
    assert result.schedule
    problem, limits = result.problem, result.problem.priced
    if not limits or not (excess := broken_limits(result)).any():
        return
    dollars = broken_limit_costs(problem, result.schedule).sum(axis=1)
    order = np.argsort(-dollars, kind="stable")
    order = order[excess[order].any(axis=1)]
    if problem.security:
        yield Note("An excess is the largest before or after any outage.")
    names = {table: element_names(problem, table, numbered=True) for table in ("branch", "bus")}
    is_rating = limits.kind[order] == "rating"
    for title, unit, digits, own in (
        ("Ratings", rating_unit(result), power_digits(problem) + 1, order[is_rating]),
        ("Voltage bands", "p.u.", 4, order[~is_rating]),
    ):
        if len(own):
            places = [names[priced_limits.KINDS[limits.kind[k]]][limits.row[k]] for k in own]
            rows = [
                [
                    place,
                    LIMITS[limits.kind[k]],
                    *figures(excess[k].max(), digits=digits),
                    *figures(dollars[k]),
                    hours(problem, excess[k]),
                ]
                for place, k in zip(places, own, strict=True)
            ]
            yield Table(("Where", "Limit", f"Most excess, {unit}", "Cost, $", "In hours"), rows, (2, 3), title)
            yield by_element(f"Excess over the {title.lower()}", unit, places, excess[own], digits)


def constraints(result: Result) -> Iterator[Part]:
    assert result.schedule
    problem, rules = result.problem, result.problem.constraints
    if not rules:
        return
    value, price = span_values(problem, result.schedule)[rules.span], result.constraint["price"]
    least, most = rules.least[rules.span], rules.most[rules.span]
    beyond, binds = breaches(result), is_binding(result)
    order = np.lexsort((-binds.sum(axis=1), -price.max(axis=1), ~beyond.any(axis=1)))
    rows = [
        [
            rules.names[k],
            str(rules.over[k]),
            *map(_extent, (least[k], most[k], value[k])),
            *figures(price[k].max()),
            figures(beyond[k].max())[0] if beyond[k].any() else "",
            hours(problem, binds[k]),
        ]
        for k in order
    ]
    yield Note("A price is what one unit more room would save.")
    yield Table(
        ("Constraint", "Over", "Min", "Max", "Value", "Highest price, $", "Broken by", "Binds in"),
        rows,
        range(2, 7),
    )
    changing = order[rules.over[order] != "horizon"] if problem.periods > 1 else order[:0]
    if not len(changing):
        return
    names = [rules.names[k] for k in changing]
    if len(changing) <= CHARTED_CONSTRAINTS:
        charts = []
        for name, k in zip(names, changing, strict=True):
            limits = Series("Min", least[k], RED, "limit"), Series("Max", most[k], RED, "limit")
            stated = [each for each in limits if np.isfinite(each.values).any()]
            charts.append(Chart(name, "", [Series("Value", value[k], BLUE), *stated]))
        yield SideBySide(charts)
    else:
        shares, colours = np.where(binds[changing], 1.0, 0.0), [RISING[0], RED]
        yield Strips("Each constraint", "Value", names, value[changing], 2, shares, colours, ("has room", "binds"))
    if price[changing].round(2).any():
        yield by_element("Prices of the constraints", "$", names, price[changing])


def _extent(values: Array) -> str:
    """Such as "40" or "25 to 40", and nothing for a limit that is never set."""
    known = values[np.isfinite(values)]
    return " to ".join(dict.fromkeys(figures(known.min(), known.max()))) if len(known) else ""


def binding(result: Result) -> Iterator[Part]:
    """The network's limits are in view, and the units' folded away."""
    yield Note(
        f"A line counts as full above {FULL_PERCENT} % of its limit. "
        "Any other limit binds when it is met to within the check's tolerance."
    )
    tables = []
    for kind, found in groupby(binding_limits(result), key=lambda each: each.kind):
        rows = [
            [
                each.element,
                " to ".join(dict.fromkeys(f"{value:,.6g}" for value in each.limit)) + f" {each.unit}",
                str(len(each.periods)),
                ", ".join(period_spans(result.problem, each.periods)),
            ]
            for each in found
        ]
        tables.append(
            Table(("Where", "Limit", "Periods", "In hours"), rows, (1, 2), kind, not kind.startswith(OPEN_KINDS))
        )
    if all(each.is_folded for each in tables):
        yield Note("No limit of the network is reached.", "")
    yield from sorted(tables, key=lambda each: each.is_folded)
