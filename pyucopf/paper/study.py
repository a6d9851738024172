"""The paper's three case studies, on the bundled reconstruction of its five-bus system."""

import logging
from dataclasses import dataclass

from ..calls import runuc
from ..data.result import Result
from ..studies.comparison import Comparison
from ..studies.growth import Growth
from ..studies.siting import expansion

GRIDS = {"ACG": ("case5_ac", "baseline"), "HTG": ("case5_hybrid", "ac")}  # the case and the method
GROWTH_PERCENTS = (0, 5, 10, 14, 31)
EXPANSION_MW = 250
GAP = 1e-5

log = logging.getLogger("pyucopf")


@dataclass(frozen=True)
class PaperStudy:
    """Results by grid: ACG is the meshed grid under the paper's loop, and HTG the hybrid grid."""

    runs: dict[str, dict[int, Result]]  # by demand growth in percent
    growth: dict[str, dict[int | None, Growth]]  # by the bus expanded, if any
    comparison: Comparison  # at nominal demand, with the meshed grid's voltages optimised too


def run_paper() -> PaperStudy:
    """Compute case study 1, Tables I and II, and the like-for-like comparison that the paper lacks."""
    runs: dict[str, dict[int, Result]] = {}
    growth: dict[str, dict[int | None, Growth]] = {}
    for grid, (case, method) in GRIDS.items():
        log.info("Paper: the %s.", grid)
        runs[grid] = {p: runuc(case, method=method, load_scale=1 + p / 100, gap=GAP) for p in GROWTH_PERCENTS}
        sites = expansion(case, added_mw=EXPANSION_MW, method=method, gap=GAP)
        growth[grid] = {None: sites.base} | sites.by_bus
    log.info("Paper: the meshed grid with its voltages optimised.")
    return PaperStudy(runs, growth, Comparison(runuc(GRIDS["ACG"][0]), runs["HTG"][0], runs["ACG"][0]))
