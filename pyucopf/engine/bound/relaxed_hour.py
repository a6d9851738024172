"""One period over a convex relaxation of its network."""

from dataclasses import replace

import numpy as np

from ...algebra.form import Form, Solution, Status
from ...model.ac_network import AcNetwork
from ...model.coupling import Coupled, couple
from ...solvers.clarabel import solve_convex
from ...solvers.clock import Clock
from ..cuts import Cut, proved_cut
from ..plan import State
from ..tasks import Outcome, Task, duals_at

NO_SHORTFALL_PU = 1e-6
MARGIN_PU = 1e-3  # asked for beyond a cut that a commitment or a dispatch has just missed


def least_shortfall(coupled: Coupled) -> Form:
    """An elastic problem whose only aim is to balance every bus."""
    cost = np.zeros(len(coupled.form.cost))
    cost[coupled.shortfall] = 1.0
    return replace(coupled.form, cost=cost, square=np.zeros(len(cost)), constant=0.0)


def with_margin(cut: Cut, shortfall_pu: float, price: float) -> Cut:
    return replace(cut, margin=price * min(MARGIN_PU + 0.2 * shortfall_pu, 10 * MARGIN_PU))


def outcome_of(task: Task, status: Status, coupled: Coupled, network: AcNetwork, solution: Solution) -> Outcome:
    x, dual = np.clip(solution.x, coupled.form.lower, coupled.form.upper), solution.dual
    state = State(network, x[coupled.columns[0]], coupled.prices(dual)[0], duals_at(dual, task.reserve_rows))
    return Outcome(status, x[coupled.units], state)


def solve_relaxed(task: Task, network: AcNetwork, price: float, clock: Clock) -> Outcome:
    """The cheapest dispatch or, if there is none, the nearest miss. Either gives a proved cut."""
    coupled = couple(task.units, task.injection, [network])
    solution = solve_convex(coupled.form, clock, price)
    if solution.status is Status.STOPPED:
        return Outcome(Status.STOPPED)
    if solution.status is Status.SOLVED:
        cut = _cut(coupled, network, solution, 1.0, 1.0)
        return replace(outcome_of(task, Status.SOLVED, coupled, network, solution), cuts=(cut,))

    elastic = couple(task.units, task.injection, [network], elastic=True)
    nearest = solve_convex(least_shortfall(elastic), clock)
    if not len(nearest.x) or nearest.status is Status.STOPPED:
        return Outcome(nearest.status)
    cut = _cut(elastic, network, nearest, 0.0, price)
    if nearest.status is Status.INFEASIBLE:  # the network's own limits conflict, whatever is injected
        return Outcome(Status.INFEASIBLE, cuts=(cut,))
    shortfall_pu = float(nearest.x[elastic.shortfall].sum())
    missed = nearest.status is Status.SOLVED and nearest.x[elastic.shortfall].max() > NO_SHORTFALL_PU
    status = Status.INFEASIBLE if missed or solution.status is Status.INFEASIBLE else Status.FAILED
    return replace(
        outcome_of(task, status, elastic, network, nearest), cuts=(with_margin(cut, shortfall_pu, price),)
    )


def _cut(coupled: Coupled, network: AcNetwork, solution: Solution, weight: float, factor: float) -> Cut:
    dual = solution.dual * factor
    return proved_cut(network, coupled.prices(dual)[0], weight, dual[coupled.rows[0]])
