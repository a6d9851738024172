"""What the two sides tell each other of a unit program."""

from typing import NamedTuple

from ...data.arrays import Array
from ...solvers.highs import Basis


class LpSolution(NamedTuple):
    """An optimum with the statuses relaxed."""

    x: Array
    value: float
    costs: Array  # of the fleet's variables, with the rows that link periods, and the squares, priced in
    basis: Basis  # from which any unit program may start
