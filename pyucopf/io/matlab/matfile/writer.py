"""Writing MAT-file version 7. Text is UTF-16, since Octave cuts short the UTF-8 that SciPy writes."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ..values import STRUCTS, as_array, is_cell
from . import binary

_HEADER = b"MATLAB 5.0 MAT-file, written by pyucopf".ljust(116) + bytes(8) + b"\x00\x01IM"
_NAME_BYTES = 64


def write_matfile(path: Path, variables: dict[str, Any]) -> None:
    """Write variables that are in MATLAB form."""
    with path.open("wb") as file:
        file.write(_HEADER)
        for name, value in variables.items():
            packed = zlib.compress(_matrix(value, name))
            file.write(struct.pack("<II", binary.COMPRESSED, len(packed)) + packed)


def _element(kind: int, content: bytes) -> bytes:
    if 0 < len(content) <= 4:
        return struct.pack("<HH4s", kind, len(content), content)
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def _matrix(value: Any, name: str = "") -> bytes:
    array = as_array(value)
    shape = array.shape
    if isinstance(value, str):
        units = value.encode("utf-16-le", "surrogatepass")
        flags, shape, parts = binary.CHAR_CLASS, (shape[0], len(units) // 2), [_element(binary.UTF16, units)]
    elif is_cell(array):
        flags, parts = binary.CELL_CLASS, [_matrix(item) for item in array.ravel("F")]
    elif array.dtype == STRUCTS:
        items = array["fields"].ravel("F")
        names = list(items[0]) if len(items) else []
        flags, parts = binary.STRUCT_CLASS, [_element(binary.INT32, struct.pack("<i", _NAME_BYTES))]
        parts.append(_element(binary.INT8, b"".join(key.encode().ljust(_NAME_BYTES, b"\0") for key in names)))
        parts += [_matrix(item[key]) for item in items for key in names]
    else:
        planes = [array.real, array.imag] if np.iscomplexobj(array) else [array]
        flags = binary.DOUBLE_CLASS | binary.COMPLEX_FLAG * (len(planes) - 1)
        parts = [_element(binary.DOUBLE, plane.astype("<f8").tobytes("F")) for plane in planes]
    head = [
        _element(binary.UINT32, struct.pack("<II", flags, 0)),
        _element(binary.INT32, np.array(shape, "<i4").tobytes()),
        _element(binary.INT8, name.encode()),
    ]
    return _element(binary.MATRIX, b"".join(head + parts))
