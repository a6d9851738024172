"""Benders cuts: what solving a period teaches, as a linear inequality on its nodal injections."""

from dataclasses import dataclass, replace

import numpy as np

from ..algebra.duality import dual_bound
from ..data.arrays import Array
from ..grid.topology import islands
from ..model.layout import Layout
from ..model.network import Network

MARGIN_PU = 1e-3  # asked for beyond a cut that a commitment or a dispatch has just missed
REGION_EDGE = 0.1  # the share of the highest price of a shortfall at which its region ends


@dataclass(frozen=True, eq=False)
class Cut:
    """``weight * (the network's own cost) + prices @ injection >= level``, in dollars.

    A ``proved`` cut holds at every AC solution of every period with the same topology. Any other cut is
    a guess that may guide the search for schedules, and never enters a bound.
    """

    prices: Array
    weight: float
    level: float
    proved: bool
    margin: float = 0.0  # how much more to ask for when the aim is a schedule


def proved_cut(network: Network, prices: Array, weight: float, dual: Array, more: Array | float = 0.0) -> Cut:
    """The cut at these prices. ``dual`` holds multipliers for the network's rows, and need not be exact.

    With ``more``, that times the network's variables is added to the cut's left side.
    """
    form, draw = network.form, network.draw
    priced = replace(
        form,
        cost=weight * form.cost + draw.entries.transposed_times(prices) + more,
        square=weight * form.square,
        constant=weight * form.constant + prices @ draw.constant,
    )
    return Cut(prices, weight, dual_bound(priced, dual, network.reach), proved=True)


def with_margin(cut: Cut, shortfall_pu: float, price: float) -> Cut:
    return replace(cut, margin=price * min(MARGIN_PU + 0.2 * shortfall_pu, 10 * MARGIN_PU))


def tangent_cut(network: Network, prices: Array, weight: float, x: Array) -> Cut:
    """The tangent to the AC network at a local optimum, which proves nothing."""
    level = weight * network.form.objective(x) + prices @ network.draw.at(x)
    return Cut(prices, weight, float(level), proved=False)


def regions(layout: Layout, prices: Array, missing: Array) -> list[Array]:
    """The prices of a shortfall, taken apart by the regions in which power is ``missing``. Elsewhere each is zero.

    One cut for them all would let a surplus in one make up for another.
    """
    balances = 2 * len(layout.energised)
    if np.abs(prices[balances:]).max(initial=0.0) > REGION_EDGE * np.abs(prices[:balances]).max():
        return []  # a monitored flow is in the way, and that belongs to no region
    prices, missing, further = prices[:balances], missing[:balances], (0, len(prices) - balances)
    size = np.abs(prices).reshape(2, -1).max(axis=0)
    dear = size > REGION_EDGE * size.max()
    inside = dear[layout.ends[0]] & dear[layout.ends[1]]
    region = np.tile(np.where(dear, islands(len(dear), *(end[inside] for end in layout.ends)), -1), 2)
    short = np.unique(region[(np.abs(missing) > MARGIN_PU) & (region >= 0)])
    return [np.pad(prices * (region == each), further) for each in short] if not dear.all() else []


Placed = tuple[Cut, int]  # a cut, and the period it is applied to
