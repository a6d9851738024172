"""The functions that a case file may call.

Each takes values in MATLAB form. It returns one value, where a plain number will do, or a tuple of outputs.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.columns import Branch, Bus, BusType, Cost, CostModel, DcLine, Gen
from ..values import is_cell, make_cell
from .operators import describe, logical, numbers, scalar
from .syntax import MFileError


def _columns(*members: IntEnum) -> dict[str, Array]:
    return {member.name: np.array([[member + 1.0]]) for member in members}


def _codes(*members: IntEnum) -> dict[str, Array]:
    return {member.name: np.array([[float(member)]]) for member in members}


_GEN, _BRANCH = list(Gen), list(Branch)
_CHANGE_TABLE = (
    dict(LABEL=1, PROB=2, TABLE=3, TBUS=1, TGEN=2, TBRCH=3, TAREABUS=4, TAREAGEN=5, TAREABRCH=6, ROW=4, COL=5)
    | dict(CHGTYPE=6, REP=1, REL=2, ADD=3, NEWVAL=7, TLOAD=7, TAREALOAD=8, LOAD_ALL_PQ=1, LOAD_FIX_PQ=2)
    | dict(LOAD_DIS_PQ=3, LOAD_ALL_P=4, LOAD_FIX_P=5, LOAD_DIS_P=6, TGENCOST=9, TAREAGENCOST=10)
    | dict(MODCOST_F=-1, MODCOST_X=-2)
)
_INDEX_OUTPUTS = {  # in the order in which MATPOWER returns them, which is not always the columns' order
    "idx_bus": _codes(*BusType) | _columns(*Bus),
    "idx_gen": _columns(*_GEN[: Gen.PC1], *_GEN[Gen.MU_PMAX :], *_GEN[Gen.PC1 : Gen.MU_PMAX]),
    "idx_brch": _columns(
        *_BRANCH[: Branch.ANGMIN],
        *_BRANCH[Branch.PF : Branch.MU_ANGMIN],
        *(Branch.ANGMIN, Branch.ANGMAX, Branch.MU_ANGMIN, Branch.MU_ANGMAX),
    ),
    "idx_cost": _codes(*CostModel) | _columns(*Cost),
    "idx_ct": {f"CT_{name}": np.array([[float(code)]]) for name, code in _CHANGE_TABLE.items()},
}
# Scripts, and the variables that they define.
SCRIPTS = {"define_constants": {name: v for outputs in _INDEX_OUTPUTS.values() for name, v in outputs.items()}}


def _fixed(result: Any) -> Callable[[], Any]:
    return lambda: result


def _real(function: Callable[[Array], Array]) -> Callable[[Any], Array]:
    def apply(value: Any) -> Array:
        result = function(numbers(value))
        if (np.isnan(result) & np.isfinite(value)).any():
            raise MFileError("the result is a complex number.")
        return result

    return apply


def _filled(fill: float) -> Callable[..., Array]:
    def build(rows: Any = None, columns: Any = None) -> Array:
        if rows is None:
            return np.array([[fill]])
        sizes = numbers(rows).ravel() if columns is None else np.array([scalar(rows), scalar(columns)])
        if len(sizes) not in (1, 2) or (sizes != np.round(sizes)).any():
            raise MFileError("a size must be one or two whole numbers.")
        return np.full([max(int(size), 0) for size in np.resize(sizes, 2)], fill)

    return build


def _shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, str):
        return (1, len(value)) if value else (0, 0)
    return (1, 1) if isinstance(value, dict) else value.shape


def _size(value: Any, dimension: Any = None) -> Any:
    if dimension is None:
        return np.array([_shape(value)], dtype=float)
    if scalar(dimension) not in (1, 2):
        raise MFileError("the dimension must be 1 or 2.")
    return _shape(value)[int(scalar(dimension)) - 1]


def _find(value: Any) -> Array:
    found = np.flatnonzero(logical(value).ravel("F")) + 1.0
    return found[None, :] if len(value) == 1 else found[:, None]


def _strcmp(first: Any, second: Any) -> Any:
    if is_cell(first) or is_cell(second):
        a, b = (value if is_cell(value) else make_cell([value], (1, 1)) for value in (first, second))
        return np.vectorize(_same_text, otypes=[bool])(a, b)
    return _same_text(first, second)


def _same_text(first: Any, second: Any) -> bool:
    return isinstance(first, str) and isinstance(second, str) and first == second


def _struct(*pairs: Any) -> dict[str, Any]:
    names, values = pairs[0::2], pairs[1::2]
    if len(names) != len(values) or not all(isinstance(name, str) for name in names):
        raise MFileError("struct takes pairs of a name and a value.")
    if any(is_cell(value) and value.size != 1 for value in values):
        raise MFileError("struct arrays are not supported. Write a cell array in struct() as {{...}}.")
    return {name: value.item() if is_cell(value) else value for name, value in zip(names, values, strict=True)}


def _error(message: Any, *_: Any) -> None:
    raise MFileError(f"the file stops with an error: {message if isinstance(message, str) else describe(message)}")


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _fixed(tuple(outputs.values())) for name, outputs in _INDEX_OUTPUTS.items()},
    "idx_dcline": _fixed(_columns(*DcLine)),
    "pi": _fixed(np.pi),
    "eps": _fixed(np.finfo(float).eps),
    "Inf": _filled(np.inf),
    "inf": _filled(np.inf),
    "NaN": _filled(np.nan),
    "nan": _filled(np.nan),
    "true": _filled(True),
    "false": _filled(False),
    "zeros": _filled(0.0),
    "ones": _filled(1.0),
    "abs": _real(np.abs),
    "sqrt": _real(np.sqrt),
    "exp": _real(np.exp),
    "log": _real(np.log),
    "sin": _real(np.sin),
    "cos": _real(np.cos),
    "tan": _real(np.tan),
    "asin": _real(np.arcsin),
    "acos": _real(np.arccos),
    "atan": _real(np.arctan),
    "floor": _real(np.floor),
    "ceil": _real(np.ceil),
    "isinf": _real(np.isinf),
    "isnan": _real(np.isnan),
    "size": _size,
    "numel": lambda value: np.prod(_shape(value)),
    "length": lambda value: max(_shape(value)) if min(_shape(value)) else 0,
    "isempty": lambda value: 0 in _shape(value),
    "find": _find,
    "strcmp": _strcmp,
    "char": lambda code: chr(int(scalar(code))),
    "struct": _struct,
    "error": _error,
}
