"""A plan's saving against the number of lines."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..studies.planning.outcome import Plan
from .colours import BLUE, GREY, ORANGE
from .drawing import NothingToDraw, legend

NAMED_LINES = 4


def saving(axes: Axes, plan: Plan) -> None:
    rows = plan.rows
    if rows[0]["saving"] is None:
        raise NothingToDraw("The grid as it is has no schedule, so there is no saving to draw.")
    count, found, least, most = (
        np.array([row[key] for row in rows], dtype=float)
        for key in ("count", "saving", "saving_least", "saving_most")
    )
    entries: list[tuple[Any, str]] = [(axes.plot(count, found, "o-", color=BLUE)[0], "Saving")]
    if not np.isnan(least + most)[1:].any():
        entries.append(
            (axes.fill_between(count, least, most, color=BLUE, alpha=0.15, lw=0), "Range that the gaps leave")
        )
    if plan.cost_per_mw is not None:
        entries.append(
            (axes.plot(count, [row["converter_cost"] for row in rows], "s--", color=ORANGE)[0], "Converters")
        )
    axes.axhline(0, color=GREY, linewidth=0.8)
    names = [row["lines"].split(",") for row in rows]
    shown = [own * (len(own) <= NAMED_LINES) for own in names]
    axes.set_xticks(count, ["\n".join([str(number), *own]).strip() for number, own in enumerate(shown)])
    axes.yaxis.set_major_formatter("{x:,.6g}")
    axes.spines[["top", "right"]].set_visible(False)
    title = "The best sets of lines" + " found" * (not plan.proved)
    axes.set(title=title, xlabel="Lines converted, at most", ylabel=r"\$")
    legend(axes, entries)
