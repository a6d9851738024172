"""A lower bound that holds for any multipliers, however inexact the solver that gave them."""

import numpy as np

from ..data.arrays import Array
from .form import Form, Kind


def dual_bound(form: Form, dual: Array, reach: Array) -> float:
    """The least value of the Lagrangian over the variables' bounds, for a convex form.

    The multipliers are first moved into the dual cone. What they then leave of the cost is charged at
    the worst end of each variable's range, so rounding weakens the bound but cannot make it wrong.
    """
    dual = _absorbed(form, _admissible(form, dual))
    side = np.where(dual > 0, form.row_lower, form.row_upper)
    side = np.where((form.kind == Kind.LINEAR) & (dual != 0), side, -form.offset)
    reduced = form.cost - form.matrix.transposed_times(dual)
    lower, upper = np.maximum(form.lower, -reach), np.minimum(form.upper, reach)
    best = np.where(reduced > 0, lower, np.where(reduced < 0, upper, 0.0))
    curved = form.square > 0
    best[curved] = np.clip(-reduced[curved] / (2 * form.square[curved]), lower[curved], upper[curved])
    return float(dual @ side + reduced @ best + form.square[curved] @ best[curved] ** 2 + form.constant)


def implied_sizes(units: Form) -> Array:
    """The ``reach`` of the variables of a linear form.

    One without bounds is the height of a cost curve, which at an optimum lies on one of its rows.
    """

    def size(*limits: Array) -> Array:
        return np.nan_to_num(np.abs(limits), posinf=0.0).max(axis=0)

    row, column, value = (part[units.matrix.data != 0] for part in units.matrix[:3])
    height = len(units.kind)
    reach = size(units.lower, units.upper)
    rest = size(units.row_lower, units.row_upper) + np.bincount(row, np.abs(value) * reach[column], height)
    np.maximum.at(reach, column, rest[row] / np.abs(value))
    return reach


def _admissible(form: Form, given: Array) -> Array:
    dual = given.copy()
    linear = form.kind == Kind.LINEAR
    dual[linear & np.isinf(np.where(dual > 0, form.row_lower, form.row_upper))] = 0.0

    in_cone = form.kind == Kind.CONE
    cones = dual[in_cone].reshape(-1, 4)
    cones[:, :2] = cones[:, :2].clip(min=0)
    allowed, length = 2 * np.sqrt(cones[:, 0] * cones[:, 1]), np.hypot(cones[:, 2], cones[:, 3])
    outside = length > allowed
    cones[outside, 2:] *= (allowed[outside] / length[outside])[:, None]
    dual[in_cone] = cones.ravel()

    if not form.block_sizes:
        return dual
    rows, sizes = np.flatnonzero(form.kind == Kind.SEMIDEFINITE), np.array(form.block_sizes, dtype=int)
    row_size = np.repeat(sizes, sizes * (sizes + 1) // 2)
    for size in np.unique(sizes):
        same = rows[row_size == size]
        dual[same] = _lifted(dual[same].reshape(-1, size * (size + 1) // 2), size).ravel()
    return dual


def _absorbed(form: Form, given: Array) -> Array:
    """Let a cone's multipliers take up what is left of the cost of its b, x and y, if they are plain variables.

    The multiplier of its a then grows by a little. For a branch, that moves the charge from a power and a current,
    whose ranges are wide, to a voltage.
    """
    row, column, value, (height, _) = form.matrix
    rows = np.flatnonzero(form.kind == Kind.CONE).reshape(-1, 4)
    entry = np.zeros(height, dtype=int)
    entry[row] = np.arange(len(row))
    rows = rows[(np.bincount(row, minlength=height)[rows[:, 1:]] == 1).all(axis=1)]
    own = entry[rows[:, 1:]]
    is_plain = (np.bincount(column[own].ravel(), minlength=len(form.cost))[column[own]] == 1).all(axis=1)
    reduced = form.cost - form.matrix.transposed_times(given)
    wanted = given[rows[:, 1:]] + reduced[column[own]] / value[own]
    small = is_plain & (np.abs(wanted[:, 0] - given[rows[:, 1]]) < 0.5 * given[rows[:, 1]])
    rows, (b, x, y), dual = rows[small], wanted[small].T, given.copy()
    dual[rows] = np.column_stack([(x**2 + y**2) / (4 * b), b, x, y])
    return dual


def _lifted(triangles: Array, size: int) -> Array:
    """Raise each matrix's diagonal until it has no negative eigenvalue."""
    row, column = np.tril_indices(size)
    matrices = np.zeros((len(triangles), size, size))
    matrices[:, row, column] = triangles / np.where(row == column, 1.0, np.sqrt(2))
    deficit = (-np.linalg.eigvalsh(matrices)[:, 0]).clip(min=0)
    return triangles + np.outer(deficit, row == column)
