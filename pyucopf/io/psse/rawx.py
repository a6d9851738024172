"""The records of a RAWX file, which is JSON."""

import json
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..files.text import read_text
from .layouts import NOUNS, REVISIONS
from .records import Records

# The solver's settings, and the parts of records that are refused or passed over as a whole.
_IDLE = {"general", "gauss", "newton", "adjust", "tysl", "solver", "rating", "iatransfer"}
_IDLE |= {"ntermdcconv", "ntermdcbus", "ntermdclink"}


def read_rawx(path: Path) -> dict[str, Records]:
    """By the names of its tables, with those that are not known. A table that the file lacks has no records."""
    try:
        document = json.loads(read_text(path), parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply for a RAWX file.") from None
    tables = document.get("network") if isinstance(document, dict) else None
    if not isinstance(tables, dict) or "caseid" not in tables:
        raise InputError(f'{path}: this is not a RAWX file, which has a "network" with a "caseid".')
    records = {name: Records(str(path), noun) for name, noun in NOUNS.items()}
    for name in filter(lambda name: name not in _IDLE, tables):
        records[name] = Records(str(path), NOUNS.get(name, name), _rows(tables[name], f"{path}, table {name}"))
    if len(header := records["caseid"]) != 1:
        raise InputError(f"{path}, table caseid: expected one record.")
    header.codes("rev", REVISIONS, REVISIONS[-1])
    return records


def _rows(table: Any, place: str) -> list[Any]:
    """A table with one record may give it without a list around it."""
    names, data = (table.get("fields"), table.get("data")) if isinstance(table, dict) else (None, None)
    if not (isinstance(names, list) and isinstance(data, list) and all(isinstance(each, str) for each in names)):
        raise InputError(f'{place}: expected "fields" with a list of names, and "data" with a list of records.')
    rows = []
    for number, row in enumerate(data if not data or isinstance(data[0], list) else [data], 1):
        if not isinstance(row, list) or len(row) > len(names) or not all(isinstance(x, str | None) for x in row):
            raise InputError(f"{place}, record {number}: expected a list of up to {len(names)} numbers and texts.")
        rows.append({name.casefold(): (text or "").strip() for name, text in zip(names, row, strict=False)})
    return rows
