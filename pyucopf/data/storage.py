"""Storage: units whose output is taken from, or put into, a store of energy."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .arrays import Array
from .profile import columns_of, series
from .table import Table
from .unit_table import FLAG, MEGAWATTS, Rule, UnitColumns

_ENERGY: Rule = ("0 or more MWh", lambda x: (x >= 0) & (x < np.inf))
_CAPACITY: Rule = ("0 or more MWh", lambda x: x >= 0)
_PRICE: Rule = ("a price in dollars per MWh", np.isfinite)
_EFFICIENCY: Rule = ("a share above 0 and up to 1", lambda x: (x > 0) & (x <= 1))
SCHEMA: dict[str, Rule] = {
    "MinStorageLevel": _ENERGY,
    "MaxStorageLevel": _CAPACITY,
    "InEff": _EFFICIENCY,
    "OutEff": _EFFICIENCY,
    "LossFactor": ("a share per hour from 0 to below 1", lambda x: (x >= 0) & (x < 1)),
    "InitialStorage": _ENERGY,
    "FinalStorage": _ENERGY,
    "FinalStorageMax": _CAPACITY,
    "InitialStorageCost": _PRICE,
    "TerminalStoragePrice": _PRICE,
    "Cyclic": FLAG,
}


@dataclass(frozen=True)
class Storage:
    """One entry per row of the storage table. The power limits are those of the unit."""

    unit: Array  # rows of the gen table
    min_mwh: Array
    max_mwh: Array
    in_eff: Array
    out_eff: Array
    loss_per_hour: Array
    initial_mwh: Array  # NaN where a cyclic store may choose it
    final_min_mwh: Array
    final_max_mwh: Array
    initial_price: Array  # dollars per MWh of a level that is chosen
    final_price: Array  # dollars per MWh that the store could give at the end
    inflow_mw: Array  # by store and period. It reaches the level whole, and any of it may be spilt

    @property
    def spilling(self) -> Array:
        """The stores that have an inflow."""
        return np.flatnonzero(self.inflow_mw.any(axis=1))


def read_storage(table: Table, units: int, profile: Table) -> Storage:
    given = UnitColumns(table, units, SCHEMA)
    least, most, cyclic = (
        given.get("MinStorageLevel", 0),
        given.get("MaxStorageLevel"),
        given.get("Cyclic", 0) == 1,
    )
    given.refuse(
        "MaxStorageLevel",
        ~(most >= least),
        "the capacity in MWh (a net's max_e_mwh), no less than MinStorageLevel",
    )
    for name, top in (("InitialStorage", most), ("FinalStorage", most), ("FinalStorageMax", np.inf)):
        given.refuse(name, (given.get(name) < least) | (given.get(name) > top), "a level that the store can hold")
    initial = given.get("InitialStorage")
    given.refuse(
        "InitialStorage", np.isnan(initial) & ~cyclic, "the level in MWh (a net's soc_percent), unless Cyclic is 1"
    )
    final_min, final_max = given.get("FinalStorage", least), np.fmin(given.get("FinalStorageMax"), most)
    given.refuse("FinalStorageMax", final_max < final_min, "no less than FinalStorage")
    returns = cyclic & ~np.isnan(initial)
    given.refuse(
        "Cyclic", returns & ((initial < final_min) | (initial > final_max)), "0, as the final level differs"
    )
    columns = (
        least, most, given.get("InEff", 1), given.get("OutEff", 1), given.get("LossFactor", 0), initial,
        np.where(returns, initial, final_min), np.where(returns, initial, final_max),
        given.get("InitialStorageCost", 0), given.get("TerminalStoragePrice", 0),
    )  # fmt: skip
    return Storage(given.rows, *[*(column[given.rows] for column in columns), _inflow_mw(profile, given.rows)])


def _inflow_mw(profile: Table, stores: Array) -> Array:
    inflow_mw = np.zeros((len(stores), max(len(profile), 1)))
    for row, name in columns_of(profile, "inflow").items():
        if row - 1 not in stores:
            cause = f'column "{profile.header(name)}" is for unit {row}, which has no row in the storage table'
            raise InputError(
                f"{profile.where()}: {cause}. Give it one, or use pmax for a river with no reservoir."
            )
        inflow_mw[stores == row - 1] = own = series(profile, name)
        profile.refuse(name, own < 0, MEGAWATTS[0])
    return inflow_mw
