"""The few figures by which studies compare results."""

from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.loading import line_loading_percent
from ..data.market import curtailed_mw
from ..data.problem import Problem
from ..data.result import Result

Row = dict[str, Any]  # a line of a table, with None where there is no value

CONGESTED_PERCENT = 99  # of a rating. The baseline backs off in steps of 1 %
RESULT_COLUMNS = (
    "status", "cost", "lower_bound", "gap_percent", "passes_ac_check",
    "losses_mwh", "congested_hours", "congested_lines", "curtailed_mwh", "shed_mwh",
)  # fmt: skip
SECURITY_COLUMNS = ("security_cost", "unavoidable", "unsecured", "most_cut_off_mw")


def result_columns(secure: bool) -> tuple[str, ...]:
    return RESULT_COLUMNS + SECURITY_COLUMNS if secure else RESULT_COLUMNS


def saving_percent(cost: float | None, against: float | None) -> float | None:
    """There is no share of a cost that is not positive."""
    return None if cost is None or against is None or against <= 0 else 100 * (1 - cost / against)


def losses_mw(result: Result) -> tuple[Array, Array]:
    """Each hour's losses in the AC branches and in the DC lines."""
    branch, dcline = result.branch, result.dcline
    return (branch["pf_mw"] + branch["pt_mw"]).sum(axis=0), (dcline["pf_mw"] - dcline["pt_mw"]).sum(axis=0)


def dc_grid_losses_mw(result: Result) -> Array:
    """Each hour's losses in the converter stations and the DC branches."""
    if not result.problem.dc:
        return np.zeros(result.problem.periods)
    return result.convdc["loss_mw"].sum(axis=0) + (result.branchdc["pf_mw"] + result.branchdc["pt_mw"]).sum(axis=0)


def capacity_mw(problem: Problem) -> Array:
    """The most that the available units can give, by period."""
    return problem.units.pmax_mw.clip(min=0).sum(axis=0, where=problem.units.available)


def utilisation(result: Result) -> float | None:
    """Peak generation, losses included, as a share of the capacity in that period."""
    generation_mw = result.gen["pg_mw"].sum(axis=0)
    capacity = float(capacity_mw(result.problem)[generation_mw.argmax()])
    return float(generation_mw.max()) / capacity if 0 < capacity < np.inf else None


def result_row(result: Result) -> Row:
    row: Row = {
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap_percent": None if result.gap is None else 100 * result.gap,
        "passes_ac_check": None if result.check is None else bool(result.check.passed and result.check.ac),
    }
    if result.schedule is None:
        return dict.fromkeys(result_columns(bool(result.problem.security))) | row
    parts = [(each.probability if result.scenarios else 1, _totals(each)) for each in result.each_scenario]
    expected = {name: sum(probability * own[name] for probability, own in parts) for name in parts[0][1]}
    return row | expected | _security_row(result)


def _totals(result: Result) -> Row:
    """Of one scenario."""
    assert result.schedule
    hours = result.problem.inputs.period_hours
    full = line_loading_percent(result) >= CONGESTED_PERCENT
    return {
        "losses_mwh": hours * float(np.sum([*losses_mw(result), dc_grid_losses_mw(result)])),
        "congested_hours": hours * int(full.any(axis=0).sum()),
        "congested_lines": int(full.any(axis=1).sum()),
        "curtailed_mwh": hours * float(curtailed_mw(result.problem, result.schedule).sum()),
        "shed_mwh": hours * float(np.sum(result.bus.get("shed_mw", 0))),
    }


def _security_row(result: Result) -> Row:
    if not (security := result.security):
        return {}
    without, lost_mw = security.get("cost_without"), [mw for each in security["cut_off"] for mw in each["load_mw"]]
    values = (
        None if without is None else result.cost - without,
        security["counts"]["unavoidable"],
        security["counts"]["unsecured"],
        max(lost_mw, default=0.0),
    )
    return dict(zip(SECURITY_COLUMNS, values, strict=True))
