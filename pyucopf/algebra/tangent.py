"""The constraints that bind at a point of a form, each replaced by its tangent there."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..data.arrays import Array
from .form import Form
from .smooth import Smooth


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

    def with_sums(self, weights: sp.csr_array) -> "Tangent":
        """With a further constraint for each row of ``weights``, whose multiplier is that sum of the others'."""
        count = weights.shape[0]
        jacobian = sp.block_array([[self.jacobian, weights.T], [None, -sp.eye_array(count)]], format="csr")
        return Tangent(
            rows=np.r_[self.rows, np.full(count, -1)],
            jacobian=jacobian,
            gradient=np.r_[self.gradient, np.zeros(count)],
            multiplier_signs=np.c_[self.multiplier_signs, np.tile([[-np.inf], [np.inf]], count)],
            reduced_cost_signs=np.c_[self.reduced_cost_signs, np.zeros((2, count))],
        )


def tangent_at(form: Form, x: Array, near: float) -> Tangent:
    """A limit binds if ``x`` is ``near`` it. The polar products in ``x`` need not be filled in."""
    smooth = Smooth(form)
    moves = (form.lower < form.upper)[smooth.own]
    point, moving = smooth.at(x[smooth.own]), smooth.own[moves]
    signs = _signs(point.constraints, *smooth.limits(form), near)
    binding = np.flatnonzero(signs[0] < signs[1])
    return Tangent(
        rows=np.r_[smooth.linear, smooth.curved[0]][binding],
        jacobian=smooth.jacobian(smooth.slopes(point))[binding][:, moves],
        gradient=(form.cost + 2 * form.square * x)[moving],
        multiplier_signs=signs[:, binding],
        reduced_cost_signs=_signs(x[moving], form.lower[moving], form.upper[moving], near),
    )


def _signs(value: Array, lower: Array, upper: Array, near: float) -> Array:
    """A multiplier may be negative at an upper limit, and positive at a lower one."""
    equal = lower == upper
    at_upper, at_lower = equal | (value > upper - near), equal | (value < lower + near)
    return np.stack([np.where(at_upper, -np.inf, 0.0), np.where(at_lower, np.inf, 0.0)])
