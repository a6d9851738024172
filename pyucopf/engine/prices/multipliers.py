"""The highest value that a multiplier can take at an optimum, which is the cost of raising its row a little.

Where the binding constraints depend on each other, many multipliers prove the same point optimal, and a solver
returns any of them. One sparse factorisation shows which constraints those are. Linear programs over their
multipliers alone then give the highest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ...algebra.form import Form, least_give, linear_form
from ...algebra.tangent import Tangent
from ...algebra.triplets import Triplets
from ...data.arrays import Array
from ...grid.topology import islands
from ...solvers.clock import Clock
from ...solvers.highs import LinearProgram, highest_points

SINGULAR = 1e-7  # rows of length 1 depend on each other if some mix of them is this short
SAMPLES = 3  # random directions among the multipliers, which tell apart those that do not move in proportion
IN_USE = 1e-6  # the size from which an entry of such a direction counts
MISFIT = 2e-3  # by which the conditions of an optimum may be missed, as a share of the typical price
ENDLESS = 1e4  # times the dearest cost: a multiplier this high has no limit but rounding
MOST_ENTRIES, MOST_WORK = 50_000, 5_000_000  # in one linear program's matrix, and that times its solves


class Highest(NamedTuple):
    """Each has an entry for each constraint of the tangent."""

    ambiguous: Array  # marks the multipliers that were asked for and may have more than one value
    value: Array  # of those. Infinite if the row cannot be raised, and NaN if it was not found


def highest_multipliers(tangent: Tangent, asked: Array, price: float, clock: Clock) -> Highest:
    """``asked`` marks the constraints of interest, and ``price`` is the size of the costs that matter."""
    gradient = tangent.gradient / price
    jacobian = tangent.jacobian
    between = (tangent.reduced_cost_signs == 0).all(axis=0)
    fitted, directions = _fit(jacobian[:, between], gradient[between])
    dependent = np.flatnonzero(np.abs(directions).max(axis=1) > IN_USE)
    ambiguous = asked & np.isin(np.arange(len(asked)), dependent)
    reduced_cost = gradient - fitted @ jacobian
    value = np.full(len(asked), np.nan)

    for rows in _groups(jacobian, dependent, ambiguous):
        own = jacobian[rows]
        columns = np.unique(own.indices)
        # The steps from the fitted multipliers keep the signs of the reduced costs, and their own.
        matrix = sp.vstack([-own[:, columns].T, sp.eye_array(len(rows))], format="csr")
        signs = np.hstack([tangent.reduced_cost_signs[:, columns], tangent.multiplier_signs[:, rows]])
        limits = signs - np.r_[reduced_cost[columns], fitted[rows]]
        endless = np.full(len(rows), np.inf)
        steps = linear_form(-endless, endless, np.zeros(len(rows)), Triplets.of(matrix), *limits)
        wanted = np.flatnonzero(ambiguous[rows])
        value[rows[wanted]] = fitted[rows[wanted]] + _longest_steps(steps, wanted, directions[rows[wanted]], clock)
    value[value > ENDLESS * np.abs(gradient).max(initial=1.0)] = np.inf
    return Highest(ambiguous, price * value)


def _fit(jacobian: sp.csr_array, gradient: Array) -> tuple[Array, Array]:
    """The multipliers that fit the gradient by least squares, and random directions in which they fit as well.

    The directions are a column each, with a row for each constraint. They are 0 where a multiplier is unique.
    """
    height, width = jacobian.shape
    length = np.sqrt(jacobian.multiply(jacobian).sum(axis=1))
    scale = 1 / np.where(length > SINGULAR, length, 1.0)
    scaled = sp.diags_array(scale) @ jacobian
    blocks = [[SINGULAR * sp.eye_array(height), scaled], [scaled.T, -SINGULAR * sp.eye_array(width)]]
    factors = splu(sp.block_array(blocks, format="csc"))
    fitted = np.zeros(height)
    directions = np.random.default_rng(0).normal(size=(height, SAMPLES))
    for _ in range(4):  # each pass shrinks what lies outside the null space, and the error of the fit
        fitted += factors.solve(np.r_[np.zeros(height), gradient - fitted @ scaled])[:height]
        directions = factors.solve(np.vstack([SINGULAR * directions, np.zeros((width, SAMPLES))]))[:height]
    return scale * fitted, directions


def _groups(jacobian: sp.csr_array, rows: Array, wanted: Array) -> list[Array]:
    """These rows in groups that share no variable. Only those with a row that is marked ``wanted``."""
    entries = jacobian[rows].tocoo()
    group = islands(len(rows) + jacobian.shape[1], entries.row, len(rows) + entries.col)[: len(rows)]
    kept = np.flatnonzero(np.isin(group, group[wanted[rows]]))
    kept = kept[np.argsort(group[kept], kind="stable")]
    return np.split(rows[kept], np.flatnonzero(np.diff(group[kept])) + 1) if len(kept) else []


def _longest_steps(steps: Form, wanted: Array, directions: Array, clock: Clock) -> Array:
    """The highest value of each ``wanted`` variable, or NaN where the point is no optimum or the work too much.

    Variables whose ``directions`` are in proportion are highest at the same point, so one solve serves them all.
    """
    unit = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    _, first, alike = np.unique(np.round(unit, 5) + 0.0, axis=0, return_index=True, return_inverse=True)
    entries = len(steps.matrix.data)
    if entries > MOST_ENTRIES or entries * len(first) > MOST_WORK or not (eased := _eased(steps, clock)):
        return np.full(len(wanted), np.nan)
    return highest_points(eased, wanted[first])[alike.ravel(), wanted]


def _eased(form: Form, clock: Clock) -> Form | None:
    """With its rows as much wider as the rounding in the point asks for. None if that is more than rounding."""
    height = len(form.kind)
    give = Triplets(np.tile(np.arange(height), 2), np.arange(2 * height), np.repeat([1.0, -1.0], height), (0, 0))
    elastic = least_give(form, give, np.ones(2 * height))
    x = LinearProgram(elastic).solve(elastic.lower, elastic.upper, clock).x
    if not len(x):
        return None
    added, taken = x[len(form.cost) :].reshape(2, -1)
    if max(added.max(), taken.max()) > MISFIT:
        return None
    shift = taken - added
    return replace(form, row_lower=form.row_lower + shift, row_upper=form.row_upper + shift)
