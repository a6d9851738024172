"""Stores given by bus and power, which become new rows of the case's gen table."""

import numpy as np

from ...data.case import Case
from ...data.columns import Bus, Cost, CostModel, Gen
from ...data.storage import SCHEMA
from ...data.table import Table
from ...data.unit_table import checked_column
from ...errors import InputError

NEW_UNIT_COLUMNS = ("bus", "ChargeMax", "DischargeMax")


def with_storage_units(case: Case, storage: Table) -> Table:
    """Append a unit without costs to ``case`` for each row with a bus. Returns the table by gen rows alone."""
    storage.require_known(["gen", *NEW_UNIT_COLUMNS, *SCHEMA])
    bus, gen = storage.numbers("bus"), storage.numbers("gen")
    new = ~np.isnan(bus)
    for row in np.flatnonzero(new == ~np.isnan(gen)):
        raise InputError(f"{storage.where(int(row))}: a store needs either a bus or a row of mpc.gen.")
    storage.refuse("bus", new & ~np.isin(bus, case["bus"][:, Bus.BUS_I]), "a bus of the case")
    power = {
        name: checked_column(storage, name, ("0 or more MW", lambda x: x >= 0)) for name in NEW_UNIT_COLUMNS[1:]
    }
    for name, mw in power.items():
        storage.refuse(name, new & np.isnan(mw), "the store's power in MW")
        storage.refuse(name, ~new & ~np.isnan(mw), "a blank, as the unit's PMIN and PMAX are its power limits")
    if new.any():
        count, rows = len(case["gen"]), np.zeros((new.sum(), case["gen"].shape[1]))
        rows[:, Gen.GEN_BUS], rows[:, Gen.PMAX], rows[:, Gen.PMIN] = (
            bus[new],
            power["DischargeMax"][new],
            -power["ChargeMax"][new],
        )
        rows[:, [Gen.VG, Gen.MBASE, Gen.GEN_STATUS]] = 1, case["baseMVA"], 1
        gencost = case.table("gencost")
        free = np.zeros((len(rows), gencost.shape[1]))
        free[:, [Cost.MODEL, Cost.NCOST]] = CostModel.POLYNOMIAL, min(1, gencost.shape[1] - Cost.COST)
        blocks = (gencost[first : first + count] for first in range(0, len(gencost), max(count, 1)))
        case["gencost"] = np.vstack([gencost[:0], *(part for block in blocks for part in (block, free))])
        case["gen"], gen[new] = np.vstack([case["gen"], rows]), count + 1 + np.arange(len(rows))
        _extend_other_fields(case, count, len(rows))
    return storage.without(*NEW_UNIT_COLUMNS).with_columns({"gen": gen})


def _extend_other_fields(case: Case, count: int, added: int) -> None:
    for name in ("gen_name", "gentype", "genfuel"):
        if isinstance(cells := case.get(name), list) and len(cells) == count > 0:
            nested = isinstance(cells[0], list)
            case[name] = cells + [["storage"] * len(cells[0]) if nested else "storage"] * added
    reserves = case.get("reserves")
    if isinstance(reserves, dict) and np.atleast_2d(reserves.get("zones", [])).shape[1] == count:
        reserves["zones"] = np.pad(np.atleast_2d(reserves["zones"]), ((0, 0), (0, added)))
        for name in {"cost", "qty"} & set(reserves):
            if np.size(reserves[name]) == count:
                reserves[name] = np.pad(np.ravel(reserves[name]), (0, added))[:, None]
