"""Graph questions about the AC grid: islands, spanning trees and cliques."""

import heapq
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.sparse.linalg import SuperLU, splu

from ..data.arrays import Array


def islands(buses: int, start: Array, end: Array) -> Array:
    """Each bus's island, numbered from zero."""
    graph = sp.coo_array((np.ones(len(start)), (start, end)), shape=(buses, buses))
    return connected_components(graph, directed=False)[1]


def corridors(start: Array, end: Array, weight: Array) -> tuple[Array, Array]:
    """Group the edges that join the same two buses. Returns each group's lightest edge, and each edge's group."""
    order = np.argsort(weight, kind="stable")
    key = np.minimum(start, end).astype(np.int64) << 32 | np.maximum(start, end)
    _, first, group = np.unique(key[order], return_index=True, return_inverse=True)
    return order[first], group[np.argsort(order)]


def spanning_forest(buses: int, start: Array, end: Array, weight: Array) -> Array:
    """The edges of a lightest spanning forest. Ties go to the earlier edge."""
    lightest = corridors(start, end, weight)[0]
    order = lightest[np.lexsort((lightest, weight[lightest]))]
    place = start[order].astype(np.int32), end[order].astype(np.int32)
    ranks = sp.csr_array((np.arange(1.0, len(order) + 1), place), shape=(buses, buses))
    return np.sort(order[minimum_spanning_tree(ranks).data.astype(int) - 1])


def incidence(buses: int, start: Array, end: Array) -> sp.csr_array:
    """Takes the difference across each edge."""
    place = np.tile(np.arange(len(start)), 2), np.r_[start, end]
    return sp.csr_array((np.repeat([1.0, -1.0], len(start)), place), shape=(len(start), buses))


def tree_walk(buses: int, start: Array, end: Array, roots: Array) -> SuperLU:
    """Solves for the values at the buses, from the differences across a forest and the values at its roots."""
    return splu(sp.csc_matrix(sp.vstack([incidence(buses, start, end), sp.eye_array(buses, format="csr")[roots]])))


def idle_angles_deg(buses: int, start: Array, end: Array, shift_deg: Array) -> Array:
    """The angles at which a spanning forest, with as few phase shifts as can be, carries nothing."""
    tree = spanning_forest(buses, start, end, np.abs(shift_deg))
    roots = np.unique(islands(buses, start, end), return_index=True)[1]
    return tree_walk(buses, start[tree], end[tree], roots).solve(np.r_[shift_deg[tree], 0 * roots])


def unwound_deg(buses: int, start: Array, end: Array, shift_deg: Array) -> Array:
    """The same shifts, with whole turns added so that none is left around a loop."""
    if np.abs(shift_deg).sum() < 180:
        return shift_deg
    idle = idle_angles_deg(buses, start, end, shift_deg)
    return shift_deg + 360 * np.round((idle[start] - idle[end] - shift_deg) / 360)


def chordal_cliques(buses: int, start: Array, end: Array) -> list[list[int]]:
    """The maximal cliques of a chordal extension."""
    member_of: list[list[set[int]]] = [[] for _ in range(buses)]
    cliques = []
    for bus, near in eliminations(buses, start, end):
        if not any(near <= earlier for earlier in member_of[bus]):
            cliques.append([bus, *sorted(near)])
            for other in near:
                member_of[other].append(near)
    return cliques


def eliminations(buses: int, start: Array, end: Array) -> Iterator[tuple[int, set[int]]]:
    """Take away in turn the bus whose neighbours lack the fewest edges, and join them. Gives each with those."""
    neighbours: list[set[int]] = [set() for _ in range(buses)]
    for one, other in zip(start.tolist(), end.tolist(), strict=True):
        neighbours[one].add(other)
        neighbours[other].add(one)

    def score(bus: int) -> tuple[int, int, int]:
        near = neighbours[bus]
        return sum(len(near - neighbours[other]) - 1 for other in near), len(near), bus

    current = {bus: score(bus) for bus in range(buses)}
    queue = sorted(current.values())
    while queue:
        entry = heapq.heappop(queue)
        bus = entry[-1]
        if current.get(bus) != entry:
            continue
        del current[bus]
        near = neighbours[bus]
        yield bus, near
        for other in near:
            neighbours[other] = (neighbours[other] | near) - {other, bus}
        for other in near:
            current[other] = score(other)
            heapq.heappush(queue, current[other])
