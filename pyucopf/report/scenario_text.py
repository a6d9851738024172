"""The scenarios of a result, and what their uncertainty is worth, in words and tables."""

import math
from collections.abc import Iterator

import numpy as np

from ..data.arrays import Array
from ..data.inputs import Inputs
from ..data.market import curtailed_mw
from ..data.reason import amount, listed
from ..data.result import Result
from ..studies.value_of_information import Uncertainty
from .constraint_text import breaches
from .highlights import Row, counted, money
from .preventive_text import broken_limits
from .quantities import is_shed
from .study_layout import table, wrap

LISTED = 20  # scenarios, the dearest first


def shed_mwh(result: Result) -> float:
    """In one scenario. What only rounding leaves counts as none."""
    shed_mw = result.bus["shed_mw"].sum(axis=0) if "shed_mw" in result.bus else np.zeros(0)
    return (
        float(shed_mw.sum() * result.problem.inputs.period_hours)
        if len(shed_mw) and is_shed(result, shed_mw).any()
        else 0.0
    )


def broken_count(result: Result) -> int:
    """How many limits and constraints one scenario breaks at a price."""
    return int(broken_limits(result).any(axis=1).sum() + breaches(result).any(axis=1).sum())


def _costs(result: Result) -> Array:
    return np.array([each.cost for each in result.scenarios.values()])


def scenario_clauses(result: Result) -> list[str]:
    """For the headline: what is given up, and in how many scenarios."""
    counts = {
        "sheds load": sum(shed_mwh(each) > 0 for each in result.scenarios.values()),
        "breaks limits at a price": sum(broken_count(each) > 0 for each in result.scenarios.values()),
    }
    return [f"{what} in {counted(count, 'scenario')}" for what, count in counts.items() if count]


def scenario_rows(result: Result) -> Iterator[Row]:
    """For the summary: the spread of the cost, the worst scenario, and the risk."""
    problem, costs, odds = result.problem, _costs(result), result.problem.probabilities
    expected = float(odds @ costs)
    deviation = math.sqrt(odds @ (costs - expected) ** 2)
    span = f"from {money(costs.min())} to {money(costs.max())}"
    yield "Scenarios", f"{len(costs):,}, which cost {span}; the standard deviation is {money(round(deviation, 2))}"
    name, worst = list(result.scenarios.items())[int(costs.argmax())]
    sheds = f", and sheds {amount(mwh)} MWh" if (mwh := shed_mwh(worst)) else ""
    yield "Worst", f"{name}, with a probability of {worst.probability:.4g}, costs {money(costs.max())}{sheds}"
    risk = problem.risk
    tail = f"{money(risk.tail_cost(costs, odds))}, the mean of the dearest {100 * (1 - risk.level):g} %"
    if risk.weight:
        yield "Risk", f"the cost is {100 * risk.weight:g} % of {tail},"
        yield "", f"and {100 * (1 - risk.weight):g} % of the expected {money(expected)}"
    elif risk.level != Inputs.risk_level:
        yield "Risk", f"{tail}, has no weight in the cost (--risk-weight)"
    if "shed_mw" in result.bus:
        shed = np.array([shed_mwh(each) for each in result.scenarios.values()])
        text = f"{amount(odds @ shed)} MWh expected, with a probability of {odds[shed > 0].sum():.4g} that any is"
        yield "Shed load", text if shed.any() else "none in any scenario"


def scenario_figures(result: Result) -> list[dict[str, object]]:
    """A row for each scenario, in their order."""
    hours, rows = result.problem.inputs.period_hours, []
    for name, each in result.scenarios.items():
        assert each.schedule
        row = {"scenario": name, "probability": each.probability, "status": each.status, "cost": each.cost}
        row["shed_mwh"] = shed_mwh(each)
        unused_mw = curtailed_mw(each.problem, each.schedule)
        row["curtailed_mwh"] = float(unused_mw.sum(where=unused_mw > each.problem.rounding_mw) * hours)
        rows.append(row | {"limits_broken": broken_count(each)})
    return rows


def scenario_lines(result: Result) -> list[list[str]]:
    """A heading, and then the same figures as text, the dearest first. A column that says nothing is left out."""
    columns = {
        "scenario": ("Scenario", "{}"),
        "probability": ("Probability", "{:.4g}"),
        "cost": ("Cost, $", "{:,.2f}"),
        "shed_mwh": ("Shed, MWh", "{:,.1f}"),
        "curtailed_mwh": ("Curtailed, MWh", "{:,.1f}"),
        "limits_broken": ("Limits broken", "{}"),
    } | ({"status": ("Status", "{}")} if result.status == "insecure" else {})
    figures = scenario_figures(result)
    rows = [figures[k] for k in np.argsort(-_costs(result), kind="stable")]
    shown = [key for key in columns if key == "cost" or any(row[key] for row in rows)]
    return [
        [columns[key][0] for key in shown],
        *([columns[key][1].format(row[key]) for key in shown] for row in rows),
    ]


def scenarios_text(result: Result) -> str:
    if not result.scenarios:
        return ""
    lines = scenario_lines(result)
    more = f"\n  and {len(lines) - 1 - LISTED:,} more, which cost less" if len(lines) > LISTED + 1 else ""
    return table("Scenarios", lines[: LISTED + 1]) + more


def uncertainty_text(study: Uncertainty) -> str:
    whole = study.stochastic
    if whole.schedule is None:
        return wrap(f"No one commitment for all scenarios was found: the status is {whole.status}.") + (
            "".join(f"\n{wrap(line)}" for line in whole.message.splitlines())
        )
    typical = whole.details.get("reduced_to")
    costs = {
        "The mean day's commitment": study.mean_day_cost,
        f"That of {counted(len(typical), 'typical scenario')}"
        if typical
        else "One commitment for all": study.stochastic_cost,
        "Each scenario known ahead": study.foreseen_cost,
    }
    lines = [["", "Best found, $", "Lower bound, $"]]
    lines += [[name, _dollars(each.most), _dollars(each.least)] for name, each in costs.items()]
    title = "Cost, with its weight on the risk" if whole.problem.risk.weight else "Expected cost"
    foresight = f"Knowing the scenario ahead would save {_saving(study.evpi, study.evpi_range)} (EVPI)."
    return "\n\n".join([table(title, lines), wrap(_stochastic_solution(study)), wrap(foresight)])


def _dollars(value: float) -> str:
    return f"{value:,.2f}" if math.isfinite(value) else "none"


def _saving(value: float | None, ends: tuple[float, float] | None) -> str:
    if value is None or ends is None:
        return "an unknown amount"
    least, most = (money(round(each, 2)) for each in ends)
    span = f"{least} to {most}" if math.isfinite(ends[1]) else f"{least} or more"
    return money(round(value, 2)) + ("" if least == most else f", and the gaps leave {span}")


def _stochastic_solution(study: Uncertainty) -> str:
    if not study.under_mean_day:
        return "No schedule was found for the mean day, so there is no commitment to compare with (VSS)."
    if not study.failing:
        which = "the typical" if "reduced_to" in study.stochastic.details else "all"
        return f"Committing for {which} scenarios saves {_saving(study.vss, study.vss_range)} (VSS)."
    names = f"scenario{'s' * (len(study.failing) > 1)} {listed(study.failing)}"
    kind = "secure schedule" if study.stochastic.security else "schedule"
    if study.vss is None:
        return f"No {kind} was found for {names} under the mean day's commitment, so the saving is unknown (VSS)."
    advice = (
        "" if study.stochastic.problem.inputs.shed_price is not None else " With --shed-price it may have a price."
    )
    return f"The mean day's commitment fails in {names}, so the saving has no limit (VSS).{advice}"
