"""Places for the buses of a one-line diagram, as a case has no coordinates."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import shortest_path

from ..data.arrays import Array

MOST_PAIRS = 250_000
ROUNDS = 120


def bus_places(buses: int, start: Array, end: Array) -> Array:
    """Points x + iy whose distances follow the number of lines between buses: stress majorisation.

    A large grid keeps only the distances to a sample of buses, and those of up to two lines.
    """
    if buses < 3:
        return np.arange(buses) + 0j
    graph = sp.csr_matrix((np.ones(2 * len(start)), (np.r_[start, end], np.r_[end, start])), shape=(buses, buses))
    random = np.random.default_rng(0)
    pivots = random.permutation(buses)[: max(MOST_PAIRS // buses, 20)]
    hops = shortest_path(graph, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = 0.6 * hops[np.isfinite(hops)].max() + 2  # between islands
    centred = hops**2 - (hops**2).mean(axis=0)
    left, size, _ = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    at = (left[:, :2] * np.sqrt(size[:2])) @ [1, 1j]
    at = at * hops.max() / np.ptp(at.real) + random.normal(0, 0.1, (buses, 2)) @ [1, 1j]

    one, column = np.nonzero(hops)
    other, length = pivots[column], hops[one, column]
    if len(pivots) < buses:
        near = (graph + graph @ graph).nonzero()
        near_one, near_other = (side[near[0] != near[1]] for side in near)
        apart = 2 - np.isin(near_one + 1j * near_other, np.r_[start + 1j * end, end + 1j * start])
        one, other, length = np.r_[one, near_one], np.r_[other, near_other], np.r_[length, apart]
    mean = sp.csr_matrix((length**-2.0, (one, np.arange(len(one)))), shape=(buses, len(one)))
    mean = sp.diags(1 / np.asarray(mean.sum(axis=1)).ravel()) @ mean
    for _ in range(ROUNDS):
        away = at[one] - at[other]
        at = 0.1 * at + 0.9 * (mean @ (at[other] + away * (length / np.abs(away).clip(min=1e-9))))
    at -= at.mean()
    return at * np.exp(-0.5j * np.angle((at**2).sum()))  # the long side lies flat
