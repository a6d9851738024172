"""The sections on the run itself: why it has no schedule, the check, and the method."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...calls import is_malformed
from ...data.reason import hour_of
from ...data.result import Result
from ...data.schedule import Verdict, Violation
from ...studies.measures import capacity_mw
from ..colours import BLUE, ORANGE, RED
from ..quantities import relaxation_errors
from ..text import method_rows
from .parts import Chart, Facts, Note, Part, Series, Table, by_element, figures, power_digits


def reasons(result: Result) -> Iterator[Part]:
    problem, found = result.problem, result.details.get("reasons", [])
    if found:
        rows = [
            [hour_of(each), each["kind"], f"{each['shortfall']:,.2f} {each['unit']}".strip(), each["text"]]
            for each in found
        ]
        yield Table(("Hour", "Kind", "Shortfall", "Reason"), rows, (2,))
    for unit in ("MW", "Mvar"):
        largest = np.zeros(problem.periods)
        for each in (each for each in found if each["unit"] == unit):
            largest[each["period"] - 1] = max(largest[each["period"] - 1], each["shortfall"])
        if largest.any():
            yield Chart("The largest shortfall", unit, [Series("Shortfall", largest, RED, "stack")])
    if problem.scenarios:
        spare_mw = [capacity_mw(each) + each.fixed_generation_mw - each.load_mw for each in problem.scenarios]
        if np.isfinite(spare_mw).all():
            names = [each.name for each in problem.inputs.scenarios]
            yield by_element("Capacity less demand", "MW", names, np.array(spare_mw))
        return
    most_mw = capacity_mw(problem) + problem.fixed_generation_mw
    series = [Series("Demand", problem.load_mw, "#000000")]
    series += [Series("Available capacity", most_mw, BLUE)] if np.isfinite(most_mw).all() else []
    yield Chart("Demand and capacity", "MW", series, power_digits(problem))


def check(verdict: Verdict) -> Iterator[Part]:
    yield Note("Recomputed from the case and the schedule when this page was written.")
    if verdict.failures:
        yield _violations(verdict.failures, "What fails", is_folded=False)
    yield _violations(verdict.worst, "The worst violation of each kind", is_folded=True)


def _violations(found: Sequence[Violation], title: str, is_folded: bool) -> Table:
    rows = [
        [v.kind, "ok" if v.passed else "FAIL", f"{v.amount:.3g}", f"{v.tolerance:.3g}", v.unit, v.element, v.label]
        for v in found
    ]
    head = "Kind", "Verdict", "Worst", "Tolerance", "Unit", "Where", "Hour"
    return Table(head, rows, (2, 3), title, is_folded)


def method(result: Result) -> Iterator[Part]:
    yield Facts(method_rows(result))
    if steps := result.details.get("statistics"):
        rows = [
            [each["name"], str(each["calls"]), *figures(each["seconds"], each["cost"], each["bound"])]
            for each in steps
        ]
        head = "Step", "Calls", "Seconds", "Cost less, $", "Bound more, $"
        yield Table(head, rows, range(1, 5), "The steps of the search", is_folded=True)
    is_drawn = result.check and not is_malformed(result.check) and not result.scenarios
    if is_drawn and result.details.get("relaxation_error_max"):
        series = [
            Series(name, relaxation_errors(result, key), colour)
            for key, name, colour in (("max", "Maximum", ORANGE), ("mean", "Mean", BLUE))
        ]
        yield Chart("Relaxation error, before restoration", "", series, is_logarithmic=True)
