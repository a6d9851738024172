"""The DCLINE table, given apart from its case."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.case import TABLES, Case
from ...data.columns import DcLine
from ...data.ignored import Ignored
from ...data.names import Names
from ...data.table import Table
from ...errors import InputError
from ..files.locate import locate
from ..matlab.mfile.reader import Loader
from ..tables.headers import DCLINES, INDEX
from ..tables.references import with_keys
from ..tables.sources import TABLE_SUFFIXES, is_data_frame, read_table
from ..tables.tidy import tidied
from .dc_tables import holds_dc_grid, is_dc_field
from .fields import SUFFIXES, copy_field, read_fields, table_array

_NAMES = [column.name for column in DcLine]
_WIDTH = TABLES["dcline"][1]
_REQUIRED = ("F_BUS", "T_BUS", "PMIN", "PMAX")
_DEFAULTS = {"BR_STATUS": 1.0, "VF": 1.0, "VT": 1.0}  # every other column that is left out is 0
_HEADINGS = {"fbus": "F_BUS", "tbus": "T_BUS", "status": "BR_STATUS"}  # as in the comments of case files


def read_dcline(source: Any, names: Names, loadcase: Loader, ignored: Ignored) -> Case:
    """``dcline``, and ``dclinecost`` if the source has it, as the only fields of a case. Or else its DC grids."""
    if isinstance(source, str | os.PathLike):
        path = locate(source, (*SUFFIXES, *TABLE_SUFFIXES))
        if path.suffix.lower() not in SUFFIXES:
            return _from_table(read_table(path, "dcline"), names, ignored)
        return _from_fields(read_fields(path, "dcline", loadcase))
    if isinstance(source, Mapping) and not {"dcline", "busdc", "dcbus"}.isdisjoint(source):
        return _from_fields(Case(copy_field(source), "dcline"))
    if is_data_frame(source) and list(source.columns) == list(range(source.shape[1])):
        source = source.to_numpy()
    if isinstance(source, Mapping | Table) or is_data_frame(source):
        return _from_table(read_table(source, "dcline"), names, ignored)
    return _from_fields(Case({"dcline": copy_field(source)}, "dcline"))


def _from_fields(fields: Case) -> Case:
    if "dcline" in fields:
        names = {name: name for name in fields if name.startswith("dcline")}
    elif holds_dc_grid(fields):
        names = {name: name for name in filter(is_dc_field, fields)}
    elif len(fields) == 1:
        names = {"dcline": next(iter(fields))}
    else:
        raise InputError(f"{fields.source}: there is no dcline table in it.")
    case = Case({new: fields[old] for new, old in names.items()}, fields.source)
    case.origins = {new: fields.origins[old] for new, old in names.items() if old in fields.origins}
    if "dcline" in case:
        case["dcline"] = table_array(case, "dcline", _WIDTH)
    return case


def _from_table(table: Table, names: Names, ignored: Ignored) -> Case:
    if table.lines and not table.header_line and len(table.columns) < _WIDTH:
        cause = f"a table without column names needs {_WIDTH} columns, and this has {len(table.columns)}"
        raise InputError(f"{table.where(0)}: {cause}.")
    table = tidied(table, DCLINES, ignored)
    own = table.texts("name" if table.find("name") else INDEX)
    table = table.without("name", INDEX)
    for end in ("F_BUS", "T_BUS", "fbus", "tbus"):
        table = with_keys(table, end, "bus", names)
    renamed = {_HEADINGS.get(name.casefold(), name.upper()): cells for name, cells in table.columns.items()}
    if len(renamed) < len(table.columns):
        raise InputError(f"{table.where()}: two columns are names for the same thing.")
    table = replace(table, columns=renamed)
    if missing := [name for name in _REQUIRED if name not in renamed]:
        raise InputError(f"{table.where()}: the DC lines have no column {', '.join(missing)}.")
    rows = np.zeros((len(table), _WIDTH if set(renamed) <= set(_NAMES[:_WIDTH]) else len(_NAMES)))
    for column, name in enumerate(_NAMES[: rows.shape[1]]):
        rows[:, column] = table.numbers(name) if name in renamed else _DEFAULTS.get(name, 0.0)
        table.refuse(name, np.isnan(rows[:, column]), "a number")
    case = Case({"dcline": rows}, table.source)
    if not all(name.isdecimal() for name in own if name):
        case["dcline_name"] = own
    case.origins["dcline"] = (table.source, table.lines)
    return case
