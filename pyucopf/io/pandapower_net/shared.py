"""What both directions agree on: the columns that pyucopf adds to a net, and how a net's columns are read."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.columns import Branch, Gen
from ...errors import InputWarning

# Added columns hold floats, since pandapower cannot add a row to a table with a boolean column it does not know.
# Case columns that pandapower has no place for. They travel in columns of the same name, with these defaults.
EXTRA_GEN = dict.fromkeys(list(Gen)[Gen.PC1 : Gen.MU_PMAX], 0.0)
EXTRA_BRANCH = {Branch.RATE_B: 0.0, Branch.RATE_C: 0.0, Branch.ANGMIN: -360.0, Branch.ANGMAX: 360.0}
CONSUMERS = ("load", "storage")  # tables whose power counts as drawn
NO_VMIN_PU, NO_VMAX_PU = 0.0, 2.0  # pandapower's way to say that a voltage has no limit


def column(table: Any, name: str, default: Array | float = np.nan) -> Array:
    """A column as floats, with the default where it is blank or missing."""
    if name not in table:
        return np.full(len(table), default, dtype=float)
    values = table[name].astype("Float64").to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isnan(values), default, values)


def flag(table: Any, name: str, default: bool = False) -> Array:
    return column(table, name, default) != 0


def names(table: Any) -> list[str]:
    return [str(name) if given else "" for name, given in zip(table["name"], table["name"].notna(), strict=True)]


def listed(table: str, index: Any) -> str:
    """Name some rows of a net's table for a message."""
    more = f" and {len(index) - 5} more" if len(index) > 5 else ""
    return f"{table} {', '.join(str(int(item)) for item in index[:5])}{more}"


def warn(source: str, message: str) -> None:
    warnings.warn(f"{source}: {message}", InputWarning, stacklevel=3)


@contextlib.contextmanager
def quiet_pandapower() -> Iterator[None]:
    """Hide the notices about pandapower's use of pandas and of its own older formats."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", FutureWarning)
        yield
