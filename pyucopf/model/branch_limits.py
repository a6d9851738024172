"""Ratings, the paper's (7e) and (7f) and MATPOWER's other two kinds, and angle limits."""

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Kind
from ..algebra.program import Program
from ..data.arrays import Array


def add_ratings(program: Program, kind: str, power: Expr, current2: Expr, rate_pu: Array) -> None:
    """Limit apparent power (S), active power (P) or current (I) at each branch end."""
    rated = np.isfinite(rate_pu)
    rate, one = rate_pu[rated], np.ones(int(rated.sum()))
    if kind == "S":
        program.tuples(Kind.CONE, [one, one, power[rated].real / rate, power[rated].imag / rate])
    elif kind == "P":
        program.between(-rate, power[rated].real, rate)
    else:
        program.at_most(current2[rated] / rate**2, one)


def add_angle_wedges(program: Program, product: Expr, least_rad: Array, most_rad: Array, where: Array) -> None:
    """Keep the angle of each voltage product within limits that span half a turn at most."""
    program.at_most(0.0, (product * np.exp(-1j * least_rad)).imag, where=where)
    program.at_most((product * np.exp(-1j * most_rad)).imag, 0.0, where=where)
