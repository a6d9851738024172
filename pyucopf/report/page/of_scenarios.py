"""The section that sets the scenarios side by side."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...data.market import curtailed_mw
from ...data.result import Result
from ..colours import PALETTE
from ..groups import usual_groups
from ..highlights import period_noun
from ..names import element_names
from ..quantities import node_values, totals
from ..scenario_text import scenario_lines
from .of_units import dispatch_series
from .parts import RISING, Chart, Note, Part, SideBySide, Strips, Table, by_element, power_digits

SIDE_BY_SIDE = 12


def scenarios(whole: Result, shown: str) -> Iterator[Part]:
    """``shown`` names the one that the later sections show."""
    if not whole.scenarios:
        return
    head, *rows = scenario_lines(whole)
    yield Table(head, rows, [k for k, name in enumerate(head) if name not in ("Scenario", "Status")])
    yield Note(
        f"The later sections show the most likely scenario, {shown}. "
        "For the page of another, put @ and its name after the result file."
    )
    yield from _commitment(whole)
    yield from _dispatches(whole)
    problem, every = whole.problem, whole.scenarios.values()
    digits, noun = power_digits(problem), period_noun(problem)
    sums = [totals(each) for each in every]
    costs = [np.sum(list(each.details.get("costs", {}).values()), axis=0) for each in every]
    unused_mw = [curtailed_mw(each.problem, each.schedule).sum(axis=0) for each in every if each.schedule]
    prices = [np.nan_to_num(node_values(each, "lmp_p"), nan=-np.inf).max(axis=0) for each in every]
    for title, unit, values, decimals in (
        (f"The cost of each {noun}", "$", costs, 2),
        ("Demand", "MW", [each["demand_mw"] for each in sums], digits),
        ("Shed load", "MW", [each["shed_mw"] for each in sums], digits),
        ("Curtailed", "MW", unused_mw, digits),
        ("Units on", "units", [each["units_on"] for each in sums], 0),
        ("The highest price", "$/MWh", prices, 2),
    ):
        table = np.where(np.isfinite(values), values, np.nan).round(decimals)
        if np.ptp(np.nan_to_num(table), axis=0).any():
            yield by_element(title, unit, list(whole.scenarios), table, decimals)


def _commitment(whole: Result) -> Iterator[Part]:
    """The units that are on in some scenarios only come first, and then those that start or stop."""
    odds, names = whole.gen["on"], element_names(whole.problem, "gen")
    rows = np.flatnonzero(odds.any(axis=1))
    differs = ((odds > 0) & (odds < 1))[rows].any(axis=1)
    if len(rows := rows[np.lexsort((np.ptp(odds[rows], axis=1) == 0, ~differs))]):
        shares = np.where(odds > 0, odds, np.nan)[rows]
        title, ends = "The commitment for all scenarios", ("0", "100 % likely to be on.")
        yield Strips(
            title, "%", [names[row] for row in rows], 100 * shares, 0, shares, RISING, ends, "Blank is off.", "off"
        )


def _dispatches(whole: Result) -> Iterator[Part]:
    """On one scale. Of many scenarios, some that span the range of their costs."""
    ranked = sorted(whole.scenarios.items(), key=lambda each: -(each[1].cost or 0.0))
    chosen = np.unique(np.linspace(0, len(ranked) - 1, SIDE_BY_SIDE).round().astype(int))
    if len(chosen) < len(ranked):
        yield Note(f"These {len(chosen)} of {len(ranked):,} go from the dearest to the cheapest.", "note live")
    grouped, digits = usual_groups(whole, len(PALETTE)), power_digits(whole.problem)
    charts = [Chart(ranked[k][0], "MW", dispatch_series(ranked[k][1], grouped), digits) for k in chosen]
    stacks = [
        np.array([each.values for each in chart.series if each.style == "stack"], ndmin=2) for chart in charts
    ]
    low = min(each.clip(max=0).sum(axis=0).min(initial=0) for each in stacks)
    high = max(each.clip(min=0).sum(axis=0).max(initial=0) for each in stacks)
    yield SideBySide([replace(chart, ends=(1.05 * low, 1.05 * high)) for chart in charts])
