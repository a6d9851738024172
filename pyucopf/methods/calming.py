"""In the linear model a DC grid carries power for nothing, so a solver may send any amount round it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..algebra.form import Solution, Status
from ..model.coupling import Coupled
from ..model.linear_network import LinearNetwork
from ..solvers.clarabel import solve_convex
from ..solvers.clock import Clock


def calmed(coupled: Coupled, networks: Sequence[LinearNetwork], solution: Solution) -> Solution:
    """The same dispatch with the least power through the stations. It is as cheap, so the multipliers hold."""
    form = coupled.form
    if solution.status is not Status.SOLVED or not networks[0].dc:
        return solution
    held, square = (form.cost != 0) | (form.square != 0) | form.integer, np.zeros(len(form.cost))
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
