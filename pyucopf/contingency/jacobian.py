"""The Jacobian of a power flow, factorised, and changes of low rank to it."""

from typing import Protocol

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU, splu

from ..data.arrays import Array
from ..model.flows import Flows, Rows
from .sources import Entries


class Factors(Protocol):
    def solve(self, rhs: Array, trans: str = "N") -> Array: ...


def branch_entries(flows: Flows, voltage: Array, rows: Rows, weight: Array) -> Entries:
    slopes = flows.slopes(voltage, rows) * weight
    ends = flows.ends[:, rows]
    row, column = np.broadcast_arrays(ends[:, None], np.vstack([ends, ends + flows.count]))
    values = np.concatenate([slopes.real, slopes.imag], axis=None)
    return values, np.concatenate([row, row + flows.count], axis=None), np.concatenate([column, column], axis=None)


def factorised(flows: Flows, voltage: Array, left: Array, *more: Entries) -> SuperLU:
    own = flows.own_slopes(voltage)
    buses = np.arange(flows.count)
    shunts = np.r_[own.real, own.imag], np.r_[buses, buses + flows.count], np.tile(buses + flows.count, 2)
    parts = branch_entries(flows, voltage, slice(None), left), shunts, *more
    values, row, column = map(np.concatenate, zip(*parts, strict=True))
    matrix = sp.csc_array((values, (row, column)), (2 * flows.count,) * 2)
    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1, options={"SymmetricMode": True})


class Updated:
    """Woodbury's identity."""

    def __init__(self, factors: SuperLU, *change: Entries) -> None:
        values, row, column = map(np.concatenate, zip(*change, strict=True))
        self._factors = factors
        self._places = (places := np.union1d(row, column))
        small = np.zeros((len(places),) * 2)
        picked = np.zeros((factors.shape[0], len(places)), order="F")
        np.add.at(small, (np.searchsorted(places, row), np.searchsorted(places, column)), values)
        picked[places, np.arange(len(places))] = 1.0
        answers = factors.solve(picked) if len(places) else picked
        self._correction = answers @ np.linalg.solve(np.eye(len(places)) + small @ answers[places], small)

    def solve(self, rhs: Array, trans: str = "N") -> Array:
        if trans == "N":
            plain = self._factors.solve(rhs)
            return plain - self._correction @ plain[self._places]
        rhs = rhs.copy(order="F")
        rhs[self._places] -= self._correction.T @ rhs
        return self._factors.solve(rhs, "T")
