"""The one-line diagram of one period."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ..data.arrays import Array
from ..data.names import given_texts
from ..data.result import Result
from .colours import BLUE, GREEN, GREY, ORANGE
from .drawing import legend, literal
from .layout import node_places, side_by_side
from .quantities import all_demand_mw, is_line_full, node_fixed_generation_mw, sent_mw

NAMED_BUSES = 40
CAPTIONED_BUSES = 10
HIGHLIGHT = "#ffe14d"
SOLID: Any = "-"
STYLES = {
    "branch": ("AC branch", GREY, SOLID),
    "dcline": ("HVDC line", ORANGE, (0, (2.5, 1))),
    "convdc": ("Station", GREEN, SOLID),
    "branchdc": ("DC branch", ORANGE, SOLID),
}


def grid(axes: Axes, result: Result, period: int | None = None) -> None:
    """Lines as wide as their flows, and discs as large as the output, by default at the peak of demand."""
    problem, joins = result.problem, result.problem.joins
    hour = int(all_demand_mw(result).round(3).argmax()) if period is None else period - 1
    live = np.flatnonzero(~np.isnan(places := node_places(problem)))
    (start, end), at = np.searchsorted(live, joins.ends), places[live]
    closed = np.flatnonzero(joins.in_service[:, hour])
    start, end, table = start[closed], end[closed], joins.tables[closed]
    mw = sent_mw(result)[closed, hour]
    full = is_line_full(result)[closed, hour]

    scale = float(np.clip(6 / np.sqrt(len(live)), 0.25, 1))
    ends = side_by_side(at, start, end)
    width = 0.3 + scale * (0.7 + 4 * np.sqrt(np.abs(mw) / np.abs(mw).max(initial=1)))
    entries: list[tuple[Any, str]] = []
    for shown, name, extra, colour, dashes in (
        (full, "Full", 3 + 4 * scale, HIGHLIGHT, SOLID),
        *((table == each, name, 0, colour, dashes) for each, (name, colour, dashes) in STYLES.items()),
    ):
        if shown.any():
            segments = list(np.stack([ends.real, ends.imag], axis=-1)[shown])
            axes.add_collection(LineCollection(segments, lw=width[shown] + extra, color=colour, ls=dashes))
            entries.append((Line2D([], [], color=colour, linestyle=dashes, linewidth=2 + extra / 2), name))
    output_mw = np.bincount(problem.units.bus, result.gen["pg_mw"][:, hour], joins.nodes)[live]
    output_mw += node_fixed_generation_mw(problem)[live, hour]
    gives, is_dc = output_mw > 0.005, live >= joins.buses
    area = scale**2 * (70 + 500 * output_mw[gives] / output_mw.max(initial=1))
    for shown, marker, colour in ((~gives & ~is_dc, "o", GREY), (is_dc, "s", ORANGE)):
        style: dict[str, Any] = {"marker": marker, "edgecolors": colour, "lw": scale, "zorder": 3}
        axes.scatter(at.real[shown], at.imag[shown], 70 * scale**2, "white", **style)
    axes.scatter(at.real[gives], at.imag[gives], area, BLUE, edgecolors="white", lw=scale, zorder=3)
    entries.append((Line2D([], [], color=BLUE, marker="o", markersize=8, linestyle=""), "Generation"))

    if len(live) <= NAMED_BUSES:
        names = given_texts(problem.inputs.case, "bus") + given_texts(problem.inputs.case, "busdc")
        numbers = [*map(str, problem.buses.number), *(f"DC {number}" for number in problem.dc.buses.number)]
        _name_buses(axes, at, start, end, [names[row] or numbers[row] for row in live])
    if len(live) <= CAPTIONED_BUSES:
        _caption_flows(axes, ends, mw, [STYLES[each][1] for each in table])
    axes.set_title(f"The grid in hour {literal(problem.labels[hour])}")
    axes.margins(0.14 if len(live) <= NAMED_BUSES else 0.03)
    axes.set_axis_off()
    legend(axes, entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=6, columnspacing=1)


def _name_buses(axes: Axes, at: Array, start: Array, end: Array, names: list[str]) -> None:
    """Each name goes into the widest angle between its bus's lines."""
    for row, (place, name) in enumerate(zip(at, names, strict=True)):
        angles = np.sort(np.angle(at[np.r_[end[start == row], start[end == row]]] - place))
        gaps = np.diff(angles, append=angles[:1] + 2 * np.pi)
        way = np.exp(1j * (angles + gaps / 2)[gaps.argmax()]) if len(angles) else 1j
        side = "left" if way.real > 0.4 else "right" if way.real < -0.4 else "center"
        axes.annotate(
            literal(name), (place.real, place.imag), (15 * way.real, 18 * way.imag), textcoords="offset points",
            ha=side, va="center", size=11 if len(at) <= CAPTIONED_BUSES else 8,
        )  # fmt: skip


def _caption_flows(axes: Axes, ends: Array, mw: Array, colours: list[str]) -> None:
    for (one, other), flow, colour in zip(ends, mw, colours, strict=True):
        tail, head = (one, other) if flow >= 0 else (other, one)
        middle, near, tip = (tail + share * (head - tail) for share in (0.45, 0.75, 0.85))
        box = {"facecolor": "white", "linewidth": 0, "pad": 1.5}
        axes.text(middle.real, middle.imag, f"{abs(flow):,.0f} MW", ha="center", va="center", size=9, bbox=box)
        if abs(flow) >= 0.5:
            arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 28, "linewidth": 0}
            axes.annotate("", (tip.real, tip.imag), (near.real, near.imag), arrowprops=arrow)
