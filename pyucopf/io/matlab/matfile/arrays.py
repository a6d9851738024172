"""Putting together values from the flat pieces in which every ``.mat`` layout stores them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....data.arrays import Array
from ..values import UnreadableError, make_cell, make_structs, simplify


def cells(items: Sequence[Any], shape: Sequence[int]) -> Array:
    """A cell array from its elements, column by column."""
    return make_cell(items, tuple(shape)[::-1]).T


def structs(items: Sequence[dict[str, Any]], shape: Sequence[int]) -> Any:
    return simplify(make_structs(items, tuple(shape)[::-1]).T)


def text(units: Array) -> Any:
    """Text from a matrix of UTF-16 units. Several rows become a cell array."""
    rows = [row.astype("<u2").tobytes().decode("utf-16-le") for row in units] if units.size else [""]
    return rows[0] if len(rows) == 1 else cells(rows, (len(rows), 1))


def dense(shape: Sequence[int], rows: Array, starts: Array, values: Array) -> Array:
    """A sparse matrix that is stored by columns."""
    counts: Array = np.diff(starts.astype(np.int64))
    if len(counts) != shape[1] or (counts < 0).any() or (total := counts.sum()) > len(rows):
        raise ValueError("a sparse matrix is damaged")
    result = np.zeros(shape, dtype=np.result_type(values, float))
    result[rows[:total].astype(np.int64), np.repeat(np.arange(shape[1]), counts)] = values[:total]
    return result


def not_data(place: str) -> UnreadableError:
    return UnreadableError(
        f"{place} is an object, such as a string, a table or a function handle. "
        "Remove it or convert it to numbers, characters, cells or structs."
    )
