"""The CSV files of the RTS-GMLC folder."""

import datetime
import io
from functools import cache
from pathlib import Path

import numpy as np

from ...data.arrays import Array
from ...errors import InputError
from ..files.text import read_text


class Sheet:
    """The cells as text, in a frame whose index is each row's line less two."""

    def __init__(self, path: Path) -> None:
        import pandas as pd

        self.path, text = path, io.StringIO(read_text(path))
        try:
            self.frame = pd.read_csv(text, dtype=str, skip_blank_lines=False, index_col=False).dropna(how="all")
        except ValueError as error:
            raise InputError(f"{path}: this is not a readable CSV file ({str(error).strip()}).") from None

    def texts(self, column: str) -> Array:
        if column not in self.frame:
            raise InputError(f'{self.path}: there is no column "{column}".')
        return self.frame[column].fillna("").str.strip().to_numpy(dtype=object)

    def numbers(self, column: str, optional: bool = False) -> Array:
        """With ``optional``, a blank or NA is NaN."""
        values = np.full(len(self.frame), np.nan)
        for row, text in enumerate(self.texts(column)):
            try:
                values[row] = np.nan if optional and not text else float(text)
            except ValueError:
                place = f"{self.path}, line {self.frame.index[row] + 2}"
                raise InputError(f'{place}: {column} is "{text}"; expected a number.') from None
        return values


class DayAhead:
    """The day-ahead series that ``timeseries_pointers.csv`` lists, over some days. They are in MW."""

    def __init__(self, source: Path, dates: list[datetime.date]) -> None:
        pointers, self._source, self._dates = Sheet(source / "timeseries_pointers.csv"), source, dates
        rows = zip(*map(pointers.texts, ("Simulation", "Object", "Parameter", "Data File")), strict=True)
        self.unread = {(name, what): file for run, name, what, file in rows if run == "DAY_AHEAD"}
        self._sheet = cache(self._read)

    def take(self, name: str, parameter: str, column: str | None = None) -> Array | None:
        if (name, parameter) not in self.unread:
            return None
        sheet = self._sheet(self.unread.pop((name, parameter)))
        if "Period" in sheet.frame:
            return sheet.numbers(column or name)
        return np.column_stack([sheet.numbers(str(hour)) for hour in range(1, 25)]).ravel()

    def dates_of(self, name: str, parameter: str) -> set[datetime.date]:
        """All that the file of a series has."""
        day = np.unique(_days(self._whole(self.unread[name, parameter])), axis=0)
        return {datetime.date(*each) for each in day.astype(int).tolist()}

    def _whole(self, file: str) -> Sheet:
        path = self._source
        for part in Path(file).parts:  # the pointers do not always spell a folder in its own letter case
            alike = (each for each in path.glob("*") if each.name.lower() == part.lower())
            path = path / part if (path / part).exists() else next(alike, path / part)
        return Sheet(path)

    def _read(self, file: str) -> Sheet:
        sheet = self._whole(file)
        day = _days(sheet)
        hour = sheet.numbers("Period") if "Period" in sheet.frame else None
        chosen = [np.flatnonzero((day == (date.year, date.month, date.day)).all(axis=1)) for date in self._dates]
        for date, rows in zip(self._dates, chosen, strict=True):
            if len(rows) != 1 if hour is None else hour[rows].tolist() != list(range(1, 25)):
                raise InputError(f"{sheet.path}: there is no full day of data for {date}.")
        sheet.frame = sheet.frame.iloc[np.concatenate(chosen)]
        return sheet


def _days(sheet: Sheet) -> Array:
    """The year, the month and the day of each row."""
    return np.column_stack([sheet.numbers(name) for name in ("Year", "Month", "Day")])
