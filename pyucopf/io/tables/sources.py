"""Tables of named columns, from a file or from memory."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ...data.table import Cell, Table
from ...errors import InputError
from ..files.atomic import replacing
from ..files.locate import locate
from .cells import parse_cell
from .csvfile import read_csv, write_csv
from .headers import INDEX
from .labels import are_times, with_hour_column
from .sheet import named_columns
from .workbook import read_workbook

TABLE_SUFFIXES = (".csv", ".xlsx")


def read_table(source: Any, name: str) -> Table:
    """Read a CSV or Excel file, a data frame, a mapping of columns, or a struct with ``colnames`` and ``data``.

    A file name may be that of a bundled table. ``name`` stands for a table in memory in error messages,
    and picks the sheet of a workbook.
    """
    table = _read(source, name)
    return with_hour_column(table) if name.endswith("profile") else table


def read_table_file(path: Path, name: str, default_header: Sequence[str] = ()) -> Table:
    if path.suffix.lower() in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(f"{path}: {path.suffix} workbooks are not read. Save the table as .xlsx or CSV.")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return read_workbook(path, name, default_header)
    return read_csv(path, default_header)


def _read(source: Any, name: str) -> Table:
    if isinstance(source, Table):
        return replace(source, columns={column: list(cells) for column, cells in source.columns.items()})
    if isinstance(source, str | os.PathLike):
        return read_table_file(locate(source, TABLE_SUFFIXES), name)
    if _is_series(source) and source.name is not None:
        source = source.to_frame()
    if is_data_frame(source):
        names, columns = _frame_columns(source, by_position=name in ("units", "profile"))
    elif isinstance(source, Mapping) and "colnames" in source:
        names, columns = _struct_columns(source, name)
    elif isinstance(source, Mapping):
        names, columns = _mapping_columns(source, name)
    else:
        expected = "a file name, a data frame or a mapping of columns"
        raise InputError(f"{name}: the table is a {type(source).__name__}; expected {expected}.")
    cells = [_column(values, f'{name}: column "{key}"') for key, values in zip(names, columns, strict=True)]
    for key, column in zip(names, cells, strict=True):
        if len(column) != len(cells[0]):
            cause = f'column "{key}" has {len(column)} rows, but "{names[0]}" has {len(cells[0])}'
            raise InputError(f"{name}: {cause}.")
    return Table(named_columns([str(key) for key in names], cells, name), name)


def write_table(path: str | os.PathLike[str], table: Table) -> None:
    """Write a CSV file from which ``read_table`` gives the same columns."""
    with replacing(path) as temporary:
        write_csv(temporary, table)


def is_data_frame(value: Any) -> bool:
    """Recognise a pandas data frame without importing pandas."""
    return hasattr(value, "iloc") and hasattr(value, "columns")


def _frame_columns(frame: Any, by_position: bool) -> tuple[list[Any], list[Any]]:
    """An index with a name, such as ``gen`` or ``hour``, counts as a column. So does one of times or texts.

    Where the rows may count ``by_position``, so does one that shows them to have been reordered.
    """
    reordered = by_position and not frame.index.is_monotonic_increasing
    if frame.index.names == [None] and (_is_telling(frame.index) or reordered):
        return [INDEX, *frame.columns], [frame.index, *(column for _, column in frame.items())]
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(level=levels) if levels else frame
    return list(frame.columns), [column for _, column in frame.items()]


def _is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "to_frame")


def _is_telling(index: Any) -> bool:
    return index.dtype.kind not in "biuf"


def _mapping_columns(mapping: Mapping[Any, Any], name: str) -> tuple[list[Any], list[Any]]:
    """Series bring their times along."""
    series = {key: each.index for key, each in mapping.items() if _is_series(each)}
    times = {
        key: index for key, index in series.items() if _is_telling(index) and are_times([*map(str, index[:1])])
    }
    for key, index in times.items():
        if not index.equals(times[first := next(iter(times))]):
            cause = f'the series "{first}" and "{key}" have different times. To join them, give a list of profiles'
            raise InputError(f"{name}: {cause}.")
    index = list(times.values())[:1]
    return [INDEX] * len(index) + list(mapping), index + list(mapping.values())


def _struct_columns(struct: Mapping[str, Any], name: str) -> tuple[list[Any], list[Any]]:
    if set(struct) != {"colnames", "data"}:
        raise InputError(f"{name}: expected the fields colnames and data, but found {', '.join(struct)}.")
    names = np.array(struct["colnames"], dtype=object).ravel().tolist()
    if not all(isinstance(key, str) for key in names):
        raise InputError(f"{name}: colnames must hold the names of the columns, as text.")
    data = np.array(struct["data"], dtype=object)
    if data.ndim < 2 and len(names) == 1 or not data.size:
        data = data.reshape(data.size, len(names))
    data = np.atleast_2d(data)
    if data.shape[1:] != (len(names),):
        raise InputError(f"{name}: data has {data.shape[1]} columns, but colnames has {len(names)} names.")
    return names, list(data.T)


def _column(values: Any, place: str) -> list[Cell]:
    if hasattr(values, "isna"):  # a pandas column, which has its own kinds of blank
        values = [None if blank else value for value, blank in zip(values, values.isna(), strict=True)]
    is_array = isinstance(values, np.ndarray) and values.ndim > 0
    if isinstance(values, str | bytes) or not (is_array or isinstance(values, Sequence)):
        raise InputError(f"{place} is a {type(values).__name__}; expected a list with a value for each row.")
    return [_cell(value) for value in values]


def _cell(value: Any) -> Cell:
    if isinstance(value, np.ndarray) and value.size <= 1:
        value = value.item() if value.size else None
    if isinstance(value, list | tuple | range) or isinstance(value, np.ndarray) and value.ndim == 1:
        value = "; ".join(f"{each:.12g}" if isinstance(each, float) else str(each) for each in value)
    if isinstance(value, Real | Decimal | np.bool_):
        return None if math.isnan(value) else float(value)
    return None if value is None else parse_cell(str(value))
