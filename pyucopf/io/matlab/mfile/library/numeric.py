"""Arithmetic, sums, sorting and sets."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .....data.arrays import Array
from .....data.columns import Gen
from ...values import is_cell, simplify
from .. import MFileError
from ..budget import CURRENT
from ..operators import elementwise, logical, numbers
from .shapes import axis_of
from .strings import text_of


def _real(function: Callable[[Array], Array]) -> Callable[[Any], Array]:
    def apply(value: Any) -> Array:
        result = function(numbers(value))
        if (np.isnan(result) & np.isfinite(value)).any():
            raise MFileError("the result is a complex number.")
        return result

    return apply


def _round(values: Array) -> Array:
    """Halves go away from zero."""
    whole = np.trunc(values)
    return whole + np.sign(values) * (np.abs(values - whole) >= 0.5)


def _remainder(function: Callable[..., Array], by_zero: Callable[[Array], Any]) -> Callable[..., Array]:
    def apply(a: Array, b: Array) -> Array:
        ratio = a / b  # for a fractional divisor, MATLAB takes a ratio within rounding of a whole number as exact
        is_exact = (b != np.round(b)) & (np.abs(ratio - np.round(ratio)) < np.finfo(float).eps * np.abs(ratio))
        return np.where(b == 0, by_zero(a), np.where(is_exact, 0.0, function(a, b)))

    return elementwise(apply)


def _reduction(function: Callable[..., Array]) -> Callable[..., Array]:
    def apply(value: Any, dimension: Any = None) -> Array:
        array = numbers(value)
        array = array.reshape(0, 1) if array.shape == (0, 0) and dimension is None else array
        CURRENT.get().work(array.size)
        return simplify(function(array, axis=axis_of(array, dimension), keepdims=True))

    return apply


def _extreme(function: np.ufunc) -> Callable[..., Any]:
    def apply(value: Any, other: Any = None, dimension: Any = None) -> Any:
        if other is not None and dimension is None:
            return elementwise(function)(value, other)
        if other is not None and numbers(other).size:
            raise MFileError("with a dimension, the second argument must be [].")
        array = numbers(value)
        axis = axis_of(array, dimension)
        if not array.shape[axis]:
            return array, array
        CURRENT.get().work(array.size)
        best = function.reduce(array, axis=axis, keepdims=True)
        return simplify(best), simplify(np.argmax(array == best, axis=axis, keepdims=True) + 1.0)

    return apply


def _sortable(value: Any) -> Array:
    CURRENT.get().work(20 * numbers(value).size)
    return numbers(value)


def _sort(value: Any, *options: Any) -> tuple[Array, Array]:
    array, words = _sortable(value), [option for option in options if isinstance(option, str)]
    if words not in ([], ["ascend"], ["descend"]):
        raise MFileError("sort's direction must be 'ascend' or 'descend'.")
    axis = axis_of(array, next((option for option in options if not isinstance(option, str)), None))
    keys = [-array, ~np.isnan(array)] if words == ["descend"] else [array]
    order = np.lexsort(keys, axis=axis)
    return np.take_along_axis(array, order, axis), order + 1.0


def _sortrows(value: Any, columns: Any = None) -> tuple[Array, Array]:
    array = _sortable(value)
    keys = np.arange(1, array.shape[1] + 1) if columns is None else numbers(columns).ravel()
    if array.ndim > 2 or not np.isin(np.abs(keys), np.arange(1, array.shape[1] + 1)).all():
        raise MFileError("sortrows needs a matrix and numbers of its columns.")
    keys = keys[np.sort(np.unique(np.abs(keys), return_index=True)[1])]
    order = np.lexsort([np.sign(key) * array[:, int(abs(key)) - 1] for key in keys[::-1]])
    return array[order], order[:, None] + 1.0


def _oriented(values: Array, *given: Array) -> Array:
    """A row if the arguments are rows, and else a column."""
    shapes = [array.shape for array in given if array.shape != (0, 0)]
    if not shapes:
        return values.reshape(0, 0)
    return values[None, :] if all(shape[0] == 1 for shape in shapes) else values[:, None]


def _unique(value: Any) -> Array:
    return _oriented(np.unique(_sortable(value), equal_nan=False), value)


def _ismember(value: Any, members: Any) -> tuple[Array, Array]:
    if is_cell(members):
        places = {text_of(item): place for place, item in reversed(list(enumerate(members.ravel("F"), 1)))}
        items = value if is_cell(value) else np.array([[text_of(value)]], dtype=object)
        found = np.array([places.get(text_of(item), 0) for item in items.flat], dtype=float).reshape(items.shape)
        return found > 0, found
    known, first = np.unique(np.append(_sortable(members).ravel("F"), np.nan), return_index=True)
    nearest = np.searchsorted(known, _sortable(value))
    is_member = known[nearest] == value
    return is_member, is_member * (first[nearest] + 1.0)


_SAME_NAME = ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "floor", "ceil", "sign")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: _real(getattr(np, name))
        for name in (*_SAME_NAME, "isinf", "isnan", "isfinite", "deg2rad", "rad2deg")
    },
    **{name: _real(getattr(np, f"arc{name[1:]}")) for name in ("asin", "acos", "atan")},
    **{name: _reduction(getattr(np, name)) for name in ("sum", "prod", "any", "all")},
    **dict.fromkeys(("double", "full"), numbers),
    "pi": lambda: np.pi,
    "eps": lambda: np.finfo(float).eps,
    "round": _real(_round),
    "fix": _real(np.trunc),
    "atan2": elementwise(np.arctan2),
    "hypot": elementwise(np.hypot),
    "xor": elementwise(np.logical_xor, logical),
    "not": lambda value: ~logical(value),
    "mod": _remainder(np.mod, lambda a: a),
    "rem": _remainder(np.fmod, lambda a: np.nan),
    "mean": _reduction(lambda array, axis, keepdims: array.sum(axis, keepdims=keepdims) / array.shape[axis]),
    "cumsum": lambda value, dimension=None: np.cumsum(numbers(value), axis=axis_of(value, dimension)),
    "diff": lambda value: simplify(np.diff(numbers(value), axis=axis_of(value, None))),
    "max": _extreme(np.fmax),
    "min": _extreme(np.fmin),
    "sort": _sort,
    "sortrows": _sortrows,
    "unique": _unique,
    "union": lambda a, b: _oriented(np.union1d(_sortable(a), _sortable(b)), a, b),
    "intersect": lambda a, b: _oriented(np.intersect1d(_sortable(a), _sortable(b)), a, b),
    "setdiff": lambda a, b: _oriented(np.setdiff1d(_sortable(a), _sortable(b)), a),
    "ismember": _ismember,
    "isload": lambda gen: (numbers(gen)[:, [Gen.PMIN]] < 0) & (gen[:, [Gen.PMAX]] == 0),
}
