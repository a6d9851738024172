"""MATLAB's binary ``.mat`` files, up to version 7."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy.sparse import issparse

from ..errors import InputError
from .text import read_bytes
from .values import make_cell, to_python

_RESAVE = "Save it again with save('-v7', ...)."


def read_matfile(path: Path) -> dict[str, Any]:
    """The file's variables in Python form."""
    data = read_bytes(path)
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: MAT-file version 7.3 is not supported. {_RESAVE}")
    if data.startswith(b"# Created by Octave"):
        raise InputError(f"{path}: Octave's text format is not supported. {_RESAVE}")
    try:
        variables = scipy.io.loadmat(io.BytesIO(data))
    except Exception as error:  # SciPy reports a damaged file with many kinds of exception
        raise InputError(f"{path}: this is not a readable MAT-file ({error}).") from error
    return {
        name: to_python(_matlab_form(value, f"{path}: {name}"))
        for name, value in variables.items()
        if not name.startswith("__")
    }


def write_matfile(path: Path, variables: dict[str, Any]) -> None:
    """Write variables that are in MATLAB form."""
    with path.open("wb") as file:
        scipy.io.savemat(file, variables, long_field_names=True, do_compression=True)


def _matlab_form(value: Any, place: str) -> Any:
    if issparse(value):
        return value.toarray()
    if type(value) is not np.ndarray:
        raise InputError(f"{place} is an object or a function handle. Remove it, as only data can be read.")
    if value.dtype.names:
        if value.size != 1:
            raise InputError(f"{place} is a struct array, which is not supported.")
        return {name: _matlab_form(value[name].item(), f"{place}.{name}") for name in value.dtype.names}
    if value.dtype.kind == "U":
        rows = [str(row) for row in value.flat]
        return make_cell(rows, (-1, 1)) if len(rows) > 1 else "".join(rows)
    if value.dtype != object:
        return value
    if value.size == 1 and value.item() is None:  # how SciPy gives a struct without fields
        return {}
    if value.ndim > 2:
        raise InputError(f"{place} is a cell array of over two dimensions, which is not supported.")
    return make_cell([_matlab_form(item, place) for item in value.flat], value.shape)
