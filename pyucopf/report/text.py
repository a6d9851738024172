"""A result, and the verdict of the check, as text for a terminal."""

from collections import Counter

from ..data.reason import listed
from ..data.result import Result
from ..data.schedule import Verdict
from .quantities import is_shed
from .security_text import outages_text, security_rows

LISTED_UNITS = 20
LISTED_PERIODS = 96


def summary_text(result: Result) -> str:
    table = "\n".join(f"{name:<13}{value}" for name, value in summary_rows(result))
    return "\n\n".join(
        part for part in (table, result.message, outages_text(result), commitment_text(result)) if part
    )


def summary_rows(result: Result) -> list[tuple[str, str]]:
    lines = [("Status", result.status), ("Method", f"{result.method}, {result.solver} solver")]
    if result.cost is not None:
        lines.append(("Cost", _dollars(result.cost)))
    if result.lower_bound is not None:
        scope = " (of the linear model)" if result.method == "dc" else ""
        lines.append(("Lower bound", _dollars(result.lower_bound) + scope))
    if result.gap is not None:
        lines.append(("Gap", f"{result.gap:.4%}"))
    if "shed_mw" in result.bus:
        shed_mw, hours = result.bus["shed_mw"].sum(axis=0), result.problem.inputs.period_hours
        labels = [result.problem.labels[period] for period in is_shed(result, shed_mw).nonzero()[0]]
        lines.append(
            ("Shed load", f"{shed_mw.sum() * hours:,.2f} MWh, in hours {listed(labels)}" if labels else "none")
        )
    if result.check is not None:
        lines.append(("Check", verdict_line(result.check)))
        lines += [("", str(failure)) for failure in result.check.failures]
    lines += security_rows(result)
    if steps := Counter(result.details.get("restoration", ())):
        lines.append(
            ("Restoration", "periods by step: " + ", ".join(f"{step} {count}" for step, count in steps.items()))
        )
    if errors := result.details.get("relaxation_error_max"):
        lines.append(
            (
                "Relaxation",
                f"{result.details.get('relaxation', 'rolling')}, off by up to {max(errors):.1e} until restored",
            )
        )
    if rough := result.details.get("exact_prices", []).count(False):
        lines.append(("Prices", f"in {rough} of the periods they may differ from the cost of more demand"))
    if "rounds" in result.details:
        lines.append(("Rounds", str(result.details["rounds"])))
    lines.append(("Time", f"{result.seconds:.2f} s"))
    return lines


def _dollars(value: float) -> str:
    return f"${value:.4g}" if 1e-9 < abs(value) < 1 else f"${value:,.2f}"


def verdict_line(verdict: Verdict) -> str:
    if not verdict.ac:
        return f"not AC-checked; the linear model's limits {'hold' if verdict.passed else 'are broken'}"
    return "passes the AC check" if verdict.passed else "does not pass the AC check"


def verdict_text(verdict: Verdict) -> str:
    """The worst violation of each kind."""
    lines = [f"{'ok  ' if found.passed else 'FAIL'}  {found}" for found in verdict.worst]
    return "\n".join([*lines, "", f"The schedule: {verdict_line(verdict)}."])


def commitment_text(result: Result) -> str:
    if not result.schedule:
        return ""
    on, problem = result.gen["on"], result.problem
    if len(on) > LISTED_UNITS or problem.periods > LISTED_PERIODS:
        return f"Between {on.sum(axis=0).min()} and {on.sum(axis=0).max()} of {len(on)} units are on."
    buses, mean_mw = problem.buses.number[problem.units.bus], result.gen["pg_mw"].mean(axis=1)
    rows = [
        f"{unit + 1:>4}{buses[unit]:>8}{mean_mw[unit]:>10.1f}  " + "".join(".#"[int(state)] for state in on[unit])
        for unit in range(len(on))
    ]
    return "\n".join(["Unit     Bus   Mean MW  On (#) by period", *rows])
