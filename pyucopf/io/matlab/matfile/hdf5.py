"""MAT-file version 7.3, which is HDF5 with every array transposed."""

import io
import math
from typing import Any

import numpy as np

from ....data.arrays import Array
from ...files import limits
from ..values import UnreadableError, simplify
from . import arrays

_NUMBERS = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def read_hdf5(data: bytes) -> dict[str, Any]:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        reader = _Reader(file)
        return {name: reader.value(_member(file, name), name, 0) for name in file if not name.startswith("#")}


def _member(group: Any, name: str) -> Any:
    import h5py

    if "/" in name or not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise UnreadableError(f"{name} is a link, which a MAT-file cannot hold.")
    return group[name]


def _class(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else name


class _Reader:
    def __init__(self, file: Any) -> None:
        self._file, self._tally = file, limits.Tally()

    def _array(self, node: Any, depth: int) -> Array:
        if node.external or node.is_virtual:
            raise UnreadableError(f"{node.name} is stored in another file, which a MAT-file cannot be.")
        self._tally.add(node.shape, depth, node.dtype.hasobject)
        size = max(math.prod(node.shape), math.prod(node.chunks or ())) * node.dtype.itemsize
        limits.require(size, limits.FILE_BYTES, "unpacked bytes")
        array = np.atleast_2d(node[()]).T
        return array["real"] + 1j * array["imag"] if array.dtype.names else array

    def value(self, node: Any, place: str, depth: int) -> Any:
        kind = _class(node)
        if kind not in ("struct", "cell", "char", "canonical empty", *_NUMBERS):
            raise arrays.not_data(place)
        if "MATLAB_sparse" in node.attrs:
            return self._sparse(node, depth)
        if node.attrs.get("MATLAB_empty"):  # the data is the size
            shape = self._array(node, depth).ravel()[:32].tolist()
            self._tally.add(shape, depth)
            empty = {"char": "", "cell": arrays.cells([], (0, 0))}.get(kind, np.zeros(shape))
            return empty if kind != "struct" else arrays.structs([], (0, 0)) if 0 in shape else {}
        if kind == "struct":
            return self._struct(node, place, depth)
        if kind == "cell":
            return self._cells(node, place, depth)
        array = self._array(node, depth)
        if array.dtype.kind not in "biufc":
            raise arrays.not_data(place)
        if kind == "char" and array.dtype.itemsize == 4:  # UTF-32, as some Python writers store it
            return simplify(array.astype("<u4").view("<U1"))
        return arrays.text(array) if kind == "char" else simplify(array)

    def _cells(self, node: Any, place: str, depth: int) -> Array:
        references = self._array(node, depth)
        items = [self.value(self._file[reference], place, depth + 1) for reference in references.ravel("F")]
        return arrays.cells(items, references.shape)

    def _struct(self, group: Any, place: str, depth: int) -> Any:
        self._tally.add([len(group)], depth)
        listed = [b"".join(letters).decode() for letters in group.attrs.get("MATLAB_fields", ())]
        members = {name: _member(group, name) for name in listed or group}
        if not members or any(map(_class, members.values())):
            return {name: self.value(node, f"{place}.{name}", depth + 1) for name, node in members.items()}
        columns = [self._cells(node, f"{place}.{name}", depth) for name, node in members.items()]
        rows = zip(*(column.ravel("F") for column in columns), strict=True)
        return arrays.structs([dict(zip(members, row, strict=True)) for row in rows], columns[0].shape)

    def _sparse(self, group: Any, depth: int) -> Array:
        starts, rows, values = (
            self._array(_member(group, name), depth).ravel() if name in group else np.zeros(0)
            for name in ("jc", "ir", "data")
        )
        shape = (int(group.attrs["MATLAB_sparse"]), len(starts) - 1)
        self._tally.add(shape, depth)
        return arrays.dense(shape, rows, starts, values)
