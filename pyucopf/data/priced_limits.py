"""The ratings and voltage limits that may be broken at a price."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import HELD_VOLTAGE
from .columns import Branch
from .inputs import Inputs
from .network import Branches, Buses

KINDS = {"rating": "branch", "vmin": "bus", "vmax": "bus"}  # with the table of the element that each is on
MOST_EXCESS_PU = 0.25  # by which a voltage may leave its band, where the input names no other end


@dataclass(frozen=True)
class PricedLimits:
    """One entry for each limit. An excess is in MVA for a rating, and in p.u. for a voltage."""

    kind: Array
    row: Array  # of the branch or the bus table
    price: Array  # dollars for one unit of excess in one hour
    most: Array  # the largest excess

    def __len__(self) -> int:
        return len(self.kind)

    def by_row(self, kind: str, values: Array, rows: int) -> Array:
        """The ``values`` of the limits of one kind, in a table with so many ``rows``. The others get zeros."""
        table = np.zeros((rows, *values.shape[1:]))
        table[self.row[self.kind == kind]] = values[self.kind == kind]
        return table


NO_PRICED_LIMITS = PricedLimits(np.zeros(0, dtype=str), np.zeros(0, dtype=int), np.zeros(0), np.zeros(0))


def read_priced_limits(inputs: Inputs, buses: Buses, branches: Branches) -> PricedLimits:
    """The table of soft limits prevails over the two prices for all. A voltage that a net holds is no limit."""
    for name, given in (("an overload", inputs.overload_price), ("a voltage excess", inputs.voltage_price)):
        if given is not None and not 0 < given < np.inf:
            raise InputError(f"The price of {name} is {given:g}; expected more than 0 dollars.")
    case, table = inputs.case, inputs.soft_limits
    is_rated = np.isfinite(branches.rate_mva).any(axis=1)
    is_rated |= (case.table("branch")[:, Branch.RATE_C] > 0) & (inputs.contingencies is not None)
    has_band = buses.in_service & (np.ravel(case.get(HELD_VOLTAGE, 0.0)) == 0)
    defaults = {
        "rating": (is_rated & branches.in_service.any(axis=1), inputs.overload_price, np.inf),
        "vmin": (has_band, inputs.voltage_price, MOST_EXCESS_PU),
        "vmax": (has_band, inputs.voltage_price, MOST_EXCESS_PU),
    }
    parts = []
    for kind, (applies, usual_price, usual_most) in defaults.items():
        price, most = np.full(len(applies), usual_price or np.nan), np.full(len(applies), usual_most)
        own = np.array(table.texts("kind"), dtype=str) == kind
        rows, stated_most = table.numbers("row")[own].astype(int) - 1, table.numbers("most")[own]
        price[rows], most[rows] = (
            table.numbers("price")[own],
            np.where(np.isnan(stated_most), usual_most, stated_most),
        )
        rows = np.flatnonzero(applies & ~np.isnan(price) & (most > 0))
        parts.append((np.full(len(rows), kind), rows, price[rows], most[rows]))
    return PricedLimits(*map(np.concatenate, zip(*parts, strict=True)))
