"""MOST's ``.m`` files: which of its kinds each is, and what it holds."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...data.arrays import Array
from ...data.case import TABLES, Case
from ...data.ignored import Ignored
from ...data.names import Names, given_texts
from ...data.table import Table
from ...errors import InputError
from ..files.locate import locate
from ..matlab.mfile.reader import Loader, call_function
from ..matpower.fields import table_array
from ..matpower.unmodelled import is_label
from ..tables.sources import read_table


class MostFile(NamedTuple):
    path: Path
    units: str  # what follows an @


class Added(NamedTuple):
    """What ``addwind`` and ``addstorage`` take."""

    gen: Array
    gencost: Array | None
    xgendata: Table
    storage: Table | None


def most_file(source: Any) -> MostFile | None:
    named = isinstance(source, str | os.PathLike)
    found = named and re.fullmatch(r"(.*\.m)(?:@([^/\\]+))?", os.fspath(source), re.IGNORECASE)
    return MostFile(locate(found[1], ()), found[2] or "") if found else None


def read_most_units(path: Path, case: Case, loadcase: Loader, ignored: Ignored) -> Table | Added:
    """The xGenData of the case's own units, or a file of further ones."""
    value = call_function(path, [case], loadcase=loadcase)
    if isinstance(value, dict) and len(value) == 1 and isinstance(inner := next(iter(value.values())), dict):
        value = inner  # a script's one variable
    if isinstance(value, dict) and "gen" in value and "bus" not in value:
        _refuse_others(value, ("gen", "gencost", "xgd_table", "sd_table"), path, ignored)
        return _added(Case(value, str(path)))
    struct = value.get("xgd_table", value) if isinstance(value, dict) else None
    if not isinstance(struct, dict) or "colnames" not in struct:
        expected = "colnames and data, or gen and xgd_table as in MOST's wind and storage files"
        raise InputError(f"{path}: this is not an xGenData table; expected {expected}.")
    return _table(struct, str(path))


def _refuse_others(struct: Mapping[str, Any], known: Sequence[str], path: Path, ignored: Ignored) -> None:
    for name in (name for name, value in struct.items() if name not in known and not is_label(name, value)):
        ignored.refuse(name, f"{path}: the field {name} is not one of MOST's, which are {', '.join(known)}")


def _table(struct: Mapping[str, Any], place: str) -> Table:
    """A field beside the data holds for every row, unless there is a column of its name."""
    table = read_table({name: struct.get(name, []) for name in ("colnames", "data")}, place)
    common = {name: np.ravel(value) for name, value in struct.items() if name not in ("colnames", "data")}
    for name, value in common.items():
        if len(value) not in (1, len(table)):
            raise InputError(f"{place}: {name} needs one value, or one for each of the {len(table)} rows.")
    columns = {name: np.resize(value, len(table)).tolist() for name, value in common.items()}
    return table.with_columns({name: cells for name, cells in columns.items() if not table.find(name)})


def _added(fields: Case) -> Added:
    gen = table_array(fields, "gen", TABLES["gen"][1])
    gencost = table_array(fields, "gencost", TABLES["gencost"][1]) if "gencost" in fields else None
    tables = {}
    for name in ("xgd_table", "sd_table") if "sd_table" in fields else ("xgd_table",):
        if not isinstance(fields.get(name), dict):
            raise InputError(f"{fields.source}: as in MOST, a file of further units needs the struct {name}.")
        tables[name] = _table(fields[name], f"{fields.source}, {name}")
    for name, rows in (*tables.items(), ("gencost", gen if gencost is None else gencost)):
        if len(rows) != len(gen):
            raise InputError(f"{fields.source}: {name} has {len(rows)} rows, and gen has {len(gen)}.")
    return Added(gen, gencost, tables["xgd_table"], tables.get("sd_table"))


def read_most_profiles(
    file: MostFile | Mapping[str, Any], case: Case, loadcase: Loader, ignored: Ignored
) -> list[tuple[str, Mapping[str, Any]]]:
    """As in MOST's ``getprofiles``, the units after the @ are those that the file's own row numbers mean."""
    path, rows, value = Path("profile"), list[int](), file
    if isinstance(file, MostFile):
        path, rows, value = file.path, _listed_rows(file, case), call_function(file.path, loadcase=loadcase)
    if isinstance(value, dict) and len(value) == 1:  # a script's one variable
        (value,) = value.values()
    profiles: list[Any] = value if isinstance(value, list) else [value]
    if not profiles or not all(isinstance(each, Mapping) and "rows" in each for each in profiles):
        raise InputError(f"{path}: this is not a MOST profile, as it gives no struct with type, table and rows.")
    for each in profiles:
        _refuse_others(each, ("type", "table", "rows", "col", "chgtype", "values"), path, ignored)
        if rows:
            own = np.ravel(each["rows"])
            if not np.isin(own, np.arange(len(rows) + 1)).all():
                raise InputError(f"{path}: the profile has rows {own}, but {len(rows)} are listed after the @.")
            each["rows"] = np.array([0, *rows])[own.astype(int)]  # 0 stays all rows
    return [(str(path), each) for each in profiles]


def _listed_rows(file: MostFile, case: Case) -> list[int]:
    """Rows, names, or a fuel: for the units that MOST's files have added, and without any for all its units."""
    fuels, names, rows = given_texts(case, "gen", "genfuel"), Names(case), []
    for part in filter(None, map(str.strip, file.units.split(","))):
        fuelled = [row for row, fuel in enumerate(fuels, 1) if fuel.casefold() == part.casefold()]
        added = case.added_units.get(part.casefold())
        rows += added or fuelled or [names.key("gen", part, f"{file.path}@{file.units}")]
    return rows
