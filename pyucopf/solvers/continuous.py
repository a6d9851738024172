"""A form with linear rows, by the solver that suits its costs."""

import math

from ..algebra.form import Form, Solution
from .clarabel import solve_convex
from .clock import Clock
from .highs import LinearProgram


def solve_continuous(form: Form, clock: Clock, price: float = math.inf) -> Solution:
    """Integer variables count as continuous. ``price`` is as for ``solve_convex``."""
    if form.square.any():
        return solve_convex(form, clock, price)
    return LinearProgram(form).solve(form.lower, form.upper, clock)
