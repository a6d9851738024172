"""Builds a standard form from named blocks of variables and constraints."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from .expr import Expr, widened
from .form import Form, Kind
from .triplets import Triplets

Value = Expr | Array | float
ROUNDING_NOISE = 1e-13  # a coefficient this small is what cancellation left of a zero


class Label(NamedTuple):
    """What some rows stand for."""

    kind: str
    rows: Array
    element: Array
    period: Array


class Block(NamedTuple):
    """What some variables stand for."""

    name: str
    shape: tuple[int, ...]
    of: Array | None  # the number of the element along the first axis, unless those count from 1


class Program:
    def __init__(self, cost_unit: float = 1.0) -> None:
        """The form's costs are in multiples of ``cost_unit``."""
        self.size, self._cost_unit = 0, cost_unit
        self.labels: list[Label] = []
        self.blocks: list[Block] = []
        self._label: tuple[str, Array | None] | None = None
        self._columns: dict[str, list[Array]] = {}
        self._rows: list[tuple[Expr, Kind, Array, Array]] = []
        self._places: list[Array] = []  # of each linear row, in the table that it was written as
        self._block_sizes: list[int] = []
        self._costs: list[Expr] = []
        self._squares: list[tuple[Array, Array]] = []
        self._lifts: list[tuple[Array, Expr]] = []

    def variables(
        self,
        shape: tuple[int, ...],
        lower: Array | float = -np.inf,
        upper: Array | float = np.inf,
        *,
        integer: Array | bool = False,
        discrete: bool = False,
        charge: bool = False,
        reach: Array | float = np.inf,
        name: str = "x",
        of: Array | None = None,
    ) -> Expr:
        """New variables. In a table of them, the last axis is the period.

        ``discrete`` variables take whole values once the integer ones do. A ``charge`` stands for a cost, and
        rows of its own hold it up. ``reach`` is a bound on the size of each variable that holds at every point
        of interest, but that no solver is told. ``name`` and ``of`` are as in ``Block``.
        """
        self.blocks.append(Block(name, shape, of))
        period = np.arange(shape[-1]) if len(shape) > 1 else 0
        given = {"lower": lower, "upper": upper, "integer": integer, "discrete": discrete, "reach": reach}
        for attribute, value in (given | {"charge": charge, "period": period}).items():
            self._columns.setdefault(attribute, []).append(np.broadcast_to(value, shape).ravel())
        count = int(np.prod(shape))
        self.size += count
        return Expr.of_columns(np.arange(self.size - count, self.size).reshape(shape), self.size)

    def column(self, name: str) -> Array:
        """One attribute of every variable: an argument of ``variables``, or its ``period``."""
        return np.concatenate(self._columns[name])

    @property
    def height(self) -> int:
        return sum(expr.constant.size for expr, *_ in self._rows)

    def between(self, lower: Array | float, expr: Expr, upper: Array | float, where: Array | bool = True) -> Array:
        """Require ``lower <= expr <= upper`` at the entries marked ``where``. Returns the new rows."""
        used = np.broadcast_to(where, expr.shape)
        low, high = (np.broadcast_to(limit, expr.shape)[used] - expr.constant[used] for limit in (lower, upper))
        first = self.height
        self._rows.append(
            (Expr((expr if used.all() else expr[used]).matrix, np.zeros(len(low))), Kind.LINEAR, low, high)
        )
        self._places.append(np.flatnonzero(used))
        rows = np.arange(first, first + len(low))
        if self._label:
            (kind, elements), (element, period) = self._label, np.nonzero(used)
            self.labels.append(Label(kind, rows, element if elements is None else elements[element], period))
        return rows

    def row_names(self) -> Array:
        """A number for each row of a linear program. A rule has the same in all programs that are built alike."""
        return np.concatenate([(call << 32) + places for call, places in enumerate(self._places)])

    @contextmanager
    def labelled(self, kind: str, elements: Array | None = None) -> Iterator[None]:
        """Name the linear rows added meanwhile. They must be tables, with a row for each of the elements."""
        self._label = kind, elements
        yield
        self._label = None

    def at_most(self, left: Value, right: Value, where: Array | bool = True) -> Array:
        return self.between(-np.inf, Expr.of(left - right), 0.0, where)

    def equal(self, left: Value, right: Value, where: Array | bool = True) -> Array:
        return self.between(0.0, Expr.of(left - right), 0.0, where)

    def lift(self, rows: Array, terms: Expr) -> None:
        """Note terms that these rows can take on and keep every integral solution. They stay out of the form."""
        self._lifts.append((rows, terms.flat))

    def lifting(self) -> Triplets:
        """Those terms, in the shape of the form's matrix."""
        rows = np.concatenate([np.zeros(0, dtype=int), *(rows for rows, _ in self._lifts)])
        terms = self.widen(Expr.concatenate([np.zeros(0), *(terms for _, terms in self._lifts)]))
        return terms.sum_by(rows, self.height).entries

    def tuples(self, kind: Kind, parts: Sequence[Expr | Array]) -> None:
        """One cone or surface constraint for each entry of the parts, which are vectors."""
        joined = Expr.concatenate(parts)
        self._nonlinear(kind, joined.take(np.arange(joined.constant.size).reshape(len(parts), -1).T))

    def polar_products(self, one: Expr, other: Expr, angle: Expr | Array) -> Expr:
        """``one * other * cos(angle)``, for vectors that hold no such products themselves."""
        value = self.variables(one.shape)
        self.tuples(Kind.POLAR, [value, one, other, angle])
        return value

    def semidefinite(self, matrices: Expr) -> None:
        """Require each Hermitian matrix in a stack to be positive semidefinite, in its real form."""
        count, size, _ = matrices.shape
        column, row = np.tril_indices(2 * size)
        entries = matrices[:, row % size, column % size]
        weight = np.where(row == column, 1.0, np.sqrt(2)) * np.where(row // size == column // size, 1, 1j)
        self._nonlinear(Kind.SEMIDEFINITE, (entries * weight).real)
        self._block_sizes += [2 * size] * count

    def _nonlinear(self, kind: Kind, expr: Expr) -> None:
        unbounded = np.full(expr.constant.size, np.inf)
        self._rows.append((expr, kind, -unbounded, unbounded))

    def minimise(self, expr: Expr) -> None:
        """Add the sum of the entries to the objective."""
        self._costs.append(expr / self._cost_unit)

    def minimise_squares(self, weight: Array, variables: Expr) -> None:
        """Add ``weight * variables**2`` to the objective."""
        self._squares.append((variables.columns, weight / self._cost_unit))

    def widen(self, expr: Expr) -> Expr:
        """An expression over all the variables that exist now."""
        return Expr(widened(expr.matrix, self.size), expr.constant)

    def form(self) -> Form:
        rows = self.widen(Expr.concatenate([expr.flat for expr, *_ in self._rows] + [np.zeros(0)]))
        matrix = rows.matrix.copy()
        matrix.data[np.abs(matrix.data) < ROUNDING_NOISE] = 0
        matrix.eliminate_zeros()
        objective = self.widen(Expr.concatenate([expr.flat for expr in self._costs] + [np.zeros(0)]))
        square = np.zeros(self.size)
        for columns, weight in self._squares:
            square[columns] += weight
        _, kinds, lowers, uppers = zip(*self._rows, strict=True)
        return Form(
            lower=self.column("lower").astype(float),
            upper=self.column("upper").astype(float),
            cost=np.ones(objective.constant.size) @ objective.matrix,
            square=square,
            integer=self.column("integer"),
            matrix=Triplets.of(matrix),
            kind=np.repeat(kinds, [len(lower) for lower in lowers]).astype(np.int8),
            offset=rows.constant,
            row_lower=np.concatenate(lowers),
            row_upper=np.concatenate(uppers),
            constant=float(objective.constant.sum()),
            block_sizes=tuple(self._block_sizes),
        )
