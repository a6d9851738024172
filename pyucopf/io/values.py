"""MATLAB's values in Python, shared by the ``.m`` and ``.mat`` formats.

In *MATLAB form* a number is a 2-D array, a cell array is a 2-D array of objects, text is ``str`` and a struct
is a ``dict``. A case holds the *Python form*, where a 1-by-1 number is a float and a cell array is a list.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal

import numpy as np
from scipy.sparse import issparse

from ..data.arrays import Array
from ..errors import InputError

_FIELD_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")


class CellArray(list[Any]):
    """A cell array that remembers its layout. A row or a column is flat, and a grid is a list of rows."""

    def __init__(self, items: Iterable[Any] = (), layout: Literal["column", "row", "grid"] = "column") -> None:
        super().__init__(items)
        self.layout = layout


def is_cell(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def make_cell(items: Sequence[Any], shape: tuple[int, ...]) -> Array:
    """A cell array in MATLAB form, filled row by row."""
    return np.fromiter(items, dtype=object, count=len(items)).reshape(shape)


def to_python(value: Any) -> Any:
    """From MATLAB form to Python form."""
    if isinstance(value, dict):
        return {name: to_python(field) for name, field in value.items()}
    if isinstance(value, str):
        return value
    if is_cell(value):
        if min(value.shape) > 1:
            return CellArray(([to_python(item) for item in row] for row in value), "grid")
        return CellArray(map(to_python, value.flat), "row" if value.shape[1] > 1 else "column")
    array = np.array(value, dtype=complex if np.iscomplexobj(value) else float, order="C")
    return array.item() if array.size == 1 else array


def to_matlab(value: Any, name: str) -> Any:
    """From Python form to MATLAB form. ``name`` is the value's name in an error message."""
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        for key in value:
            if not (isinstance(key, str) and _FIELD_NAME.fullmatch(key)):
                raise InputError(f"{name} cannot be saved, as {key!r} is not a valid MATLAB field name.")
        return {key: to_matlab(field, f"{name}.{key}") for key, field in value.items()}
    if isinstance(value, list | tuple):
        layout = getattr(value, "layout", "column")
        rows = {"grid": value, "row": [value], "column": [[item] for item in value]}[layout]
        items = [to_matlab(item, name) for row in rows for item in row]
        return make_cell(items, (len(rows), -1) if items else (0, 0))
    if value is None:
        return np.zeros((0, 0))
    if issparse(value):
        value = value.toarray()
    if isinstance(value, Real | complex | np.ndarray | np.generic):
        array = np.asarray(value)
        if array.dtype.kind in "biufc":
            array = array if array.dtype.kind == "c" else array.astype(float)
            return array if array.ndim > 1 else array.reshape(-1, 1)
    raise InputError(f"{name} cannot be saved, as MATLAB has nothing like a {type(value).__name__}.")
