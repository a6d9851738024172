"""One reason why a day has no schedule."""

from collections.abc import Iterable, Sequence
from typing import Any, SupportsIndex

import numpy as np

from .arrays import Array
from .names import full_name, plain_name
from .problem import Problem

LISTED = 4
Reason = dict[str, Any]
Place = tuple[str, int]  # a table of the case, and a row from 0


def reason(
    problem: Problem,
    period: int,
    kind: str,
    elements: Sequence[Place],
    size: float,
    unit: str,
    cause: str,
    proved: bool = True,
) -> Reason:
    """As the result file stores it. ``period`` is counted from zero here, and from one there."""
    label, verdict = problem.labels[period], "Infeasible in" if proved else "No solution was found for"
    return {
        "period": int(period) + 1,
        "hour": label,
        "kind": kind,
        "elements": [element_name(problem, *each, plain=True) for each in elements],
        "shortfall": float(size),
        "unit": unit,
        "cause": cause,
        "text": f"{verdict} hour {label}: {cause}.",
    }


def constraint_reason(problem: Problem, row: int, period: int, size: float) -> Reason:
    """A linear constraint is missed by ``size``, in its own unit, over the span that ends in ``period``."""
    span = {"period": "", "day": " in the day that ends then", "horizon": " over the horizon"}
    place = "constraint", row
    within = span[problem.constraints.over[row]]
    cause = f"{named(problem, [place])} cannot be kept{within}, by at least {amount(size)}"
    return reason(problem, period, "constraint", [place], size, "", cause)


def element_name(problem: Problem, table: str, row: SupportsIndex, plain: bool = False) -> str:
    """Such as "Alta (unit 3)" or, if ``plain``, "unit 3". The table may also be "reserve" or "constraint"."""
    if table == "constraint":
        return f"constraint {problem.constraints.names[row]}"
    if table == "reserve":
        return f"reserve {problem.reserves.requirements[row].name}"
    return (plain_name if plain else full_name)(problem.inputs.case, table, int(row))


def places(table: str, marked: Array) -> list[Place]:
    """The marked rows of a table."""
    return [(table, row) for row in np.flatnonzero(marked).tolist()]


def named(problem: Problem, elements: Iterable[Place]) -> str:
    return listed(element_name(problem, *each) for each in elements)


def listed(names: Iterable[str]) -> str:
    every = list(names)
    return ", ".join(every[:LISTED]) + (f" and {len(every) - LISTED} more" if len(every) > LISTED else "")


def amount(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") if abs(value) >= 1 else f"{value:.2g}"


def hour_of(entry: dict[str, Any]) -> str:
    """That of a reason or of an outage, with its scenario if it has one."""
    return label_in(entry["hour"], entry["scenario"]) if "scenario" in entry else entry["hour"]


def label_in(label: str, scenario: str) -> str:
    """What follows the word "hour" in a sentence."""
    return f"{label} of scenario {scenario}"


def reasons_text(reasons: Sequence[Reason]) -> str:
    """The first few in full, and the hours of the rest."""
    lines, shown = [each["text"] for each in reasons], 2 * LISTED
    if len(lines) > shown + 1:
        hours = dict.fromkeys(map(hour_of, reasons[shown:]))
        lines[shown:] = [
            f"There are {len(lines) - shown} more reasons, in hour{'s' if len(hours) > 1 else ''} {listed(hours)}."
        ]
    return "\n".join(lines)
