"""The constraints that bind at a point of a form, each replaced by its tangent there."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..data.arrays import Array
from .form import ROUNDED, Form, Kind
from .waves import Waves


@dataclass(frozen=True)
class Tangent:
    """At an optimum, ``gradient - jacobian.T @ multipliers`` is the reduced cost of each variable that can move.

    The ``signs`` hold the least and the most that a multiplier or a reduced cost may be: 0 or infinity.
    """

    rows: Array  # the form's row of each binding constraint, or the first of a cone's four
    jacobian: sp.csr_array  # of those constraints, in the variables that can move
    gradient: Array  # of the cost, in the same variables
    multiplier_signs: Array  # 2 by constraints
    reduced_cost_signs: Array  # 2 by variables. Both are 0 for one that is between its bounds


def tangent_at(form: Form, x: Array, near: float) -> Tangent:
    """A limit binds if ``x`` is ``near`` it. The variables that waves define need not be filled in."""
    waves = Waves(form)
    x = waves.completed(x[waves.own])
    moving = waves.own[form.lower[waves.own] < form.upper[waves.own]]
    value = waves.matrix @ x + form.offset

    linear = np.flatnonzero(form.kind == Kind.LINEAR)
    curved, residual, rates = _curved(form.kind, value)
    rows = np.r_[linear, curved]
    lower = np.r_[form.row_lower[linear], np.zeros(len(curved))]
    upper = np.r_[form.row_upper[linear], np.where(form.kind[curved] == Kind.CONE, np.inf, 0.0)]
    signs = _signs(np.r_[value[linear], residual], lower, upper, near)
    binding = signs[0] < signs[1]

    by_row = sp.vstack([sp.eye_array(len(value), format="csr")[linear], rates], format="csr")
    slopes = waves.slopes(x)[:, moving]
    jacobian = by_row[binding] @ waves.matrix @ slopes
    gradient = (form.cost + 2 * form.square * x) @ slopes
    at_bounds = _signs(x[moving], form.lower[moving], form.upper[moving], near)
    return Tangent(rows[binding], jacobian, gradient, signs[:, binding], at_bounds)


def _signs(value: Array, lower: Array, upper: Array, near: float) -> Array:
    """A multiplier may be negative at an upper limit, and positive at a lower one."""
    equal = lower == upper
    at_upper, at_lower = equal | (value > upper - near), equal | (value < lower + near)
    return np.stack([np.where(at_upper, -np.inf, 0.0), np.where(at_lower, np.inf, 0.0)])


def _curved(kind: Array, value: Array) -> tuple[Array, Array, sp.csr_array]:
    """Each cone, surface and root as one function of its four rows, which is positive inside a cone.

    Returns the first row of each, the function's value, and its derivative in every row of the form.
    """
    rows = np.flatnonzero(np.isin(kind, [Kind.CONE, Kind.SURFACE, Kind.ROOT])).reshape(-1, 4)
    a, b, x, y = value[rows].T
    residual = a * b - x**2 - y**2
    rates = np.stack([b, a, -2 * x, -2 * y], axis=1)

    is_root = kind[rows[:, 0]] == Kind.ROOT
    a, b, x, y = value[rows[is_root]].T
    root = np.sqrt((x**2 + y**2 + ROUNDED) / a)
    residual[is_root] = b - root
    rates[is_root] = np.stack([root / (2 * a), np.ones(len(a)), -x / (a * root), -y / (a * root)], axis=1)

    starts = 4 * np.arange(len(rows) + 1)
    return rows[:, 0], residual, sp.csr_array((rates.ravel(), rows.ravel(), starts), shape=(len(rows), len(kind)))
