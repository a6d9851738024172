"""Figures 1 to 4 of the paper, drawn from a study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.result import Result
from ..report.colours import BLUE, GREEN, GREY, ORANGE
from ..studies.measures import losses_mw
from .study import PaperStudy

# Where each bus is drawn.
_PLACES = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (2, 1), 5: (0, 1)}


def grids(study: PaperStudy) -> Figure:
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    titles = {"ACG": "(a) ACG: the meshed AC grid", "HTG": "(b) HTG: an AC tree and two HVDC lines"}
    for axes, (grid, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        _single_line(axes, study.runs[grid][0].problem)
        axes.set(title=title, xlim=(-0.45, 2.45), ylim=(-0.45, 1.35))
        axes.set_axis_off()
    keys = [Line2D([], [], color=GREY), Line2D([], [], color=ORANGE, linestyle="--")]
    figure.legend(keys, ["AC line", "HVDC line, one way"], loc="outside lower center", ncols=2, frameon=False)
    return figure


def _single_line(axes: Axes, problem: Problem) -> None:
    at = np.array([_PLACES[number] for number in problem.buses.number], dtype=float)
    branches, links, units = problem.branches, problem.dclines, problem.units

    def caption(ends: Array, text: str, colour: str) -> None:
        x, y = at[ends].mean(axis=0)
        axes.text(x, y, text, color=colour, ha="center", va="center", size=9, backgroundcolor="white")

    for ends, rate in zip(np.c_[branches.from_bus, branches.to_bus], branches.rate_mva[:, 0], strict=True):
        axes.plot(*at[ends].T, color=GREY)
        if np.isfinite(rate):
            caption(ends, f"{rate:g} MVA", GREY)
    for ends, rate in zip(np.c_[links.from_bus, links.to_bus], links.pmax_mw, strict=True):
        axes.plot(*at[ends].T, color=ORANGE, linestyle="--")
        near, tip = np.array([[0.25, 0.75], [0.15, 0.85]]) @ at[ends]
        arrow = {"arrowstyle": "-|>", "color": ORANGE, "mutation_scale": 20, "linewidth": 0}
        axes.annotate("", tuple(tip), tuple(near), arrowprops=arrow)
        caption(ends, f"{rate:g} MW", ORANGE)
    for row, (x, y) in enumerate(at):
        disc = {"boxstyle": "circle", "color": BLUE}
        axes.text(x, y, str(problem.buses.number[row]), color="white", ha="center", va="center", bbox=disc)
        lines = [
            f"Unit {unit + 1}: {units.pmax_mw[unit].max():g} MW, \\${units.cost.linear[unit, 0]:g}/MWh"
            for unit in np.flatnonzero(units.bus == row)
        ]
        if peak_mw := problem.buses.pd_mw[row].max():
            lines.append(f"Load: {peak_mw:g} MW")
        offset, side = (0.12, "bottom") if y else (-0.12, "top")
        axes.text(x, y + offset, "\n".join(lines), ha="center", va=side, size=9)


def _hours(axes: Axes, problem: Problem) -> Array:
    axes.set(xlabel="Hour", xlim=(0.4, problem.periods + 0.6), xticks=range(2, problem.periods + 1, 2))
    axes.spines[["top", "right"]].set_visible(False)
    return np.arange(1, problem.periods + 1)


def dispatch(study: PaperStudy) -> Figure:
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, letter, grid in zip(panels, "ab", ("HTG", "ACG"), strict=True):
        result = study.runs[grid][0]
        problem, below = result.problem, 0.0
        hours, price = _hours(axes, problem), problem.units.cost.linear[:, 0]
        for unit, colour in zip(np.argsort(price), (BLUE, GREEN, ORANGE), strict=True):
            bus = problem.buses.number[problem.units.bus[unit]]
            label = f"Unit {unit + 1}, bus {bus}, \\${price[unit]:g}/MWh"
            axes.bar(hours, result.gen["pg_mw"][unit], bottom=below, color=colour, label=label)
            below = below + result.gen["pg_mw"][unit]
        axes.plot(hours, problem.buses.pd_mw.sum(axis=0), ".-", color="black", linewidth=1, label="Demand")
        axes.set_title(f"({letter}) {grid}: \\${result.cost:,.0f} a day")
    panels[0].set_ylabel("Output (MW)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def losses(study: PaperStudy) -> Figure:
    figure = Figure(figsize=(7.5, 4.4), layout="constrained")
    axes, hybrid = figure.subplots(), study.runs["HTG"][0]
    hours, (ac_mw, dc_mw) = _hours(axes, hybrid.problem), losses_mw(hybrid)
    axes.plot(hours, ac_mw + dc_mw, "o-", color=ORANGE, label="HTG")
    axes.plot(hours, ac_mw, "s--", color=GREEN, label="HTG without HVDC losses")
    axes.plot(hours, sum(losses_mw(study.runs["ACG"][0])), "^-", color=BLUE, label="ACG")
    axes.set(title="Losses at nominal demand", ylabel="Losses (MW)", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def relaxation_errors(study: PaperStudy) -> Figure:
    runs: dict[str, Result | None] = {f"+{percent} %": run for percent, run in study.runs["HTG"].items()}
    for bus, growth in study.growth["HTG"].items():
        if bus is not None:
            runs[f"bus {bus} expanded, +{growth.percent} %"] = growth.result
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (key, title) in zip(panels, {"max": "(a) Maximum", "mean": "(b) Mean"}.items(), strict=True):
        for number, ((label, run), marker) in enumerate(zip(runs.items(), "osD^v<>P", strict=True), start=1):
            if run is not None and run.schedule is not None:
                hours, errors = _hours(axes, run.problem), run.details[f"relaxation_error_{key}"]
                axes.semilogy(
                    hours, errors, marker=marker, markersize=4, linewidth=0.8, label=f"{number}: {label}"
                )
        axes.set_title(f"{title} relaxation error of the HTG")
    panels[0].set_ylabel(r"$|W_{ij} - v_i \bar{v}_j|\ /\ |W_{ij}|$")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure
