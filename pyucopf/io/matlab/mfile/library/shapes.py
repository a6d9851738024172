"""Making, measuring and rearranging arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .....data.arrays import Array
from ....files.limits import require_elements
from ...values import as_array, simplify
from .. import MFileError
from ..indexing import extents
from ..operators import concatenate, logical, numbers, scalar


def shape_of(sizes: Sequence[Any], of_cells: bool = False) -> list[int]:
    """The shape that ``zeros`` and its like mean by their arguments."""
    given = numbers(sizes[0]).ravel() if len(sizes) == 1 else np.array([*map(scalar, sizes)] or [1.0])
    require_elements(given := np.tile(given, 2) if len(given) == 1 else given, of_cells)
    if not len(given) or (given != np.round(given)).any():
        raise MFileError("a size must be given as whole numbers.")
    return [max(int(size), 0) for size in given]


def axis_of(array: Array, dimension: Any) -> int:
    """The axis for a dimension argument, by default the first that is not of length one."""
    if dimension is None:
        return next((axis for axis, size in enumerate(array.shape) if size != 1), 0)
    if scalar(dimension) not in range(1, array.ndim + 1):
        raise MFileError(f"the dimension must be from 1 to {array.ndim}.")
    return int(scalar(dimension)) - 1


def _filled(fill: float) -> Callable[..., Array]:
    return lambda *sizes: simplify(np.full(shape_of(sizes), fill))


def _size(value: Any, dimension: Any = None, *, outputs: int = 1) -> Any:
    shape = as_array(value).shape
    if dimension is None:
        return extents(value, outputs) if outputs > 1 else np.array([shape], dtype=float)
    return 1 if scalar(dimension) > len(shape) else shape[axis_of(as_array(value), dimension)]


def _find(value: Any, most: Any = None, *, outputs: int = 1) -> tuple[Array, ...]:
    if most is not None and scalar(most) < 1:
        raise MFileError("find needs a count of 1 or more.")
    found = np.flatnonzero(numbers(value).ravel("F"))[: None if most is None else int(scalar(most))]
    shape = (1, -1) if value.shape == (1, value.size) else (-1, 1)
    shape = (len(found), len(found)) if value.shape in ((0, 0), (1, 1)) else shape
    parts = [found] if outputs < 2 else reversed(np.divmod(found, max(len(value), 1)))
    return tuple(part.reshape(shape) + 1.0 for part in parts)


def _reshape(value: Any, *sizes: Any) -> Any:
    if len(sizes) == 1:
        shape = shape_of(sizes)
    else:
        shape = [shape_of([size, np.ones((1, 1))])[0] if numbers(size).size else -1 for size in sizes]
    require_elements(shape)
    return simplify(as_array(value).reshape(shape or [0, 0], order="F"))


def _repmat(value: Any, first: Any, *others: Any) -> Any:
    array, counts = as_array(value), shape_of([first, *others])
    array = array.reshape(array.shape + (1,) * (len(counts) - array.ndim))
    counts += [1] * (array.ndim - len(counts))
    require_elements(np.multiply(array.shape, counts, dtype=float), array.dtype.hasobject)
    return simplify(np.tile(array, counts))


def _squeeze(value: Any) -> Any:
    array = as_array(value)
    shape = [size for size in array.shape if size != 1]
    return value if array.ndim == 2 else simplify(array.reshape(shape + [1] * (2 - len(shape))))


def _linspace(start: Any, stop: Any, count: Any) -> Array:
    require_elements([scalar(count)])
    return np.linspace(scalar(stop), scalar(start), int(scalar(count)))[None, ::-1]


def _sparse(*arguments: Any) -> Array:
    """Sparse matrices are held dense."""
    if len(arguments) < 3:
        return numbers(*arguments) if len(arguments) < 2 else np.zeros(shape_of(arguments))
    rows, columns, values = (numbers(part).ravel("F") for part in arguments[:3])
    if any(((part < 1) | (part != part.round())).any() for part in (rows, columns)):
        raise MFileError("sparse needs subscripts that are whole numbers from 1.")
    result = np.zeros(shape_of(arguments[3:5] or [np.array([[rows.max(initial=0), columns.max(initial=0)]])]))
    np.add.at(result, (rows.astype(int) - 1, columns.astype(int) - 1), values)
    return result


def _eye(*sizes: Any) -> Array:
    rows, columns = shape_of(sizes)
    return np.eye(rows, columns)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("Inf", "inf"), _filled(np.inf)),
    **dict.fromkeys(("NaN", "nan"), _filled(np.nan)),
    **dict.fromkeys(("eye", "speye"), _eye),
    "true": _filled(True),
    "false": _filled(False),
    "zeros": _filled(0.0),
    "ones": _filled(1.0),
    "linspace": _linspace,
    "sparse": _sparse,
    "size": _size,
    "ndims": lambda value: as_array(value).ndim,
    "numel": lambda value: as_array(value).size,
    "length": lambda value: max(as_array(value).shape) if as_array(value).size else 0,
    "isempty": lambda value: not as_array(value).size,
    "isscalar": lambda value: as_array(value).size == 1,
    "nnz": lambda value: np.count_nonzero(numbers(value)),
    "find": _find,
    "logical": logical,
    "reshape": _reshape,
    "repmat": _repmat,
    "squeeze": _squeeze,
    "flipud": lambda value: simplify(as_array(value)[::-1]),
    "fliplr": lambda value: simplify(as_array(value)[:, ::-1]),
    "horzcat": lambda *values: concatenate([values], [0]),
    "vertcat": lambda *values: concatenate([[value] for value in values], [0] * len(values)),
}
