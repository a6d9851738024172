"""Convex forms, solved by Clarabel."""

import clarabel
import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, Kind, Solution, Status
from ..data.arrays import Array
from .clock import Clock

_STATUS = {
    "Solved": Status.SOLVED,
    "AlmostSolved": Status.SOLVED,
    "PrimalInfeasible": Status.INFEASIBLE,
    "AlmostPrimalInfeasible": Status.INFEASIBLE,
    "MaxTime": Status.STOPPED,
    "CallbackTerminated": Status.STOPPED,
}
# (a + b, a - b, 2x, 2y) lies in the second-order cone exactly where x**2 + y**2 <= a*b.
_ROTATION = np.array([[1.0, 1, 0, 0], [1, -1, 0, 0], [0, 0, 2, 0], [0, 0, 0, 2]])
_DISC = _ROTATION[[0, 2, 3]] / 2  # where a and b are the same constant


def solve_convex(form: Form, clock: Clock, careful: bool = False) -> Solution:
    """Solve a convex form. ``careful`` trades speed for robustness, for a second try.

    The point and the multipliers are returned for every status. For an infeasible form the multipliers
    are a certificate.
    """
    if clock.expired:
        return Solution(Status.STOPPED)
    height, free = len(form.kind), form.lower < form.upper
    x = np.where(free, 0.0, form.lower)
    row, column, value = (part[free[form.matrix.col]] for part in (*form.matrix.coords, form.matrix.data))
    count, varying = int(free.sum()), np.bincount(row, minlength=height) > 0
    # The variables' bounds are rows too, placed below the form's own.
    place = np.r_[row, height + np.arange(count)], np.r_[(np.cumsum(free) - 1)[column], np.arange(count)]
    rows = sp.csr_array((np.r_[value, np.ones(count)], place), shape=(height + count, count))
    offset = np.r_[form.offset + form.matrix @ x, np.zeros(count)]
    lower, upper = np.r_[form.row_lower, form.lower[free]], np.r_[form.row_upper, form.upper[free]]
    settled = np.r_[(form.kind == Kind.LINEAR) & ~varying, np.zeros(count, bool)]
    settled &= (offset > lower - 1e-7) & (offset < upper + 1e-7)
    to_cones, side, cones = _cone_map(form, varying, *(np.where(settled, np.inf, b) for b in (lower, upper)))
    solver = clarabel.DefaultSolver(
        sp.csc_matrix(sp.diags(2 * form.square[free], shape=(count, count))),
        form.cost[free],
        sp.csc_matrix(-(to_cones @ rows)),
        to_cones @ offset - side,
        cones,
        _settings(clock, careful),
    )
    answer = solver.solve()
    x[free] = answer.x
    dual = (to_cones.T @ np.array(answer.z))[:height]
    if not (np.isfinite(x).all() and np.isfinite(dual).all()):
        return Solution(Status.FAILED)
    return Solution(_STATUS.get(str(answer.status), Status.FAILED), x, dual)


def _cone_map(form: Form, varying: Array, lower: Array, upper: Array) -> tuple[sp.csr_array, Array, list]:
    """The matrix and the constant that take the rows into Clarabel's cones, and those cones."""
    equal = np.flatnonzero((lower == upper) & np.isfinite(lower))
    above, below = (np.flatnonzero((lower != upper) & np.isfinite(limit)) for limit in (lower, upper))
    semidefinite = np.flatnonzero(form.kind == Kind.SEMIDEFINITE)
    source = [equal, above, below, semidefinite]
    weight = [np.full(len(rows), sign) for rows, sign in zip(source, (1.0, 1.0, -1.0, 1.0), strict=True)]
    height = sum(map(len, source))
    target = [np.arange(height)]
    cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(above) + len(below))]
    cones += [clarabel.PSDTriangleConeT(size) for size in form.block_sizes]
    first = np.flatnonzero(form.kind == Kind.CONE)[::4]
    disc = ~varying[first] & ~varying[first + 1] & (form.offset[first] == form.offset[first + 1])
    for starts, shape in ((first[disc], _DISC), (first[~disc], _ROTATION)):
        row, column = np.nonzero(shape)
        target.append((height + len(shape) * np.arange(len(starts))[:, None] + row).ravel())
        source.append((starts[:, None] + column).ravel())
        weight.append(np.tile(shape[row, column], len(starts)))
        cones += [clarabel.SecondOrderConeT(len(shape))] * len(starts)
        height += len(shape) * len(starts)
    place = np.concatenate(target), np.concatenate(source)
    side = np.r_[lower[equal], lower[above], -upper[below]]
    to_cones = sp.csr_array((np.concatenate(weight), place), shape=(height, len(lower)))
    return to_cones, np.pad(side, (0, height - len(side))), cones


def _settings(clock: Clock, careful: bool) -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"  # several times faster than the default on networks
    settings.max_threads = 1
    settings.chordal_decomposition_enable = False
    settings.time_limit = clock.remaining_s
    if careful:
        settings.max_step_fraction = 0.9
        settings.static_regularization_constant = 1e-7
    return settings
