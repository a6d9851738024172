"""How hard each outage strikes, by the linear model's distribution factors. That only says which to try first."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from ..algebra.substitution import SparseLu
from ..data.arrays import Array
from ..data.pre_contingency import PreContingency
from ..grid.topology import incidence
from ..model.response import linking_values, split_linking
from ..subproblem.grid import Grid

FAINT = 0.03  # a factor that is left out
LEAK = 1e-6  # of the usual susceptance, from each bus to the ground, so that all make up for a loss alike
BRIDGE = 1e-3  # the share of a transfer between its ends that finds another way than through a branch
AT_ONCE = 2_000_000  # entries of the dense factors


class Severity:
    """For one topology. The elements are the live branches, and then the units."""

    def __init__(self, grid: Grid, topology: int) -> None:
        self._problem = problem = grid.problem
        self._flows = partial(grid.flows, topology)
        flows = self._flows(problem.controls.initial)[0]
        shares = problem.rules.shares
        self._lost = sp.hstack([shares["branch"][:, flows.live], shares["gen"]], format="csr")
        self._rate_pu = problem.rules.rate_mva[flows.live, topology] / problem.base_mva

        across = incidence(flows.count, *flows.ends)
        susceptance = 1 / np.abs(problem.branches.z_pu[flows.live])
        to_flows = sp.diags_array(susceptance) @ across
        ground = LEAK * np.median(np.r_[susceptance, 1.0]) * sp.eye_array(flows.count)
        angles = SparseLu(sp.csc_array(across.T @ to_flows + ground))
        injections = sp.vstack([across, -sp.eye_array(flows.count, format="csr")[problem.units.bus]], format="csr")

        elements = np.arange(injections.shape[0])
        self._cuts_off = elements >= len(flows.live)  # marks those whose loss the units must make up for
        blocks = []
        for some in np.array_split(elements, len(elements) * flows.count // AT_ONCE + 1):
            factors = (to_flows @ angles.solve(injections[some].T.toarray())).T
            own = np.flatnonzero(some < len(flows.live))
            around = (1 - factors[own, some[own]]).clip(min=1e-12)
            self._cuts_off[some[own]] = around < BRIDGE
            factors[own] /= around[:, None]
            factors[own, some[own]] = 0.0
            blocks.append(sp.csr_array(np.where(np.abs(factors) > FAINT, factors, 0.0)))
        self._factors = sp.vstack(blocks, format="csr")

    def of(self, before: PreContingency) -> Array:
        """For each outage, the largest share of a rating that it leads to, or of the room that the units have."""
        problem = self._problem
        vm, va = before.polar
        flows = self._flows(before.settings)[0]
        power = flows.all_power(flows.phasor(va, vm)[:, None])[0, :, 0]
        output = before.pg_mw / problem.base_mva
        carried = np.r_[power.real, output]

        change = (self._lost @ sp.diags_array(carried) @ self._factors).tocoo()
        severity = np.zeros(self._lost.shape[0])
        np.maximum.at(severity, change.row, np.abs(power[change.col] + change.data) / self._rate_pu[change.col])

        room = split_linking(problem, linking_values(problem, before))[1] - output
        lost = self._lost @ (np.abs(carried) * self._cuts_off)
        return np.maximum(severity, lost / (room.sum() - self._lost @ np.r_[0 * power.real, room]).clip(min=1e-3))
