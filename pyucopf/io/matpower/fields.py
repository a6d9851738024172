"""The fields of ``mpc``, taken from a file or a mapping, before anything is checked."""

import copy
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ...data.case import DC_TABLES, NAMES, TABLES, Case
from ...errors import InputError
from ..matlab.matfile import read_matfile
from ..matlab.mfile.reader import Loader, read_mfile
from ..matlab.values import CellArray

SUFFIXES = (".mat", ".m")  # in the order in which MATPOWER tries them
_VERSION_1_OUTPUTS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")


def read_fields(path: Path, key: str, loadcase: Loader) -> Case:
    """The struct in a file that has the field ``key``, or else the file's loose variables."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: expected a MATPOWER .m or .mat file.")
    if path.suffix.lower() == ".mat":
        variables, row_lines, headers = read_matfile(path), {}, {}
    else:
        mfile = read_mfile(path, loadcase=loadcase)
        variables, row_lines, headers = mfile.variables, mfile.row_lines, mfile.column_names
        if mfile.is_function and len(variables) in (4, 6) and "busdc" not in variables:
            # version 1, whose outputs count by position
            renamed = dict(zip(variables, _VERSION_1_OUTPUTS, strict=False))
            variables = {renamed[name]: value for name, value in variables.items()}
            row_lines = {new: row_lines[old] for old, new in renamed.items() if old in row_lines}
    name = _struct_name(variables, key, path)
    case = Case(variables[name] if name else variables, str(path))
    prefix = f"{name}." if name else ""
    case.origins = {
        field.removeprefix(prefix): (str(path), lines)
        for field, lines in row_lines.items()
        if field.startswith(prefix)
    }
    for table in list(case):  # MATPOWER's own tables go by position
        if prefix + table in headers and (table in DC_TABLES or table not in TABLES):
            case[table + NAMES] = headers[prefix + table]
    return case


def _struct_name(variables: dict[str, Any], key: str, path: Path) -> str | None:
    structs = [name for name, value in variables.items() if isinstance(value, dict)]
    holders = [name for name in structs if key in variables[name]]
    if "mpc" in holders:
        return "mpc"
    if len(holders) > 1:
        raise InputError(f"{path}: {' and '.join(holders)} each have a {key} table. Name one of them mpc.")
    if holders:
        return holders[0]
    return structs[0] if len(structs) == 1 and key not in variables else None


def copy_field(value: Any) -> Any:
    """A deep copy in which numbers are floats and lists of numbers are float arrays."""
    if isinstance(value, Mapping):
        return {name: copy_field(field) for name, field in value.items()}
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, np.ndarray | list | tuple) and not isinstance(value, CellArray):
        try:
            array = np.asarray(value)
        except ValueError:  # rows of different lengths
            return copy.deepcopy(list(value))
        if array.dtype.kind in "biuf":
            return array.astype(float)
        if array.dtype.kind in "UO" and isinstance(value, np.ndarray):
            return copy.deepcopy(array.tolist())
    return copy.deepcopy(value)


def table_array(case: Case, name: str, width: int) -> Any:
    """A field as a 2-D float array that is empty or has at least ``width`` columns."""
    value = case[name]
    try:
        array = np.asarray(np.zeros((0, 0)) if value is None else value)
    except ValueError:
        sizes = [np.size(row) for row in value]
        row = next((row for row, size in enumerate(sizes) if size != sizes[0]), 0)
        cause = f"this row has {sizes[row]} values, but row 1 has {sizes[0]}"
        raise InputError(f"{case.where(name, row)}: {cause}.") from None
    if array.dtype.kind not in "biuf" and array.ndim == 2:
        for (row, column), cell in np.ndenumerate(np.array(value, dtype=object)):
            if not isinstance(cell, Real):
                raise InputError(f"{case.where(name, row)}: column {column + 1} is {cell!r}; expected a number.")
    elif array.dtype.kind not in "biuf" or array.ndim > 2:
        raise InputError(f"{case.source}: {name} is not a matrix of numbers.")
    if not array.size:
        return np.zeros(array.shape if array.ndim == 2 else (0, 0))
    array = np.array(array, dtype=float, ndmin=2, order="C")
    if array.shape[1] < width:
        raise InputError(f"{case.place(name)}: {name} has {array.shape[1]} columns; expected at least {width}.")
    return array
