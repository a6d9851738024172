"""Parts of a linear form that can trade places, and the smaller form that counts them instead."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..data.arrays import Array
from .form import Form
from .triplets import Triplets


def twins(form: Form, shared: sp.csr_array, shared_rows: Array) -> list[Array]:
    """The parts that are the same in every number. Each set is a table of columns, with a row for each part.

    A part is a set of variables that rows join, other than the ``shared_rows``. Twins have the same coefficients
    in those, and in the further rows that are ``shared``.
    """
    whole, own = form.matrix.by_row(), np.setdiff1d(np.arange(len(form.kind)), shared_rows)
    inside, outside = whole[own], sp.vstack([whole[shared_rows], shared], format="csc")
    count, label = connected_components(sp.block_array([[None, inside.T], [inside, None]]), directed=False)
    columns, rows = (_grouped(each, count) for each in np.split(label, [len(form.cost)]))
    numbers = np.column_stack([form.lower, form.upper, form.cost, form.square, form.integer])
    limits = np.column_stack([form.row_lower, form.row_upper])[own]
    choices = form.integer & (form.lower < form.upper)
    found: dict[tuple[bytes, ...], list[Array]] = {}
    for part, its_rows in zip(columns, rows, strict=True):
        if choices[part].any():
            a, b = Triplets.of(inside, its_rows), Triplets.of(outside.T, part)
            key = numbers[part], limits[its_rows], a.row, np.searchsorted(part, a.col), a.data, *b[:3]
            found.setdefault(tuple(each.tobytes() for each in key), []).append(part)
    return [np.array(parts) for parts in found.values() if len(parts) > 1]


def _grouped(label: Array, count: int) -> list[Array]:
    order = np.argsort(label, kind="stable")
    return np.split(order, np.searchsorted(label[order], np.arange(1, count)))


def merged(form: Form, group: Array) -> Form:
    """One variable for the sum of each group, of which each member takes an equal share.

    For groups of twins, the mean over all their orders turns any solution into one of this form at the same cost.
    So it is a relaxation, even with rows that tell the twins apart, provided that every solution meets them.
    """
    size, (row, column, value, (height, _)) = np.bincount(group), form.matrix
    scale = np.full(height, size.max())
    np.minimum.at(scale, row, size[group[column]])
    matrix = sp.csr_array((value * scale[row] / size[group[column]], (row, group[column])), (height, len(size)))
    return replace(
        form,
        lower=np.bincount(group, form.lower),
        upper=np.bincount(group, form.upper),
        cost=np.bincount(group, form.cost) / size,
        square=np.zeros(len(size)),
        integer=np.bincount(group, form.integer) > 0,
        matrix=Triplets.of(matrix),
        row_lower=form.row_lower * scale,
        row_upper=form.row_upper * scale,
    )
