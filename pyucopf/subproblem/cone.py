"""One period over a convex relaxation of its network."""

from dataclasses import replace
from typing import NamedTuple

from ..algebra.form import Solution, Status
from ..data.arrays import Array
from ..model.coupling import Coupled, least_shortfall
from ..model.relaxed_network import Relaxation, RelaxedNetwork
from ..solvers.clarabel import FULL_ACCURACY, solve_convex
from ..solvers.clock import Clock
from .cuts import proved_cut, with_margin
from .grid import Grid
from .lazy_limits import LazyLimits
from .tasks import NO_SHORTFALL_PU, Outcome, Task


class Tightness(NamedTuple):
    relaxation: Relaxation = Relaxation.SOC
    near: Array | None = None  # the voltages at which loop cones are to be tightest
    accuracy: float = FULL_ACCURACY  # the share of the cost that the solver may leave
    insists: bool = True  # on every limit. A cut holds without that, though it is weaker


def solve_cones(grid: Grid, task: Task, watched: Array | None, clock: Clock, tightness: Tightness) -> Outcome:
    """The cheapest dispatch or, if there is none, the nearest miss. Either gives a proved cut.

    Where the solver fails on a relaxation, a looser one stands in.
    """
    network = grid.relaxed(task.topologies[0], tightness.relaxation, tightness.near)
    limits = LazyLimits([network], watched, tightness.insists)
    outcome = _solve(task, network, limits, grid.price, tightness.accuracy, clock)
    if outcome.status is Status.FAILED and (looser := tightness.relaxation.looser) is not None:
        outcome = solve_cones(grid, task, watched, clock, tightness._replace(relaxation=looser))
    return replace(outcome, work=outcome.work + limits.work)


def _solve(
    task: Task, network: RelaxedNetwork, limits: LazyLimits, price: float, accuracy: float, clock: Clock
) -> Outcome:
    def outcome_of(status: Status, coupled: Coupled, solution: Solution, weight: float) -> Outcome:
        dual = solution.dual * (1.0 if weight else price)
        cut = proved_cut(network, coupled.prices(dual)[0], weight, dual[coupled.rows[0]])
        if solution.status is Status.INFEASIBLE:  # the network's own limits conflict, whatever is injected
            return Outcome(status, cuts=(cut,))
        outcome = Outcome.of(status, task, coupled, [network], solution)
        point = replace(outcome.points[0], is_relaxed=True)
        errors = network.errors(solution.x[coupled.columns[0]])
        cut = with_margin(cut, outcome.shortfall_pu, price) if outcome.shortfall_pu > NO_SHORTFALL_PU else cut
        return replace(outcome, points=(point,), cuts=(cut,), near_limits=limits.near, errors=errors)

    coupled = task.coupled([network])
    solution = limits.solve(coupled, coupled.form, lambda form: solve_convex(form, clock, price, accuracy))
    if solution.status is Status.STOPPED:
        return Outcome(Status.STOPPED)
    if solution.status is Status.SOLVED:
        return outcome_of(Status.SOLVED, coupled, solution, 1.0)

    elastic = task.coupled([network], elastic=True)
    nearest = limits.solve(elastic, least_shortfall(elastic), lambda form: solve_convex(form, clock))
    if not len(nearest.x) or nearest.status is Status.STOPPED:
        return Outcome(nearest.status)
    missed = nearest.status is Status.SOLVED and nearest.x[elastic.shortfall].max() > NO_SHORTFALL_PU
    doubted = nearest.status is Status.SOLVED and task.slack_price > 0  # such a price can mislead the solver
    infeasible = missed or (not doubted and Status.INFEASIBLE in (solution.status, nearest.status))
    return outcome_of(Status.INFEASIBLE if infeasible else Status.FAILED, elastic, nearest, 0.0)
