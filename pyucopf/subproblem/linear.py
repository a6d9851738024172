"""Some periods over the linear network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..algebra.form import Solution, Status
from ..data.arrays import Array
from ..model.constraints import dearest_breach
from ..model.coupling import Coupled
from ..model.linear_network import LinearNetwork
from ..solvers.clarabel import solve_convex
from ..solvers.clock import Clock
from ..solvers.continuous import solve_continuous
from .ac import SHORTFALL_PRICE
from .grid import Grid
from .one_way import solve_one_way
from .tasks import NO_SHORTFALL_PU, Outcome, Task


def solve_linear_periods(grid: Grid, task: Task, _: Array | None, clock: Clock, __: object) -> Outcome:
    """The cheapest dispatch or, if there is none, the nearest miss."""
    networks = [LinearNetwork(grid.problem, topology) for topology in task.topologies]
    coupled = task.coupled(networks, elastic=True)
    cost = coupled.form.cost.copy()
    dearest = max(networks[0].form.cost.max(), dearest_breach(grid.problem))
    cost[coupled.shortfall] = max(SHORTFALL_PRICE * grid.price, 5 * task.slack_price, 3 * dearest)
    solution = dispatch_one_way(
        replace(coupled, form=replace(coupled.form, cost=cost)), networks, grid.price, clock
    )
    if solution.status is not Status.SOLVED:
        return Outcome(Status.FAILED)
    short = solution.x[coupled.shortfall].max() > NO_SHORTFALL_PU
    return Outcome.of(Status.INFEASIBLE if short else Status.SOLVED, task, coupled, networks, solution)


def dispatch_one_way(coupled: Coupled, networks: Sequence[LinearNetwork], price: float, clock: Clock) -> Solution:
    """The continuous optimum, with no DC corridor used both ways."""
    return solve_one_way(
        lambda form, _: solve_continuous(form, clock, price), coupled, networks, coupled.form, np.zeros(0)
    )


def least_norm(coupled: Coupled, networks: Sequence[LinearNetwork], solution: Solution) -> Solution:
    """The same dispatch with the least power through the stations. It is as cheap, so the multipliers hold.

    In the linear model a DC grid carries power for nothing, so a solver may send any amount round it.
    """
    form = coupled.form
    if solution.status is not Status.SOLVED or not networks[0].dc:
        return solution
    held = (form.cost != 0) | (form.square != 0) | form.integer
    square = np.zeros(len(form.cost))
    held[coupled.units] = True
    for network, columns in zip(networks, coupled.columns, strict=True):
        assert network.dc
        held[columns][network.links.columns] = True
        square[columns][network.dc.drawn.entries.col] = 1.0
    lower, upper = (np.where(held, solution.x, limit) for limit in (form.lower, form.upper))
    calm = solve_convex(
        replace(form, lower=lower, upper=upper, cost=0 * square, square=square, constant=0.0), Clock()
    )
    return replace(solution, x=calm.x) if calm.status is Status.SOLVED else solution
