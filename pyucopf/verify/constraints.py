"""The conditions that hard linear constraints put on a schedule."""

from collections.abc import Iterator

import numpy as np

from ..data.constraint_values import span_excesses
from ..data.constraints import OF_THE_NETWORK
from ..data.problem import Problem
from ..data.schedule import Schedule
from .findings import Excess


def constraint_excesses(problem: Problem, schedule: Schedule) -> Iterator[Excess]:
    """Each is measured by its heaviest term, so that its tolerance does not depend on its unit."""
    constraints = problem.constraints
    is_hard = np.isinf(constraints.price)
    if not is_hard.any():
        return
    beyond = span_excesses(problem, schedule)[constraints.span]
    for kind, marked, heaviest in (
        ("constraint", constraints.on_power, constraints.largest_factor("pg", *OF_THE_NETWORK)),
        ("constraint on statuses", ~constraints.on_power, constraints.largest_factor("on", "start")),
    ):
        if (own := is_hard & marked).any():
            sizes = np.where(heaviest > 0, heaviest, 1.0)[:, None]
            yield Excess(kind, "constraint", np.where(own[:, None], beyond / sizes, 0.0))
