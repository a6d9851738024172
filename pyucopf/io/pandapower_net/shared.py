"""What both directions agree on: the columns that pyucopf adds to a net, and how a net's columns are read."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...data import storage, unit_table
from ...data.arrays import Array
from ...data.case import ASSUMED, Case
from ...data.columns import Branch, Gen
from ...errors import InputError

# Added columns hold floats, since pandapower cannot add a row to a table with a boolean column it does not know.
# Case columns that pandapower has no place for. They travel in columns of the same name, with these defaults.
EXTRA_GEN = dict.fromkeys(list(Gen)[Gen.PC1 : Gen.MU_PMAX], 0.0)
EXTRA_BRANCH = {Branch.RATE_B: 0.0, Branch.RATE_C: 0.0, Branch.ANGMIN: -360.0, Branch.ANGMAX: 360.0}
ADDED_COLUMNS = {*unit_table.SCHEMA, *storage.SCHEMA, *Gen.__members__, "STARTUP", "SHUTDOWN"}
ADDED_COLUMNS |= {"charging_mvar", "offset_eur"}
RATINGS_N_1 = ("max_loading_percent_nminus1", "max_loading_nminus1_percent")  # pandapower has both
MODEL_OPTIONS = {  # those of ``user_pf_options`` that are followed, with the defaults of ``runpp``
    "calculate_voltage_angles": True,
    "consider_line_temperature": False,
    "enforce_p_lims": False,
    "enforce_q_lims": False,
    "neglect_open_switch_branches": False,
    "switch_rx_ratio": 2,
    "trafo_model": "t",
    "trafo3w_losses": "hv",
    "voltage_depend_loads": True,
}
CONSUMERS = ("load", "storage")  # tables whose power counts as drawn
NO_VMIN_PU, NO_VMAX_PU = 0.0, 2.0  # pandapower's way to say that a voltage has no limit
USUAL_BAND_PU = 0.9, 1.1


def column(table: Any, name: str, default: Array | float = np.nan) -> Array:
    """A column as floats, with the default where it is blank or missing."""
    if name not in table:
        return np.full(len(table), default, dtype=float)
    try:
        values = table[name].astype("Float64").to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"A column {name} of the net holds something other than numbers ({error}).") from None
    return np.where(np.isnan(values), default, values)


def flag(table: Any, name: str, default: bool = False) -> Array:
    return column(table, name, default) != 0


def is_unit(table: Any) -> Array:
    """Which rows of ``load``, ``sgen`` or ``storage`` are units: if controllable, or a store that can run out."""
    has_energy = np.isfinite(column(table, "max_e_mwh") * column(table, "soc_percent"))
    return flag(table, "controllable") | (has_energy & flag(table, "p_mw"))


def names(table: Any) -> list[str]:
    return [str(name) if given else "" for name, given in zip(table["name"], table["name"].notna(), strict=True)]


def listed(table: str, index: Any) -> str:
    """Name some rows of a net's table for a message."""
    more = f" and {len(index) - 5} more" if len(index) > 5 else ""
    return f"{table} {', '.join(map(str, index[:5]))}{more}"


def fill_voltage_limits(case: Case, table: str, limits: Array, index: Any, rows: Array) -> None:
    """Put the usual band, in place, where a bus has no limit. ``limits`` is the least and the most p.u. by row.

    ``index`` and ``rows`` give the index in the net's ``table``, and the row in ``limits``, of each bus to fill.
    """
    low, high = limits[:, rows]
    no_min, no_max = low <= NO_VMIN_PU, high >= NO_VMAX_PU
    limits[0, rows] = np.where(no_min, np.minimum(USUAL_BAND_PU[0], high), low)
    limits[1, rows] = np.where(no_max, np.maximum(USUAL_BAND_PU[1], low), high)
    assume(case, table, index[no_min | no_max], "missing voltage limits are {} to {} p.u.".format(*USUAL_BAND_PU))


def assume(case: Case, table: str, index: Any, text: str) -> None:
    """Say in the summary what was taken for these rows of a net's table, if there are any."""
    if len(index):
        case.note(ASSUMED, f"{listed(table, index)}: {text}")


@contextlib.contextmanager
def quiet_pandapower() -> Iterator[None]:
    """Hide the notices about pandapower's use of pandas and of its own older formats."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", FutureWarning)
        yield
