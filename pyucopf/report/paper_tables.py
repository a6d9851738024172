"""The paper's tables as rows of plain values, computed beside published."""

from typing import Any

from ..data.arrays import Array
from ..data.result import Result
from ..studies import published
from ..studies.growth import Growth, utilisation
from ..studies.paper import GRIDS, PaperStudy

Row = dict[str, Any]  # None where there is no value


def saving_percent(cost: float | None, against: float | None) -> float | None:
    return None if cost is None or against is None else 100 * (1 - cost / against)


def losses_mw(result: Result) -> tuple[Array, Array]:
    """Each hour's losses in the AC branches and in the DC lines."""
    branch, dcline = result.branch, result.dcline
    return (branch["pf_mw"] + branch["pt_mw"]).sum(axis=0), (dcline["pf_mw"] - dcline["pt_mw"]).sum(axis=0)


def cost_rows(study: PaperStudy) -> list[Row]:
    """Case study 1 in the first row, and Table I in the rest."""
    rows = []
    for percent in study.runs["HTG"]:
        row: Row = {"growth_percent": percent}
        for grid in GRIDS:
            result, key = study.runs[grid][percent], grid.lower()
            row[f"{key}_status"], row[f"{key}_cost"] = result.status, result.cost
            row[f"{key}_cost_paper"] = published.COST[grid][percent]
        row["saving_percent"] = saving_percent(row["htg_cost"], row["acg_cost"])
        row["saving_percent_paper"] = saving_percent(row["htg_cost_paper"], row["acg_cost_paper"])
        rows.append(row)
    return rows


def growth_rows(study: PaperStudy) -> list[Row]:
    """For each grid, the largest growth as it stands and then its rows of Table II."""
    return [
        {
            "grid": grid,
            "expanded_bus": bus,
            "growth_percent": growth.percent,
            "growth_percent_paper": published.GROWTH[grid][bus][0],
            "utilisation_percent": None if growth.result is None else 100 * utilisation(growth.result),
            "utilisation_percent_paper": published.GROWTH[grid][bus][1],
            "one_percent_more": _beyond(growth),
        }
        for grid in GRIDS
        for bus, growth in study.growth[grid].items()
    ]


def like_for_like_row(study: PaperStudy) -> Row:
    """The hybrid grid against the meshed grid when both have their voltages optimised."""
    meshed, hybrid = study.meshed_optimum, study.runs["HTG"][0]
    return {
        "meshed_status": meshed.status,
        "meshed_cost": meshed.cost,
        "meshed_lower_bound": meshed.lower_bound,
        "meshed_gap_percent": None if meshed.gap is None else 100 * meshed.gap,
        "htg_cost": hybrid.cost,
        "saving_percent": saving_percent(hybrid.cost, meshed.cost),
        "saving_percent_against_bound": saving_percent(hybrid.cost, meshed.lower_bound),
    }


def _beyond(growth: Growth) -> str:
    if growth.beyond is None:
        return "not tried"
    if growth.proved:
        return "proved infeasible"
    return "loop infeasible" if growth.beyond.status == "infeasible" else "none found"
