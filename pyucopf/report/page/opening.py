"""The top of the page: its title, the banner with all bad news, and the summary."""

from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import NamedTuple

from ...data.reason import amount, listed, reasons_text
from ...data.result import Result
from ..highlights import counted, money, period_noun
from ..security_text import Outages
from ..text import concessions, headline, span_text, summary_rows, verdict_line
from .parts import Facts, Note, Part

_COUNTED = {"bus": "buses", "gen": "units", "branch": "AC branches", "dcline": "DC lines"}
_OF_DC_GRIDS = {"busdc": "DC buses", "convdc": "converter stations", "branchdc": "DC branches"}


class Banner(NamedTuple):
    tone: str  # "good", "open" for what is in doubt, or "bad"
    sentences: list[str]


def title(result: Result, file: str) -> str:
    """With what tells one run on a grid from another. ``file`` is the name of the result's, if it has one."""
    problem, inputs = result.problem, result.problem.inputs
    traits = [
        span_text(problem),
        f"demand × {inputs.load_scale:g}" if inputs.load_scale != 1 else "",
        "with outages" if problem.security else "",
        {"dc": "linear model", "baseline": "baseline"}.get(result.method, ""),
        "no schedule" if result.cost is None else money(result.cost),
    ]
    case = PureWindowsPath(inputs.case.source).name
    return f"{case}: {', '.join(filter(None, traits))}" + (f" ({file})" if file else "")


def banner(result: Result) -> Banner:
    """It is green only over a checked schedule that gives up nothing, and leaves nothing in doubt."""
    verdict = result.check
    if verdict is None and result.status != "infeasible":
        return Banner("open", ["No schedule was found. That does not prove that there is none."])
    if verdict is None:
        scope = {"baseline": "the baseline's linear problem became", "dc": "the linear model is"}
        return Banner("bad", [f"No schedule: {scope.get(result.method, 'the problem is')} infeasible."])
    checked = f"The schedule {'' if verdict.ac else 'is '}{verdict_line(verdict)}."
    if not verdict.passed:
        return Banner("bad", [checked, "The status and figures below are as the result states them."])
    losses = [*(f"The schedule {each}." for each in concessions(result)), *_failed_outages(result)]
    doubts = list(_doubts(result))
    tone = "bad" if losses else "open" if doubts or not verdict.ac else "good"
    return Banner(tone, [*losses, checked, *doubts])


def _failed_outages(result: Result) -> Iterator[str]:
    if not (security := result.security):
        return
    noun = period_noun(result.problem)
    for kind, why in (("unsecured", "so it is insecure"), ("unavoidable", "as any schedule would")):
        if entries := security[kind]:
            outages = counted(len({each["outage"] for each in entries}), "outage")
            periods = len({each["period"] for each in entries})
            when = f"every {noun}" if periods == result.problem.periods > 1 else counted(periods, noun)
            count = counted(len(entries), f"{kind} outage-{noun}")
            yield f"The schedule fails {outages} in {when}, {why}: {count}."


def _doubts(result: Result) -> Iterator[str]:
    if result.security and (lost_mw := [mw for _, mw, _ in Outages(result).cut_off() if mw > 0]):
        yield f"{counted(len(lost_mw), 'outage')} would cut off load, up to {amount(max(lost_mw))} MW."
    if result.gap is None:
        yield "There is no bound on how far its cost is from the best."
    elif result.status == "feasible":
        yield f"Its gap of {100 * result.gap:.2f} % is more than was asked for."
    if result.ignored:
        yield f"It was solved without these parts of the input: {listed(result.ignored)}."


def summary(result: Result) -> Iterator[Part]:
    problem, verdict = result.problem, result.check
    if verdict and verdict.passed:
        yield Note(headline(result), "lead")
    tables = _COUNTED | (_OF_DC_GRIDS if problem.dc else {})
    sizes = ", ".join(f"{name}: {len(problem.inputs.case.table(key)):,}" for key, name in tables.items())
    tabled = {("", str(failure)) for failure in (verdict.failures if verdict else ())}  # under "The check"
    rows = [row for row in summary_rows(result) if row not in tabled]
    yield Facts([*rows, ("Grid", sizes), ("Periods", f"{problem.periods} of {problem.inputs.period_hours:g} h")])
    if message := result.message.replace(reasons_text(result.details.get("reasons", [])), "").strip():
        yield Note(message, "message")
