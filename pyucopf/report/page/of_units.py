"""The sections on the units: their output, their starts and stops, and what they curtail, emit and hold back."""

from collections.abc import Iterator

import numpy as np

from ...data.arrays import Array
from ...data.market import curtailed_mw, is_curtailable
from ...data.result import Result
from ...verify.cost import emissions_t
from ...verify.units import states
from .. import groups
from ..colours import GREEN, GREY, ORANGE, RED, distinct
from ..highlights import counted, period_noun
from ..names import element_names
from ..quantities import all_demand_mw, totals
from .parts import (
    RISING,
    Chart,
    Menu,
    Note,
    Part,
    Series,
    Strips,
    Table,
    by_element,
    figures,
    hours,
    power_digits,
    stacked,
)

SINGLE_UNITS = 24  # in a chart of the dispatch


def dispatch(result: Result) -> Iterator[Part]:
    problem, ways = result.problem, _groupings(result)
    if len(ways) > 1:
        yield Menu("grouping", "Dispatch by", list(ways))
    yield Note(
        f"Click a chart to go to that {period_noun(problem)}. Drag across one to zoom them all, "
        "and double-click to go back. Click a name to hide its series.",
        "note control live",
    )
    for way, own in ways.items():
        series, grouping = dispatch_series(result, own), way if len(ways) > 1 else ""
        yield Chart(f"Dispatch by {way}", "MW", series, power_digits(problem), is_tall=True, grouping=grouping)
    if len(stores := problem.storage.unit):
        names = element_names(problem, "gen")
        yield by_element(
            f"Stored energy at the end of each {period_noun(problem)}",
            "MWh",
            [names[unit] for unit in stores],
            result.gen["energy_mwh"][stores],
            power_digits(problem),
            [*map(distinct, stores.tolist())],
        )


def _groupings(result: Result) -> dict[str, list[groups.Group]]:
    """Each way to group the dispatch, with the most telling first."""
    ways = {"unit": groups.by_unit(result, SINGLE_UNITS), "fuel": groups.by_fuel(result)}
    if sum(len(each.units) for each in ways["unit"]) > SINGLE_UNITS / 2:
        ways = {"fuel": ways["fuel"], "cost": groups.by_cost(result), "unit": ways["unit"]}
    return {way: own for way, own in ways.items() if own or way == "unit"}


def dispatch_series(result: Result, grouped: list[groups.Group]) -> list[Series]:
    whole = totals(result)
    has_flexible_load = not np.allclose(whole["demand_mw"], all_demand_mw(result))
    return [
        *stacked("Fixed generation", result.problem.fixed_generation_mw, GREY),
        *_by_group(grouped, result.gen["pg_mw"]),
        *stacked("Shed load", whole["shed_mw"].round(3), RED),
        Series("Fixed demand" if has_flexible_load else "Demand", whole["demand_mw"], "#000000"),
    ]


def _by_group(grouped: list[groups.Group], values: Array) -> list[Series]:
    return [series for name, units, colour in grouped for series in stacked(name, values[units], colour)]


def commitment(result: Result) -> Iterator[Part]:
    """The units that start or stop come first, and of those that run as long, the one that gives most."""
    assert result.schedule
    problem, (on, was_on) = result.problem, states(result.problem, result.schedule)
    names, switches = element_names(problem, "gen"), on != was_on
    rows = np.flatnonzero(on.any(axis=1))
    energy = np.abs(result.gen["pg_mw"][rows]).sum(axis=1)
    rows = rows[np.lexsort((-energy, -on[rows].sum(axis=1), ~switches[rows].any(axis=1)))]
    if len(rows):
        never = f" Left out: {counted(len(on) - len(rows), 'unit')} that never ran." if len(rows) < len(on) else ""
        yield Strips(
            "When each unit is on, and its output",
            "MW",
            [names[unit] for unit in rows],
            np.where(on, result.gen["pg_mw"], np.nan)[rows],
            power_digits(problem),
            groups.output_percent(result)[rows] / 100,
            RISING,
            ("0", "100 % of its limit."),
            f"Blank is off.{never}",
            "off",
        )
    buses = element_names(problem, "bus")
    events = [
        [
            problem.labels[period],
            names[unit],
            "starts" if on[unit, period] else "stops",
            buses[problem.units.bus[unit]],
        ]
        for period, unit in np.argwhere(switches.T)
    ]
    head = period_noun(problem).capitalize(), "Unit", "Event", "Bus"
    yield Table(head, events, title="Starts and stops") if events else Note("No unit starts or stops.", "")


def curtailment(result: Result) -> Iterator[Part]:
    assert result.schedule
    problem, names = result.problem, element_names(result.problem, "gen")
    offered_mw = np.where(is_curtailable(problem), problem.units.pmax_mw, 0.0)
    if not offered_mw.any():
        return
    unused_mw = curtailed_mw(problem, result.schedule)
    series = [*stacked("Used", offered_mw - unused_mw, GREEN), *stacked("Curtailed", unused_mw.round(4), ORANGE)]
    yield Chart("Power that costs nothing or comes from wind and sun", "MW", series, power_digits(problem))
    offered, unused = (each.sum(axis=1) * problem.inputs.period_hours for each in (offered_mw, unused_mw))
    is_curtailed = unused_mw > problem.rounding_mw
    rows = [
        [names[k], *figures(offered[k], unused[k], 100 * unused[k] / offered[k]), hours(problem, is_curtailed[k])]
        for k in np.argsort(-unused, kind="stable")
        if is_curtailed[k].any()
    ]
    head = "Unit", "Available, MWh", "Curtailed, MWh", "Share, %", "In hours"
    yield Table(head, rows, (1, 2, 3)) if rows else Note("Nothing is curtailed.", "")


def emissions(result: Result) -> Iterator[Part]:
    assert result.schedule
    problem, names = result.problem, element_names(result.problem, "gen")
    if np.isnan(rate := problem.units.co2_t_per_mwh).all():
        return
    tonnes = emissions_t(problem, result.schedule)
    grouped = next(iter(_groupings(result).values()))
    yield Chart(f"CO2 in each {period_noun(problem)}", "t", _by_group(grouped, tonnes), power_digits(problem))
    rows = [
        [names[k], *figures(tonnes[k].sum()), *figures(rate[k], digits=3)]
        for k in np.argsort(-tonnes.sum(axis=1), kind="stable")
        if tonnes[k].round(4).any()
    ]
    yield Table(("Unit", "CO2, t", "t/MWh"), [["All units", *figures(tonnes.sum()), ""], *rows], (1, 2))


def reserves(result: Result) -> Iterator[Part]:
    if not result.reserve:
        return
    names = element_names(result.problem, "reserve")
    columns = [result.reserve[key] for key in ("required_mw", "provided_mw", "price")]
    rows = [
        [name, *figures(required.mean(), provided.mean(), price.mean(), price.max())]
        for name, required, provided, price in zip(names, *columns, strict=True)
    ]
    yield Table(
        ("Reserve", "Mean MW required", "Mean MW held", "Mean $/MW per hour", "Highest"), rows, range(1, 5)
    )
    yield by_element("Reserve held", "MW", names, columns[1], power_digits(result.problem))
    if columns[2].round(2).any():
        yield by_element("Reserve prices", "$/MW per hour", names, columns[2])
