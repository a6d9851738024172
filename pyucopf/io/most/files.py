"""Tables that may come as MOST's ``.m`` files."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...data.case import Case
from ...data.table import Table
from ...errors import InputError
from ..files.locate import locate
from ..matlab.mfile.reader import call_function
from ..tables.sources import read_table
from .profiles import from_most_profiles
from .units import is_xgendata


def _m_file(source: Any) -> tuple[Path, list[int]] | None:
    """The file, if the source names one, and any gen rows after an ``@``."""
    match = isinstance(source, str | os.PathLike) and re.fullmatch(
        r"(.*\.m)(?:@([\d,]+))?", os.fspath(source), re.I
    )
    return (locate(match[1], ()), [int(row) for row in re.findall(r"\d+", match[2] or "")]) if match else None


def read_units(source: Any, name: str, case: Case) -> Table:
    """A unit table or MOST's xGenData, as it is written."""
    if file := _m_file(source):
        value = call_function(file[0], [case])
        struct = value.get("xgd_table", value) if isinstance(value, dict) else None
        if not isinstance(struct, dict) or "colnames" not in struct:
            raise InputError(f"{file[0]}: this is not an xGenData table, as it gives no colnames and data.")
        return read_table(struct, str(file[0]))
    return read_table(source, name)


def is_from_most(source: Any, units: Table) -> bool:
    return bool(_m_file(source)) or is_xgendata(units)


def read_profiles(source: Any, name: str, case: Case) -> Table:
    """One profile or a list of them side by side. MOST's are applied in the order given."""
    tables: list[Table] = []
    most: list[tuple[str, Mapping[str, Any]]] = []
    for each in source if isinstance(source, list | tuple) else [source]:
        if file := _m_file(each):
            most += _most_profiles(*file)
        elif isinstance(each, Mapping) and "chgtype" in each:
            most.append((name, each))
        else:
            tables.append(read_table(each, name))
    if most:
        tables.append(from_most_profiles(most, case))
    joined = tables[0] if tables else Table(source=name)
    for table in tables[1:]:
        own = table.without("hour") if joined.find("hour") else table
        if len(table) != len(joined):
            raise InputError(f"{table.source} has {len(table)} periods, and {joined.source} has {len(joined)}.")
        for column in filter(joined.find, own.columns):
            raise InputError(f'{table.source}: column "{column}" is also set by another profile.')
        joined = Table(joined.columns | own.columns, f"{joined.source} with {table.source}")
    return joined


def _most_profiles(path: Path, rows: list[int]) -> list[tuple[str, Mapping[str, Any]]]:
    """As in MOST's ``getprofiles``, ``rows`` says which rows of the case the file's own row numbers mean."""
    value = call_function(path)
    if isinstance(value, dict) and len(value) == 1:  # a script's one variable
        (value,) = value.values()
    profiles = value if isinstance(value, list) else [value]
    if not profiles or not all(isinstance(each, dict) and "rows" in each for each in profiles):
        raise InputError(f"{path}: this is not a MOST profile, as it gives no struct with type, table and rows.")
    for each in profiles if rows else ():
        own = np.ravel(each["rows"]).astype(int)
        if not np.isin(own, np.arange(1, len(rows) + 1)).all():
            raise InputError(
                f"{path}: the profile has rows {own.tolist()}, but {len(rows)} are listed after the @."
            )
        each["rows"] = np.array(rows)[own - 1]
    return [(str(path), each) for each in profiles]
