"""Structs and cell arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .....data.arrays import Array
from ....files.limits import Tally, require_elements
from ...values import as_array, is_cell, make_cell, make_structs, require_data, simplify
from .. import MFileError
from ..budget import CURRENT
from ..operators import concatenate, describe, is_true, kind
from .shapes import shape_of
from .strings import text_of

Handle = Callable[[list[Any], int], tuple[Any, ...]]  # from arguments and a count of outputs to the outputs


def matlab_form(value: Any) -> Any:
    if isinstance(value, str | dict | np.ndarray) or callable(value):
        return value
    return np.array([[value]], dtype=bool if isinstance(value, bool | np.bool_) else float)


def is_equal(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return set(first) == set(second) and all(is_equal(first[name], second[name]) for name in first)
    a, b = as_array(first), as_array(second)
    CURRENT.get().work(a.size)
    if kind(a) != kind(b) or a.shape != b.shape:
        return False
    if not a.dtype.hasobject:
        return bool((a == b).all())
    return all(map(is_equal, *((array if is_cell(array) else array["fields"]).flat for array in (a, b))))


def _isequal(first: Any, second: Any) -> bool:
    require_data(first, "the argument", Tally())
    return is_equal(first, second)


def _struct(*pairs: Any) -> Any:
    """Cell arrays among the values make a struct array."""
    if len(pairs) == 1 and not as_array(pairs[0]).size:
        return make_structs([], (0, 0))
    names, values = pairs[0::2], pairs[1::2]
    if len(names) != len(values) or not all(isinstance(name, str) for name in names):
        raise MFileError("struct takes pairs of a name and a value.")
    cells = [value if is_cell(value) else make_cell([value], (1, 1)) for value in values]
    shape, *others = {cell.shape for cell in cells if cell.size != 1} or {(1, 1)}
    if others:
        raise MFileError("the cell arrays in struct() differ in size.")
    require_elements([*shape, len(names)], of_cells=True)
    columns = [np.broadcast_to(cell, shape).flat for cell in cells]
    items = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)] if names else [{}]
    return simplify(make_structs(items, shape))


def _structs(value: Any) -> Array:
    if kind(value) != "a struct":
        raise MFileError(f"found {describe(value)}; expected a struct.")
    return as_array(value)["fields"]


def _field_names(value: Any) -> list[str]:
    return list(next(iter(_structs(value).flat), ()))


def _rmfield(value: Any, names: Any) -> Any:
    dropped = [text_of(name) for name in (names.flat if is_cell(names) else [names])]
    if missing := [name for name in dropped if name not in _field_names(value)]:
        raise MFileError(f'the struct has no field "{missing[0]}".')
    kept = [{name: v for name, v in item.items() if name not in dropped} for item in _structs(value).flat]
    return simplify(make_structs(kept, _structs(value).shape))


def _isfield(value: Any, names: Any) -> Any:
    known = _field_names(value) if kind(value) == "a struct" else []
    if not is_cell(names):
        return text_of(names) in known
    return np.array([text_of(name) in known for name in names.flat], dtype=bool).reshape(names.shape)


def _cell(*sizes: Any) -> Array:
    result = np.empty(shape_of(sizes, of_cells=True) if sizes else (0, 0), dtype=object)
    result.fill(np.zeros((0, 0)))
    return simplify(result)


def _num2cell(value: Any) -> Array:
    array = as_array(value)
    require_elements(array.shape, of_cells=True)
    CURRENT.get().work(500 * array.size)
    return make_cell([simplify(item.copy()) for item in array.reshape(-1, 1, 1)], array.shape)


def _cell2mat(value: Any) -> Any:
    if not is_cell(value) or value.ndim > 2:
        raise MFileError(f"found {describe(value)}; expected a cell array.")
    return concatenate([list(row) for row in value], [0] * len(value))


def _cellfun(function: Any, *arguments: Any) -> Any:
    is_uniform = True
    if len(arguments) > 2 and isinstance(arguments[-2], str) and "uniformoutput".startswith(arguments[-2].lower()):
        is_uniform, arguments = is_true(arguments[-1]), arguments[:-2]
    if not callable(function) or not all(map(is_cell, arguments)) or len({a.shape for a in arguments}) != 1:
        raise MFileError("expected a function handle such as @num2str, and arrays of one size.")
    results = []
    CURRENT.get().step(arguments[0].size)
    for items in zip(*(argument.flat for argument in arguments), strict=True):
        results.append(function(list(items), 1)[0])
        CURRENT.get().made(results[-1])
    cells = make_cell(results, arguments[0].shape)
    if is_uniform and any(as_array(result).size != 1 for result in results):
        raise MFileError("the results are not single values. Add 'UniformOutput', false.")
    return _cell2mat(cells) if is_uniform else cells


def _arrayfun(function: Any, *arguments: Any) -> Any:
    count = len(arguments) - 2 * (len(arguments) > 2 and isinstance(arguments[-2], str))
    return _cellfun(function, *map(_num2cell, arguments[:count]), *arguments[count:])


def _deal(*values: Any, outputs: int = 1) -> tuple[Any, ...]:
    return values * outputs if len(values) == 1 else values


FUNCTIONS: dict[str, Any] = {
    "struct": _struct,
    "rmfield": _rmfield,
    "isfield": _isfield,
    "fieldnames": lambda value: make_cell(_field_names(value), (-1, 1)),
    "cell": _cell,
    "num2cell": _num2cell,
    "cell2mat": _cell2mat,
    "cellfun": _cellfun,
    "arrayfun": _arrayfun,
    "deal": _deal,
    "isequal": _isequal,
    "iscell": is_cell,
    "isstruct": lambda value: kind(value) == "a struct",
    "ischar": lambda value: kind(value) == "text",
    "isnumeric": lambda value: kind(value) == "a number" and value.dtype != bool,
    "islogical": lambda value: kind(value) == "a number" and value.dtype == bool,
}
