"""Scenarios for an RTS-GMLC day, from the wind of other days."""

import datetime
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .files import DayAhead, Sheet

_SERIES = "PMax MW"


def with_wind_scenarios(
    profile: dict[str, Any], source: Path, gens: Sheet, dates: list[datetime.date], wind_days: Any
) -> dict[str, Any]:
    """The columns of a profile over these ``dates``, with a block for each day of wind, named by its date."""
    names, series = gens.texts("GEN UID"), DayAhead(source, dates)
    farms = [
        row for row in np.flatnonzero(gens.texts("Unit Type") == "WIND") if (names[row], _SERIES) in series.unread
    ]
    if not farms:
        raise InputError(f"{source / 'timeseries_pointers.csv'}: no wind farm has a day-ahead series.")
    firsts = _first_days(wind_days, dates, series.dates_of(names[farms[0]], _SERIES))
    others = [DayAhead(source, [date + (first - dates[0]) for date in dates]) for first in firsts]
    periods = len(profile["hour"])
    columns = {name: list(values) * len(firsts) for name, values in profile.items()}
    for row in farms:
        columns[f"pmax:{row + 1}"] = np.ravel([each.take(names[row], _SERIES) for each in others]).tolist()
    labels = [str(first) for first in firsts for _ in range(periods)]
    return {"scenario": labels, "probability": [1 / len(firsts)] * len(labels), **columns}


def _first_days(given: Any, dates: list[datetime.date], known: set[datetime.date]) -> list[datetime.date]:
    """Those that are listed or, for a number, so many of the nearest from which the whole horizon has data."""
    if isinstance(given, Integral) or isinstance(given, str) and given.strip().isdecimal():
        whole = (first for first in known if first + (dates[-1] - dates[0]) in known)
        nearest = sorted(whole, key=lambda first: (abs(first - dates[0]), first))
        if not 1 <= int(given) <= len(nearest):
            raise InputError(f"The number of days of wind is {given}; expected 1 to {len(nearest)}.")
        return sorted(nearest[: int(given)])
    texts = given.split(",") if isinstance(given, str) else np.ravel(np.array(given, dtype=object))
    try:
        firsts = [datetime.date.fromisoformat(str(each).strip().removesuffix(" 00:00:00")) for each in texts]
    except ValueError:
        firsts = []
    if not firsts or len(set(firsts)) < len(firsts):
        expected = "their number, or different dates such as 2020-07-05,2020-07-07"
        raise InputError(f"The days of wind are {given!r:.80}; expected {expected}.")
    return firsts
