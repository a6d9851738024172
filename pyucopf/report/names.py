"""What to call buses, units and lines: the case's own names where it has them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..data.problem import Problem
from ..verify.findings import element_name


def given_texts(problem: Problem, table: str, field: str) -> list[str]:
    """A cell array such as ``bus_name``, by row. Blank where it does not hold a text for each row."""
    count, cells = len(problem.inputs.case.table(table)), problem.inputs.case.get(field)
    if not isinstance(cells, list | tuple | np.ndarray) or len(cells) != count:
        return [""] * count
    firsts = (cell[0] if isinstance(cell, list) and cell else cell for cell in cells)
    return [str(first).strip() if isinstance(first, str) else "" for first in firsts]


def element_names(problem: Problem, table: str, *, numbered: bool = False) -> list[str]:
    """A distinct name for each row: "Alder", or "bus 7" without one, or "Alder (bus 7)" if need be or asked."""
    if table == "reserve":
        return [each.name for each in problem.reserves.requirements]
    given = given_texts(problem, table, f"{table}_name")
    plain = [element_name(problem, table, row) for row in range(len(given))]
    uses = Counter(given + plain)
    return [
        number if name in ("", number) else f"{name} ({number})" if numbered or uses[name] > 1 else name
        for name, number in zip(given, plain, strict=True)
    ]


def period_spans(problem: Problem, periods: Sequence[int]) -> list[str]:
    """Rising periods, counted from zero, as runs such as "9 to 14"."""
    runs = np.split(np.asarray(periods), np.flatnonzero(np.diff(periods) > 1) + 1)
    labels = problem.labels
    return [labels[run[0]] + (f" to {labels[run[-1]]}" if len(run) > 1 else "") for run in runs if len(run)]
