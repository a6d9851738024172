"""Places for the buses of a one-line diagram: the case's coordinates, or else a layout of its graph."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import laplacian, shortest_path
from scipy.sparse.linalg import spsolve

from ..data.arrays import Array
from ..data.coordinates import given_coordinates
from ..data.problem import Problem
from ..grid.topology import corridors

MOST_PAIRS = 250_000
ROUNDS = 120
APART = 0.45  # the least distance between two buses, where a usual line is 1 long


def node_places(problem: Problem) -> Array:
    """Points x + iy for the AC buses and then the DC buses, about 1 apart along a line. NaN if isolated."""
    joins = problem.joins
    live = np.r_[problem.buses.in_service, np.ones(joins.nodes - joins.buses, dtype=bool)]
    start, end = np.searchsorted(np.flatnonzero(live), joins.ends[:, joins.in_service.any(axis=1)])
    x, y = np.r_[given_coordinates(problem.inputs.case), np.full((joins.nodes - joins.buses, 2), np.nan)][live].T
    at = np.full(joins.nodes, np.nan + 0j)
    known = len(set(zip(x[~np.isnan(x)], y[~np.isnan(x)], strict=True))) > 1
    at[live] = apart(_from_coordinates(x, y, start, end) if known else bus_places(int(live.sum()), start, end))
    return at


def apart(at: Array) -> Array:
    """These points, each pushed away from its nearest neighbours until they are about ``APART``."""
    from scipy.spatial import KDTree

    for _ in range(ROUNDS):
        points = np.c_[at.real, at.imag]
        distance, other = KDTree(points).query(points, range(2, 8), distance_upper_bound=APART)
        one, rank = np.nonzero(distance < APART)
        if not len(one):
            break
        pushes = (1.1 * APART - distance[one, rank]) * np.exp(1j * np.angle(at[one] - at[other[one, rank]]))
        at = at.copy()
        np.add.at(at, one, 0.45 * pushes)
    return at


def _from_coordinates(x: Array, y: Array, start: Array, end: Array) -> Array:
    """A bus with no place goes between its neighbours. Buses at one place go around it."""
    known = ~np.isnan(x)
    middle = np.nanmean(y)
    on_earth = np.nanmax(np.abs(x)) <= 180 and np.nanmax(np.abs(y)) <= 85 and abs(middle) > np.ptp(y[known])
    at = x * (np.cos(np.deg2rad(middle)) if on_earth else 1.0) + 1j * y
    lengths = np.abs(at[start] - at[end])
    at = (at - at[known].mean()) / (np.median(lengths[lengths > 0]) if (lengths > 0).any() else np.nanstd(at))
    if not known.all():
        graph = sp.csr_array((np.ones(len(start)), (start, end)), shape=(len(at),) * 2)
        springs = sp.csr_array(laplacian(graph + graph.T))[~known]
        own = springs[:, ~known] + 1e-9 * sp.eye_array(np.count_nonzero(~known))
        at[~known] = spsolve(sp.csc_array(own, dtype=complex), -springs[:, known] @ at[known])
    _, site, count = np.unique(at.round(3), return_inverse=True, return_counts=True)
    radius = np.where(count > 1, APART / 2 * np.sqrt(count), 0.0)[site]
    return at + radius * np.exp(2j * np.pi * _rank_within(site) / count[site])


def side_by_side(at: Array, start: Array, end: Array) -> Array:
    """The two ends of each line, with parallel lines moved apart."""
    group = corridors(start, end, np.zeros(len(start)))[1]
    normal = 1j * np.exp(1j * np.angle(at[np.maximum(start, end)] - at[np.minimum(start, end)]))
    shift = 0.07 * (_rank_within(group) - (np.bincount(group)[group] - 1) / 2) * normal
    return np.c_[at[start] + shift, at[end] + shift]


def _rank_within(group: Array) -> Array:
    order = np.argsort(group, kind="stable")
    return (np.arange(len(group)) - np.searchsorted(group[order], group[order]))[np.argsort(order)]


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
