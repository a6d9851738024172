"""Where a case says that its buses are."""

import warnings

import numpy as np

from ..errors import InputWarning
from .arrays import Array
from .case import Case
from .columns import Bus

COORDINATES = "bus_coordinates"
_SPELLINGS = (COORDINATES, "bus_coords", "bus_geo", "bus_xy")


def given_coordinates(case: Case) -> Array:
    """x and y, or longitude and latitude, by row. NaN where the case does not say."""
    numbers = case["bus"][:, Bus.BUS_I]
    places = np.full((len(numbers), 2), np.nan)
    if (field := next((name for name in _SPELLINGS if name in case), None)) is None:
        return places
    given = case[field]
    shape = given.shape if isinstance(given, np.ndarray) and given.dtype.kind in "iuf" else ()
    if shape == places.shape:
        places[:] = given
    elif shape[1:] == (3,) and np.isin(given[:, 0], numbers).all():
        order = np.argsort(numbers)
        places[order[np.searchsorted(numbers, given[:, 0], sorter=order)]] = given[:, 1:]
    else:
        expected = "x and y for each bus, or rows of a bus number, x and y"
        warnings.warn(f"{case.source}: mpc.{field} is not used; expected {expected}.", InputWarning, stacklevel=2)
    return np.where(np.isfinite(places).all(axis=1, keepdims=True), places, np.nan)
