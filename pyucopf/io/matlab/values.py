"""MATLAB's values in Python, shared by the ``.m`` and ``.mat`` formats.

In *MATLAB form* a number is a 2-D array, a cell array is a 2-D array of objects, text is ``str`` and a struct
is a ``dict``. Numbers may have more dimensions. Text of several rows is an array of single characters, and a
struct array has the type ``STRUCTS``. A case holds the *Python form*, where a 1-by-1 number is a float and a
cell array or a struct array is a list.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal

import numpy as np
from scipy.sparse import issparse

from ...data.arrays import Array
from ...errors import InputError
from ..files.limits import Tally

STRUCTS = np.dtype([("fields", object)])  # each element holds a dict
_FIELD_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")


class UnreadableError(ValueError):
    """A value that has no Python form. The reader of the file adds the place."""


class CellArray(list[Any]):
    """A cell array that remembers its layout. A row or a column is flat, and a grid is a list of rows."""

    def __init__(self, items: Iterable[Any] = (), layout: Literal["column", "row", "grid"] = "column") -> None:
        super().__init__(items)
        self.layout = layout


class StructArray(CellArray):
    """A list of dictionaries that is saved as a struct array."""


def is_cell(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def make_cell(items: Sequence[Any], shape: tuple[int, ...]) -> Array:
    """A cell array in MATLAB form, filled row by row."""
    return np.fromiter(items, dtype=object, count=len(items)).reshape(shape)


def as_array(value: Any) -> Array:
    """Any value in MATLAB form as an array, which ``simplify`` turns back."""
    if isinstance(value, str):
        return np.frombuffer(value.encode("utf-32-le", "surrogatepass"), "<U1").reshape(
            (1, -1) if value else (0, 0)
        )
    if callable(value):
        raise ValueError("a function handle is not data")
    return make_structs([value], (1, 1)) if isinstance(value, dict) else value


def make_structs(items: Sequence[dict[str, Any]], shape: tuple[int, ...]) -> Array:
    """A struct array in MATLAB form, filled row by row."""
    array = np.empty(shape, dtype=STRUCTS)
    array["fields"] = make_cell(items, shape)
    return array


def records(fields: dict[str, Any], is_single: bool) -> Array:
    """A struct as SciPy holds it. Unless it ``is_single``, each field is a cell array of its values."""
    cells = [make_cell([value], (1, 1)) if is_single else value for value in fields.values()]
    return (
        np.rec.fromarrays(cells, [(name, object) for name in fields]).view(np.ndarray)
        if fields
        else np.array([[None]])
    )


def not_data(place: str) -> UnreadableError:
    cause = f"{place} is an object, such as a string, a table or a function handle"
    return UnreadableError(f"{cause}. Remove it or convert it to numbers, characters, cells or structs.")


def simplify(array: Array) -> Any:
    """The one MATLAB form of an array's content."""
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    if array.dtype.kind == "U" and (array.shape == (1, array.size) or not array.size):
        return array.tobytes().decode("utf-32-le", "surrogatepass")
    if array.dtype != STRUCTS:
        return array
    items = list(array["fields"].flat)
    blank = dict.fromkeys((name for item in items for name in item), np.zeros((0, 0)))
    return items[0] if len(items) == 1 else make_structs([blank | item for item in items], array.shape)


def require_data(value: Any, name: str, tally: Tally, depth: int = 0) -> None:
    """Raise a ``ValueError`` unless a value in MATLAB form has a Python form within the limits."""
    if callable(value):
        raise UnreadableError(f"{name} is a function handle, and only data can be read.")
    tally.add([len(value)] if isinstance(value, str | dict) else value.shape, depth)
    if isinstance(value, dict):
        for key, field in value.items():
            require_data(field, f"{name}.{key}", tally, depth + 1)
    elif not isinstance(value, str) and value.dtype.hasobject:
        if value.ndim > 2:
            raise UnreadableError(f"{name} has cells or structs in over two dimensions, which is not supported.")
        for item in (value if is_cell(value) else value["fields"]).flat:
            require_data(item, name, tally, depth + 1)


def python_variables(variables: dict[str, Any]) -> dict[str, Any]:
    """A file's variables from MATLAB form to Python form, if together they are within the limits."""
    tally = Tally()
    for name, value in variables.items():
        require_data(value, name, tally)
    return to_python(variables)


def to_python(value: Any) -> Any:
    """From MATLAB form to Python form."""
    if isinstance(value, dict):
        return {name: to_python(field) for name, field in value.items()}
    if isinstance(value, str):
        return value
    if value.dtype.kind == "U":
        return CellArray(simplify(row.reshape(1, -1)) for row in value)
    if is_cell(value) or value.dtype == STRUCTS:
        build, items = (CellArray, value) if is_cell(value) else (StructArray, value["fields"])
        if min(items.shape) > 1:
            return build(([to_python(item) for item in row] for row in items), "grid")
        return build(map(to_python, items.flat), "row" if items.shape[1] > 1 else "column")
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
        shape = (len(rows), len(items) // len(rows)) if items else (0, 0)
        if isinstance(value, StructArray) and all(isinstance(item, dict) for item in items):
            return simplify(make_structs(items, shape))
        return make_cell(items, shape)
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
