"""What edges join, and what their loss cuts apart."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, depth_first_order

from .arrays import Array


def parts(nodes: int, ends: Array, closed: Array) -> Array:
    """A label for each node in each column of ``closed``, which marks the edges. No two columns share a label."""
    if not nodes:
        return np.zeros((0, closed.shape[1]), dtype=int)
    (edge, column), size = np.nonzero(closed), nodes * closed.shape[1]
    graph = sp.coo_array((np.ones(len(edge)), tuple(ends[:, edge] + nodes * column)), (size, size))
    return connected_components(graph, directed=False)[1].reshape(closed.shape[1], nodes).T


def bridges(nodes: int, ends: Array) -> Array:
    """Marks the edges whose loss alone cuts the graph apart."""
    firsts = np.unique(parts(nodes, ends, np.ones((ends.shape[1], 1), dtype=bool)), return_index=True)[1]
    rooted = np.c_[ends, [np.full(len(firsts), nodes), firsts]]  # one more node holds all parts together
    graph = sp.coo_array((np.ones(rooted.shape[1]), tuple(rooted)), (nodes + 1,) * 2)
    order, parent = depth_first_order(graph, nodes, directed=False)
    # In such a search each edge joins a node to one of its ancestors.
    visit = np.argsort(order)
    lower, upper = np.where(visit[ends[0]] > visit[ends[1]], ends, ends[::-1])
    leaving = (np.bincount(lower, minlength=nodes + 1) - np.bincount(upper, minlength=nodes + 1)).tolist()
    for node in order[:0:-1].tolist():
        leaving[parent[node]] += leaving[node]
    return (np.array(leaving)[lower] == 1) & (parent[lower] == upper)


def sums_by(group: Array, groups: int) -> sp.csr_array:
    """The matrix that adds up the rows of another by their ``group``."""
    starts = np.r_[0, np.cumsum(np.bincount(group, minlength=groups))]
    return sp.csr_array((np.ones(len(group)), np.argsort(group, kind="stable"), starts), (groups, len(group)))
