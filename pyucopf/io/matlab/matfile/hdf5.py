"""MAT-file version 7.3, which is HDF5 with every array transposed, through h5py."""

import io
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from ....data.arrays import Array
from ...files import limits
from ..values import make_cell, not_data, records

_NUMBERS = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def read_hdf5(data: bytes) -> dict[str, Any]:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        tally = limits.Tally()
        return {name: _value(node, name, tally, 0) for name, node in file.items() if not name.startswith("#")}


def _array(node: Any, tally: limits.Tally, depth: int) -> Array:
    if node.external or node.is_virtual:
        raise ValueError(f"{node.name} is stored in another file")
    tally.add(node.shape, depth, node.dtype.hasobject)
    limits.require(node.nbytes, limits.FILE_BYTES, "unpacked bytes")
    array = np.atleast_2d(node[()]).T
    return array["real"] + 1j * array["imag"] if array.dtype.names else array


def _value(node: Any, place: str, tally: limits.Tally, depth: int) -> Any:
    """A field of a struct array has no class, and is stored like a cell array."""
    limits.require_nesting(depth)
    kind = np.bytes_(node.attrs.get("MATLAB_class", "cell")).decode()
    if kind not in ("struct", "cell", "char", "canonical empty", *_NUMBERS):
        raise not_data(place)
    if "MATLAB_sparse" in node.attrs:
        parts = [_array(node[name], tally, depth).ravel() if name in node else () for name in ("data", "ir", "jc")]
        return csc_array(tuple(parts), shape=(int(node.attrs["MATLAB_sparse"]), len(parts[2]) - 1))
    if node.attrs.get("MATLAB_empty"):  # the data is the size
        tally.add(shape := _array(node, tally, depth).ravel()[:32], depth)
        return "" if kind == "char" else np.empty(shape, float if kind not in ("cell", "struct") else object)
    if kind == "struct":
        names = [b"".join(letters).decode() for letters in node.attrs.get("MATLAB_fields", ())] or list(node)
        fields = {name: _value(node[name], f"{place}.{name}", tally, depth + 1) for name in names}
        return records(fields, is_single=any("MATLAB_class" in node[name].attrs for name in names))
    array = _array(node, tally, depth)
    if kind == "cell":
        return make_cell([_value(node.file[each], place, tally, depth + 1) for each in array.flat], array.shape)
    if kind == "char":  # UTF-16, or from some Python writers UTF-32
        rows = [row.tobytes().decode(f"utf-{8 * array.itemsize}-le") for row in array]
        return rows[0] if len(rows) == 1 else make_cell(rows, (-1, 1))
    return array
