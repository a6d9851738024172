"""The tables that a case carries in its own fields, and what is lost when an argument replaces one."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.case import Case
from ...data.reason import listed
from ...data.table import Table
from ...errors import InputError, InputWarning
from ..tables.headers import is_remark
from ..tables.sources import read_table


def own_table(case: Case, name: str) -> Table:
    if case.get(name) is None or (isinstance(case[name], np.ndarray) and not case[name].size):
        return Table(source=name)
    place = f"{case.source}, mpc.{name}"
    if not isinstance(case[name], dict):
        found = f'the text "{case[name]}"' if isinstance(case[name], str) else "a table without column names"
        raise InputError(f"{place}: found {found}; expected a struct with colnames and data.")
    table = read_table(case[name], place)
    file, lines = case.origins.get(f"{name}.data", ("", ()))
    header = case.origins.get(f"{name}.colnames", ("", ()))[1]
    if lines and len(lines) == len(table):
        return replace(table, source=file, lines=lines, header_line=header[0] if header else 0)
    return table


def given_table(source: Any, name: str) -> Table:
    table = read_table(source, name)
    if table.columns and not len(table):
        raise InputError(f"{table.where()}: the table has a header, but no rows.")
    return table


def warn_of_what_is_replaced(case: Case, name: str, given: Table) -> None:
    try:
        own = own_table(case, name)
    except InputError:
        return  # it is not used
    filled = [column for column, cells in own.columns.items() if any(cell is not None for cell in cells)]
    spared = {"hour", "gen", *map(str.casefold, given.headers.values())}
    spared |= {"load", "load_mw"} if name == "profile" else set()
    lost = [each for each in filled if not (given.find(each) or each.casefold() in spared or is_remark(each))]
    fewer = name != "profile" and len(given) < len(own)
    if lost or fewer:
        what = " and ".join([f"columns {listed(lost)}"] * bool(lost) + ["other rows"] * fewer)
        message = f"{given.source} replaces mpc.{name} of {case.source}, whose {what} are left out."
        warnings.warn(message, InputWarning, stacklevel=4)
