"""From a ``.m`` file to the variables that it defines, by way of the files that it calls."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import InputError
from ...files.limits import Tally
from ...files.locate import BUNDLED
from ...files.text import read_text
from ..values import require_data, to_matlab, to_python
from .budget import CURRENT, entering
from .evaluator import Evaluator, Script
from .library import FUNCTIONS, REFUSED, Handle, builtin, matlab_form, text_of
from .parser import parse
from .syntax import Function, MFileError

_READING_WORK = 500_000  # what opening a file costs, in array elements
Loader = Callable[[Any], Any]  # what a file's own call of loadcase does with a path or a struct

# As in PowerModels.jl. Blank lines and other comments may stand between it and its table.
_COLUMN_NAMES = re.compile(
    r"^[ \t]*%column_names%(.*)\n(?:[ \t\r]*(?:%(?!column_names%).*)?\n)*[ \t]*([\w.]+)[ \t]*=", re.MULTILINE
)


@dataclass(frozen=True)
class MFile:
    variables: dict[str, Any]  # in Python form: a function's outputs in order, or all that a script defines
    row_lines: dict[str, Sequence[int]]  # "mpc.bus" -> the line of each row
    is_function: bool
    column_names: dict[str, list[str]]  # "mpc.busdc" -> what the comment above it calls its columns


def call_function(
    path: str | Path, arguments: Sequence[Any] = (), outputs: int | None = None, loadcase: Loader | None = None
) -> Any:
    """A function file's first output in Python form, or a tuple of its first ``outputs`` outputs.

    Arguments that the function does not declare are left out. A script gives its variables as one struct.
    """
    mfile = read_mfile(Path(path), arguments, outputs or 1, loadcase)
    values = tuple(mfile.variables.values()) if mfile.is_function else (mfile.variables,)
    if len(values) < (outputs or 1):
        raise InputError(f"{path}: {outputs or 1} outputs are asked for, but there are {len(values)}.")
    return values[0] if outputs is None else values[:outputs]


def read_mfile(
    path: Path, arguments: Sequence[Any] = (), outputs: int | None = None, loadcase: Loader | None = None
) -> MFile:
    """Evaluate a file. A function is asked for all of its outputs unless ``outputs`` says how many."""
    source = _Source(path, loadcase)
    main = source.program.main
    given = [to_matlab(value, name) for name, value in zip(main.inputs, arguments, strict=False)]
    with np.errstate(all="ignore"):  # 1/0 is Inf and 0/0 is NaN, as in MATLAB
        evaluator = source.run(main, _scope(main, given, outputs or len(main.outputs or ())))
    found = evaluator.variables
    names = main.outputs or [name for name, value in found.items() if not callable(value)]
    if names and names[0] not in found:
        raise InputError(f'{path}: the function never sets its output "{names[0]}".')
    variables, tally = {name: found.get(name, np.zeros((0, 0))) for name in names}, Tally()
    try:
        for name, value in variables.items():
            require_data(value, name, tally)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    headers = {name: header.replace(",", " ").split() for header, name in _COLUMN_NAMES.findall(source.text)}
    return MFile(to_python(variables), evaluator.row_lines, main.outputs is not None, headers)


def _scope(function: Function, arguments: list[Any], count: int) -> dict[str, Any]:
    if function.outputs is None:
        return {}
    if len(arguments) > len(function.inputs):
        raise MFileError(f"the function is given {len(arguments)} arguments, but takes {len(function.inputs)}.")
    counts = {"nargin": matlab_form(len(arguments)), "nargout": matlab_form(count)}
    return counts | dict(zip(function.inputs, arguments, strict=False))


class _Source:
    """A parsed file, which knows what the names in it call."""

    def __init__(self, path: Path, loadcase: Loader | None) -> None:
        self._loader = loadcase
        self._path, self.text = path, read_text(path)
        self._neighbours: dict[str, _Source] = {}
        try:
            self.program = parse(self.text)
        except MFileError as error:
            raise self._located(error) from None

    def _located(self, error: MFileError) -> InputError:
        return InputError(f"{self._path}, line {error.line}: {error}")

    def run(self, function: Function, variables: dict[str, Any]) -> Evaluator:
        with entering():
            evaluator = Evaluator(self._resolve, variables)
            try:
                evaluator.run(function.body)
            except MFileError as error:
                raise self._located(error) from None
        return evaluator

    def _call(self, function: Function, arguments: list[Any], count: int) -> tuple[Any, ...]:
        variables = self.run(function, _scope(function, arguments, count)).variables
        names = (function.outputs or [])[: max(count, 1)]
        if unset := [name for name in names if name not in variables]:
            raise MFileError(f'the function never sets its output "{unset[0]}".')
        return tuple(variables[name] for name in names)

    def _resolve(self, name: str) -> Handle:
        if name in self.program.local:
            return partial(self._call, self.program.local[name])
        if name in REFUSED:
            raise MFileError(f'"{name}" would {REFUSED[name]}. A case file may only compute data.')
        if name in FUNCTIONS:
            return builtin(name)
        if name == "loadcase" and self._loader:
            return partial(self._loadcase, self._loader)
        if name not in self._neighbours:
            if not os.path.isfile(path := self._path.parent / f"{name}.m"):
                raise MFileError(f'"{name}" is not a number, a variable or a function that pyucopf evaluates.')
            CURRENT.get().work(_READING_WORK + 50 * path.stat().st_size)
            self._neighbours[name] = _Source(path, self._loader)
        other = self._neighbours[name]
        main = other.program.main
        return Script(partial(other.run, main), {}) if main.outputs is None else partial(other._call, main)

    def _loadcase(self, loadcase: Loader, arguments: list[Any], count: int) -> tuple[Any, ...]:
        if len(arguments) != 1 or count > 1:
            raise MFileError("only mpc = loadcase(name) is supported.")
        if isinstance(arguments[0], dict):
            require_data(arguments[0], "mpc", Tally())
            return (to_matlab(loadcase(to_python(arguments[0])), "mpc"),)
        name = text_of(arguments[0])
        folders = [self._path.parent] if os.path.dirname(name) else [self._path.parent, BUNDLED]
        for path in (folder / f"{name}{suffix}" for folder in folders for suffix in ("", ".mat", ".m")):
            if os.path.isfile(path):
                CURRENT.get().work(_READING_WORK + 50 * path.stat().st_size)
                return (to_matlab(loadcase(path), "mpc"),)
        raise MFileError(f'the case "{name}" is not in the folder of this file. Copy it there, or give its path.')
