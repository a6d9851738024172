"""The CSV files of the RTS-GMLC folder."""

import csv
import datetime
import io
from functools import cache
from pathlib import Path

import numpy as np

from ...data.arrays import Array
from ...errors import InputError
from ..files.text import read_text


class Sheet:
    def __init__(self, path: Path) -> None:
        reader = csv.DictReader(io.StringIO(read_text(path), newline=""), restval="")
        self.path, self.rows, self._lines = path, list[dict[str, str]](), list[int]()
        for row in reader:
            self.rows.append(row)
            self._lines.append(reader.line_num)
        self.columns = list(reader.fieldnames or ())

    def keep(self, rows: list[int]) -> None:
        self.rows, self._lines = [self.rows[k] for k in rows], [self._lines[k] for k in rows]

    def texts(self, column: str) -> Array:
        if column not in self.columns:
            raise InputError(f'{self.path}: there is no column "{column}".')
        return np.array([row[column].strip() for row in self.rows], dtype=object)

    def numbers(self, column: str, optional: bool = False) -> Array:
        """With ``optional``, a blank or NA is NaN."""
        values = np.full(len(self.rows), np.nan)
        for k, text in enumerate(self.texts(column)):
            try:
                values[k] = np.nan if optional and text in ("", "NA") else float(text)
            except ValueError:
                raise InputError(
                    f'{self.path}, line {self._lines[k]}: {column} is "{text}"; expected a number.'
                ) from None
        return values


class DayAhead:
    """The day-ahead series that ``timeseries_pointers.csv`` lists, over some days. They are in MW."""

    def __init__(self, source: Path, dates: list[datetime.date]) -> None:
        pointers, self._source, self._dates = Sheet(source / "timeseries_pointers.csv"), source, dates
        columns = map(pointers.texts, ("Simulation", "Object", "Parameter", "Data File"))
        self._files = {
            (name, what): file for run, name, what, file in zip(*columns, strict=True) if run == "DAY_AHEAD"
        }
        self._sheet = cache(self._read)

    def get(self, name: str, parameter: str, column: str | None = None) -> Array | None:
        if (name, parameter) not in self._files:
            return None
        sheet = self._sheet(self._files[name, parameter])
        if "Period" in sheet.columns:
            return sheet.numbers(column or name)
        return np.column_stack([sheet.numbers(str(hour)) for hour in range(1, 25)]).ravel()

    def _read(self, file: str) -> Sheet:
        path = self._source
        for part in Path(file).parts:  # the pointers do not always spell a folder in its own letter case
            alike = (
                each for each in (path.iterdir() if path.is_dir() else ()) if each.name.lower() == part.lower()
            )
            path = path / part if (path / part).exists() else next(alike, path / part)
        sheet = Sheet(path)
        day = np.column_stack([sheet.numbers(name) for name in ("Year", "Month", "Day")])
        hour = sheet.numbers("Period") if "Period" in sheet.columns else None
        chosen = []
        for date in self._dates:
            rows = np.flatnonzero((day == (date.year, date.month, date.day)).all(axis=1))
            if len(rows) != 1 if hour is None else hour[rows].tolist() != list(range(1, 25)):
                raise InputError(f"{path}: there is no full day of data for {date}.")
            chosen += rows.tolist()
        sheet.keep(chosen)
        return sheet
