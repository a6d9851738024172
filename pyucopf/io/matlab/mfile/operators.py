"""MATLAB's operators, ranges and concatenation, on values in MATLAB form."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ....data.arrays import Array
from ...files.limits import require_elements
from ..values import STRUCTS, as_array, is_cell, make_cell, simplify
from . import MFileError
from .budget import CURRENT


def describe(value: Any) -> str:
    if isinstance(value, str):
        return f'the text "{value}"'
    return f"a {'-by-'.join(map(str, value.shape))} matrix" if kind(value) == "a number" else kind(value)


def kind(value: Any) -> str:
    if callable(value):
        return "a function handle"
    dtype = as_array(value).dtype
    return "a struct" if dtype == STRUCTS else {"O": "a cell array", "U": "text"}.get(dtype.kind, "a number")


def numbers(value: Any) -> Array:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "bf":
        raise MFileError(f"found {describe(value)}; expected a number.")
    return value.astype(float, copy=False)


def scalar(value: Any) -> float:
    if numbers(value).size != 1:
        raise MFileError(f"found {describe(value)}; expected one number.")
    return float(value.item())


def logical(value: Any) -> Array:
    if np.isnan(numbers(value)).any():
        raise MFileError("NaN is neither true nor false.")
    return value != 0


def is_true(value: Any) -> bool:
    return bool(logical(value).all()) and value.size > 0


def elementwise(function: Callable[..., Array], convert: Callable[..., Array] = numbers) -> Callable[..., Array]:
    def apply(left: Any, right: Any) -> Array:
        a, b = convert(left), convert(right)
        if a.shape != b.shape:
            a = a.reshape(a.shape + (1,) * (b.ndim - a.ndim))
            b = b.reshape(b.shape + (1,) * (a.ndim - b.ndim))
            if any(len({a.shape[axis], b.shape[axis]} - {1}) > 1 for axis in range(a.ndim)):
                raise MFileError(f"{describe(a)} does not fit {describe(b)}.")
            require_elements(map(max, a.shape, b.shape))
        return function(a, b)

    return apply


def _codes(value: Any) -> Array:
    """Numbers, or the codes of text. Text may be compared, while arithmetic on it is taken for a mistake."""
    return as_array(value).view(np.uint32) if kind(value) == "text" else numbers(value)


def _real_power(base: Array, exponent: Array) -> Array:
    if ((base < 0) & (exponent != np.round(exponent))).any():
        raise MFileError("the power is a complex number.")
    return base**exponent


def _multiply(left: Any, right: Any) -> Array:
    a, b = numbers(left), numbers(right)
    if 1 in (a.size, b.size):
        return a * b
    if a.shape[1] != b.shape[0] or max(a.ndim, b.ndim) > 2:
        raise MFileError(f"{describe(a)} cannot multiply {describe(b)}. Use .* to go element by element.")
    require_elements((len(a), b.shape[1]))
    CURRENT.get().work(a.size * b.shape[1] // 10)
    return a @ b


def _transpose(value: Any) -> Any:
    if as_array(value).ndim > 2:
        raise MFileError(f"{describe(value)} cannot be transposed.")
    return simplify(as_array(value).T)


UNARY: dict[str, Callable[[Any], Any]] = {
    "-": lambda value: -numbers(value),
    "+": numbers,
    "~": lambda value: ~logical(value),
    **dict.fromkeys(("'", ".'"), _transpose),
}
BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": elementwise(np.add),
    "-": elementwise(np.subtract),
    ".*": elementwise(np.multiply),
    "./": elementwise(np.divide),
    ".^": elementwise(_real_power),
    "*": _multiply,
    "/": lambda left, right: numbers(left) / scalar(right),
    "^": lambda left, right: _real_power(np.array([[scalar(left)]]), np.array([[scalar(right)]])),
    "==": elementwise(np.equal, _codes),
    "~=": elementwise(np.not_equal, _codes),
    "<": elementwise(np.less),
    "<=": elementwise(np.less_equal),
    ">": elementwise(np.greater),
    ">=": elementwise(np.greater_equal),
    "&": elementwise(np.logical_and, logical),
    "|": elementwise(np.logical_or, logical),
}


def make_range(start: float, step: float, stop: float) -> Array:
    if not np.isfinite([start, step, stop]).all():
        raise MFileError("a range needs finite numbers.")
    count = int(np.floor((stop - start) / step * (1 + 4 * np.finfo(float).eps))) + 1 if step else 0
    require_elements([count])
    values = start + step * np.arange(max(count, 0))
    return values.clip(min(start, stop), max(start, stop))[None, :]


def concatenate(rows: Sequence[Sequence[Any]], lines: Sequence[int], as_cell: bool = False) -> Any:
    """The value of ``[...]`` or ``{...}``, given each row's elements and line."""
    if as_cell:
        if len(set(map(len, rows))) == 1:
            return make_cell([item for row in rows for item in row], (len(rows), len(rows[0])))
        rows = [[make_cell([item], (1, 1)) for item in row] for row in rows]
    elif any(is_cell(item) for row in rows for item in row):
        rows = [[_as_cell(item) for item in row] for row in rows]
    arrays = [[as_array(item) for item in row] for row in rows]
    items = [item for row in arrays for item in row]
    filled = [item for item in items if item.size]
    if not filled:
        dtype = next((item.dtype for item in items if item.dtype.kind not in "bf"), object if as_cell else float)
        widths = {sum(item.shape[1] for item in row) for row in arrays} - {0}
        is_flat = len(widths) == 1 and not any(map(len, items))
        return simplify(np.zeros((0, widths.pop() if is_flat else 0), dtype=dtype))
    require_elements([sum(item.size for item in filled)], filled[0].dtype.hasobject)
    if len({item.dtype.kind.replace("b", "f") for item in filled}) > 1:
        _refuse_mixture(rows, lines)
    blocks = [(block, line) for row, line in zip(arrays, lines, strict=True) if (block := _join(row, line)).size]
    usual = Counter(block.shape[1] for block, _ in blocks).most_common(1)[0][0]
    for block, line in blocks:
        if block.shape[1] != usual:
            other = next(line for block, line in blocks if block.shape[1] == usual)
            raise MFileError(f"this row has {block.shape[1]} values, but line {other} has {usual}.", line)
    return simplify(np.concatenate([block for block, _ in blocks]))


def _refuse_mixture(rows: Sequence[Sequence[Any]], lines: Sequence[int]) -> None:
    kinds = [kind(item) for row in rows for item in row if as_array(item).size]
    expected = "a number" if "a number" in kinds else kinds[0]
    for row, line in zip(rows, lines, strict=True):
        for column, item in enumerate(row, 1):
            if as_array(item).size and kind(item) != expected:
                raise MFileError(f"column {column} holds {describe(item)}; expected {expected}.", line)


def _as_cell(item: Any) -> Array:
    is_kept = isinstance(item, np.ndarray) and (is_cell(item) or not item.size)
    return item if is_kept else make_cell([item], (1, 1))


def _join(row: Sequence[Array], line: int) -> Array:
    filled = [item for item in row if item.size]
    if len({len(item) for item in filled}) > 1:
        raise MFileError("the parts of this row differ in height.", line)
    return np.concatenate(filled, axis=1) if filled else np.zeros((0, 0))
