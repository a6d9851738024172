"""The storage table or MOST's storage file. Stores given by bus become new rows of the case's gen table."""

from typing import Any

import numpy as np

from ...data.case import Case
from ...data.columns import Bus, Gen
from ...data.ignored import Ignored
from ...data.names import Names
from ...data.storage import SCHEMA
from ...data.table import Table
from ...data.unit_table import checked_column, gen_rows
from ...errors import InputError
from ..cases import loadcase
from ..matpower.new_units import append_units
from ..most.files import Added, most_file, read_most_units
from ..most.storage import storage_table
from ..tables.headers import INDEX, STORAGE
from ..tables.references import with_keys
from ..tables.tidy import tidied
from .merging import merged
from .sources import given_table, own_table
from .unit_names import identified, with_name_column
from .units import UnitTables

NEW_UNIT_COLUMNS = ("bus", "ChargeMax", "DischargeMax")


def store_table(case: Case, sources: list[Any], cyclic: bool, ignored: Ignored) -> Table:
    """They are merged by unit, and the case's own fills in what they leave blank."""
    own, whole = _stores(own_table(case, "storage"), case, cyclic, ignored), Table(source="storage")
    for source in sources:
        whole = merged(whole, _stores(given_table(source, "storage"), case, cyclic, ignored), "gen")
    table = merged(whole, own, "gen", prevails=whole)
    if not (cyclic and table.columns):
        return table
    return table.with_columns({"Cyclic": np.nan_to_num(checked_column(table, "Cyclic", SCHEMA["Cyclic"]), nan=1)})


def from_most(source: Any, case: Case, units: UnitTables, cyclic: bool, ignored: Ignored) -> Any:
    """One of MOST's files as a table, once its units are added. Any other source stays as it is."""
    if not (file := most_file(source)):
        return source
    added = read_most_units(file.path, case, loadcase, ignored)
    if isinstance(added, Table) and added.find("UnitIdx"):
        return added
    if not isinstance(added, Added) or added.storage is None:
        cause = "this is none of MOST's storage files, as it has no sd_table with new units or a column UnitIdx"
        raise InputError(f"{file.path}: {cause}. Try --units.")
    return storage_table(added.storage, units.add(added, "ess"), cyclic)


def _stores(given: Table, case: Case, cyclic: bool, ignored: Ignored) -> Table:
    """By rows of the gen table alone."""
    if not given.columns:
        return given
    if given.find("UnitIdx") and not given.find("gen"):  # MOST's table, for units that the case has
        return storage_table(given.without("UnitIdx", INDEX), gen_rows(given, len(case["gen"]), "UnitIdx"), cyclic)
    table = tidied(with_name_column(given), STORAGE, ignored)
    for column in ("bus", "gen"):
        table = with_keys(table, column, column, Names(case))
    if (table.find("name") or table.find(INDEX)) and not (table.find("bus") or table.find("gen")):
        names, texts = Names(case), table.texts("name" if table.find("name") else INDEX)
        table = table.with_columns(
            {"gen": [names.named("gen", text, table.where(k)) for k, text in enumerate(texts)]}
        )
    return identified(_with_new_units(case, table), case)


def _with_new_units(case: Case, storage: Table) -> Table:
    """Append a unit without costs to ``case`` for each row with a bus."""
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
        rows = np.zeros((new.sum(), Gen.PMIN + 1))
        rows[:, [Gen.GEN_BUS, Gen.PMAX, Gen.PMIN]] = np.c_[bus, power["DischargeMax"], -power["ChargeMax"]][new]
        rows[:, [Gen.VG, Gen.MBASE, Gen.GEN_STATUS]] = 1, case["baseMVA"], 1
        gen[new] = append_units(case, rows, "storage") + 1
    return storage.without(*NEW_UNIT_COLUMNS).with_columns({"gen": gen})
