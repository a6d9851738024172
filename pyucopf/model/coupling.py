"""The power balance, (7b) and (7c), which joins the units to the network of each period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Form, free_variables, linear_form, side_by_side
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from .expectation import Expectation
from .fleet import Fleet
from .network import Network
from .preventive import tie_weights


@dataclass(frozen=True)
class Coupled:
    """One form, and where its parts lie. The unit variables and rows come first."""

    form: Form
    units: slice
    columns: list[slice]  # of each period's network
    rows: list[slice]
    ties: slice  # rows, period by period, that make each network's preventive variables equal to their copies
    tied: Array  # the columns of the copies and of the networks' own, as two rows
    balance: slice  # rows, period by period
    shortfall: slice  # columns
    elastic: Array  # marks the balance rows that have them

    def missing(self, x: Array) -> Array:
        """How far supply falls short in each balance row."""
        missing = np.zeros(len(self.elastic))
        missing[self.elastic] = np.subtract(*x[self.shortfall].reshape(2, -1))
        return missing

    def prices(self, dual: Array) -> Array:
        """The cost of more demand, a row per period."""
        return dual[self.balance].reshape(len(self.columns), -1)


def by_period(injection: Expr, periods: Sequence[int]) -> Expr:
    """The injections of these periods, one period after the other."""
    return injection.take(np.arange(injection.shape[0]) * injection.shape[1] + np.array(periods)[:, None]).flat


def couple(
    units: Form,
    injection: Expr,
    networks: Sequence[Network],
    elastic: Array | bool = False,
    copies: Array | None = None,
) -> Coupled:
    """Join some of the fleet's variables to the networks of their periods.

    ``injection`` is over the variables of ``units``. Each balance row that is marked ``elastic`` has two
    more variables, which make up a shortfall or take a surplus. ``copies`` has a row for each period, with the
    columns of ``units`` that stand for the first preventive variables. An ``injection`` that ends with the buses
    leaves the monitored flows free.
    """
    forms = [units, *(network.form for network in networks)]
    first_column = np.cumsum([len(form.cost) for form in forms])
    first_row = np.cumsum([len(form.kind) for form in forms])
    height = injection.constant.size
    supply = injection.entries
    entries = [(supply.data, supply.row, supply.col)]
    each = height // len(networks)
    draws = [network.draw if network.draw.shape[0] == each else network.draw[:each] for network in networks]
    for k, draw in enumerate(own.entries for own in draws):
        entries.append((-draw.data, draw.row + k * each, draw.col + first_column[k]))
    yielding = np.flatnonzero(np.broadcast_to(elastic, height))
    extra = np.arange(2 * len(yielding))
    entries.append((np.repeat([1.0, -1.0], len(yielding)), np.tile(yielding, 2), first_column[-1] + extra))
    data, row, column = (np.concatenate(part) for part in zip(*entries, strict=True))
    matrix = Triplets(row, column, data, (height, first_column[-1] + len(extra)))
    side, nothing = np.concatenate([draw.constant for draw in draws]) - injection.constant, np.zeros(0)
    tied, weights = np.zeros((2, 0), dtype=int), np.zeros(0)
    if copies is not None and networks[0].takes_settings:
        own = [first + network.preventive.columns for first, network in zip(first_column, networks, strict=False)]
        tied = np.array([copies.ravel(), np.array(own)[:, : copies.shape[1]].ravel()])
        weights = np.tile(tie_weights(networks[0].problem)[: copies.shape[1]], len(networks))
    zeros = np.zeros(count := tied.shape[1])
    ties = Triplets(np.tile(np.arange(count), 2), tied.ravel(), np.r_[weights, -weights], (count, 0))
    forms += [
        free_variables(np.zeros(len(extra)), np.full(len(extra), np.inf), np.zeros(len(extra))),
        linear_form(nothing, nothing, nothing, ties, zeros, zeros),
        linear_form(nothing, nothing, nothing, matrix, side, side),
    ]
    return Coupled(
        form=side_by_side(forms, [0, *first_column, 0, 0]),
        units=slice(0, first_column[0]),
        columns=[slice(*span) for span in zip(first_column, first_column[1:], strict=False)],
        rows=[slice(*span) for span in zip(first_row, first_row[1:], strict=False)],
        ties=slice(first_row[-1], first_row[-1] + count),
        tied=tied,
        balance=slice(first_row[-1] + count, None),
        shortfall=slice(first_column[-1], None),
        elastic=np.broadcast_to(elastic, height),
    )


def couple_horizon(fleet: Fleet, networks: Sequence[Network]) -> Coupled:
    """The whole fleet with every period's network. With cone networks, this is the paper's problem (15)."""
    return couple(
        fleet.form, by_period(fleet.injection, range(len(networks))), networks, copies=fleet.preventive.T
    )


def horizon_costs(fleet: Fleet, networks: Sequence[Network]) -> tuple[Expectation, Array]:
    """For such a problem: how its costs add up, and the period of each variable."""
    widths = [len(network.form.cost) for network in networks]
    constants = fleet.expectation.weight.ravel() * [network.form.constant for network in networks]
    return fleet.expectation.plus(constants), np.r_[fleet.period, np.arange(len(networks)).repeat(widths)]


def least_shortfall(coupled: Coupled) -> Form:
    """An elastic problem whose only aim is to balance every bus."""
    cost = np.zeros(len(coupled.form.cost))
    cost[coupled.shortfall] = 1.0
    return replace(coupled.form, cost=cost, square=np.zeros(len(cost)), constant=0.0)
