"""MATLAB's subscripts: counted from one, column by column. No function changes its array."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data.arrays import Array
from ..values import is_cell, make_cell
from .operators import describe, numbers
from .syntax import MFileError

Subscripts = Sequence[Array | None]  # None is a lone colon


def extents(array: Any, count: int) -> tuple[int, ...]:
    """How far each of ``count`` subscripts reaches, which is what ``end`` stands for."""
    if not isinstance(array, np.ndarray):
        raise MFileError(f"subscripts on {describe(array)} are not supported.")
    if count not in (1, 2):
        raise MFileError(f"found {count} subscripts; expected one or two.")
    return array.shape if count == 2 else (array.size,)


def _positions(array: Array, subscripts: Subscripts, may_grow: bool = False) -> list[Array]:
    result = []
    for subscript, extent in zip(subscripts, extents(array, len(subscripts)), strict=True):
        if subscript is None:
            result.append(np.arange(extent))
            continue
        flat = numbers(subscript).ravel("F")
        if subscript.dtype == bool:
            flat = np.flatnonzero(flat) + 1.0
        if (bad := ~np.isfinite(flat) | (flat < 1) | (flat != np.round(flat))).any():
            raise MFileError(f"a subscript is {flat[bad][0]:g}; expected a whole number from 1.")
        if not may_grow and (flat > extent).any():
            raise MFileError(f"subscript {flat.max():g} is outside {describe(array)}.")
        result.append(flat.astype(np.int64) - 1)
    return result


def select(array: Array, subscripts: Subscripts) -> Array:
    positions = _positions(array, subscripts)
    if len(positions) == 2:
        return array[np.ix_(*positions)]
    picked, subscript = array.ravel("F")[positions[0]], subscripts[0]
    if subscript is None:
        return picked[:, None]
    if 1 in array.shape and array.size != 1 and (1 in subscript.shape or subscript.dtype == bool):
        return picked[None, :] if len(array) == 1 else picked[:, None]
    if subscript.dtype == bool:
        return picked[None, :] if len(subscript) == 1 else picked[:, None]
    return picked.reshape(subscript.shape, order="F")


def assign(array: Array, subscripts: Subscripts, value: Any) -> Array:
    """The array after ``array(subscripts) = value``, grown with zeros where needed."""
    positions = _positions(array, subscripts, may_grow=True)
    if is_cell(array):
        value = value if is_cell(value) else make_cell([value], (1, 1))
    elif array.size or not is_cell(value):
        numbers(value)
    if len(positions) == 1:
        shape, needed = array.shape, int(positions[0].max(initial=-1)) + 1
        if needed > array.size:
            if min(shape) > 1:
                raise MFileError(f"one subscript cannot make {describe(array)} larger.")
            shape = (needed, 1) if shape[0] > 1 else (1, needed)
        place, fits = np.unravel_index(positions[0], shape, order="F"), value.size == len(positions[0])
        filling = value.ravel("F")
    else:
        if array.shape == (0, 0):
            positions = [
                np.arange(size) if subscript is None else given
                for subscript, given, size in zip(subscripts, positions, value.shape, strict=True)
            ]
        shape = tuple(max(n, int(p.max(initial=-1)) + 1) for n, p in zip(array.shape, positions, strict=True))
        counts = [len(given) for given in positions]
        place, fits = np.ix_(*positions), [n for n in counts if n != 1] == [n for n in value.shape if n != 1]
        filling = value.reshape(counts) if fits else value
    if not fits and value.size != 1:
        raise MFileError(f"{describe(value)} does not fit the elements it is assigned to.")
    result = np.zeros(shape, dtype=np.result_type(array, value) if array.size else value.dtype)
    if is_cell(result):
        result.fill(np.zeros((0, 0)))
    if array.size:
        result[: array.shape[0], : array.shape[1]] = array
    result[place] = filling
    return result


def delete(array: Array, subscripts: Subscripts) -> Array:
    """The array after ``array(subscripts) = []``."""
    positions = _positions(array, subscripts)
    if len(positions) == 1:
        if not len(positions[0]):
            return array
        kept = np.delete(array.ravel("F"), positions[0])
        return kept[:, None] if array.shape[0] > 1 and array.shape[1] == 1 else kept[None, :]
    if subscripts[1] is None:
        return np.delete(array, positions[0], axis=0)
    if subscripts[0] is None:
        return np.delete(array, positions[1], axis=1)
    raise MFileError("only whole rows or columns can be deleted; one subscript must be a colon.")
