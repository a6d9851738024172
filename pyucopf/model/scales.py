"""The model's own units of power and money, in which a kilowatt feeder priced in cents looks like any other grid.

Solvers and the engine have absolute tolerances. They suit a transmission grid on 100 MVA, priced in dollars.
"""

from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.loads import ENDLESS_MW
from ..data.problem import Problem
from .implied_bounds import with_finite_limits
from .preventive import for_the_linear_model

USUAL_MVA = 100.0
SMALLEST_GRID_MVA, LARGEST_UNIT_MW = 30.0, 3000.0  # on that base
USUAL_PRICE, PRICE_SPREAD = 2000.0, 50.0  # per p.u. and period, and the factor by which it may be off


def for_the_model(problem: Problem, linear: bool = False, like: Problem | None = None) -> Problem:
    """The same problem with finite limits, and with the ``base_mva`` and the ``dollars`` that suit it.

    It takes those two from a problem that it is to be ``like``.
    """
    base_mva, dollars = (like.base_mva, like.dollars) if like else _scales(problem)
    factor, branches = base_mva / problem.base_mva, problem.branches
    branches = replace(branches, z_pu=branches.z_pu * factor, b_pu=branches.b_pu / factor)
    scaled = replace(
        problem, base_mva=base_mva, branches=branches, dc=problem.dc.rebased(base_mva), dollars=dollars
    )
    return with_finite_limits(for_the_linear_model(scaled) if linear else scaled, linear)


def _scales(problem: Problem) -> tuple[float, float]:
    size_mva, base_mva = throughput_mva(problem), USUAL_MVA
    sizes = _unit_sizes_mw(problem).clip(max=size_mva)
    if size_mva < SMALLEST_GRID_MVA:
        base_mva = _power_of_ten(size_mva / 3)
    elif sizes.any() and (middle_mw := np.median(sizes[sizes > 0])) > LARGEST_UNIT_MW:
        base_mva = _power_of_ten(middle_mw / 10)
    off = typical_price(problem) * base_mva * problem.inputs.period_hours / USUAL_PRICE
    return base_mva, 1.0 if 1 / PRICE_SPREAD <= off <= PRICE_SPREAD else _power_of_ten(off)


def _power_of_ten(value: float) -> float:
    return float(10 ** np.round(np.log10(value)))


def _unit_sizes_mw(problem: Problem) -> Array:
    units = problem.units
    return np.maximum(np.abs(units.pmin_mw), np.abs(units.pmax_mw)).max(axis=1, where=units.available, initial=0)


def throughput_mva(problem: Problem) -> float:
    """The demand or, if that is more, what the other units could export through the largest."""
    sizes, least = _unit_sizes_mw(problem), problem.units.pmin_mw.min(axis=1)
    others = np.where(sizes < ENDLESS_MW, sizes, 0.0)
    others[sizes.argmax()] = 0.0
    return max(problem.size_mva, float(min(others.sum(), -least[sizes.argmax()])))


def typical_price(problem: Problem) -> float:
    """The median slope of the costs or, within reason, that of the unit which meets the mean demand. Per MWh."""
    units, cost, most_mw = problem.units, problem.units.cost, throughput_mva(problem)
    size_mw = units.pmax_mw.max(axis=1).clip(-most_mw, most_mw)
    slope = np.abs(cost.linear + cost.quadratic * size_mw[:, None])
    slope = np.maximum(slope, cost.over_pieces(np.maximum, np.abs(cost.piece_slope))).mean(axis=1)
    if not slope.any():
        fixed = (np.abs(cost.constant).max(axis=1) + np.abs(units.startup_cost) * units.usable).max() / most_mw
        return float(fixed or (problem.inputs.shed_price or 100.0) / 100)
    merit, median = np.argsort(slope, kind="stable"), np.median(slope[slope > 0])
    demand_mw = (problem.buses.pd_mw + problem.buses.impedance_load_mw).sum(axis=0).mean()
    enough = np.cumsum((size_mw.clip(min=0) * units.usable)[merit]) >= demand_mw
    return float(np.clip(slope[merit[enough.argmax()]], median, 100 * median))


def typical_price_pu(problem: Problem) -> float:
    """The same per p.u. and period, in the model's money."""
    return typical_price(problem) * problem.base_mva * problem.inputs.period_hours / problem.dollars
