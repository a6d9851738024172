"""Graph questions about the AC grid: islands, spanning trees and cliques."""

import heapq

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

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


def chordal_cliques(buses: int, start: Array, end: Array) -> list[list[int]]:
    """The maximal cliques of a chordal extension, by eliminating the bus that adds the fewest edges."""
    neighbours: list[set[int]] = [set() for _ in range(buses)]
    for one, other in zip(start.tolist(), end.tolist(), strict=True):
        neighbours[one].add(other)
        neighbours[other].add(one)

    def score(bus: int) -> tuple[int, int, int]:
        near = neighbours[bus]
        return sum(len(near - neighbours[other]) - 1 for other in near), len(near), bus

    current = {bus: score(bus) for bus in range(buses)}
    queue = sorted(current.values())
    member_of: list[list[set[int]]] = [[] for _ in range(buses)]
    cliques = []
    while queue:
        entry = heapq.heappop(queue)
        bus = entry[-1]
        if current.get(bus) != entry:
            continue
        del current[bus]
        near = neighbours[bus]
        if not any(near <= earlier for earlier in member_of[bus]):
            cliques.append([bus, *sorted(near)])
            for other in near:
                member_of[other].append(near)
        for other in near:
            neighbours[other] = (neighbours[other] | near) - {other, bus}
        for other in near:
            current[other] = score(other)
            heapq.heappush(queue, current[other])
    return cliques
