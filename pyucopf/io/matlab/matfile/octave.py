"""The text that Octave's ``save`` writes by default, also to a file named ``.mat``. No Python library reads it."""

import io
import itertools
import math
import re
from typing import Any

import numpy as np
from scipy.sparse import coo_array, diags_array

from ....data.arrays import Array
from ...files.limits import Tally
from ..mfile.operators import make_range
from ..values import make_cell, not_data, records

_NUMBERS = re.compile(r"(sparse )?(float |u?int\d+ |bool )?(complex )?(scalar|(diagonal |null_)?matrix)|bool")
_KEYWORD = re.compile(rb"(?:\n|[#%] Created by.*\n)*[#%] (\w+): (.*)\n")


def read_octave(data: bytes) -> dict[str, Any]:
    has_windows_ends = data.partition(b"\n")[0].endswith(b"\r")
    reader, variables = _Reader(data.replace(b"\r\n", b"\n") if has_windows_ends else data), {}
    while name := reader.keyword("name", ""):
        variables[name] = reader.value(name, 0)
    if not variables or re.search(rb"(?m)^[^#%\s]|^ +\S", reader.file.read()):
        raise ValueError("it holds no variables, or more rows than it declares")
    return variables


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self.file, self._tally = data, io.BytesIO(data), Tally()

    def keyword(self, name: str, default: str | None = None) -> str:
        """The value in the next line, which is ``# name: value`` unless there is a ``default``."""
        found = _KEYWORD.match(self._data, self.file.tell())
        if found and found[1].decode() == name:
            self.file.seek(found.end())
            return found[2].strip().decode()
        if default is None:
            raise ValueError(f'"{name}" is missing')
        return default

    def _numbers(self, lines: int) -> Array:
        text = b"".join(itertools.islice(self.file, lines))
        if text.count(b"\n") < lines:
            raise ValueError("it is cut short")
        values = np.array(re.sub(rb"[(,)]", b" ", text).replace(b"NA", b"NaN").split(), dtype=float)
        return values.view(complex) if b"(" in text else values

    def value(self, place: str, depth: int) -> Any:
        kind = self.keyword("type").removeprefix("global ")
        if kind in ("string", "sq_string", "null_string", "null_sq_string"):
            return self._text(depth)
        if kind in ("range", "double_range"):
            self.file.readline()
            start, stop, step = self._numbers(1)[:3]
            self._tally.add((values := make_range(start, step, stop)).shape, depth)
            return values
        is_container, entries = kind in ("cell", "struct", "scalar struct"), self.keyword("nnz", "")
        if not (is_container or _NUMBERS.fullmatch(kind)):
            raise not_data(place)
        if by_columns := self.keyword("ndims", ""):
            shape = tuple(map(int, self._numbers(1)))
        else:
            shape = int(self.keyword("rows", "1")), int(self.keyword("columns", "1"))
        self._tally.add(shape, depth, is_container)
        if is_container:
            return self._container(kind, shape, place, depth + 1)
        if entries:
            rows, columns, values = self._numbers(int(entries)).reshape(int(entries), 3).T
            return coo_array((values, (rows.astype(int) - 1, columns.astype(int) - 1)), shape=shape)
        if "diagonal" in kind:
            return diags_array(self._numbers(min(shape)), offsets=0, shape=shape)
        if by_columns:
            return self._numbers(math.prod(shape)).reshape(shape, order="F")
        return self._numbers(shape[0] if shape[1] else 0).reshape(shape)

    def _container(self, kind: str, shape: tuple[int, ...], place: str, depth: int) -> Array:
        if kind == "cell":
            items = [self.value(place, depth) for _ in range(math.prod(shape)) if self.keyword("name")]
            return make_cell(items, shape[::-1]).T
        names = (self.keyword("name") for _ in range(int(self.keyword("length"))))
        return records({name: self.value(f"{place}.{name}", depth) for name in names}, kind == "scalar struct")

    def _text(self, depth: int) -> Any:
        if self.keyword("ndims", ""):  # how text without rows may be written
            if self._numbers(1).all():
                raise ValueError("text has over two dimensions")
            return ""
        self._tally.add([count := int(self.keyword("elements"))], depth, of_cells=True)
        rows = [self.file.read(int(self.keyword("length"))).decode() for _ in range(count)]
        return make_cell(rows, (count, 1)) if count > 1 else "".join(rows)
