"""Tables of named columns, from a file or from memory."""

import math
import os
from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ...data.ignored import Ignored
from ...data.table import Cell, Table
from ...errors import InputError
from ..files.locate import locate
from .cells import parse_cell
from .csvfile import read_csv
from .headers import INDEX
from .sheet import named_columns
from .stamps import are_times, clock_text
from .workbook import read_workbook

TABLE_SUFFIXES = (".csv", ".xlsx")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


def read_table(source: Any, name: str) -> Table:
    """Read a CSV or Excel file, a data frame, a mapping of columns, or a struct with ``colnames`` and ``data``.

    A file name may be that of a bundled table. ``name`` stands for a table in memory in error messages,
    and picks the sheet of a workbook.
    """
    if isinstance(source, Table):
        return source
    if isinstance(source, str | os.PathLike):
        path = locate(source, TABLE_SUFFIXES)
        if path.suffix.lower() in (".xls", ".xlsb", ".ods", ".numbers"):
            raise InputError(f"{path}: {path.suffix} workbooks are not read. Save the table as .xlsx or CSV.")
        is_workbook = path.suffix.lower() in WORKBOOK_SUFFIXES
        return read_workbook(path, [name], Ignored())[name] if is_workbook else read_csv(path, name)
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
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.char}8[s]").item()
    if isinstance(value, timedelta):
        return clock_text(round(value.total_seconds()))
    if isinstance(value, np.ndarray) and value.size <= 1:
        value = value.item() if value.size else None
    if isinstance(value, list | tuple | range) or isinstance(value, np.ndarray) and value.ndim == 1:
        value = "; ".join(f"{each:.12g}" if isinstance(each, float) else str(each) for each in value)
    if isinstance(value, Real | Decimal | np.bool_):
        return None if math.isnan(value) else float(value)
    return None if value is None else parse_cell(str(value))
