"""The thorough way to an operating point after an outage: an optimisation, which also says what is missing."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from ..data.pre_contingency import PreContingency
from ..data.reason import element_name
from ..model.exact_network import ExactNetwork
from ..model.network import LimitPrices
from ..solvers.clock import Clock
from ..solvers.highs import LinearProgram
from ..subproblem.grid import OutagedGrid
from ..subproblem.lazy_limits import NEAR, LazyLimits
from ..subproblem.one_way import solve_one_way
from ..subproblem.operating_point import OperatingPoint
from .outage_cuts import OutageCut
from .post_contingency import PostContingency
from .subproblem import ContingencySubproblem

DC_FLOW_COST = 1e-4  # against 1 for missing power, so that a corridor is not used both ways for nothing
ALL_RATINGS_UP_TO = 200  # branches


class Examined(NamedTuple):
    state: PostContingency
    missing_pu: Array  # of each balance
    cut: OutageCut


def examine(
    after: OutagedGrid, before: PreContingency, near: Sequence[PostContingency], enough_pu: float, clock: Clock
) -> Examined | None:
    """From the states ``near`` and then others, until no more than ``enough_pu`` is missing. None if all fail."""
    network = after.linear if after.is_linear else after.exact
    subproblem = ContingencySubproblem(after, network, before)
    coupled = subproblem.coupled
    cost = subproblem.form.cost.copy()
    cost[coupled.columns[0]][network.links.flows] = DC_FLOW_COST * (not after.is_linear)
    form = replace(subproblem.form, cost=cost)
    solves = []

    def linear(form: Form, _: Array) -> Solution:
        solves.append(LinearProgram(form).solve(form.lower, form.upper, clock))
        return solves[-1]

    if isinstance(network, ExactNetwork):
        solution = _locally(after, network, subproblem, form, before, near, enough_pu, clock)
    else:
        solution = solve_one_way(linear, coupled, [network], form, np.zeros(0))
    if solution.status is not Status.SOLVED:
        return None
    x = solution.x.clip(form.lower, form.upper)
    columns = coupled.columns[0]
    rows = coupled.rows[0]
    prices = subproblem.prices(solution.dual)
    reduced = cost - form.matrix.transposed_times(solution.dual)
    point = OperatingPoint.of(network, x[columns], prices)
    kept = after.kept
    state = PostContingency(
        point.vm * kept, point.va * kept, *subproblem.output(x), point.flows, point.dc_flows, point.dc
    )
    cause = _cause(
        after, prices[: len(kept)], network.limit_prices(x[columns], solution.dual[rows], reduced[columns])
    )
    # The multipliers of a linear program hold everywhere, unless a DC corridor's direction was chosen for it.
    return Examined(state, coupled.missing(x), subproblem.tangent(x, solution.dual, len(solves) == 1, cause))


def _locally(
    after: OutagedGrid,
    network: ExactNetwork,
    subproblem: ContingencySubproblem,
    form: Form,
    before: PreContingency,
    near: Sequence[PostContingency],
    enough_pu: float,
    clock: Clock,
) -> Solution:
    problem, coupled = after.problem, subproblem.coupled
    point = partial(network.point, preventive=subproblem.preventive)
    starts = [point(vm, anchored(after, va)) for vm, va in [*(each[:2] for each in near), before.polar]]
    watched = None
    if len(problem.branches.z_pu) > ALL_RATINGS_UP_TO:
        watched = np.max([network.limit_use(after.products.completed(x)) for x in starts], axis=0) > NEAR
    watch = LazyLimits([network], watched)
    units = np.r_[before.pg_mw, before.qg_mvar] / problem.base_mva

    def local(form: Form, x: Array) -> Solution:
        return watch.solve(coupled, form, lambda part: after.local_solver.solve_patiently(part, x, clock))

    solved = []
    for start in (*starts, point(*network.layout.idle_voltages)):
        x = np.concatenate([units, start, 0 * form.cost[coupled.shortfall]])
        solution = solve_one_way(local, coupled, [network], form, x)
        if solution.status is Status.SOLVED:
            solved.append((np.abs(coupled.missing(solution.x)).max(), solution))
        if solution.status is Status.STOPPED or solved and solved[-1][0] <= enough_pu:
            break
    return min(solved, key=lambda each: each[0])[1] if solved else solution


def anchored(after: OutagedGrid, va_rad: Array) -> Array:
    """The same angles, with each island turned so that its anchor is where the model holds it."""
    layout = after.layout
    return layout.tree_angles(np.subtract(*va_rad[np.array(layout.ends)]))


def _cause(after: OutagedGrid, active: Array, prices: LimitPrices) -> str:
    """A per cent more of which limit would help most. ``active`` is the price of power at each bus."""
    problem = after.problem
    rate_pu = np.nan_to_num(problem.branches.rate_mva[:, after.topology] / problem.base_mva, posinf=0.0)
    rating = prices.rating.sum(axis=0) * rate_pu
    voltage = prices.voltage * after.kept
    if max(rating.max(initial=0), voltage.max()) < 1e-3 or np.ptp(active[after.kept]) < 0.4 < abs(
        active[after.kept].mean()
    ):
        return "the reach of the units and DC lines"
    if rating.max(initial=0) > 0.2 * voltage.max():
        return f"the rating of {element_name(problem, 'branch', rating.argmax())}"
    side, bus = np.unravel_index(voltage.argmax(), voltage.shape)
    return f"the {('lowest', 'highest')[side]} voltage at {element_name(problem, 'bus', bus)}"
