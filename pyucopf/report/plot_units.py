"""Plots of the units: dispatch, commitment, storage, and capacity against demand."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ..data.result import Result
from ..studies.measures import capacity_mw
from .colours import BLUE, GREY, PALETTE, RED, distinct
from .drawing import NothingToDraw, heat_map, legend, period_axis
from .groups import IDLE_MW, output_percent, usual_groups
from .names import element_names
from .plot_network import spread
from .quantities import totals

LISTED_UNITS = 40


def dispatch(axes: Axes, result: Result) -> None:
    """Stacked output, the cheapest at the bottom. What units take is stacked below zero."""
    edges, whole, entries = period_axis(axes, result.problem), totals(result), list[tuple[object, str]]()
    above, below = np.zeros((2, result.problem.periods))
    if (fixed_mw := result.problem.fixed_generation_mw).any():
        entries.append((axes.stairs(fixed_mw, edges, fill=True, color=GREY, linewidth=0), "Fixed generation"))
        above, below = fixed_mw.clip(min=0), fixed_mw.clip(max=0)
    for name, units, colour in usual_groups(result, len(PALETTE)):
        mw = result.gen["pg_mw"][units]
        for base, part in ((above, mw.clip(min=0).sum(axis=0)), (below, mw.clip(max=0).sum(axis=0))):
            axes.stairs(base + part, edges, baseline=base.copy(), fill=True, color=colour, linewidth=0)
            base += part
        entries.append((Patch(color=colour), name))
    if whole["shed_mw"].max() > IDLE_MW:
        top = above + whole["shed_mw"]
        shed = axes.stairs(top, edges, baseline=above, fill=True, fc="white", ec=RED, hatch="////", lw=0)
        entries.append((shed, "Shed load"))
    entries.append((axes.stairs(whole["demand_mw"], edges, baseline=None, color="black", linewidth=1.4), "Demand"))
    axes.use_sticky_edges = False
    axes.set_ylim(bottom=1.1 * below.min() if below.min() < -IDLE_MW else 0)
    axes.set(title="Dispatch", ylabel="MW")
    legend(axes, entries[::-1])


def commitment(axes: Axes, result: Result) -> None:
    """When each unit is on, and how hard it runs. Of many units, only those that start or stop."""
    problem, on = result.problem, result.gen["on"] > 0
    rows, title = np.arange(len(on)), "Commitment (white is off)"
    if len(on) > LISTED_UNITS:
        always, never = on.all(axis=1), ~on.any(axis=1)
        if (always | never).all():
            rows = np.argsort(never, kind="stable")
        else:
            rows = np.flatnonzero(~always & ~never)
            rows = rows[np.argsort(-on[rows].sum(axis=1), kind="stable")]
            title = f"Commitment of the {len(rows)} that start or stop (white is off)"
        title += f"\nOf {len(on)} units, {always.sum()} are always on and {never.sum()} never"
    percent = output_percent(result)
    shades, names = ListedColormap(colormaps["Blues"](np.linspace(0.3, 1, 64))), element_names(problem, "gen")
    heat_map(axes, problem, percent[rows], [names[r] for r in rows], "Output (% of limit)", cmap=shades, vmax=100)
    axes.set_title(title)


def storage(axes: Axes, result: Result) -> None:
    stores, names = result.problem.storage.unit, element_names(result.problem, "gen")
    if not len(stores):
        raise NothingToDraw("The problem has no storage.")
    levels_mwh, colours = result.gen["energy_mwh"][stores], [*map(distinct, stores.tolist())]
    legend(axes, spread(axes, result.problem, levels_mwh, [names[k] for k in stores], colours))
    axes.set(title="Stored energy at the end of each period", ylabel="MWh")


def capacity(axes: Axes, result: Result) -> None:
    """Demand against all that the units and the fixed generation could give. It needs no schedule."""
    problem = result.problem
    edges, most_mw = period_axis(axes, problem), capacity_mw(problem) + problem.fixed_generation_mw
    entries: list[tuple[object, str]] = [
        (axes.stairs(problem.load_mw, edges, baseline=None, color="black", lw=1.4), "Demand")
    ]
    if np.isfinite(most_mw).all():
        entries.append((axes.stairs(most_mw, edges, baseline=None, color=BLUE, lw=1.4), "Available capacity"))
    periods = {each["period"] for each in result.details.get("reasons", ())}
    spans = [axes.axvspan(k - 0.5, k + 0.5, color=RED, alpha=0.15, linewidth=0) for k in sorted(periods)]
    legend(axes, entries + [(span, "Has a reason listed") for span in spans[:1]])
    axes.set(title="Demand and capacity", ylabel="MW", ylim=(0, 1.05 * axes.get_ylim()[1]))
