"""From a ``.m`` file to the variables that it defines, by way of the files that it calls."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....errors import InputError
from ...files.limits import LimitError
from ...files.locate import BUNDLED
from ...files.text import read_text
from ..values import UnreadableError, python_variables, to_matlab
from . import MFileError
from .budget import CURRENT, entering
from .evaluator import Evaluator, Script
from .library import FUNCTIONS, REFUSED, Handle, builtin, matlab_form, text_of
from .parser import Function, parse

_READING_WORK = 500_000  # what opening a file costs, in array elements
Loader = Callable[[Any], Any]  # what a file's own call of loadcase does with a path or a struct

# As in PowerModels.jl. Blank lines and other comments may stand between it and its table.
_COLUMN_NAMES = re.compile(
    r"^[ \t]*%column_names%(.*)\n(?:[ \t\r]*(?:%(?!column_names%).*)?\n)*[ \t]*([\w.]+)[ \t]*=", re.MULTILINE
)


class MFile(NamedTuple):
    variables: dict[str, Any]  # in Python form: a function's outputs in order, or all that a script defines
    row_lines: dict[str, Sequence[int]]  # "mpc.bus" -> the line of each row
    is_function: bool
    column_names: dict[str, list[str]]  # "mpc.busdc" -> what the comment above it calls its columns


def call_function(path: Path, arguments: Sequence[Any] = (), loadcase: Loader | None = None) -> Any:
    """A function file's first output in Python form, or a script's variables as one struct."""
    mfile = read_mfile(path, arguments, loadcase)
    return next(iter(mfile.variables.values())) if mfile.is_function else mfile.variables


def read_mfile(path: Path, arguments: Sequence[Any] = (), loadcase: Loader | None = None) -> MFile:
    """Evaluate a file. A function gets the arguments that it declares, and is asked for all of its outputs."""
    source = _Source(path, loadcase)
    main = source.main
    given = [to_matlab(value, name) for name, value in zip(main.inputs, arguments, strict=False)]
    with np.errstate(all="ignore"):  # 1/0 is Inf and 0/0 is NaN, as in MATLAB
        evaluator = source.run(main, _scope(main, given, len(main.outputs or ())))
    found = evaluator.variables
    names = main.outputs or [name for name, value in found.items() if not callable(value)]
    if names and names[0] not in found:
        raise InputError(f'{path}: the function never sets its output "{names[0]}".')
    try:
        variables = python_variables({name: found.get(name, np.zeros((0, 0))) for name in names})
    except (LimitError, UnreadableError) as error:
        raise InputError(f"{path}: {error}") from None
    headers = {name: header.replace(",", " ").split() for header, name in _COLUMN_NAMES.findall(source.text)}
    return MFile(variables, evaluator.row_lines, main.outputs is not None, headers)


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
            self.main, self._local = parse(self.text)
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

    def _resolve(self, name: str) -> Handle | Script:
        if name in self._local:
            return partial(self._call, self._local[name])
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
        main = other.main
        return Script(partial(other.run, main)) if main.outputs is None else partial(other._call, main)

    def _loadcase(self, loadcase: Loader, arguments: list[Any], count: int) -> tuple[Any, ...]:
        if len(arguments) != 1 or count > 1:
            raise MFileError("only mpc = loadcase(name) is supported.")
        if isinstance(arguments[0], dict):
            return (to_matlab(loadcase(python_variables(arguments[0])), "mpc"),)
        name = text_of(arguments[0])
        folders = [self._path.parent] if os.path.dirname(name) else [self._path.parent, BUNDLED]
        for path in (folder / f"{name}{suffix}" for folder in folders for suffix in ("", ".mat", ".m")):
            if os.path.isfile(path):
                CURRENT.get().work(_READING_WORK + 50 * path.stat().st_size)
                return (to_matlab(loadcase(path), "mpc"),)
        raise MFileError(f'the case "{name}" is not in the folder of this file. Copy it there, or give its path.')
