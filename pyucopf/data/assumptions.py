"""Where a case's values are read in another way than they stand, as lines for the summary."""

import numpy as np

from .arrays import Array
from .capability import has_free_power_factor
from .case import Case
from .columns import BranchDc, ConvDc, Gen
from .costs import rounding_bump
from .dc_tables import least_current_pu


def case_assumptions(case: Case) -> list[str]:
    """A line for each rule that applies to some row in service."""
    gen, stations, cables = (case.table(name) for name in ("gen", "convdc", "branchdc"))
    running = stations[:, ConvDc.status] > 0
    rules: list[tuple[str, Array, str]] = [
        (
            "gen",
            has_free_power_factor(gen) & (gen[:, Gen.GEN_STATUS] > 0),
            "a dispatchable load whose reactive limits give no power factor is free within them",
        ),
        (
            "convdc",
            running & (stations[:, ConvDc.LossCrec] != stations[:, ConvDc.LossCinv]),
            "LossCinv serves both directions, as in PowerModelsACDC.jl",
        ),
        (
            "convdc",
            running & (stations[:, ConvDc.Imax] < least_current_pu(stations, case["baseMVA"])),
            "Imax is raised to what the power limits need, as in PowerModelsACDC.jl",
        ),
        (
            "branchdc",
            (cables[:, BranchDc.status] > 0) & (cables[:, BranchDc.rateA] == 0),
            "a rateA of 0 allows no flow, as in PowerModelsACDC.jl",
        ),
    ]
    for table in ("gencost", "dclinecost"):
        bumped = np.array([rounding_bump(row) for row in case.table(table)], dtype=bool)
        rules.append((table, bumped, "a point that rounding has lifted above a convex cost is dropped"))
    return [f"{text} ({_rows(table, marked)})" for table, marked, text in rules if marked.any()]


def _rows(table: str, marked: Array) -> str:
    first = f"{table} row {marked.argmax() + 1}"
    return first if marked.sum() == 1 else f"{first} and {marked.sum() - 1} more"
