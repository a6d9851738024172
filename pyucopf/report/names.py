"""What to call buses, units and lines: the case's own names where it has them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..data.loading import line_tables
from ..data.names import full_name, given_texts, plain_name
from ..data.problem import Problem

DEVICE_NOUNS = {"tap": "tap", "shift": "phase shifter", "shunt": "shunt"}  # by the kind of control


def element_names(problem: Problem, table: str, *, numbered: bool = False) -> list[str]:
    """A distinct name for each row: "Alder", or "bus 7" without one, or "Alder (bus 7)" if need be or asked."""
    if table == "reserve":
        return [each.name for each in problem.reserves.requirements]
    if table == "constraint":
        return list(problem.constraints.names)
    case = problem.inputs.case
    given = given_texts(case, table)
    uses = Counter(given + [plain_name(case, table, row) for row in range(len(given))])
    return [
        name if name and uses[name] == 1 and not numbered else full_name(case, table, row)
        for row, name in enumerate(given)
    ]


def node_names(problem: Problem, *, numbered: bool = False) -> list[str]:
    """Of the AC buses and then the DC buses."""
    return [name for table in ("bus", "busdc") for name in element_names(problem, table, numbered=numbered)]


def line_names(problem: Problem, *, numbered: bool = False) -> list[str]:
    """Of the branches, DC lines and stations, in the order of ``Problem.joins``."""
    return [name for table in line_tables(problem) for name in element_names(problem, table, numbered=numbered)]


def period_spans(problem: Problem, periods: Sequence[int]) -> list[str]:
    """Rising periods, counted from zero, as runs such as "9 to 14"."""
    runs = np.split(np.asarray(periods), np.flatnonzero(np.diff(periods) > 1) + 1)
    labels = problem.labels
    return [labels[run[0]] + (f" to {labels[run[-1]]}" if len(run) > 1 else "") for run in runs if len(run)]
