"""The connected parts of many versions of one graph at once."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .arrays import Array


def parts(nodes: int, ends: Array, closed: Array) -> Array:
    """A label for each node in each column of ``closed``, which marks the edges. No two columns share a label."""
    if not nodes:
        return np.zeros((0, closed.shape[1]), dtype=int)
    (edge, column), size = np.nonzero(closed), nodes * closed.shape[1]
    graph = sp.coo_array((np.ones(len(edge)), tuple(ends[:, edge] + nodes * column)), (size, size))
    return connected_components(graph, directed=False)[1].reshape(closed.shape[1], nodes).T
