"""What the plots share: colours, the axis of periods, and names drawn as they are written."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..data.arrays import Array
from ..data.problem import Problem

LONGEST_NAME = 40


class NothingToDraw(Exception):
    """The result lacks what a plot shows. The message says why."""


class NotebookFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()


def literal(text: str) -> str:
    """A name on one line, cut in the middle if long, and safe from matplotlib's mathematics."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(text) > LONGEST_NAME:
        text = f"{text[: LONGEST_NAME - 13]}…{text[-12:]}"
    return text.replace("$", r"\$")


def period_axis(axes: Axes, problem: Problem) -> Array:
    """Put period k at x = k, from 1, with as many of the labels as fit. Returns the periods' edges."""
    count, width = problem.periods, min(max(map(len, problem.labels)), LONGEST_NAME)
    wrap = width > 10 and all(" " in label for label in problem.labels)
    most = 12 if width <= 5 else 7 if width <= 20 else 3
    step = next((n for n in (1, 2, 3, 4, 6, 12) if count <= n * most), 24 * -(-count // (24 * most)))
    ticks = range(0, count, step)
    labels = ["\n".join(literal(problem.labels[k]).rsplit(" ", int(wrap))) for k in ticks]
    axes.set_xticks(np.array(ticks) + 1, labels)
    axes.set(xlim=(0.5, count + 0.5), xlabel="Hour" if problem.inputs.period_hours == 1 else "Period")
    axes.spines[["top", "right"]].set_visible(False)
    return np.arange(count + 1) + 0.5


def legend(axes: Axes, entries: Sequence[tuple[Any, str]], **placement: Any) -> None:
    """Beside the axes by default. The texts are set afterwards, or those starting with "_" would be dropped."""
    placement = placement or {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    box = axes.legend([each for each, _ in entries], ["-"] * len(entries), frameon=False, fontsize=9, **placement)
    for text, (_, name) in zip(box.get_texts(), entries, strict=True):
        text.set_text(literal(name))


def heat_map(axes: Axes, problem: Problem, values: Array, names: Sequence[str], label: str, **style: Any) -> None:
    """Percentages, with a row per element. The names are thinned out beyond 40 rows."""
    period_axis(axes, problem)
    extent = (0.5, problem.periods + 0.5, len(names) - 0.5, -0.5)
    extend = "max" if (values > style["vmax"]).any() else "neither"
    image = axes.imshow(values, aspect="auto", interpolation="nearest", extent=extent, vmin=0, **style)
    rows = range(0, len(names), -(-len(names) // 40))
    axes.set_yticks(rows, [literal(names[row]) for row in rows], fontsize=8 if len(names) > 12 else 10)
    if len(names) <= 40:
        axes.hlines(np.arange(1, len(names)) - 0.5, *extent[:2], color="white", linewidth=1)
    axes.figure.colorbar(image, ax=axes, label=label, extend=extend, ticks=MaxNLocator(5), pad=0.02)
