"""Convex forms, solved by Clarabel."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NamedTuple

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
}
FULL_ACCURACY = 1e-8  # Clarabel's own default
DEAR = 1e6  # a few costs above this can make a solve fail, which smaller units of money mend
SURE_KTRATIO = 1e-12  # with its default, Clarabel takes the first steps under such costs for an unbounded problem
TALL = 4  # rows for each variable, up to which the factors are sparse and QDLDL is the fastest
FAR = 1e5  # a limit of this size spoils the accuracy, and seldom binds


def solve_convex(form: Form, clock: Clock, price: float = np.inf, accuracy: float = FULL_ACCURACY) -> Solution:
    """Solve a convex form. No status is a proof: for that, see ``dual_bound``.

    The point and the multipliers are returned for every status. For an infeasible form the multipliers
    are a certificate. ``price`` is the size of the costs that matter, where a few are far larger.
    ``accuracy`` is the share of the cost by which it may miss the optimum.
    """
    sides = {"lower": -1.0, "upper": 1.0, "row_lower": -1.0, "row_upper": 1.0}
    far = {name: np.isfinite(limit := getattr(form, name)) & (sign * limit > FAR) for name, sign in sides.items()}
    if any(map(np.any, far.values())):
        opened: dict[str, Any] = {
            name: np.where(far[name], sign * np.inf, getattr(form, name)) for name, sign in sides.items()
        }
        solution = _solve(replace(form, **opened), clock, price, accuracy)
        if solution.status is Status.INFEASIBLE or (
            solution.status is Status.SOLVED and _near(form, solution.x, far)
        ):
            return solution
    solution = _solve(form, clock, price, accuracy)
    dearest = np.abs(form.cost).max(initial=0)
    if solution.status is Status.FAILED and dearest > DEAR and not form.block_sizes:
        scale = 1e3 * dearest / DEAR
        scaled = _solve(replace(form, cost=form.cost / scale, square=form.square / scale), clock, price, accuracy)
        if scaled.status is Status.SOLVED:
            return replace(scaled, dual=scale * scaled.dual)
    return solution


def _near(form: Form, x: Array, far: dict[str, Array]) -> bool:
    """Whether a point keeps the far limits."""
    rows = form.matrix.times(x)
    kept = x >= form.lower, x <= form.upper, rows >= form.row_lower, rows <= form.row_upper
    return all(each[marked].all() for each, marked in zip(kept, far.values(), strict=True))


def _solve(form: Form, clock: Clock, price: float, accuracy: float) -> Solution:
    """If the fast settings fail, slower ones are tried."""
    if clock.expired:
        return Solution(Status.STOPPED)
    height = len(form.kind)
    free = form.lower < form.upper
    x = np.where(free, 0.0, form.lower)
    count = int(free.sum())
    row, column, value = (part[free[form.matrix.col]] for part in form.matrix[:3])
    varying = np.bincount(row, minlength=height) > 0
    offset = form.offset + form.matrix.times(x)
    settled = ~varying & (offset > form.row_lower - 1e-7) & (offset < form.row_upper + 1e-7)
    if not count and (form.kind == Kind.LINEAR).all():
        return Solution(Status.SOLVED if settled.all() else Status.INFEASIBLE, x, np.zeros(height))
    # The variables' bounds are rows too, placed below the form's own.
    join = np.concatenate
    index = np.arange(count)
    row = join([row, height + index])
    column = join([(np.cumsum(free) - 1)[column], index])
    value = join([value, np.ones(count)])
    offset = join([offset, np.zeros(count)])
    lower = join([np.where(settled, -np.inf, form.row_lower), form.lower[free]])
    upper = join([np.where(settled, np.inf, form.row_upper), form.upper[free]])
    target, weight, side, cones = _cone_map(form, varying, lower, upper)

    half, entry = np.nonzero(weight[:, row])
    place = half, row[entry]
    matrix = sp.csc_array(
        (-weight[place] * value[entry], (target[place], column[entry])), shape=(len(side), count)
    )
    constant = np.bincount(target.ravel(), (weight * offset).ravel(), len(side))[: len(side)] - side
    # Semidefinite blocks converge only if the costs are small. Cones do best with costs in dollars.
    scale = 10 * form.typical_cost(price) if form.block_sizes else 1.0
    square = sp.csc_array((2 * form.square[free] / scale, index, np.arange(count + 1)), shape=(count, count))
    data = _as_lists(square), (form.cost[free] / scale).tolist(), _as_lists(matrix), constant.tolist(), cones
    is_tall = len(side) > TALL * count
    is_dear = np.abs(form.cost[free]).max(initial=0) > DEAR / 2
    answer: _Answer | None = None
    for careful in (False, True):
        settings = _settings(clock, careful, bool(form.block_sizes), accuracy, is_tall)
        if (careful or is_dear) and not form.block_sizes:
            settings.tol_ktratio = settings.reduced_tol_ktratio = SURE_KTRATIO
        answer = _attempt(data, settings) or answer
        status = _STATUS.get(str(answer and answer.status), Status.FAILED)
        will_do = str(answer and answer.status) != "AlmostSolved" or form.block_sizes or accuracy > FULL_ACCURACY
        if status is not Status.FAILED and will_do:
            break
    if answer is None:
        return Solution(Status.FAILED)
    x[free] = answer.x
    dual = scale * (weight * np.array([*answer.z, 0.0])[target]).sum(axis=0)[:height]
    work = answer.work
    if not (np.isfinite(x).all() and np.isfinite(dual).all()):
        return Solution(Status.FAILED, work=work)
    clock.spend("cone", 1, work)
    return Solution(status, x, dual, work=work)


class _Answer(NamedTuple):
    status: str
    x: list[float]
    z: list[float]
    work: float


def _attempt(data: tuple, settings: clarabel.DefaultSettings) -> _Answer | None:
    try:
        solver = clarabel.DefaultSolver(*data, settings)
        found = solver.solve()
        sizes = solver.get_info().linsolver
    except BaseException as error:  # a diverging solve can end in a Rust panic, which is no Exception
        if type(error).__name__ != "PanicException":
            raise
        return None
    fill = max(sizes.nnzL / sizes.nnzA / 1.8, 1.0)
    per_iteration = 8e-8 * sizes.nnzA * (fill if sizes.name == "faer" else fill**2)
    return _Answer(str(found.status), found.x, found.z, 1e-3 + found.iterations * per_iteration)


def _as_lists(matrix: sp.csc_array) -> SimpleNamespace:
    """Clarabel reads a matrix one number at a time, which is several times faster from lists."""
    parts = {name: getattr(matrix, name).tolist() for name in ("data", "indices", "indptr")}
    return SimpleNamespace(shape=matrix.shape, has_canonical_format=True, **parts)


def _cone_map(form: Form, varying: Array, lower: Array, upper: Array) -> tuple[Array, Array, Array, list]:
    """Which two of Clarabel's rows each row adds to, and with what weights. Then the constants and cones."""
    target = np.zeros((2, len(lower)), dtype=int)
    weight = np.zeros((2, len(lower)))
    equal = lower == upper
    sides = []
    height = 0
    for half, used, sign, limit in (
        (0, equal, 1.0, lower),
        (0, ~equal & np.isfinite(lower), 1.0, lower),
        (1, ~equal & np.isfinite(upper), -1.0, upper),
        (0, form.kind == Kind.SEMIDEFINITE, 1.0, np.zeros(len(lower))),
    ):
        rows = np.flatnonzero(used)
        target[half, rows] = height + np.arange(len(rows))
        weight[half, rows] = sign
        sides.append(sign * limit[rows])
        height += len(rows)
    cones = [clarabel.ZeroConeT(len(sides[0])), clarabel.NonnegativeConeT(len(sides[1]) + len(sides[2]))]
    cones += [clarabel.PSDTriangleConeT(size) for size in form.block_sizes]

    # x**2 + y**2 <= a*b where (a + b, 2x, 2y, a - b) is in a second-order cone. A disc has no last entry.
    a = np.flatnonzero(form.kind == Kind.CONE)[::4]
    rotated = varying[a] | varying[a + 1] | (form.offset[a] != form.offset[a + 1])
    first = height + np.cumsum(3 + rotated) - 3 - rotated
    for k, (position, factor) in enumerate(((0, 1.0), (0, 1.0), (1, 2.0), (2, 2.0))):
        target[0, a + k] = first + position
        weight[0, a + k] = factor
    for k, factor in enumerate((1.0, -1.0)):
        target[1, a[rotated] + k] = first[rotated] + 3
        weight[1, a[rotated] + k] = factor
    shapes = clarabel.SecondOrderConeT(3), clarabel.SecondOrderConeT(4)
    cones += [shapes[full] for full in rotated.tolist()]
    return target, weight, np.concatenate([*sides, np.zeros(int((3 + rotated).sum()))]), cones


def _settings(
    clock: Clock, careful: bool, semidefinite: bool, accuracy: float, is_tall: bool
) -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "faer" if semidefinite else "auto" if is_tall else "qdldl"
    settings.max_threads = 1
    settings.chordal_decomposition_enable = False
    settings.time_limit = clock.remaining_s
    settings.iterative_refinement_enable = careful  # a third of the time, and seldom needed
    settings.max_step_fraction = 0.95 if careful else 0.99
    settings.tol_gap_rel = accuracy
    settings.tol_feas = max(accuracy / 100, FULL_ACCURACY)
    if semidefinite:  # beyond this accuracy the iterates often diverge
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-7
        settings.tol_infeas_abs = settings.tol_infeas_rel = settings.tol_ktratio = 1e-4
        settings.max_iter = 80
    return settings
