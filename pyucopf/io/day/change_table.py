"""MATPOWER's change table, as far as its rows take something out of service."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data.case import Case, is_from_net
from ...data.columns import Branch, Bus, BusType, Change, Gen
from ...data.loads import read_loads
from ...data.outages import Element
from ...data.table import Table
from ...errors import InputError
from ..tables.headers import CHANGE_COLUMNS

BUS, GEN, BRANCH, LOAD = 1, 2, 3, 7  # its codes for the table that a row changes
ALL_LOAD, FIXED_LOAD = 1, 2  # and for the part of a load, active and reactive
_CHANGED = {BUS: "a bus", GEN: "a unit", BRANCH: "a branch", 4: "an area's buses", 5: "an area's units"}
_CHANGED |= {6: "an area's branches", LOAD: "a load", 8: "an area's load", 9: "a cost", 10: "an area's costs"}
_STATUS = {(GEN, Gen.GEN_STATUS): "gen", (BRANCH, Branch.BR_STATUS): "branch"}
_AT_A_BUS = {"load": (Bus.PD, Bus.QD), "shunt": (Bus.GS, Bus.BS)}
_MODELLED = "Only the loss of single units, branches, buses, loads and shunts is modelled."


def is_change_table(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.shape[-1:] == (7,)


def change_table(matrix: Any, source: str, lines: Sequence[int] = ()) -> Table:
    rows = np.reshape(matrix, (-1, 7))
    table = Table(source=source, lines=lines if len(lines) == len(rows) else ())
    return table.with_columns(dict(zip(CHANGE_COLUMNS, rows.T, strict=True)))


def whole_rows(table: Table, name: str, where: Any = True) -> list[int]:
    """A column of row numbers from 1."""
    rows = table.numbers(name, "a row number from 1")
    table.refuse(name, where & ~((rows >= 1) & (rows == np.round(rows)) & (rows < 2**53)), "a row number from 1")
    return np.nan_to_num(rows).astype(int).tolist()


def lost_elements(table: Table, case: Case) -> list[tuple[Element, ...]]:
    """What each row takes away. Any other change is refused."""
    table.require_known(CHANGE_COLUMNS)
    labels, (kinds, rows) = table.texts("label"), (table.numbers(name) for name in ("table", "row"))
    columns, changes, values = (table.numbers(name) for name in ("col", "chgtype", "newval"))
    replaces = np.isin(changes, (Change.REPLACE, Change.SCALE))
    is_off = np.where(changes == Change.ADD, values <= -1, replaces & (values <= 0))
    is_zero = replaces & (values == 0)
    zeroed = {each[:4] for each in zip(labels, kinds, rows, columns - 1, is_zero, strict=True) if each[4]}
    for line in np.flatnonzero(rows == 0).tolist():
        cause = "has row 0, and so changes every row of its table"
        raise InputError(f"{table.where(line)}: contingency {labels[line]} {cause}. {_MODELLED}")

    def lost(line: int, row: int) -> tuple[Element, ...]:
        kind, column = kinds[line], columns[line] - 1
        place = f"{table.where(line)}: contingency {labels[line]}"
        if name := _STATUS.get((kind, column)):
            if not is_off[line]:
                raise InputError(f"{place} changes the status of {_CHANGED[kind]}, but not to 0. {_MODELLED}")
            return ((name, row),)
        if kind in (BUS, LOAD) and row > len(case["bus"]):
            raise InputError(f"{place} names row {row} of the bus table, which has {len(case['bus'])} rows.")
        bus = case["bus"][row - 1] if kind in (BUS, LOAD) else np.zeros(1)
        number = int(bus[Bus.BUS_I])
        if (kind, column, changes[line], values[line]) == (BUS, Bus.BUS_TYPE, Change.REPLACE, BusType.NONE):
            return (("bus", number),)
        if kind == LOAD and is_zero[line] and abs(columns[line]) in (ALL_LOAD, FIXED_LOAD):
            return (("load", number), *(_dispatchable(case, row) if abs(columns[line]) == ALL_LOAD else ()))
        for name, pair in _AT_A_BUS.items():
            if kind == BUS and column in pair and is_zero[line] and not is_from_net(case):
                if left := [
                    each.name for each in pair if bus[each] and (labels[line], BUS, row, each) not in zeroed
                ]:
                    raise InputError(f"{place} leaves {left[0]} of bus {number} as it is. {_MODELLED}")
                return ((name, number),)
        what = _CHANGED.get(kind, f"table {kind:g}")
        raise InputError(f"{place} changes column {columns[line]:g} of {what}. {_MODELLED}")

    return [lost(line, row) for line, row in enumerate(whole_rows(table, "row"))]


def _dispatchable(case: Case, bus_row: int) -> list[Element]:
    loads = read_loads(case, np.zeros(0, dtype=int))
    return [("gen", unit + 1) for unit in loads.units[loads.unit_bus == bus_row - 1].tolist()]
