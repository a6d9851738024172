"""MATLAB's operators, ranges and concatenation, on values in MATLAB form."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...data.arrays import Array
from ..values import STRUCTS, as_array, is_cell, make_cell
from .syntax import MFileError


def describe(value: Any) -> str:
    if isinstance(value, str):
        return f'the text "{value}"'
    return f"a {'-by-'.join(map(str, value.shape))} matrix" if kind(value) == "a number" else kind(value)


def kind(value: Any) -> str:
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


def _elementwise(function: Callable[..., Array], convert: Callable[..., Array] = numbers) -> Callable[..., Array]:
    def apply(left: Any, right: Any) -> Array:
        a, b = convert(left), convert(right)
        if any(m != n and 1 not in (m, n) for m, n in zip(a.shape, b.shape, strict=True)):
            raise MFileError(f"{describe(a)} does not fit {describe(b)}.")
        return function(a, b)

    return apply


def _real_power(base: Array, exponent: Array) -> Array:
    if ((base < 0) & (exponent != np.round(exponent))).any():
        raise MFileError("the power is a complex number.")
    return base**exponent


def _multiply(left: Any, right: Any) -> Array:
    a, b = numbers(left), numbers(right)
    if 1 in (a.size, b.size):
        return a * b
    if a.shape[1] != b.shape[0]:
        raise MFileError(f"{describe(a)} cannot multiply {describe(b)}. Use .* to go element by element.")
    return a @ b


UNARY: dict[str, Callable[[Any], Any]] = {
    "-": lambda value: -numbers(value),
    "+": numbers,
    "~": lambda value: ~logical(value),
    "'": lambda value: (value if isinstance(value, np.ndarray) else numbers(value)).T,
}
BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": _elementwise(np.add),
    "-": _elementwise(np.subtract),
    ".*": _elementwise(np.multiply),
    "./": _elementwise(np.divide),
    ".^": _elementwise(_real_power),
    "*": _multiply,
    "/": lambda left, right: numbers(left) / scalar(right),
    "^": lambda left, right: _real_power(np.array([[scalar(left)]]), np.array([[scalar(right)]])),
    "==": _elementwise(np.equal),
    "~=": _elementwise(np.not_equal),
    "<": _elementwise(np.less),
    "<=": _elementwise(np.less_equal),
    ">": _elementwise(np.greater),
    ">=": _elementwise(np.greater_equal),
    "&": _elementwise(np.logical_and, logical),
    "|": _elementwise(np.logical_or, logical),
}


def make_range(start: float, step: float, stop: float) -> Array:
    if not np.isfinite([start, step, stop]).all():
        raise MFileError("a range needs finite numbers.")
    count = int(np.floor((stop - start) / step * (1 + 4 * np.finfo(float).eps))) + 1 if step else 0
    values = start + step * np.arange(max(count, 0))
    return values.clip(min(start, stop), max(start, stop))[None, :]


def concatenate(rows: Sequence[Sequence[Any]], lines: Sequence[int], as_cell: bool) -> Any:
    """The value of ``[...]`` or ``{...}``, given each row's elements and line."""
    items = [item for row in rows for item in row]
    if as_cell:
        rows = [[make_cell([item], (1, 1)) for item in row] for row in rows]
    elif any(map(is_cell, items)):
        rows = [[_as_cell(item) for item in row] for row in rows]
    elif len(rows) == 1 and all(isinstance(item, str) for item in items):
        return "".join(items)
    blocks = [(block, line) for row, line in zip(rows, lines, strict=True) if (block := _join(row, line)).size]
    if not blocks:
        return np.zeros((0, 0), dtype=object if as_cell or any(map(is_cell, items)) else float)
    usual = Counter(block.shape[1] for block, _ in blocks).most_common(1)[0][0]
    for block, line in blocks:
        if block.shape[1] != usual:
            other = next(line for block, line in blocks if block.shape[1] == usual)
            raise MFileError(f"this row has {block.shape[1]} values, but line {other} has {usual}.", line)
    return np.vstack([block for block, _ in blocks])


def _as_cell(item: Any) -> Array:
    is_kept = isinstance(item, np.ndarray) and (is_cell(item) or not item.size)
    return item if is_kept else make_cell([item], (1, 1))


def _join(row: Sequence[Any], line: int) -> Array:
    for column, item in enumerate(row, 1):
        if not isinstance(item, np.ndarray):
            raise MFileError(f"column {column} holds {describe(item)}; expected a number.", line)
    filled = [item for item in row if item.size]
    if len({len(item) for item in filled}) > 1:
        raise MFileError("the parts of this row differ in height.", line)
    return np.concatenate(filled, axis=1) if filled else np.zeros((0, 0))
