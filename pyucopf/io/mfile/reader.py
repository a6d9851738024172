"""From a ``.m`` file to the variables that it defines."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..text import read_text
from ..values import to_matlab, to_python
from .evaluator import Evaluator
from .parser import parse
from .syntax import MFileError


@dataclass(frozen=True)
class MFile:
    variables: dict[str, Any]  # in Python form: a function's outputs in order, or all that a script defines
    row_lines: dict[str, Sequence[int]]  # "mpc.bus" -> the line of each row
    is_function: bool


def call_function(path: str | Path, arguments: Sequence[Any] = (), outputs: int | None = None) -> Any:
    """A function file's first output in Python form, or a tuple of its first ``outputs`` outputs.

    Arguments that the function does not declare are left out. A script gives its variables as one struct.
    """
    mfile = read_mfile(Path(path), arguments)
    values = tuple(mfile.variables.values()) if mfile.is_function else (mfile.variables,)
    if len(values) < (outputs or 1):
        raise InputError(f"{path}: {outputs or 1} outputs are asked for, but there are {len(values)}.")
    return values[0] if outputs is None else values[:outputs]


def read_mfile(path: Path, arguments: Sequence[Any] = ()) -> MFile:
    evaluator = Evaluator()
    try:
        program = parse(read_text(path))
        if program.outputs:
            given = {name: to_matlab(value, name) for name, value in zip(program.inputs, arguments, strict=False)}
            evaluator.variables = given | {"nargin": np.array([[float(len(given))]])}
        with np.errstate(all="ignore"):  # 1/0 is Inf and 0/0 is NaN, as in MATLAB
            evaluator.run(program.body)
    except MFileError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    names = program.outputs or list(evaluator.variables)
    if names and names[0] not in evaluator.variables:
        raise InputError(f'{path}: the function never sets its output "{names[0]}".')
    variables = {name: to_python(evaluator.variables.get(name, np.zeros((0, 0)))) for name in names}
    return MFile(variables, evaluator.row_lines, program.outputs is not None)
