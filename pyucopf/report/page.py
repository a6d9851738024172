"""The report: one HTML page that needs no other file and no network."""

import base64
import io
import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from .._version import __version__
from ..calls import as_result, is_malformed, verify_result
from ..data.reason import reasons_text
from ..data.result import Result
from ..data.schedule import Verdict
from ..errors import InputError
from ..io.files.atomic import replacing
from ..outputs import blank_seal, sealed_by, with_seal
from . import page_tables
from .explorer.embedding import Explorer, explorer
from .markup import element, folded, table
from .plots import draw
from .scenario_text import scenario_lines
from .text import headline, method_rows, summary_rows, verdict_line

_COUNTED = {"bus": "buses", "gen": "units", "branch": "AC branches", "dcline": "DC lines"}
_OF_DC_GRIDS = {"busdc": "DC buses", "convdc": "converter stations", "branchdc": "DC branches"}
_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">"""
_POLICY = (
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src "
)
_STILLS = ("loading", "voltages", "losses")
_STYLE = """<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: white; max-width: 72em; margin: 2em auto;
  padding: 0 1em; overflow-wrap: break-word }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc } h3 { font-size: 1em; margin: 1.2em 0 .2em }
p { white-space: pre-line } img { display: block; width: 100%; margin: 1em 0 }
.table { overflow-x: auto } table { border-collapse: collapse; margin: .4em 0 }
th, td { text-align: left; vertical-align: top; padding: .2em 1.4em .2em 0; border-bottom: 1px solid #e6e6e6 }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
summary { cursor: pointer; color: #0072b2 } .note { color: #666 }
.good, .bad, .open { padding: .7em 1em; font-weight: 600; border-left: 6px solid }
.good { background: #e3f4ee; border-color: #009e73 } .bad { background: #fbe7e9; border-color: #b2182b }
.open { background: #fdf3dc; border-color: #e69f00 }
.lead { font-size: 1.15em } .facts td { border: none; padding-block: .1em } .facts td:first-child { color: #666 }
.controls:not([hidden]) { display: flex; flex-wrap: wrap; gap: .4em 1em; align-items: center }
.clock { position: sticky; top: 0; z-index: 1002; margin-top: 1.5em; padding: .5em .8em; background: #f1f4f6 }
.clock input { flex: 1 } .clock output { min-width: 9em; font-weight: 600; font-variant-numeric: tabular-nums }
button, select { font: inherit } #play { width: 4.5em } #explorer h2 { margin-top: 1em }
</style>"""


def write_report(path: str | os.PathLike[str], result: Any) -> None:
    """Write the page for a result, or a result file, of any status. The schedule is checked afresh."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path!s:.200}: the name of a report must end in .html.")
    result = as_result(result)
    content = "\n".join(_page(result)).encode(errors="replace")
    with replacing(path) as temporary:
        temporary.write_bytes(with_seal(content, "report"))


def is_report(content: bytes) -> bool:
    """A page as it was written. One of release 0.1 has no seal, and its policy follows the head at once."""
    return sealed_by("report")(content) or content.startswith(f"{_HEAD}{_POLICY}".encode())


def _page(stored: Result) -> Iterator[str]:
    verdict = verify_result(stored) if stored.schedule else None
    result = replace(stored, check=verdict)
    problem, case = result.problem, result.problem.inputs.case
    title = f"Unit commitment of {PureWindowsPath(case.source).name}"  # which splits at either kind of slash
    name, shown = max(result.scenarios.items(), key=lambda each: each[1].probability, default=("", result))
    live = explorer(shown) if verdict and not is_malformed(verdict) else Explorer("", "", "'none'")
    seal = f'<meta name="generator" content="{blank_seal("report").decode()}">'
    yield f'{_HEAD}{seal}{_POLICY}{live.sources}">'
    yield f"{_STYLE}{element('title', title)}</head><body>{element('h1', title)}"
    yield _banner(result)
    if verdict and verdict.passed:
        yield element("p", headline(result), "lead")
    counts = [
        f"{name}: {len(case.table(key)):,}"
        for key, name in (_COUNTED | (_OF_DC_GRIDS if problem.dc else {})).items()
    ]
    facts = [("Grid", ", ".join(counts)), ("Periods", f"{problem.periods} of {problem.inputs.period_hours:g} h")]
    if problem.inputs.load_scale != 1:
        facts.append(("Load scale", f"{problem.inputs.load_scale:g}"))
    stated = {("", str(failure)) for failure in (verdict.failures if verdict else ())}  # they have a table below
    rows = [row for row in summary_rows(result) if row not in stated] + facts
    yield f'<div class="facts">{table((), rows)}</div>'
    reasons = result.details.get("reasons", [])
    if message := result.message.replace(reasons_text(reasons), "").strip():
        yield element("p", message)
    if reasons:
        yield element("h2", "Why there is no schedule") + page_tables.reasons(result)
    if verdict is None:
        yield _picture(result, "capacity")
    else:
        checked = list(_check(verdict))
        yield from checked if verdict.failures else ()
        if live.markup and result.scenarios:
            heading, *lines = scenario_lines(result)
            yield element("h2", "Scenarios") + table(heading, lines)
            yield element("p", f"What follows is the most likely scenario, {name}.", "lead")
        if live.markup:
            yield from (live.markup, *_schedule(shown))
        yield from () if verdict.failures else checked
    yield element("h2", "The method") + table((), method_rows(result))
    if live.markup and result.method == "ac":
        yield folded("Relaxation errors", _picture(shown, "relaxation"))
    yield element("p", f"Written by pyucopf {__version__}.", "note") + f"{live.scripts}</body></html>\n"


def _banner(result: Result) -> str:
    verdict = result.check
    if verdict is None and result.status != "infeasible":
        return element("p", "No schedule was found. That does not prove that there is none.", "open")
    if verdict is None:
        scope = {"baseline": "the baseline's linear problem became", "dc": "the linear model is"}
        return element("p", f"No schedule: {scope.get(result.method, 'the problem is')} infeasible.", "bad")
    text = f"The schedule {'' if verdict.ac else 'is '}{verdict_line(verdict)}."
    if verdict.passed and result.security and result.status == "insecure":
        counts = {kind: len(result.security[kind]) for kind in ("unsecured", "unavoidable")}
        failed = " and ".join(f"{count:,} outage-hours are {kind}" for kind, count in counts.items() if count)
        return element("p", f"{text} It is insecure: {failed}.", "bad")
    if not verdict.passed:
        return element("p", f"{text} The status and figures below are as the result states them.", "bad")
    return element("p", text, "good" if verdict.ac else "open")


def _check(verdict: Verdict) -> Iterator[str]:
    yield element("h2", "The check")
    yield element("p", "Recomputed from the case and the schedule when this page was written.", "note")
    if verdict.failures:
        yield page_tables.violations(verdict.failures)
    yield folded("The worst violation of each kind", page_tables.violations(verdict.worst))


def _schedule(result: Result) -> Iterator[str]:
    if result.security:
        yield element("h2", "Security") + page_tables.security(result)
    if "shed_mw" in result.bus:
        yield element("h2", "Shed load") + page_tables.shed_load(result)
    if result.reserve:
        yield element("h2", "Reserves") + page_tables.reserves(result)
    if result.problem.dc:
        yield element("h2", "Converter stations") + page_tables.stations(result)
    yield element("h2", "Binding limits")
    yield element("p", "Those reached to within the check's tolerance, or exceeded.", "note")
    yield page_tables.binding(result)
    yield folded("Loading, voltages and losses over time", "".join(_picture(result, kind) for kind in _STILLS))
    if "lmp_p" in result.bus:
        yield element("h2", "Prices") + page_tables.prices(result)
    if "settlement" in result.details:
        yield element("h2", "Settlement") + page_tables.settlement(result)


def _picture(result: Result, kind: str) -> str:
    """An SVG whose letters the browser draws, as it has fonts for more scripts than matplotlib."""
    from matplotlib import rc_context

    with rc_context({"svg.fonttype": "none", "svg.hashsalt": kind}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, note = draw(result, kind)
        if note:
            return element("p", note, "note")
        figure.savefig(svg := io.BytesIO(), format="svg", dpi=150, metadata={"Date": None})
    return f'<img alt="Plot: {kind}" src="data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}">'
