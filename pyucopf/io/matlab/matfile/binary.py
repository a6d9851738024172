"""MAT-file versions 4 to 7, through SciPy. Its form of values is also what the other two readers give."""

import io
import re
import zlib
from typing import Any

import numpy as np
import scipy.io
from scipy.sparse import issparse

from ...files import limits
from ..values import STRUCTS, is_cell, make_cell, make_structs, not_data, records, simplify

# The head of a nameless uint16 or uint32 array, up to its class and from there to the type of its data.
_INTEGERS = re.compile(rb"(\x06\0{3}\x08\0{3})[\x0b\x0d](\0{7}\x05\0{3}\x08\0{3}.{8}\x01\0{7})(.)", re.DOTALL)
_CHAR_CLASS, _UTF_TYPES, _COMPRESSED = b"\x04", {b"\x04": b"\x11", b"\x06": b"\x12"}, b"\x0f\0\0\0"


def read_binary(data: bytes) -> dict[str, Any]:
    at, unpacked = 128, 0
    while data[at : at + 4] == _COMPRESSED:  # SciPy would unpack any amount
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8], "little")
        unpacked += len(zlib.decompressobj().decompress(data[at + 8 : end], limits.FILE_BYTES + 1))
        at = end
        limits.require(unpacked, limits.FILE_BYTES, "unpacked bytes")
    for _, shape, kind in scipy.io.whosmat(io.BytesIO(data)):
        limits.require_elements(shape, kind in ("cell", "struct"))
    codec = "utf-16-be" if data[126:128] == b"MI" else "utf-16-le"
    options = {"uint16_codec": codec} if all(data[:4]) else {}  # version 4 has no such text
    variables = scipy.io.loadmat(io.BytesIO(data), chars_as_strings=False, **options)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def from_scipy(value: Any, place: str) -> Any:
    """To MATLAB form. ``place`` is the value's name in an error message."""
    if isinstance(value, str):
        return value
    if issparse(value):
        limits.require_elements(value.shape)
        return value.toarray()
    if type(value) is not np.ndarray:  # SciPy has classes of its own for objects and function handles
        raise not_data(place)
    if names := value.dtype.names:
        items = [{name: from_scipy(item[name], f"{place}.{name}") for name in names} for item in value.flat]
        return simplify(make_structs(items, value.shape))
    if is_cell(value) and value.size and value.flat[0] is None:  # a struct with no fields
        return {}
    if is_cell(value):
        return make_cell([from_scipy(item, place) for item in value.flat], value.shape)
    return simplify(value)


def binary_file(variables: dict[str, Any]) -> bytes:
    """The content of a version 7 file, for structs in MATLAB form.

    Octave cuts short the UTF-8 that SciPy writes. So text that is not ASCII is handed over as the integers of
    UTF-16 or UTF-32, and those are then marked as text. All true numbers are doubles.
    """
    scipy.io.savemat(file := io.BytesIO(), _to_scipy(variables), long_field_names=True)
    return _INTEGERS.sub(lambda head: head[1] + _CHAR_CLASS + head[2] + _UTF_TYPES[head[3]], file.getvalue())


def _to_scipy(value: Any) -> Any:
    if isinstance(value, str):
        codes = [list(map(ord, value))]
        return value if value.isascii() else np.array(codes, np.uint16 if max(value) <= "\uffff" else np.uint32)
    if isinstance(value, dict):
        return {name: _to_scipy(field) for name, field in value.items()}
    if value.dtype == STRUCTS:
        items = value["fields"].ravel()
        cells = {name: make_cell([item[name] for item in items], value.shape) for name in items[0]}
        return records(_to_scipy(cells), is_single=False)
    return make_cell(list(map(_to_scipy, value.flat)), value.shape) if is_cell(value) else value
