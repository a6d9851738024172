"""One reason why a day has no schedule."""

from collections.abc import Iterable, Sequence
from typing import Any

from .names import without_given_name
from .problem import Problem

LISTED = 4
Reason = dict[str, Any]


def reason(
    problem: Problem,
    period: int,
    kind: str,
    elements: Sequence[str],
    size: float,
    unit: str,
    text: str,
    proved: bool = True,
) -> Reason:
    """As the result file stores it. ``period`` is counted from zero here, and from one there."""
    label, verdict = problem.labels[period], "Infeasible in" if proved else "No solution was found for"
    found = {
        "period": int(period) + 1,
        "hour": label,
        "kind": kind,
        "elements": list(map(without_given_name, elements)),
    }
    return found | {"shortfall": float(size), "unit": unit, "text": f"{verdict} hour {label}: {text}."}


def listed(names: Iterable[str]) -> str:
    every = list(names)
    return ", ".join(every[:LISTED]) + (f" and {len(every) - LISTED} more" if len(every) > LISTED else "")


def amount(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") if abs(value) >= 1 else f"{value:.2g}"


def reasons_text(reasons: Sequence[Reason]) -> str:
    """The first few in full, and the hours of the rest."""
    lines, shown = [each["text"] for each in reasons], 2 * LISTED
    if len(lines) > shown:
        hours = dict.fromkeys(each["hour"] for each in reasons[shown:])
        lines[shown:] = [f"There are {len(lines) - shown} more reasons, in hours {listed(hours)}."]
    return "\n".join(lines)
