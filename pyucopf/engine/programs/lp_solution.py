"""What the two sides tell each other of a unit program."""

from typing import NamedTuple

import scipy.sparse as sp

from ...data.arrays import Array


class Start(NamedTuple):
    """An optimum that another unit program can take up: as values and multipliers, or as places in a basis."""

    is_basis: bool
    columns: Array
    own_rows: Array  # of the fleet, and then of the tangents
    cuts: sp.csr_array  # those that bind
    of_cuts: Array


class LpSolution(NamedTuple):
    """An optimum with the statuses relaxed."""

    x: Array
    value: float
    costs: Array  # of the fleet's variables in their own scenario, with the linking rows and the squares priced in
    start: Start
