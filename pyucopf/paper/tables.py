"""The paper's tables as rows of plain values, computed beside published."""

from ..studies.measures import Row, saving_percent
from . import published
from .study import GRIDS, PaperStudy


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
            "utilisation_percent": row["utilisation_percent"],
            "utilisation_percent_paper": published.GROWTH[grid][bus][1],
            "one_percent_more": row["one_percent_more"],
        }
        for grid in GRIDS
        for bus, growth in study.growth[grid].items()
        for row in growth.rows
    ]


def like_for_like_row(study: PaperStudy) -> Row:
    """The hybrid grid against the meshed grid when both have their voltages optimised."""
    meshed, hybrid = study.comparison.meshed, study.comparison.hybrid
    return {
        "meshed_status": meshed.status,
        "meshed_cost": meshed.cost,
        "meshed_lower_bound": meshed.lower_bound,
        "meshed_gap_percent": None if meshed.gap is None else 100 * meshed.gap,
        "htg_cost": hybrid.cost,
        "saving_percent": study.comparison.saving_percent,
        "saving_percent_against_bound": saving_percent(hybrid.cost, meshed.lower_bound),
    }
