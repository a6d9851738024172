"""The standard form that every solver adapter reads, and what they return."""

from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum

import numpy as np
import scipy.sparse as sp

from ..data.arrays import Array
from .triplets import Triplets

_ROW_VECTORS = ("kind", "offset", "row_lower", "row_upper")
ROUNDED = 1e-5  # takes the kink out of a root


class Kind(IntEnum):
    """What a row of ``matrix @ x + offset`` takes part in."""

    LINEAR = 0  # between row_lower and row_upper, with no offset
    CONE = 1  # four rows a, b, x, y with x**2 + y**2 <= a*b, and a, b >= 0
    SURFACE = 2  # as CONE, but with equality: not convex
    SEMIDEFINITE = 3  # the upper triangle of a matrix by columns, off-diagonals times sqrt(2)
    POLAR = 4  # four rows y, a, b, angle, which define the free variable y as a*b*cos(angle): not convex
    ROOT = 5  # four rows a, b, x, y with b = sqrt((x**2 + y**2 + ROUNDED) / a): not convex


@dataclass(frozen=True)
class Form:
    """Minimise ``cost @ x + square @ x**2 + constant`` over bounded variables and constrained rows."""

    lower: Array
    upper: Array
    cost: Array
    square: Array
    integer: Array
    matrix: Triplets
    kind: Array
    offset: Array
    row_lower: Array
    row_upper: Array
    constant: float = 0.0
    block_sizes: tuple[int, ...] = ()  # of the semidefinite matrices, in row order

    def objective(self, x: Array) -> float:
        return float(self.cost @ x + self.square @ x**2 + self.constant)

    def typical_cost(self, price: float) -> float:
        """The mean size of the costs of the variables that can move, unless that is far above ``price``."""
        sizes = np.abs(self.cost[(self.cost != 0) & (self.lower < self.upper)])
        return min(float(sizes.mean()), 3 * price) if len(sizes) else 1.0

    def only_rows(self, rows: Array) -> "Form":
        """This form with some of its rows. Those of one constraint must stay or go together."""
        vectors = {name: getattr(self, name)[rows] for name in _ROW_VECTORS}
        return replace(self, matrix=Triplets.of(self.matrix.by_row(), rows), **vectors)

    def without_terms(self, dropped: Array) -> "Form":
        """A relaxation of a linear form. Each row gives way by the most that its ``dropped`` entries could add."""
        row, column, value, (height, _) = self.matrix
        terms = value[dropped] * np.stack([self.lower[column[dropped]], self.upper[column[dropped]]])
        return replace(
            self,
            matrix=Triplets(row[~dropped], column[~dropped], value[~dropped], self.matrix.shape),
            row_lower=self.row_lower - np.bincount(row[dropped], terms.max(axis=0), height),
            row_upper=self.row_upper - np.bincount(row[dropped], terms.min(axis=0), height),
        )

    def with_rows(self, matrix: sp.csr_array, lower: Array, upper: Array) -> "Form":
        """This form with more linear rows at the end."""
        rows = linear_form(np.zeros(0), np.zeros(0), np.zeros(0), Triplets.of(matrix), lower, upper)
        return side_by_side([self, rows], [0, 0])


def linear_form(
    lower: Array, upper: Array, cost: Array, matrix: Triplets, row_lower: Array, row_upper: Array
) -> Form:
    """A continuous linear program."""
    no_columns, no_rows = np.zeros(len(cost)), np.zeros(len(row_lower))
    return Form(
        lower, upper, cost, no_columns, no_columns > 0, matrix, no_rows.astype(np.int8), no_rows,
        row_lower, row_upper,
    )  # fmt: skip


def free_variables(lower: Array, upper: Array, cost: Array) -> Form:
    """Variables with bounds and costs, and no rows."""
    nowhere, nothing = np.zeros(0, dtype=int), np.zeros(0)
    return linear_form(lower, upper, cost, Triplets(nowhere, nowhere, nothing, (0, len(cost))), nothing, nothing)


def side_by_side(forms: list[Form], first_columns: list[int] | None = None) -> Form:
    """Several forms as one. Each form's rows refer to its own variables, unless ``first_columns`` says so."""
    columns = np.cumsum([0] + [len(form.cost) for form in forms])
    rows = np.cumsum([0] + [len(form.kind) for form in forms])
    shifts = columns if first_columns is None else first_columns
    row = np.concatenate([form.matrix.row + rows[k] for k, form in enumerate(forms)])
    column = np.concatenate([form.matrix.col + shifts[k] for k, form in enumerate(forms)])
    data = np.concatenate([form.matrix.data for form in forms])
    vectors = ("lower", "upper", "cost", "square", "integer", *_ROW_VECTORS)
    joined = {name: np.concatenate([getattr(form, name) for form in forms]) for name in vectors}
    return replace(
        forms[0],
        matrix=Triplets(row, column, data, (int(rows[-1]), int(columns[-1]))),
        constant=sum(form.constant for form in forms),
        block_sizes=sum((form.block_sizes for form in forms), ()),
        **joined,
    )


class Status(Enum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"  # as far as this solver can tell
    STOPPED = "stopped"  # at a limit
    FAILED = "failed"


@dataclass(frozen=True)
class Solution:
    """A solver's answer. ``cost - matrix.T @ dual`` is the reduced cost. Arrays it lacks are empty."""

    status: Status
    x: Array = field(default_factory=lambda: np.zeros(0))
    dual: Array = field(default_factory=lambda: np.zeros(0))
    bound: float = -np.inf  # proved by a mixed-integer solver
    limit: str = ""  # the name of a limit in the solver's own settings, if it stopped at one
    work: float = 0.0  # of an interior-point solver, in about the seconds that it took


def least_give(form: Form, give: Triplets, weights: Array) -> Form:
    """With further variables from 0, which enter the rows as ``give`` says and are all that costs anything."""
    aimless = replace(form, cost=0 * form.cost, square=0 * form.square, constant=0.0)
    joined = side_by_side([aimless, free_variables(0 * weights, weights + np.inf, weights)])
    parts = zip(joined.matrix[:3], (give.row, give.col + len(form.cost), give.data), strict=True)
    row, column, value = (np.concatenate(part) for part in parts)
    return replace(joined, matrix=Triplets(row, column, value, joined.matrix.shape))
