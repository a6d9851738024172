"""MOST's StorageData as a storage table."""

import numpy as np

from ...data.arrays import Array
from ...data.storage import SCHEMA
from ...data.table import Table

_BOUNDS = ("InitialStorageLowerBound", "InitialStorageUpperBound")
_TARGETS = ("ExpectedTerminalStorageAim", "ExpectedTerminalStorageMin", "ExpectedTerminalStorageMax")
_LAST_PRICES = ("TerminalChargingPrice0", "TerminalDischargingPrice0")
_IDLE = ("rho", "TerminalChargingPriceK", "TerminalDischargingPriceK")  # with one scenario and no contingency


def storage_table(given: Table, rows: Array, cyclic: bool) -> Table:
    """For these rows of the gen table. ``cyclic`` is MOST's option, under which the first level is chosen."""
    given.require_known([*SCHEMA, *_BOUNDS, *_TARGETS, *_LAST_PRICES, *_IDLE])
    for name in _LAST_PRICES:
        differs = np.abs(given.numbers(name) - np.nan_to_num(given.numbers("TerminalStoragePrice"))) > 0
        given.refuse(name, differs, "TerminalStoragePrice, as a price for the last period alone is not modelled")
    aim, least, most = map(given.numbers, _TARGETS)
    columns = {
        "FinalStorage": np.where(np.isnan(aim), least, aim),
        "FinalStorageMax": np.where(np.isnan(aim), most, aim),
    }
    if cyclic:
        for name in _TARGETS:
            given.refuse(name, ~np.isnan(given.numbers(name)), "a blank, as a cyclic store has no target in MOST")
        columns = dict(zip(columns, map(given.numbers, _BOUNDS), strict=True))
        columns |= {"InitialStorage": aim, "Cyclic": np.ones(len(rows))}
    low, high = given.numbers("MinStorageLevel"), given.numbers("MaxStorageLevel")
    columns["FinalStorage"] = np.where(columns["FinalStorage"] < low, low, columns["FinalStorage"])
    columns["FinalStorageMax"] = np.where(columns["FinalStorageMax"] > high, high, columns["FinalStorageMax"])
    return given.without(*_BOUNDS, *_TARGETS, *_LAST_PRICES, *_IDLE).with_columns(columns | {"gen": rows + 1})
