"""The loops of a graph, cut into triangles."""

from collections import deque
from itertools import combinations

import numpy as np

from ..data.arrays import Array
from .topology import eliminations, spanning_forest


def short_loops(buses: int, start: Array, end: Array, weight: Array) -> list[list[int]]:
    """A cycle basis of a graph with no parallel edges, as lists of buses.

    The edges outside a lightest spanning forest are added lightest first. Each closes the loop with the fewest
    edges among those that are there by then.
    """
    in_tree = np.isin(np.arange(len(start)), spanning_forest(buses, start, end, weight))
    neighbours: list[list[int]] = [[] for _ in range(buses)]
    loops = []
    for edge in np.lexsort((weight, ~in_tree)).tolist():
        one, other = int(start[edge]), int(end[edge])
        if not in_tree[edge]:
            loops.append(_path(neighbours, one, other))
        neighbours[one].append(other)
        neighbours[other].append(one)
    return loops


def _path(neighbours: list[list[int]], source: int, target: int) -> list[int]:
    before, queue = {source: source}, deque([source])
    while target not in before:
        bus = queue.popleft()
        fresh = [near for near in neighbours[bus] if near not in before]
        before.update(dict.fromkeys(fresh, bus))
        queue.extend(fresh)
    path = [target]
    while path[-1] != source:
        path.append(before[path[-1]])
    return path


def loop_triangles(buses: int, start: Array, end: Array, weight: Array) -> Array:
    """Cut off each loop's least connected bus first, so that loops which share a path share its triangles."""
    degree = np.bincount(np.r_[start, end], minlength=buses).tolist()
    triangles: dict[frozenset[int], tuple[int, int, int]] = {}
    for loop in short_loops(buses, start, end, weight):
        for bus in sorted(loop, key=lambda bus: (degree[bus], bus))[:-2]:
            k = loop.index(bus)
            corners = loop[k - 1], bus, loop[(k + 1) % len(loop)]
            triangles.setdefault(frozenset(corners), corners)
            del loop[k]
    return np.array(list(triangles.values()), dtype=int).reshape(-1, 3)


def chordal_triangles(buses: int, start: Array, end: Array) -> Array:
    """Every triangle of a chordal extension, three buses to a row. The one that is eliminated first is between."""
    triangles = [
        (one, bus, other)
        for bus, near in eliminations(buses, start, end)
        for one, other in combinations(sorted(near), 2)
    ]
    return np.array(triangles, dtype=int).reshape(-1, 3)
