"""What converting each branch might save, from the prices and flows of a dispatch.

A DC line frees three quantities that the AC equations tie: its flow, and the reactive power at each end. Each is
moved as far as the prices make that pay, against the losses that the rest of the grid then has. Limits elsewhere
and rising costs are left out, so the figure errs on the high side.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ...data.arrays import Array
from ...data.problem import Problem
from ...data.schedule import Schedule
from ...grid.topology import incidence

AT_ONCE = 500  # right-hand sides
MOST_LEVERAGE = 100.0
FULL = 0.9  # of a rating in MVA, with room for one on the current


def gains(problem: Problem, schedule: Schedule, rating_mw: Array, loss: float, reactive: float) -> Array:
    """In dollars, by branch and period. ``rating_mw`` is 0 for a branch that is no candidate."""
    branches, flows, rows = problem.branches, schedule.branch, np.flatnonzero(rating_mw)
    ends, rating = np.stack([branches.from_bus, branches.to_bus])[:, rows], rating_mw[rows, None]
    price, price_q = (schedule.bus[name][ends] for name in ("lmp_p", "lmp_q"))
    taken, taken_q = (
        np.stack([flows[f"{kind}{end}_{unit}"][rows] for end in "ft"])
        for kind, unit in (("p", "mw"), ("q", "mvar"))
    )
    (around, to_units), leverage = _resistances_pu(problem, ends), _leverage(problem, ends)[:, None]
    per_mw2, apart = np.abs(price).mean(axis=0) / problem.base_mva, price[1] - price[0]
    # Beyond the line's own marginal losses, its prices differ because its flow cannot be steered.
    steering = (apart - 2 * per_mw2 * branches.z_pu.real[rows, None] * taken[0]) * (leverage - 1)
    sent = []
    for end, more in enumerate((steering, -steering)):
        worth = price[1 - end] * (1 - loss) - price[end] + more
        sent.append(_best_move(worth, per_mw2 * around[:, None], taken[end], 0.0, rating) - more * taken[end])
    full = np.hypot(taken, taken_q).max(axis=0) >= FULL * branches.rate_mva[rows]
    sent.append(np.where(full, np.abs(apart) * leverage * rating, -np.inf))  # it then holds no other path back
    given = _best_move(price_q, per_mw2 * to_units[:, :, None], -taken_q, -reactive * rating, reactive * rating)
    gain = np.zeros(flows["pf_mw"].shape)
    gain[rows] = np.max(sent, axis=0) + (given + price * taken + price_q * taken_q).sum(axis=0)
    return gain * branches.in_service * problem.inputs.period_hours


def _best_move(worth: Array, curvature: Array, now: Array, low: Array | float, high: Array) -> Array:
    """The most of ``worth * x - curvature * (x - now)**2`` within a range."""
    x = np.clip(now + worth / (2 * curvature).clip(min=1e-12), low, high)
    return worth * x - curvature * (x - now) ** 2


def _resistances_pu(problem: Problem, ends: Array) -> tuple[Array, Array]:
    """Between two buses without the branches that join them, and from each of them to the units."""
    branches, count = problem.branches, len(problem.buses.number)
    laplacian = _laplacian(
        problem, 1 / np.maximum(branches.z_pu.real, 0.01 * np.abs(branches.z_pu)).clip(min=1e-9)
    )
    held = np.isin(np.arange(count), problem.units.bus[problem.units.usable])
    grounded = laplacian + sp.diags_array(np.where(held, 1e9, 1e-6))
    to_units = _driving_points(grounded, sp.eye_array(count, format="csr")[ends.ravel()]).reshape(ends.shape)
    return _around_and_direct(laplacian, ends)[0], to_units


def _leverage(problem: Problem, ends: Array) -> Array:
    """The MW of a transfer between two buses for each MW that takes another way than the lines between them."""
    branches = problem.branches
    laplacian = _laplacian(problem, 1 / np.abs(branches.z_pu).clip(min=1e-9))
    around, direct = _around_and_direct(laplacian, ends)
    return (1 + around * direct).clip(max=MOST_LEVERAGE)


def _laplacian(problem: Problem, weights: Array) -> sp.csr_array:
    branches = problem.branches
    across = incidence(len(problem.buses.number), branches.from_bus, branches.to_bus)
    return sp.csr_array(across.T @ sp.diags_array(weights * branches.in_service.any(axis=1)) @ across)


def _around_and_direct(laplacian: sp.csr_array, ends: Array) -> tuple[Array, Array]:
    """The impedance between two buses without the branches that join them, and the admittance of those."""
    count = laplacian.shape[0]
    between = _driving_points(laplacian + 1e-6 * sp.eye_array(count), incidence(count, *ends))
    direct = -np.ravel(laplacian[ends[0], ends[1]])
    return 1 / (1 / between - direct).clip(min=1e-6), direct


def _driving_points(matrix: sp.sparray, probes: sp.csr_array) -> Array:
    factors = splu(sp.csc_matrix(matrix))
    parts = (probes[first : first + AT_ONCE].toarray().T for first in range(0, probes.shape[0], AT_ONCE))
    return np.concatenate([np.zeros(0), *((each * factors.solve(each)).sum(axis=0) for each in parts)])
