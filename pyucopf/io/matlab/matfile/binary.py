"""MAT-file versions 5 to 7. SciPy's reader allocates whatever a file claims, so it cannot keep the limits."""

import math
import struct
import zlib
from typing import Any

import numpy as np

from ....data.arrays import Array
from ...files import limits
from ..values import simplify
from . import arrays

INT8, INT32, UINT32, DOUBLE, MATRIX, COMPRESSED, UTF8, UTF16, UTF32 = 1, 5, 6, 9, 14, 15, 16, 17, 18  # elements
CELL_CLASS, STRUCT_CLASS, CHAR_CLASS, SPARSE_CLASS, DOUBLE_CLASS = 1, 2, 4, 5, 6
COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_NUMBER_CLASSES = range(DOUBLE_CLASS, 16)
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8", UTF16: "u2"}

Element = tuple[int, bytes]


def read_binary(data: bytes) -> dict[str, Any]:
    order, tally = "<" if data[126:128] == b"IM" else ">", limits.Tally()
    file, variables, unpacked = _Reader(data[128:], order, tally), {}, 0
    while (kind := file.next_kind()) is not None:
        source = file
        if kind == COMPRESSED:
            stream = zlib.decompressobj()
            inner = stream.decompress(file.element()[1], limits.FILE_BYTES - unpacked + 1)
            unpacked += len(inner)
            limits.require(unpacked, limits.FILE_BYTES, "unpacked bytes")
            if not stream.eof:
                raise ValueError("it is cut short")
            source = _Reader(inner, order, tally)
        name, value = source.matrix("", 0)
        if name:
            variables[name] = value
    return variables


class _Reader:
    """Reads straight on and ignores the length that a matrix declares, which Octave can get wrong."""

    def __init__(self, data: bytes, order: str, tally: limits.Tally) -> None:
        self._data, self._at, self._order, self._tally = data, 0, order, tally

    def _take(self, size: int) -> bytes:
        self._at += size
        if self._at > len(self._data):
            raise ValueError("it is cut short")
        return self._data[self._at - size : self._at]

    def next_kind(self) -> int | None:
        return (
            struct.unpack_from(f"{self._order}I", self._data, self._at)[0] if self._at < len(self._data) else None
        )

    def element(self) -> Element:
        kind, size = struct.unpack(f"{self._order}II", tag := self._take(8))
        if kind >> 16:  # up to four bytes fit in the tag
            return kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
        content = self._take(size)
        self._at += 0 if kind == COMPRESSED else -size % 8
        return kind, content

    def _numbers(self, element: Element | None = None) -> Array:
        kind, content = element or self.element()
        return np.frombuffer(content, self._order + _TYPES[kind])

    def matrix(self, place: str, depth: int) -> tuple[str, Any]:
        kind, size = struct.unpack(f"{self._order}II", self._take(8))
        if kind != MATRIX:
            raise ValueError("an array is missing")
        if not size:
            self._tally.add((0, 0), depth)
            return "", np.zeros((0, 0))
        flags = int(self._numbers()[0])
        if flags & 0xFF not in (CELL_CLASS, STRUCT_CLASS, CHAR_CLASS, SPARSE_CLASS, *_NUMBER_CLASSES):
            raise arrays.not_data(place or "a variable")
        shape, name = self._numbers()[:32].tolist(), self.element()[1].decode()
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError("an array has no valid size")
        self._tally.add(shape, depth, flags & 0xFF in (CELL_CLASS, STRUCT_CLASS))
        return name, self._content(flags, shape, place or name, depth)

    def _content(self, flags: int, shape: list[int], place: str, depth: int) -> Any:
        kind, count = flags & 0xFF, range(math.prod(shape))
        if kind == CELL_CLASS:
            return arrays.cells([self.matrix(place, depth + 1)[1] for _ in count], shape)
        if kind == STRUCT_CLASS:
            width, joined = max(int(self._numbers()[0]), 1), self.element()[1]
            limits.require(len(joined) // width, limits.ITEMS, "cells and fields")
            names = [joined[at : at + width].partition(b"\0")[0].decode() for at in range(0, len(joined), width)]
            items = [{name: self.matrix(f"{place}.{name}", depth + 1)[1] for name in names} for _ in count]
            return arrays.structs(items, shape)
        if kind == CHAR_CLASS:
            element = self.element()
            return self._text(element, shape) if count else ""
        indices = [self._numbers() for _ in range(2 * (kind == SPARSE_CLASS))]
        element = self.element()
        # MATLAB stores a sparse matrix of truth values as bytes, but marks them as doubles.
        values = np.ones(len(indices[0])) if indices and flags & _LOGICAL_FLAG else self._numbers(element)
        if flags & COMPLEX_FLAG:
            values = values + 1j * self._numbers()
        if indices:
            return arrays.dense(shape, indices[0], indices[1], values)
        return simplify(values.reshape(shape, order="F"))

    def _text(self, element: Element, shape: list[int]) -> Any:
        kind, content = element
        if kind in (UTF8, UTF32):
            encoding = "utf-8" if kind == UTF8 else "utf-32-le" if self._order == "<" else "utf-32-be"
            units = np.frombuffer(content.decode(encoding).encode("utf-16-le"), "<u2")
        else:
            units = self._numbers(element)
        return arrays.text(units.reshape(shape[0], -1, order="F"))
