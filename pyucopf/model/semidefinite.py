"""The paper's (3i) in sparse form: one semidefinite block for each clique of a chordal extension."""

from itertools import combinations

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..grid.topology import chordal_cliques
from .pairs import Pairs, add_pairs

LARGEST_CLIQUE = 14  # a block's cost grows with the sixth power of its size, so larger ones keep their cones
SPREAD_PU = 0.3  # the scale of voltage differences within a clique


def add_blocks(program: Program, voltage2: Expr, pairs: Pairs, vmax: Array) -> Array:
    """Add the blocks, and return which pairs they cover."""
    count = len(vmax)
    cliques = [c for c in chordal_cliques(count, pairs.start, pairs.end) if 2 < len(c) <= LARGEST_CLIQUE]
    inside = {frozenset(edge) for clique in cliques for edge in combinations(clique, 2)}
    joined = [frozenset(edge) for edge in zip(pairs.start.tolist(), pairs.end.tolist(), strict=True)]
    start, end = np.array(sorted(map(sorted, inside - set(joined))), dtype=int).reshape(-1, 2).T
    # Buses that share a clique but no branch get the variables of a branch that carries no power.
    reach = ((vmax[start] + vmax[end]) / SPREAD_PU) ** 2
    z, tap = np.full(len(start), 1j * SPREAD_PU), np.ones(len(start))
    added = add_pairs(program, voltage2, (start, end), z, tap, vmax, reach, -np.inf)

    upper = Expr.concatenate([pairs.voltage_product(), added.voltage_product()])
    entries = Expr.concatenate([voltage2, upper, upper.conj()])
    start, end = np.r_[pairs.start, start], np.r_[pairs.end, end]
    key = np.r_[np.arange(count), start, end] * count + np.r_[np.arange(count), end, start]
    order = np.argsort(key)
    for size in sorted({len(clique) for clique in cliques}):
        members = np.array([clique for clique in cliques if len(clique) == size])
        w = entries.take(order[np.searchsorted(key[order], members[:, :, None] * count + members[:, None, :])])
        program.semidefinite(_in_differences(w))
    return np.array([edge in inside for edge in joined], dtype=bool)


def _in_differences(w: Expr) -> Expr:
    """The same blocks for the first voltage and the others' differences from it, which are better scaled."""
    rest = np.arange(w.shape[1]) > 0
    scale = np.where(rest, 1 / SPREAD_PU, 1.0)
    w = (w - w[:, :1, :] * rest[:, None]) * scale[:, None]
    return (w - w[:, :, :1] * rest) * scale
