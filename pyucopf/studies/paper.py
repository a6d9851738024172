"""The paper's three case studies, on the bundled reconstruction of its five-bus system."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from ..calls import runuc
from ..data.columns import Gen
from ..data.result import Result
from ..io.cases import loadcase
from .growth import Growth, capacity_mw, largest_growth

GRIDS = {"ACG": ("case5_ac", "baseline"), "HTG": ("case5_hybrid", "ac")}  # the case and the method
GROWTH_PERCENTS = (0, 5, 10, 14, 31)
EXPANDED_BUSES = (1, 3, 5)
EXPANSION_MW = 250
GAP = 1e-5

log = logging.getLogger("pyucopf")


@dataclass(frozen=True)
class PaperStudy:
    """Results by grid: ACG is the meshed grid under the paper's loop, and HTG the hybrid grid."""

    runs: dict[str, dict[int, Result]]  # by demand growth in percent
    growth: dict[str, dict[int | None, Growth]]  # by the bus expanded, if any
    meshed_optimum: Result  # the meshed grid at nominal demand, with its voltages optimised too


def run_paper() -> PaperStudy:
    """Compute case study 1, Tables I and II, and the like-for-like comparison that the paper lacks."""
    runs: dict[str, dict[int, Result]] = {}
    growth: dict[str, dict[int | None, Growth]] = {}
    for grid in GRIDS:
        solvers = {bus: _solver(grid, bus) for bus in (None, *EXPANDED_BUSES)}
        runs[grid] = {percent: solvers[None](percent) for percent in GROWTH_PERCENTS}
        problem = runs[grid][0].problem
        peak_mw, growth[grid] = problem.buses.pd_mw.sum(axis=0).max(), {}
        for bus, solve in solvers.items():
            supply_mw = capacity_mw(problem) + (0 if bus is None else EXPANSION_MW)
            growth[grid][bus] = largest_growth(solve, math.ceil(100 * (supply_mw / peak_mw - 1)))
    log.info("Paper: the meshed grid with its voltages optimised.")
    return PaperStudy(runs, growth, runuc(GRIDS["ACG"][0], method="ac"))


def _solver(grid: str, expanded_bus: int | None) -> Callable[[int], Result]:
    """A function from demand growth to result that solves each growth once."""
    name, method = GRIDS[grid]
    case, title = loadcase(name), grid
    if expanded_bus is not None:
        case["gen"][case["gen"][:, Gen.GEN_BUS] == expanded_bus, Gen.PMAX] += EXPANSION_MW
        title += f" with {EXPANSION_MW} MW more at bus {expanded_bus}"

    @cache
    def solve(percent: int) -> Result:
        result = runuc(case, method=method, load_scale=1 + percent / 100, gap=GAP)
        log.info("Paper: %s, %d %% growth: %s.", title, percent, result.status)
        return result

    return solve
