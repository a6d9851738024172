"""Plots of the network over time: loading, voltages, losses, prices and relaxation error."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..data.arrays import Array
from ..data.loading import line_loading_percent
from ..data.problem import Problem
from ..data.result import Result
from ..studies.measures import dc_grid_losses_mw, losses_mw
from .colours import BLUE, GREEN, ORANGE, PALETTE, RED
from .drawing import NothingToDraw, heat_map, legend, period_axis
from .names import element_names, line_names
from .quantities import is_line_full, relaxation_errors

SINGLE_LINES = 6
LISTED_LINES = 25


def spread(
    axes: Axes, problem: Problem, values: Array, names: Sequence[str], colours: Sequence[str] = PALETTE
) -> list[tuple[Any, str]]:
    """A line for each of a few elements, or the range and quantiles of many. Returns the legend's entries."""
    edges = period_axis(axes, problem)
    axes.use_sticky_edges = False
    axes.ticklabel_format(axis="y", useOffset=False)
    if len(names) <= SINGLE_LINES:  # ever thinner, so that equal values all show
        widths = np.linspace(1 + 0.5 * len(names), 1.2, len(names))
        return [
            (axes.stairs(row, edges, baseline=None, color=colour, linewidth=width), name)
            for row, name, colour, width in zip(values, names, colours, widths, strict=False)
        ]
    least, low, median, high, most = np.nanpercentile(values, (0, 10, 50, 90, 100), axis=0)
    return [
        (axes.stairs(most, edges, baseline=least, fill=True, color=BLUE, alpha=0.15), f"All {len(names)}"),
        (axes.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.35), "Middle 80 %"),
        (axes.stairs(median, edges, baseline=None, color=BLUE, linewidth=1.8), "Median"),
    ]


def _by_bus(axes: Axes, result: Result, quantity: str) -> list[tuple[Any, str]]:
    """A dead bus has no voltage, and a price only where its load is shed."""
    problem, values = result.problem, result.bus[quantity]
    live, names = problem.buses.energised, element_names(problem, "bus")
    if problem.dc:
        live, values = np.r_[live, problem.dc.buses.energised], np.r_[values, result.busdc[quantity]]
        names += element_names(problem, "busdc")
    shown = live | (values != 0) | ~live.any(axis=0)
    rows = np.flatnonzero(shown.any(axis=1))
    return spread(axes, problem, np.where(shown, values.round(5), np.nan)[rows], [names[row] for row in rows])


def voltages(axes: Axes, result: Result) -> None:
    if result.method == "dc":
        raise NothingToDraw("The dc method has no voltage magnitudes.")
    buses, entries = result.problem.buses, _by_bus(axes, result, "vm_pu")
    dc_buses = result.problem.dc.buses
    low = np.r_[buses.vmin_pu[buses.in_service].ravel(), dc_buses.vmin_pu]
    high = np.r_[buses.vmax_pu[buses.in_service].ravel(), dc_buses.vmax_pu]
    limits = low.min(), high.max(where=high < 10, initial=low.min())
    lines = [axes.axhline(pu, color=RED, linestyle=":", linewidth=1.2) for pu in limits]
    legend(axes, [*entries, (lines[0], "Widest limits" if np.ptp(low) + np.ptp(high) else "Limits")])
    axes.set(title="Bus voltages", ylabel="p.u.")


def prices(axes: Axes, result: Result) -> None:
    if "lmp_p" not in result.bus:
        raise NothingToDraw(f"The {result.method} method has no prices.")
    legend(axes, _by_bus(axes, result, "lmp_p"))
    axes.set(title="Bus prices", ylabel=r"\$/MWh")


def loading(axes: Axes, result: Result) -> None:
    """The lines and stations that come nearest to their limits."""
    problem, percent = result.problem, line_loading_percent(result)
    names = line_names(problem)
    rated = np.flatnonzero(~np.isnan(percent).all(axis=1))
    if not len(rated):
        raise NothingToDraw("No line has a rating.")
    peak, mean = np.nanmax(percent[rated], axis=1).round(), np.nanmean(percent[rated], axis=1)
    rows = rated[np.lexsort((-mean, -peak))][:LISTED_LINES]
    shades = colormaps["YlOrRd"].with_extremes(over="black")
    heat_map(axes, problem, percent[rows], [names[r] for r in rows], "% of limit", cmap=shades, vmax=100.1)
    row, period = np.nonzero(is_line_full(result)[rows])
    axes.plot(period + 1, row, "o", color="white", markersize=min(3, 250 / problem.periods), markeredgewidth=0)
    which = f"{len(rows)} fullest of {len(rated)} " * (len(rows) < len(rated))
    axes.set_title(f"Loading of the {which}rated lines" + " (dotted where full)" * bool(len(row)))


def losses(axes: Axes, result: Result) -> None:
    (ac_mw, dc_mw), linear, hybrid = losses_mw(result), result.method == "dc", len(result.dcline["pf_mw"]) > 0
    if linear and not hybrid and not result.problem.dc:
        raise NothingToDraw("The dc method has no losses in AC branches.")
    edges, entries = period_axis(axes, result.problem), []
    if result.problem.dc:
        top = ac_mw + dc_mw + dc_grid_losses_mw(result)
        entries.append((axes.stairs(top, edges, baseline=ac_mw + dc_mw, fill=True, color=GREEN), "DC grids"))
    if hybrid:
        entries.append((axes.stairs(ac_mw + dc_mw, edges, baseline=ac_mw, fill=True, color=ORANGE), "DC lines"))
    if not linear:
        entries.append((axes.stairs(ac_mw, edges, fill=True, color=BLUE), "AC branches"))
    legend(axes, entries)
    axes.set(title="Losses" + " (the dc method has none in AC branches)" * linear, ylabel="MW")


def relaxation(axes: Axes, result: Result) -> None:
    if not result.details.get("relaxation_error_max"):
        raise NothingToDraw(f"This result of the {result.method} method has no relaxation errors.")
    edges, entries = period_axis(axes, result.problem), []
    for key, name, colour in (("max", "Maximum", ORANGE), ("mean", "Mean", BLUE)):
        errors = relaxation_errors(result, key)
        entries.append((axes.stairs(errors, edges, baseline=None, color=colour, linewidth=1.8), name))
    legend(axes, entries)
    low, high = axes.dataLim.intervaly
    axes.set(ylim=(10 ** np.floor(np.log10(low) - 0.1), 10 ** np.ceil(np.log10(high) + 0.1)), yscale="log")
    axes.set(title="Relaxation error, before restoration", ylabel=r"$|W_{ij} - v_i \bar{v}_j|\ /\ |W_{ij}|$")
