"""Writing a case as a MATLAB function that gives back every value exactly."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....data.case import DC_TABLES, NAMES, TABLES
from ....errors import InputError
from ...files.text import format_number
from ..values import is_cell
from .tokens import KEYWORDS


def format_case(stem: str, mpc: dict[str, Any]) -> str:
    """The text of ``stem.m``, for a struct in MATLAB form."""
    name = re.sub(r"[^A-Za-z0-9_]", "_", stem)
    name = name if name[:1].isalpha() and name not in KEYWORDS else f"case_{name}"
    lines = [f"function mpc = {name}", f"%{name.upper()}  MATPOWER case written by pyucopf.", ""]
    named = {table: list(TABLES[table][0].__members__) for table in DC_TABLES if np.size(mpc.get(table, ()))}
    for table in mpc.keys() - (TABLES.keys() - set(DC_TABLES)):
        if (
            is_cell(names := mpc.get(table + NAMES, np.zeros(0)))
            and isinstance(mpc[table], np.ndarray)
            and names.size
        ):
            named[table] = list(map(str, names.flat))
    for field, value in mpc.items():
        if field.endswith(NAMES) and field.removesuffix(NAMES) in named:
            continue  # it is in the comment
        if field in named:
            lines += ["", "%column_names%\t" + "\t".join(named[field])]
        elif field in TABLES and value.size:
            columns = [column.name for column in TABLES[field][0]][: value.shape[1]]
            lines += ["", "%\t" + "\t".join(columns)]
        lines += _assignments(f"mpc.{field}", value)
    return "\n".join(lines) + "\n"


def _assignments(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict) and value:
        for field, content in value.items():
            yield from _assignments(f"{name}.{field}", content)
    else:
        yield f"{name} = {_expression(name, value)};"


def _expression(name: str, value: Any) -> str:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, dict):
        pairs = (f"'{field}', {{{_expression(name, content)}}}" for field, content in value.items())
        return f"struct({', '.join(pairs)})"
    if np.iscomplexobj(value):
        raise InputError(f"{name} is complex. Save the case as a .mat file.")
    if value.ndim > 2:
        return f"reshape({_expression(name, value.reshape(-1, 1, order='F'))}, {list(value.shape)})"
    if value.dtype.hasobject:
        items, brackets = (value, "{}") if is_cell(value) else (value["fields"], "[]")
        rows = "".join("\t" + ", ".join(_expression(name, item) for item in row) + ";\n" for row in items)
        return f"{brackets[0]}\n{rows}{brackets[1]}"
    if not value.size:
        return "zeros({}, {})".format(*value.shape) if any(value.shape) else "[]"
    if value.size == 1:
        return format_number(value.item())
    return "[\n" + "".join("\t" + "\t".join(map(format_number, row)) + ";\n" for row in value.tolist()) + "]"


def _text(value: str) -> str:
    """Quoted text. Control characters cannot stand between quotes, so they are joined in."""
    parts = re.split(r"([\x00-\x1f])", value.replace("'", "''"))
    pieces = [f"char({ord(part)})" if index % 2 else f"'{part}'" for index, part in enumerate(parts)]
    return pieces[0] if len(pieces) == 1 else f"[{', '.join(pieces)}]"
