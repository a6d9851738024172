"""The text that Octave's ``save`` writes by default, also to a file named ``.mat``."""

import io
import math
import re
from typing import Any

import numpy as np

from ....data.arrays import Array
from ...files.limits import Tally
from ..mfile.operators import make_range
from ..values import simplify
from . import arrays

_NUMBERS = re.compile(r"(float |u?int\d+ |bool )?(complex )?(scalar|matrix|diagonal matrix)|bool|null_matrix")


def read_octave(data: bytes) -> dict[str, Any]:
    has_windows_ends = data.partition(b"\n")[0].endswith(b"\r")
    reader, variables = _Reader(data.replace(b"\r\n", b"\n") if has_windows_ends else data), {}
    while name := reader.next_name():
        variables[name] = reader.value(name, 0)
    if not variables:
        raise ValueError("it holds no variables")
    return variables


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._file, self._tally = io.BytesIO(data), Tally()

    def next_name(self) -> str:
        for line in self._file:
            if line[1:].startswith(b" name: "):
                return line[8:].strip().decode()
            if line.strip() and not line.startswith((b"#", b"%")):
                raise ValueError("a value has more rows than it declares")
        return ""

    def _keyword(self, name: str) -> str | None:
        """The value of the next line if it is ``# name: value``."""
        start = self._file.tell()
        key, _, value = self._file.readline()[1:].partition(b":")
        if key.strip() == name.encode():
            return value.strip().decode()
        self._file.seek(start)
        return None

    def _count(self, name: str) -> int:
        if not (value := self._keyword(name) or "").isdecimal():
            raise ValueError(f'"{name}" is missing')
        return int(value)

    def _numbers(self, lines: int) -> Array:
        rows = []
        for _ in range(lines):
            rows.append(self._file.readline())
            if not rows[-1].endswith(b"\n"):
                raise ValueError("it is cut short")
        text = re.sub(rb"\bNA\b", b"NaN", b"".join(rows))
        values = np.array(text.translate(bytes.maketrans(b"(,)", b"   ")).split(), dtype=float)
        return values.view(complex) if b"(" in text else values

    def _members(self, count: int, place: str, depth: int, are_named: bool) -> list[tuple[str, Any]]:
        members = []
        for _ in range(count):
            if not (name := self.next_name()):
                raise ValueError("it is cut short")
            members.append((name, self.value(f"{place}.{name}" if are_named else place, depth + 1)))
        return members

    def value(self, place: str, depth: int) -> Any:
        kind = (self._keyword("type") or "").removeprefix("global ")
        if kind in ("string", "sq_string", "null_string", "null_sq_string"):
            return self._text(depth)
        if kind in ("range", "double_range"):
            self._file.readline()
            start, stop, step = self._numbers(1)[:3]
            values = make_range(start, step, stop)
            self._tally.add(values.shape, depth)
            return values
        is_container, entries = kind in ("cell", "struct", "scalar struct"), self._keyword("nnz")
        if not (is_container or _NUMBERS.fullmatch(kind.removeprefix("sparse "))):
            raise arrays.not_data(place)
        by_columns = self._keyword("ndims") is not None
        if by_columns:
            shape = [int(size) for size in self._file.readline().split()]
        else:
            shape = [self._count("rows"), self._count("columns")] if kind.endswith(("matrix", "cell")) else [1, 1]
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError("an array has no valid size")
        self._tally.add(shape, depth, is_container)
        if is_container:
            return self._container(kind, shape, place, depth)
        if entries is not None or "diagonal" in kind:
            return self._sparse(shape, entries)
        if by_columns:
            return simplify(self._numbers(math.prod(shape)).reshape(shape, order="F"))
        return self._numbers(shape[0] if shape[1] else 0).reshape(shape)

    def _container(self, kind: str, shape: list[int], place: str, depth: int) -> Any:
        if kind == "cell":
            return arrays.cells([item for _, item in self._members(math.prod(shape), place, depth, False)], shape)
        fields = dict(self._members(self._count("length"), place, depth, True))
        if kind == "scalar struct":
            return fields
        columns = {name: cell.ravel("F") for name, cell in fields.items()}
        return arrays.structs([{n: c[k] for n, c in columns.items()} for k in range(math.prod(shape))], shape)

    def _sparse(self, shape: list[int], entries: str | None) -> Array:
        if entries is None:
            values = self._numbers(min(shape))
            return np.pad(np.diag(values), [(0, size - len(values)) for size in shape])
        rows, columns, values = self._numbers(int(entries)).reshape(int(entries), 3).T
        result = np.zeros(shape)
        result[rows.astype(int) - 1, columns.astype(int) - 1] = values
        return result

    def _text(self, depth: int) -> Any:
        if self._keyword("ndims") is not None:  # how text without rows may be written
            if self._numbers(1).all():
                raise ValueError("text has over two dimensions")
            return ""
        count, rows = self._count("elements"), []
        self._tally.add([count], depth, of_cells=True)
        for _ in range(count):
            rows.append(self._file.read(self._count("length")).decode())
            if self._file.readline() != b"\n":
                raise ValueError("a text is not of the length that it declares")
        return arrays.cells(rows, (count, 1)) if count > 1 else "".join(rows)
