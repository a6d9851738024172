"""The tables of DC grids, from each layout in use to that of PowerModelsACDC.jl's own cases."""

from collections.abc import Container
from typing import Any

import numpy as np

from ...data.case import DC_TABLES, NAMES, TABLES, Case
from ...errors import InputError
from .fields import table_array

Columns = dict[str, Any]

DC_SPELLINGS = dict(zip(("dcbus", "dcconv", "dcbranch"), DC_TABLES, strict=True))
FIELDS = ("dcpol", "pol", "baseMVAac", "baseMVAdc")  # besides the tables
_MATACDC = {
    "busdc": "busdc_i busac_i grid Pdc Vdc basekVdc Vdcmax Vdcmin Cdc",
    "convdc": "busdc_i type_dc type_ac P_g Q_g Vtar rtf xtf bf rc xc basekVac Vmmax Vmmin Imax status "
    "LossA LossB LossCrec LossCinv droop Pdcset Vdcset dVdcset",
    "branchdc": "fbusdc tbusdc r l c rateA rateB rateC status pf pt",
}
_MATACDC_LEAST = {"busdc": 9, "convdc": 20, "branchdc": 9}
# For the columns that may be left out.
_DEFAULTS: dict[str, dict[str, float]] = {
    "busdc": {"grid": 1, "Pdc": 0, "Vdc": 1, "basekVdc": 0, "Cdc": 0},
    "convdc": dict.fromkeys(("type_dc", "type_ac", "Vtar", "Vdcset", "transformer", "tm", "filter", "reactor"), 1)
    | dict.fromkeys(("P_g", "Q_g", "islcc", "droop", "Pdcset", "dVdcset"), 0)
    | {"status": 1, "Pacmax": np.inf, "Pacmin": -np.inf, "Qacmax": np.inf, "Qacmin": -np.inf},
    "branchdc": {"l": 0, "c": 0, "rateB": 0, "rateC": 0, "status": 1},
}


def holds_dc_grid(fields: Container[str]) -> bool:
    return "busdc" in fields or "dcbus" in fields


def is_dc_field(name: Any) -> bool:
    return name in FIELDS or str(name).startswith((*DC_TABLES, *DC_SPELLINGS))


def standardise_dc_tables(case: Case) -> None:
    """Give the tables their usual names, and their columns the usual order, with any further ones at the end."""
    for spelling, table in DC_SPELLINGS.items():
        _rename(case, spelling, table)
    given = [table for table in DC_TABLES if table in case]
    for table in given:
        _set_texts_aside(case, table)
        case[table] = table_array(case, table, 0)
    if not (filled := [table for table in given if case[table].size]):
        return
    unnamed = not any(table + NAMES in case for table in given)
    matacdc = "pol" in case or unnamed and "convdc" in filled and case["convdc"].shape[1] in (20, 24)
    tables = {table: _by_name(case, table, matacdc) for table in filled}
    _rename(case, "pol", "dcpol")
    _move_ac_buses(case, tables)
    _rebase(case, tables)
    for table, columns in tables.items():
        _arrange(case, table, columns)


def _rename(case: Case, old: str, new: str) -> None:
    if old in case and new in case:
        raise InputError(f"{case.source}: {old} and {new} are two names for the same thing. Keep one.")
    for suffix in ("", NAMES, "_name") if old in case else ():
        if old + suffix in case:
            case[new + suffix] = case.pop(old + suffix)
    if old in case.origins:
        case.origins[new] = case.origins.pop(old)


def _set_texts_aside(case: Case, table: str) -> None:
    """A further column of texts becomes a field of its own, such as ``convdc_name``."""
    cells, names = case[table], case.get(table + NAMES)
    if not (isinstance(cells, list) and cells and isinstance(names, list)):
        return
    rows = cells if isinstance(cells[0], list) else [cells]
    if all(isinstance(row, list) and len(row) == len(names) for row in rows):
        own = {name.casefold() for name in TABLES[table][0].__members__}
        further = [k for k, name in enumerate(names) if str(name).casefold() not in own]
        texts = [k for k in further if all(isinstance(row[k], str) for row in rows)]
        case.update({f"{table}_{names[k]}": [row[k] for row in rows] for k in texts})
        case[table] = [[cell for k, cell in enumerate(row) if k not in texts] for row in rows]
        case[table + NAMES] = [name for k, name in enumerate(names) if k not in texts]


def _by_name(case: Case, table: str, matacdc: bool) -> Columns:
    rows, usual = case[table], list(TABLES[table][0].__members__)
    names = case.pop(table + NAMES, None)
    if names is None:
        names = _MATACDC[table].split() if matacdc else usual
        if rows.shape[1] < (least := _MATACDC_LEAST[table] if matacdc else len(names)):
            cause = f"{table} has {rows.shape[1]} columns; expected {least}"
            raise InputError(f"{case.place(table)}: {cause}. Name them in a %column_names% comment above it.")
        names = names[: rows.shape[1]]
    elif not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise InputError(f"{case.source}: {table}{NAMES} is not a list of names.")
    elif len(names) > rows.shape[1]:
        raise InputError(
            f"{case.place(table)}: {table} has {rows.shape[1]} columns, and {len(names)} names for them."
        )
    spelling = {name.casefold(): name for name in [*usual, "busac_i"]}
    names = [spelling.get(name.casefold(), name) for name in names]
    names += [f"col_{number + 1}" for number in range(len(names), rows.shape[1])]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{case.place(table)}: {table} has two columns named {repeated[0]}.")
    return dict(zip(names, rows.T, strict=True))


def _move_ac_buses(case: Case, tables: dict[str, Columns]) -> None:
    """MatACDC names a station's AC bus at its DC bus, and keeps the station's power there too."""
    buses, stations = tables.get("busdc", {}), tables.get("convdc", {})
    if "busac_i" not in buses or "busac_i" in stations or "busdc_i" not in buses.keys() & stations.keys():
        return
    ac_bus = dict(zip(buses["busdc_i"].tolist(), buses.pop("busac_i").tolist(), strict=True))
    stations["busac_i"] = found = np.array([ac_bus.get(each, 0.0) for each in stations["busdc_i"].tolist()])
    case.refuse("convdc", found == 0, "DC bus {} is not in busdc, or has no AC bus there.", stations["busdc_i"])
    buses.pop("Pdc", None)  # what a power flow has found, and not a load


def _rebase(case: Case, tables: dict[str, Columns]) -> None:
    """MatACDC's tables have base powers of their own."""
    for field, table, impedances, inverses in (
        ("baseMVAac", "convdc", ("rtf", "xtf", "rc", "xc"), ("bf", "Imax")),
        ("baseMVAdc", "branchdc", ("r", "l"), ("c",)),
    ):
        base_mva, columns = case.pop(field, case["baseMVA"]), tables.get(table, {})
        if not (isinstance(base_mva, float) and 0 < base_mva < np.inf):
            raise InputError(f"{case.source}: {field} is {base_mva}; expected a positive number.")
        for name in columns.keys() & {*impedances, *inverses}:
            columns[name] = columns[name] * (case["baseMVA"] / base_mva) ** (1 if name in impedances else -1)


def _arrange(case: Case, table: str, columns: Columns) -> None:
    usual, count = list(TABLES[table][0].__members__), len(case[table])
    further = [name for name in columns if name not in usual]
    if "LossCinv" in columns:
        columns.setdefault("LossCrec", columns["LossCinv"])
    if missing := [name for name in usual if name not in columns and name not in _DEFAULTS[table]]:
        also = f" Its further columns are {', '.join(further)}." if further else ""
        raise InputError(f"{case.place(table)}: {table} has no column {', '.join(missing)}.{also}")
    columns = {name: np.full(count, float(value)) for name, value in _DEFAULTS[table].items()} | columns
    case[table] = np.column_stack([columns[name] for name in usual + further])
    if usual + further != case.column_names(table):
        case[table + NAMES] = usual + further
