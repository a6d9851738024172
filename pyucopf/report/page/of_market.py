"""The sections on money: the prices with their parts, the costs by kind, and the units' settlement."""

from collections.abc import Iterator

import numpy as np

from ...data.result import Result
from ..colours import distinct
from ..highlights import period_noun
from ..names import element_names, node_names
from ..quantities import node_values
from .parts import Chart, Note, Part, Table, figures, spread, stacked


def prices(result: Result) -> Iterator[Part]:
    if "lmp_p" not in result.bus:
        return
    problem, price = result.problem, node_values(result, "lmp_p", of_dead_buses=True)
    live = np.flatnonzero(~np.isnan(price).all(axis=1))
    names = node_names(problem)
    yield spread("Bus prices", "$/MWh", [names[row] for row in live], price[live], 2)
    if "lmp_energy" in result.bus:
        yield Chart("The parts of the price", "$/MWh", (), follows=("nodes", "energy", "loss", "congestion"))
        yield Note(
            "This is the bus that was chosen last, or else the one with the highest price.", "note control live"
        )
    names = node_names(problem, numbered=True)
    mean, lowest, highest = (find(price[live], axis=1) for find in (np.nanmean, np.nanmin, np.nanmax))
    first = np.nanargmax(price[live].round(2), axis=1)
    rows = [
        [names[live[k]], *figures(mean[k], lowest[k], highest[k]), problem.labels[first[k]]]
        for k in np.argsort(-mean, kind="stable")
    ]
    head = "Bus", "Mean $/MWh", "Lowest", "Highest", "First highest in hour"
    yield Table(head, rows, (1, 2, 3), "Each bus")


def settlement(result: Result) -> Iterator[Part]:
    problem = result.problem
    if costs := result.details.get("costs"):
        series = [
            each
            for number, (kind, dollars) in enumerate(costs.items())
            for each in stacked(kind.replace("_", " ").capitalize(), np.round(dollars, 2), distinct(number))
        ]
        yield Chart(f"The cost of each {period_noun(problem)}", "$", series)
    if dollars := result.details.get("settlement"):
        names = element_names(problem, "gen", numbered=True)
        energy_mwh = result.gen["pg_mw"].sum(axis=1) * problem.inputs.period_hours
        values = np.c_[energy_mwh, dollars["revenue"], dollars["cost"], dollars["make_whole"]]
        rows = [
            [names[k], *figures(*values[k])] for k in np.argsort(-energy_mwh, kind="stable") if values[k].any()
        ]
        head = "Unit", "MWh", "Revenue $", "Cost $", "Make-whole $"
        yield Table(head, [["All units", *figures(*values.sum(axis=0))], *rows], range(1, 5), "Settlement")
