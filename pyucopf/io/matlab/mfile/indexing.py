"""MATLAB's subscripts: counted from one, column by column."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....data.arrays import Array
from ...files.limits import require_elements
from ..values import STRUCTS, as_array, is_cell, make_cell, simplify
from . import MFileError
from .operators import describe, kind, numbers

Subscripts = Sequence[Array | None]  # None is a lone colon


def extents(value: Any, count: int) -> tuple[int, ...]:
    """How far each of ``count`` subscripts reaches, which is what ``end`` stands for."""
    if not count:
        raise MFileError("found no subscripts; expected at least one.")
    shape = as_array(value).shape + (1,) * count
    return (*shape[: count - 1], math.prod(shape[count - 1 :]))


def _positions(array: Array, subscripts: Subscripts, may_grow: bool = False) -> list[Array]:
    result = []
    for subscript, extent in zip(subscripts, extents(array, len(subscripts)), strict=True):
        if subscript is None:
            result.append(np.arange(extent))
            continue
        flat = numbers(subscript).ravel("F")
        if subscript.dtype == bool:
            flat = np.flatnonzero(flat) + 1.0
        if (bad := ~np.isfinite(flat) | (flat < 1) | (flat != flat.round())).any():
            raise MFileError(f"a subscript is {flat[bad][0]:g}; expected a whole number from 1.")
        if not may_grow and (flat > extent).any():
            raise MFileError(f"subscript {flat.max():g} is outside {describe(array)}.")
        require_elements([flat.max(initial=0)])
        result.append(flat.astype(np.int64) - 1)
    require_elements([len(given) for given in result])
    return result


def select(value: Any, subscripts: Subscripts) -> Any:
    array = as_array(value)
    positions = _positions(array, subscripts)
    if len(positions) > 1:
        return simplify(array.reshape(extents(array, len(positions)), order="F")[np.ix_(*positions)])
    picked = array[np.unravel_index(positions[0], array.shape, "F")] if array.size else array.ravel()
    subscript = subscripts[0]
    if subscript is None:
        return simplify(picked[:, None])
    shape = subscript.shape
    if subscript.dtype == bool:
        is_row = shape[0] == 1 and len(shape) == 2
        shape = (len(picked),) * 2 if shape in ((0, 0), (1, 1)) else (1, -1) if is_row else (-1, 1)
    if array.ndim == 2 and 1 in array.shape and array.size != 1 and 1 in shape:
        shape = (1, -1) if len(array) == 1 else (-1, 1)
    return simplify(picked.reshape(shape, order="F"))


def assign(target: Any, subscripts: Subscripts, value: Any, in_place: bool = False) -> Any:
    """The value after ``target(subscripts) = value``, grown with zeros where needed.

    ``in_place`` allows a change to a target that an earlier call returned and that nothing else refers to.
    """
    array = as_array(target)
    given = make_cell([value], (1, 1)) if is_cell(array) and not is_cell(value) else as_array(value)
    if array.size and kind(array) != kind(given):
        raise MFileError(f"found {describe(value)}; expected {kind(array)}.")
    positions = _positions(array, subscripts, may_grow=True)
    if array.shape == (0, 0) and len(positions) > 1:
        positions = _fit_colons(subscripts, positions, given.shape)
    counts = [len(part) for part in positions]
    if len(counts) == 1:
        fits = given.size == counts[0]
    else:
        fits = [n for n in counts if n != 1] == [n for n in given.shape if n != 1]
    if not fits and given.size != 1:
        raise MFileError(f"{describe(value)} does not fit the elements it is assigned to.")
    result = _grown(array, positions, np.result_type(array, given) if array.size else given.dtype, in_place)
    folded = result.reshape(extents(result, len(counts)), order="F")  # a view, as result is in Fortran order
    folded[np.ix_(*positions)] = given.reshape(counts if fits else 1, order="F")
    return simplify(result)


def _fit_colons(subscripts: Subscripts, positions: list[Array], shape: tuple[int, ...]) -> list[Array]:
    """On a new variable, the colons take their lengths from the value."""
    free = [k for k, part in enumerate(positions) if subscripts[k] is None or len(part) != 1]
    sizes = shape if len(free) >= len(shape) else [n for n in shape if n != 1]
    lengths = dict(zip(free, sizes, strict=False))
    return [np.arange(lengths.get(k, 1)) if subscripts[k] is None else part for k, part in enumerate(positions)]


def _grown(array: Array, positions: list[Array], dtype: Any, in_place: bool) -> Array:
    """An array in Fortran order that is large enough to hold the positions."""
    reach, shape = extents(array, len(positions)), array.shape
    needed = tuple(max(n, int(part.max(initial=-1)) + 1) for n, part in zip(reach, positions, strict=True))
    if needed != reach:
        if len(needed) >= array.ndim:
            shape = needed
        elif array.ndim == 2 and min(shape) <= 1:
            shape = (needed[0], 1) if shape[0] > 1 else (1, needed[0])
        else:
            raise MFileError(f"too few subscripts to make {describe(array)} larger.")
    elif in_place and dtype == array.dtype and array.flags.f_contiguous:
        return array
    require_elements(shape, dtype.hasobject)
    result = np.zeros(shape, dtype=dtype, order="F")
    if is_cell(result):
        result.fill(np.zeros((0, 0)))
    elif dtype == STRUCTS:
        result["fields"].fill({})
    if array.size:
        old = extents(array, len(shape))
        result[tuple(map(slice, old))] = array.reshape(old)
    return result


def delete(value: Any, subscripts: Subscripts) -> Any:
    """The value after ``value(subscripts) = []``."""
    array = as_array(value)
    positions = _positions(array, subscripts)
    if len(positions) == 1:
        if not len(positions[0]):
            return value
        if subscripts[0] is None:
            return simplify(np.zeros((0, 0), dtype=array.dtype))
        kept = np.delete(array.ravel("F"), positions[0])
        return simplify(kept[:, None] if array.shape[0] > 1 and array.shape[1:] == (1,) else kept[None, :])
    array = array.reshape(extents(array, len(positions)), order="F")
    axes = [axis for axis, subscript in enumerate(subscripts) if subscript is not None]
    partial = [axis for axis in axes if len(np.unique(positions[axis])) < array.shape[axis]]
    if len(partial) > 1:
        raise MFileError("only whole rows or columns can be deleted; one subscript must be a colon.")
    axis = [*partial, *axes, 0][0]
    return simplify(np.delete(array, positions[axis], axis=axis))
