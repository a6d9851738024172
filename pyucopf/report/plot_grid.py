"""The one-line diagram of one period."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ..data.arrays import Array
from ..data.loading import loading_percent
from ..data.result import Result
from ..grid.topology import corridors
from .drawing import BLUE, GREY, ORANGE, legend, literal
from .layout import bus_places
from .names import given_texts
from .quantities import FULL_PERCENT

NAMED_BUSES = 40
CAPTIONED_BUSES = 10
HIGHLIGHT = "#ffe14d"
SOLID: Any = "-"
DASHED = (0, (2.5, 1))


def grid(axes: Axes, result: Result, period: int | None = None) -> None:
    """Lines as wide as their flows, and discs as large as the output, by default at the peak of demand."""
    problem, branches, links = result.problem, result.problem.branches, result.problem.dclines
    hour = int(problem.buses.pd_mw.sum(axis=0).argmax()) if period is None else period - 1
    live = np.flatnonzero(problem.buses.in_service)
    start, end = np.searchsorted(
        live, [np.r_[branches.from_bus, links.from_bus], np.r_[branches.to_bus, links.to_bus]]
    )
    in_service = np.vstack([branches.in_service, links.in_service])
    ever, closed = in_service.any(axis=1), np.flatnonzero(in_service[:, hour])
    at = bus_places(len(live), start[ever], end[ever])
    start, end, is_dc = start[closed], end[closed], closed >= len(branches.from_bus)
    mw = np.r_[result.branch["pf_mw"][:, hour], result.dcline["pf_mw"][:, hour]][closed]
    full = (
        np.concatenate([loading_percent(result, t)[:, hour] for t in ("branch", "dcline")])[closed] > FULL_PERCENT
    )

    scale = float(np.clip(6 / np.sqrt(len(live)), 0.25, 1))
    ends = _side_by_side(at, start, end)
    width = 0.3 + scale * (0.7 + 4 * np.sqrt(np.abs(mw) / np.abs(mw).max(initial=1)))
    entries: list[tuple[Any, str]] = []
    for shown, name, extra, colour, dashes in (
        (full, "Full", 3 + 4 * scale, HIGHLIGHT, SOLID),
        (~is_dc, "AC branch", 0, GREY, SOLID),
        (is_dc, "HVDC line", 0, ORANGE, DASHED),
    ):
        if shown.any():
            segments = list(np.stack([ends.real, ends.imag], axis=-1)[shown])
            axes.add_collection(LineCollection(segments, lw=width[shown] + extra, color=colour, ls=dashes))
            entries.append((Line2D([], [], color=colour, linestyle=dashes, linewidth=2 + extra / 2), name))
    output_mw = np.bincount(problem.units.bus, result.gen["pg_mw"][:, hour], len(problem.buses.number))[live]
    gives = output_mw > 0.005
    area = scale**2 * (70 + 500 * output_mw[gives] / output_mw.max(initial=1))
    axes.scatter(at.real[~gives], at.imag[~gives], 70 * scale**2, "white", edgecolors=GREY, lw=scale, zorder=3)
    axes.scatter(at.real[gives], at.imag[gives], area, BLUE, edgecolors="white", lw=scale, zorder=3)
    entries.append((Line2D([], [], color=BLUE, marker="o", markersize=8, linestyle=""), "Generation"))

    if len(live) <= NAMED_BUSES:
        names = given_texts(problem, "bus", "bus_name")
        _name_buses(axes, at, start, end, [names[row] or str(problem.buses.number[row]) for row in live])
    if len(live) <= CAPTIONED_BUSES:
        _caption_flows(axes, ends, mw, is_dc)
    axes.set_title(f"The grid in hour {literal(problem.labels[hour])}")
    axes.margins(0.14 if len(live) <= NAMED_BUSES else 0.03)
    axes.set_axis_off()
    legend(axes, entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, columnspacing=1)


def _side_by_side(at: Array, start: Array, end: Array) -> Array:
    """The two ends of each line, with parallel lines moved apart."""
    group = corridors(start, end, np.zeros(len(start)))[1]
    order = np.argsort(group, kind="stable")
    rank = (np.arange(len(group)) - np.searchsorted(group[order], group[order]))[np.argsort(order)]
    normal = 1j * np.exp(1j * np.angle(at[np.maximum(start, end)] - at[np.minimum(start, end)]))
    shift = 0.07 * (rank - (np.bincount(group)[group] - 1) / 2) * normal
    return np.c_[at[start] + shift, at[end] + shift]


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


def _caption_flows(axes: Axes, ends: Array, mw: Array, is_dc: Array) -> None:
    for (one, other), flow, dc in zip(ends, mw, is_dc, strict=True):
        tail, head = (one, other) if flow >= 0 else (other, one)
        middle, near, tip = (tail + share * (head - tail) for share in (0.45, 0.75, 0.85))
        colour, box = ORANGE if dc else GREY, {"facecolor": "white", "linewidth": 0, "pad": 1.5}
        axes.text(middle.real, middle.imag, f"{abs(flow):,.0f} MW", ha="center", va="center", size=9, bbox=box)
        if abs(flow) >= 0.5:
            arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 28, "linewidth": 0}
            axes.annotate("", (tip.real, tip.imag), (near.real, near.imag), arrowprops=arrow)
