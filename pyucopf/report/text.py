"""A result, and the verdict of the check, as text for a terminal."""

import math
from collections import Counter

import numpy as np

from ..calls import is_malformed
from ..data.names import given_texts, printable
from ..data.problem import Problem
from ..data.reason import amount
from ..data.result import Result
from ..data.schedule import Verdict
from ..io.tables.stamps import are_times
from .constraint_text import breached_clause, constraint_rows, emission_rows
from .highlights import Row, assumed_rows, counted, highlight_rows, money, period_list, period_noun
from .preventive_text import broken_clause, broken_rows, control_rows
from .quantities import is_shed
from .scenario_text import scenario_clauses, scenario_rows, scenarios_text, shed_mwh
from .security_text import outages_text, security_rows

LISTED_UNITS = 20
LISTED_PERIODS = 96


def summary_text(result: Result, verbose: bool = False) -> str:
    rows = summary_rows(result) + (method_rows(result) if verbose else [])
    table = "\n".join(f"{name:<13}{printable(value)}" for name, value in rows)
    message = "\n".join(map(printable, result.message.split("\n")))
    parts = (
        printable(headline(result)),
        table,
        message,
        scenarios_text(result),
        outages_text(result),
        commitment_text(result),
    )
    return "\n\n".join(filter(None, [*parts, statistics_text(result) if verbose else ""]))


def span_text(problem: Problem) -> str:
    """Such as "24 hours from 2024-01-15 00:00 in 3 scenarios"."""
    span = counted(problem.periods, period_noun(problem))
    hours = problem.inputs.period_hours
    if hours != 1:
        span += f" of {hours:g} hours" if hours > 1 else f" of {60 * hours:g} minutes"
    if are_times(problem.labels):
        span += f" from {problem.labels[0]}"
    if problem.scenarios:
        span += f" in {counted(len(problem.scenarios), 'scenario')}"
    return span


def headline(result: Result) -> str:
    """What was found, what it costs, and how far from the best it can be."""
    problem, span = result.problem, span_text(result.problem)
    model = {"dc": " in the linear model", "baseline": " by the paper's baseline"}.get(result.method, "")
    if result.schedule is None or result.cost is None:
        if result.status == "infeasible" and result.method != "baseline":
            return f"There is no schedule for the {span}{model}. That is proved."
        return f"No schedule was found for the {span}{model}. That does not prove that there is none."
    kind = "an insecure" if result.status == "insecure" else "a"
    costs = "It is expected to cost" if problem.scenarios else "It costs"
    costs = "With its risk, it costs" if problem.risk.weight else costs
    which = f", which {' and '.join(clauses)}" if (clauses := concessions(result)) else ""
    found = f"Found {kind} schedule for {span}{model}{which}. {costs} {money(result.cost)}"
    if result.gap is None:
        return f"{found}, with no bound on how far that is from the best."
    percent = max(math.ceil(1e4 * result.gap), 1) / 100
    none = "none that survives the same outages" if result.security else "none"
    if result.easing_cost:
        found += f", of which {money(result.easing_cost)} eases the outages that it fails. Apart from that,"
        return f"{found} {none} is more than {percent:.2f} % cheaper."
    return f"{found}, and {none} is more than {percent:.2f} % cheaper."


def concessions(result: Result) -> list[str]:
    """What the schedule gives up at a price, such as "sheds 20 MWh of load"."""
    if result.check and is_malformed(result.check):
        return []
    if result.scenarios:
        return scenario_clauses(result)
    sheds = f"sheds {amount(mwh)} MWh of load" if (mwh := shed_mwh(result)) else ""
    return list(filter(None, [sheds, broken_clause(result), breached_clause(result)]))


def summary_rows(result: Result) -> list[Row]:
    lines = [("Status", result.status)]
    if result.cost is not None:
        lines.append(("Cost", money(result.cost)))
    if result.lower_bound is not None:
        scope = " (of the linear model)" if result.method == "dc" else ""
        lines.append(("Lower bound", money(result.lower_bound) + scope))
    if result.gap is not None:
        lines.append(
            ("Gap", f"{result.gap:.4%}" + (" (without the cost of easing)" if result.easing_cost else ""))
        )
    if result.check is not None:
        lines.append(("Check", verdict_line(result.check)))
        lines += [("", str(failure)) for failure in result.check.failures]
    if result.probability < 1:
        lines.append(
            ("Scenario", f"one of several that share a commitment, with a probability of {result.probability:.4g}")
        )
    lines += security_rows(result)
    is_whole = result.schedule and not (result.check and is_malformed(result.check))
    if is_whole and result.scenarios:
        lines += [*scenario_rows(result), *emission_rows(result)]
    elif is_whole:
        lines += [*_shed_rows(result), *broken_rows(result), *constraint_rows(result), *highlight_rows(result)]
        lines += [*emission_rows(result), *control_rows(result)]
    return [*lines, *assumed_rows(result.problem), ("Time", f"{result.seconds:.2f} s")]


def _shed_rows(result: Result) -> list[Row]:
    if "shed_mw" not in result.bus:
        return []
    shed_mw, hours = result.bus["shed_mw"].sum(axis=0), result.problem.inputs.period_hours
    if not (periods := np.flatnonzero(is_shed(result, shed_mw)).tolist()):
        return [("Shed load", "none")]
    return [("Shed load", f"{shed_mw.sum() * hours:,.2f} MWh, in {period_list(result.problem, periods)}")]


def method_rows(result: Result) -> list[Row]:
    details, lines = result.details, [("Method", f"{result.method}, {result.solver} solver")]
    if (first_s := details.get("first_schedule_seconds")) is not None:
        lines.append(("First found", f"after {first_s:.2f} s"))
    if steps := Counter(details.get("restoration", ())):
        lines.append(("Restoration", "periods by step: " + ", ".join(f"{step} {n}" for step, n in steps.items())))
    if errors := details.get("relaxation_error_max"):
        kind = details.get("relaxation", "rolling")
        lines.append(("Relaxation", f"{kind}, off by up to {max(errors):.1e} until restored"))
    if "rounds" in details:
        lines.append(("Rounds", str(details["rounds"])))
    return lines


def statistics_text(result: Result) -> str:
    """What each step of the search took and gained. Two steps run at a time, so the seconds overlap."""
    if not (steps := result.details.get("statistics")):
        return ""
    lines = [
        f"{'Step':<22}{'Calls':>6}{'Seconds':>9}{'Schedules':>11}{'Cost less, $':>15}{'Bound more, $':>15}  Solves"
    ]
    for step in steps:
        solves = printable(", ".join(f"{count} {kind}" for kind, count in step["solves"].items()))
        figures = "{calls:>6}{seconds:>9.2f}{schedules:>11}{cost:>15,.2f}{bound:>15,.2f}".format_map(step)
        lines.append(f"{printable(step['name']):<22}{figures}  {solves}".rstrip())
    return "\n".join(lines)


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
        return f"Between {on.sum(axis=0).min():.0f} and {on.sum(axis=0).max():.0f} of {len(on)} units are on."
    case, mean_mw = problem.inputs.case, result.gen["pg_mw"].mean(axis=1)
    at_buses = given_texts(case, "bus")
    buses = [printable(at_buses[row]) or str(problem.buses.number[row]) for row in problem.units.bus]
    units = [f"{row:>4}  {printable(name)}".rstrip() for row, name in enumerate(given_texts(case, "gen"), 1)]
    states = ["".join(own) for own in np.select([on == 1, on == 0], ["#", "."], "+")]
    legend = "On (#) by period" if np.isin(on, (0, 1)).all() else "On (#) by period, or in some scenarios (+)"
    rows = [
        ("Unit", "Bus", "Mean MW", legend),
        *zip(units, buses, (f"{round(mw, 1) + 0.0:.1f}" for mw in mean_mw), states, strict=True),
    ]
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    return "\n".join(f"{unit:<{first}}  {bus:>{max(second, 6)}}{mw:>10}  {state}" for unit, bus, mw, state in rows)
