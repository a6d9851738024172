"""Solving so that no DC corridor carries power both ways."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from ..model.coupling import Coupled
from ..model.network import Network


def solve_one_way(
    solve: Callable[[Form, Array], Solution],
    coupled: Coupled,
    networks: Sequence[Network],
    form: Form,
    start: Array,
) -> Solution:
    """Solve. Close the lesser direction of each DC corridor that uses both, and solve again."""
    while True:
        solution = solve(form, start)
        if solution.status is not Status.SOLVED:
            return solution
        upper = form.upper.copy()
        x = solution.x.copy()
        for network, columns in zip(networks, coupled.columns, strict=True):
            links = network.links
            x[columns] = links.netted(x[columns])
            forced_up, forced_down = links.by_direction(form.lower[columns])
            up = np.where(
                forced_up != forced_down, forced_up > forced_down, np.greater(*links.by_direction(x[columns]))
            )
            closed = links.flows[links.two_way(x[columns])[links.corridor] & (links.upward != up[links.corridor])]
            upper[columns][closed] = form.lower[columns][closed]
        if (upper == form.upper).all():
            return replace(solution, x=x)
        form = replace(form, upper=upper)
        start = np.minimum(x, upper)
