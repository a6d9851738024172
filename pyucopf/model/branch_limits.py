"""Ratings, the paper's (7e) and (7f) and MATPOWER's other two kinds, and angle limits."""

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Kind
from ..algebra.program import Program
from ..data.arrays import Array


def add_ratings(program: Program, kind: str, power: Expr, current2: Expr, rate_pu: Array) -> tuple[Array, Array]:
    """Limit apparent power (S), active power (P) or current (I) at each branch end.

    Returns a row for each rated end, and the factor that turns its multiplier into the rating's price.
    """
    rated = np.isfinite(rate_pu)
    rate, one = rate_pu[rated], np.ones(int(rated.sum()))
    if kind == "S":
        rows = program.height + 4 * np.arange(len(rate))
        program.tuples(Kind.CONE, [one, one, power[rated].real / rate, power[rated].imag / rate])
        return rows, 2 / rate
    if kind == "P":
        return program.between(-rate, power[rated].real, rate), one
    return program.at_most(current2[rated] / rate**2, one), 2 / rate


def add_angle_wedges(program: Program, product: Expr, least_rad: Array, most_rad: Array, where: Array) -> Array:
    """Keep the angle of each voltage product within limits that span half a turn at most.

    Returns the rows of the lower limits, above those of the upper ones.
    """
    lower = program.at_most(0.0, (product * np.exp(-1j * least_rad)).imag, where=where)
    upper = program.at_most((product * np.exp(-1j * most_rad)).imag, 0.0, where=where)
    return np.stack([lower, upper])
