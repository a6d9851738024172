"""The Jacobian of a power flow, factorised, and a change of low rank to it for each outage."""

import copy
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..algebra.substitution import SparseLu
from ..data.arrays import Array
from ..model.flows import Corridors, Flows


class Entries(NamedTuple):
    """Of one matrix for each outage. Its rows are the active and reactive balances, and its columns a state."""

    value: Array
    row: Array
    column: Array
    outage: Array  # among those that are solved together

    @staticmethod
    def of(*parts: Array | int) -> "Entries":
        return Entries(*(each.ravel() for each in np.broadcast_arrays(*parts)))

    @staticmethod
    def joined(*several: "Entries") -> "Entries":
        return Entries(*map(np.concatenate, zip(*several, strict=True)))


def branch_entries(flows: Flows, voltage: Array, weight: Array) -> Entries:
    """At one ``voltage`` for each bus. ``weight`` has a row for each live branch, and a column for each outage."""
    rows, outage = np.nonzero(weight)
    ends = flows.ends[:, rows]
    slopes = flows.slopes(voltage[ends], rows) * weight[rows, outage]
    columns = np.vstack([ends, ends + flows.count])
    return Entries.joined(
        Entries.of(slopes.real, ends[:, None], columns, outage),
        Entries.of(slopes.imag, ends[:, None] + flows.count, columns, outage),
    )


def shunt_entries(flows: Flows, voltage: Array, shunts: Array) -> Entries:
    """The same for admittances at the buses."""
    buses, outage = np.nonzero(shunts)
    slopes = flows.shunt_slopes(voltage[buses], shunts[buses, outage])
    rows = np.array([buses, buses + flows.count])
    return Entries.of(np.array([slopes.real, slopes.imag]), rows, buses + flows.count, outage)


def droop_entries(corridors: Corridors, by_angle: Array, by_voltage: Array, across: Array) -> Entries:
    """What these stiffnesses add, of the buses and of the corridors. Each has a column for each outage."""
    own = np.vstack([by_angle, by_voltage])
    diagonal, outage = np.nonzero(own)
    used, of_corridor = np.nonzero(across)
    one, other = corridors.ends[:, used]
    coupling = np.outer([1, 1, -1, -1], across[used, of_corridor])
    return Entries.joined(
        Entries(own[diagonal, outage], diagonal, diagonal, outage),
        Entries.of(coupling, np.array([one, other, one, other]), np.array([one, other, other, one]), of_corridor),
    )


def factorised(flows: Flows, voltage: Array, left: Array, shunts: Array, droop: Entries) -> SparseLu | None:
    """Of one grid, with the share of each branch that is ``left``. None if the matrix is singular."""
    magnitudes = flows.count + np.arange(flows.count)
    holding = Entries.of(np.array(flows.holding), magnitudes, magnitudes, 0)
    parts = branch_entries(flows, voltage, left), shunt_entries(flows, voltage, shunts), holding, droop
    value, row, column, _ = Entries.joined(*parts)
    try:
        return SparseLu(sp.csc_array((value, (row, column)), (2 * flows.count,) * 2))
    except RuntimeError:
        return None


class Jacobians:
    """One for each of several outages: a factorised matrix plus its own few entries, by Woodbury's identity."""

    def __init__(self, factors: SparseLu, outages: int, change: Entries | None = None) -> None:
        self._factors = factors
        value, row, column, outage = change or Entries(*np.zeros((4, 0), dtype=int))
        keys, number = np.unique(np.tile(outage, 2) * factors.size + np.r_[row, column], return_inverse=True)
        owner, place = np.divmod(keys, factors.size)
        slot = np.arange(len(keys)) - np.searchsorted(owner, owner)
        rank = slot.max(initial=-1) + 1
        # The places that each change touches. One with fewer is filled up with a place that it leaves as it is.
        self._places = np.full((rank, outages), place[:1].sum())
        self._places[slot, owner] = place
        small = np.zeros((outages, rank, rank))
        np.add.at(small, (outage, *slot[number].reshape(2, -1)), value)

        distinct, which = np.unique(self._places, return_inverse=True)
        picked = np.zeros((factors.size, len(distinct)))
        picked[distinct, np.arange(len(distinct))] = 1.0
        answers, which = factors.solve(picked), which.reshape(rank, outages)
        self._answers = [answers.take(each, axis=1) for each in which]
        among = answers[self._places.T[:, :, None], which.T[:, None, :]]
        self._weights = np.linalg.pinv(np.eye(rank) + small @ among) @ small

    def of(self, outages: Array) -> "Jacobians":
        some = copy.copy(self)
        some._places = self._places[:, outages]
        some._answers = [each.take(outages, axis=1) for each in self._answers]
        some._weights = self._weights[outages]
        return some

    def solve(self, rhs: Array) -> Array:
        """With a column for each outage."""
        x = self._factors.solve(rhs)
        amounts = np.einsum("kij,jk->ik", self._weights, np.take_along_axis(x, self._places, axis=0))
        for answers, amount in zip(self._answers, amounts, strict=True):
            x -= answers * amount
        return x

    def solve_transposed(self, rows: Array, values: Array, outage: Array) -> Array:
        """For sparse right-hand sides. Each is a column of ``rows`` and ``values``, and has its ``outage``."""
        columns = np.arange(len(outage))
        rhs = np.zeros((self._factors.size, len(columns)))
        np.add.at(rhs, (rows, columns), values)
        reached = np.reshape(
            [(each[rows, outage] * values).sum(axis=0) for each in self._answers], (-1, len(columns))
        )
        np.subtract.at(
            rhs, (self._places[:, outage], columns), np.einsum("kij,ik->jk", self._weights[outage], reached)
        )
        return self._factors.solve(rhs, transposed=True)
