"""A result's account of security, in words."""

from collections.abc import Sequence
from typing import Any

from ..data.names import printable
from ..data.outages import outage_words, parse_outage
from ..data.profile import kinds_in
from ..data.reason import amount, hour_of, listed
from ..data.result import Result
from .names import period_spans
from .unit_assumptions import response_assumptions

SHOWN = 10

Entry = dict[str, Any]
TITLES = {
    "unsecured": "Unsecured: not survived, and not proved unavoidable",
    "unavoidable": "Unavoidable: proved that no commitment and dispatch of the hour survives it",
}


def titles(result: Result) -> dict[str, str]:
    """A proof holds within the inputs, and these may have settled the commitment."""
    fixed = {"on", "commit"} & kinds_in(result.problem.inputs.profile)
    within = " with the statuses that the inputs fix (--commitment, on:GEN)" if fixed else ""
    return TITLES | {"unavoidable": TITLES["unavoidable"] + within}


def _hours(spans: str) -> str:
    return f"hours {spans}" if " to " in spans or ", " in spans else f"hour {spans}"


def _in(entry: Entry) -> str:
    return f" in scenario {entry['scenario']}" if "scenario" in entry else ""


class Outages:
    """What to call each outage, and its entries gathered over the hours."""

    def __init__(self, result: Result) -> None:
        assert result.security
        self._problem, self._security = result.problem, result.security

    def name(self, entry: Entry) -> str:
        words = outage_words(self._problem.inputs.case, parse_outage(entry["outage"]) or ())
        return words + (f" [{entry['label']}]" if entry.get("label") else "")

    def _gathered(self, entries: Sequence[Entry]) -> list[tuple[Entry, str]]:
        """The first entry of each outage, with the hours of all."""
        by_outage: dict[str, list[Entry]] = {}
        for entry in entries:
            by_outage.setdefault(entry["outage"], []).append(entry)
        return [
            (own[0], listed(period_spans(self._problem, sorted({each["period"] - 1 for each in own}))))
            for own in by_outage.values()
        ]

    def failing(self, kind: str) -> list[tuple[str, str, str]]:
        """Worst first: the outage, its hours, and what happens in the worst of them."""
        rows = []
        for worst, hours in self._gathered(self._security[kind]):
            lost = f"; {amount(mw)} MW of load is cut off" if (mw := worst["cut_off_load_mw"]) else ""
            when = "" if hour_of(worst) == hours else f"in hour {hour_of(worst)} "
            rows.append((self.name(worst), hours, f"{when}{worst['text']}{lost}"))
        return rows

    def binding(self) -> list[tuple[str, str, str]]:
        """Dearest first."""
        return [
            (self.name(top), hours, f"{top['limit'] or 'a limit'}, at up to ${top['price']:,.2f}/MWh{_in(top)}")
            for top, hours in self._gathered(sorted(self._security["binding"], key=lambda each: -each["price"]))
        ]

    def cut_off(self) -> list[tuple[str, float, float]]:
        """The most load and generation that each outage cuts off in any hour."""
        rows = [(self.name(e), max(e["load_mw"]), max(e["generation_mw"])) for e in self._security["cut_off"]]
        return sorted(rows, key=lambda row: (-row[1], -row[2]))


def security_rows(result: Result) -> list[tuple[str, str]]:
    """For the table at the head of a summary."""
    if not (security := result.security):
        return []
    counts, inputs = security["counts"], result.problem.inputs
    outcomes = ", ".join(f"{counts[name]:,} {name}" for name in ("secure", "unavoidable", "unsecured"))
    model = " in the linear model, with no voltages or reactive power" if result.method == "dc" else ""
    periods = "1 period" if counts["periods"] == 1 else f"{counts['periods']} periods"
    periods += f" of each of {len(result.scenarios)} scenarios" if len(result.scenarios) > 1 else ""
    minutes = "1 minute" if inputs.response_minutes == 1 else f"{inputs.response_minutes:g} minutes"
    rows = [
        (
            "Outages",
            f"{counts['outages']:,} in {periods}, with {minutes} to respond{model}",
        ),
        ("Security", outcomes),
    ]
    if (without := security.get("cost_without")) is not None and result.cost is not None:
        share = f", {(result.cost - without) / without:.2%} on top of ${without:,.2f}" if without > 0 else ""
        bounds = result.lower_bound, security["lower_bound_without"]
        span = (
            f"; the gaps leave ${max(bounds[0] - without, 0):,.2f} to ${result.cost - bounds[1]:,.2f}"
            if all(bounds)
            else ""
        )
        rows.append(("Its cost", f"${result.cost - without:,.2f}{share}{span}"))
    return rows


def outages_text(result: Result, shown: int = SHOWN) -> str:
    if not result.security:
        return ""
    outages, blocks = Outages(result), []

    def block(title: str, lines: list[str]) -> None:
        if len(lines) > shown:
            lines[shown:] = [f"and {len(lines) - shown} more outages"]
        if lines:
            blocks.append("\n  ".join([title, *map(printable, lines)]))

    for kind, title in titles(result).items():
        block(title, [f"{name}, {_hours(hours)}: {text}" for name, hours, text in outages.failing(kind)])
    block("Outages that bind", [f"{name}, {_hours(hours)}: {text}" for name, hours, text in outages.binding()])
    block("Load cut off", [f"{name}: up to {amount(mw)} MW" for name, mw, _ in outages.cut_off() if mw > 0])
    return "\n\n".join(blocks)


def security_text(result: Result) -> str:
    assert result.security
    rows = [("Status", result.status), *security_rows(result)]
    if result.check and not result.check.passed:
        rows.append(("Check", f"the schedule fails before any outage, on {result.check.failures[0]}"))
    rows += [("" if line else "Assumed", text) for line, text in enumerate(response_assumptions(result.problem))]
    table = "\n".join(f"{name:<13}{printable(value)}" for name, value in rows)
    message = printable(result.message) if result.status == "insecure" else ""
    return "\n\n".join(filter(None, (table, message, outages_text(result, shown=5 * SHOWN))))
