"""A form as a smooth program, with its first and second derivatives on patterns that never change."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..data.arrays import Array
from .form import ROUNDED, Form, Kind
from .patterns import Pattern, matches
from .polar import Factors, PolarProducts
from .triplets import Triplets

# The pairs of a function's arguments in which it has a second derivative, each pair once.
_OF_A_PRODUCT = (0, 1), (0, 2), (1, 2), (2, 2)  # a * b * cos(angle)
_OF_A_CONE = (0, 1), (2, 2), (3, 3)  # a * b - x**2 - y**2
_OF_A_ROOT = (0, 0), (0, 2), (0, 3), (2, 2), (2, 3), (3, 3)  # b - sqrt((x**2 + y**2 + ROUNDED) / a)
_CONE_RATES = np.array([[1.0], [1.0], [-2.0], [-2.0]])  # times b, a, x and y
_CONE_CURVATURE = np.array([[1.0], [-2.0], [-2.0]])


class Point(NamedTuple):
    """The constraints' values at a point, and what the derivatives share with them."""

    factors: Factors
    arguments: Array  # 4 by curved constraints: a, b, x and y
    constraints: Array


class Slopes(NamedTuple):
    sin: Array  # of each polar product's angle
    of_arguments: Array  # the entries of the Jacobian of the curved constraints' arguments
    rates: Array  # 4 by curved constraints: the derivative of each in its arguments
    jacobian: Array  # the entries of that of the constraints, at ``jacobian_row`` and ``jacobian_column``


class _Crossings(NamedTuple):
    """The terms of the lower triangle of ``J.T @ Q @ J``: two entries of ``J`` and one of ``Q`` each."""

    one: Array
    other: Array
    second: Array


class Smooth:
    """Its variables ``z`` are the form's ``own`` columns, as the polar products are substituted.

    Its constraints are the form's ``linear`` rows, then its cones and surfaces, and then its roots. A curved one
    is 0 on its surface, and positive inside a cone.
    """

    def __init__(self, form: Form) -> None:
        self.products, kind = PolarProducts(form), form.kind
        self.own, self.linear, self._height = self.products.own, np.flatnonzero(kind == Kind.LINEAR), len(kind)
        cones = np.flatnonzero((kind == Kind.CONE) | (kind == Kind.SURFACE))
        roots = np.flatnonzero(kind == Kind.ROOT)
        self.curved = np.r_[cones, roots].reshape(-1, 4).T  # the form's row of each argument
        self._cones, self._roots = slice(len(cones) // 4), slice(len(cones) // 4, None)
        self._has_roots, self._is_cone = len(roots) > 0, kind[self.curved[0]] == Kind.CONE
        self.shape = len(self.linear) + self.curved.shape[1], len(self.own)

        self._rows = np.r_[self.linear, self.curved.ravel()]
        self._matrix = form.matrix.by_row()[self._rows][:, np.r_[self.own, self.products.defined]]
        self._offset, self._onto_products = form.offset[self._rows], self._matrix[:, len(self.own) :].T.tocsr()
        self._plan_slopes()

    def _plan_slopes(self) -> None:
        """The chain rule: from the products' factors to the rows, and from a curved constraint's rows to it."""
        entries, factors = Triplets.of(self._matrix), Triplets.of(self.products.matrix)
        width, count = len(self.own), len(self.products.defined)
        direct, through = np.flatnonzero(entries.col < width), np.flatnonzero(entries.col >= width)
        entry, factor = matches(
            (entries.col[through] - width + count * np.arange(3)[:, None]).ravel(), factors.row
        )
        entry = np.tile(through, 3)[entry]
        self._of_rows = rows = Pattern(
            row=np.r_[entries.row[direct], entries.row[entry]],
            column=np.r_[entries.col[direct], factors.col[factor]],
            source=np.r_[np.full(len(direct), 3 * count), factors.row[factor]],
            weight=np.r_[entries.data[direct], entries.data[entry] * factors.data[factor]],
            sources=3 * count + 1,
        )
        self._linear_entries = split = int(np.searchsorted(rows.row, len(self.linear)))
        self._argument, self._argument_column = rows.row[split:] - len(self.linear), rows.column[split:]
        terms, constraint = np.arange(len(self._argument)), self._argument % max(self.curved.shape[1], 1)
        self._of_curved = Pattern(constraint, self._argument_column, terms, np.ones(len(terms)), len(terms))
        self.jacobian_row = np.r_[rows.row[:split], len(self.linear) + self._of_curved.row]
        self.jacobian_column = np.r_[rows.column[:split], self._of_curved.column]

    @cached_property
    def _crossings(self) -> _Crossings:
        """Of the curved constraints, with the second derivatives of the cones before those of the roots."""
        every, places = np.arange(self.curved.shape[1]), (self._argument, self._argument_column)
        of_cones = _crossed(*places, len(every), every[self._cones], _OF_A_CONE)
        of_roots = _crossed(*places, len(every), every[self._roots], _OF_A_ROOT)
        of_roots = of_roots._replace(second=of_roots.second + len(_OF_A_CONE) * len(every[self._cones]))
        return _Crossings(*map(np.concatenate, zip(of_cones, of_roots, strict=True)))

    @cached_property
    def hessian(self) -> Pattern:
        """The places of the lower triangle, with its whole diagonal."""
        factors, count = Triplets.of(self.products.matrix), len(self.products.defined)
        products, curved = (
            _crossed(factors.row, factors.col, count, np.arange(count), _OF_A_PRODUCT),
            self._crossings,
        )
        diagonal, plain_terms = np.arange(len(self.own)), len(curved.one) + len(self.own)
        first = len(_OF_A_PRODUCT) * count
        return Pattern(
            row=np.r_[factors.col[products.one], self._argument_column[curved.one], diagonal],
            column=np.r_[factors.col[products.other], self._argument_column[curved.other], diagonal],
            source=np.r_[products.second, first + np.arange(plain_terms)],
            weight=np.r_[factors.data[products.one] * factors.data[products.other], np.ones(plain_terms)],
            sources=first + plain_terms,
        )

    def limits(self, form: Form) -> tuple[Array, Array]:
        """The least and the most of each constraint, in a form with the same matrix."""
        lower = np.concatenate([form.row_lower[self.linear], np.zeros(len(self._is_cone))])
        return lower, np.concatenate([form.row_upper[self.linear], np.where(self._is_cone, np.inf, 0.0)])

    def at(self, z: Array) -> Point:
        factors = self.products.at(z)
        rows = self._matrix @ np.concatenate([z, factors.product]) + self._offset
        a, b, x, y = arguments = rows[len(self.linear) :].reshape(4, -1)
        curved = a * b - x * x - y * y
        if self._has_roots:
            curved[self._roots] = b[self._roots] - self._root(arguments)
        return Point(factors, arguments, np.concatenate([rows[: len(self.linear)], curved]))

    def _root(self, arguments: Array) -> Array:
        a, _, x, y = arguments[:, self._roots]
        return np.sqrt((x * x + y * y + ROUNDED) / a)

    def slopes(self, point: Point) -> Slopes:
        sin = np.sin(point.factors.angle)
        of_rows = self._of_rows.values(np.append(point.factors.rates(sin), 1.0))
        rates = point.arguments[[1, 0, 2, 3]] * _CONE_RATES
        if self._has_roots:
            (a, _, x, y), root = point.arguments[:, self._roots], self._root(point.arguments)
            rates[:, self._roots] = root / (2 * a), np.ones(len(a)), -x / (a * root), -y / (a * root)
        of_arguments = of_rows[self._linear_entries :]
        of_curved = self._of_curved.values(rates.ravel()[self._argument] * of_arguments)
        return Slopes(sin, of_arguments, rates, np.concatenate([of_rows[: self._linear_entries], of_curved]))

    def jacobian(self, slopes: Slopes) -> sp.csr_array:
        return sp.csr_array((slopes.jacobian, (self.jacobian_row, self.jacobian_column)), shape=self.shape)

    def gradient(self, slopes: Slopes, weights: Array) -> Array:
        """That of the sum of the constraints with these ``weights``."""
        return np.bincount(self.jacobian_column, slopes.jacobian * weights[self.jacobian_row], len(self.own))

    def curvature(self, point: Point, slopes: Slopes, weights: Array, diagonal: Array) -> Array:
        """The entries of ``hessian`` for the constraints, summed with these ``weights``, plus a ``diagonal``."""
        of_products = point.factors.second_rates(slopes.sin) * (
            self._onto_products @ self._on_rows(weights, slopes)
        )
        of_curved, crossings = weights[len(self.linear) :], self._crossings
        second = (_CONE_CURVATURE * of_curved[self._cones]).ravel()
        if self._has_roots:
            second = np.append(second, self._root_curvature(point) * of_curved[self._roots])
        crossed = (
            second[crossings.second] * slopes.of_arguments[crossings.one] * slopes.of_arguments[crossings.other]
        )
        return self.hessian.values(np.concatenate([of_products.ravel(), crossed, diagonal]))

    def _root_curvature(self, point: Point) -> Array:
        (a, _, x, y), root = point.arguments[:, self._roots], self._root(point.arguments)
        in_x, in_y, flat = x / (a * root), y / (a * root), 1 / (a * root)
        with_a = [-0.75 * root / a**2, in_x / (2 * a), in_y / (2 * a)]
        return np.array([*with_a, in_x**2 / root - flat, in_x * in_y / root, in_y**2 / root - flat])

    def _on_rows(self, weights: Array, slopes: Slopes) -> Array:
        """The weight of each linear row, and of each argument of a curved constraint."""
        split = len(self.linear)
        return np.concatenate([weights[:split], (slopes.rates * weights[split:]).ravel()])

    def completed(self, z: Array) -> Array:
        """All the form's variables."""
        x = np.zeros(self.products.width)
        x[self.own] = z
        return self.products.completed(x)

    def row_multipliers(self, z: Array, multipliers: Array) -> Array:
        """One for each of the form's rows: that of its constraint, times the derivative in the row."""
        point, dual = self.at(z), np.zeros(self._height)
        slopes = self.slopes(point)
        dual[self._rows] = on_rows = self._on_rows(multipliers, slopes)
        of_products = self._onto_products @ on_rows
        dual[self.products.rows] = np.vstack([-of_products, point.factors.rates(slopes.sin) * of_products])
        return dual


def _crossed(
    row: Array, column: Array, count: int, members: Array, pairs: tuple[tuple[int, int], ...]
) -> _Crossings:
    """For some ``members`` of ``count`` functions, whose arguments have a Jacobian ``J`` with these places.

    Argument k of function i is row ``k * count + i`` of ``J``. ``Q`` has an entry for each of the ``pairs`` and
    members.
    """
    terms = []
    for number, (first, second) in enumerate(pairs):
        for left, right in sorted({(first, second), (second, first)}):
            member, one = matches(left * count + members, row)
            chosen, other = matches(right * count + members[member], row)
            one, member = one[chosen], member[chosen]
            lower = column[one] >= column[other]
            terms.append((one[lower], other[lower], number * len(members) + member[lower]))
    return _Crossings(*map(np.concatenate, zip(*terms, strict=True)))
