"""Gathering a case and its tables, from arguments or from the case's own fields."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.case import Case, is_from_net
from ...data.inputs import FLOW_LIMITS, Inputs
from ...data.reason import listed
from ...data.result import Result
from ...data.table import Table
from ...data.unit_table import SCHEMA, checked_column, gen_rows
from ...errors import InputError, InputWarning
from ..cases import CaseSource, loadcase
from ..most.files import is_from_most, read_profiles, read_units
from ..most.units import XGenData
from ..results.result_file import load_result
from ..rts.system import read_rts_gmlc
from ..tables.labels import check_spacing
from ..tables.sources import read_table
from .contingencies import read_contingencies
from .storage import with_storage_units


def load_case(case: CaseSource, date: Any = None, days: int | None = None, dcline: Any = None) -> Case:
    """A case or, for a date, the RTS-GMLC folder."""
    is_folder = isinstance(case, str | os.PathLike) and os.path.isdir(os.path.join(case, "SourceData"))
    if date is None and days is None and not is_folder:
        return loadcase(case, dcline)
    if not isinstance(case, str | os.PathLike) or not is_folder:
        raise InputError(
            "A date is for the RTS-GMLC folder that holds SourceData, and the case is no such folder."
        )
    return loadcase(read_rts_gmlc(case, date, 1 if days is None else days), dcline)


def load_inputs(
    case: CaseSource,
    *,
    units: Any = None,
    profile: Any = None,
    dcline: Any = None,
    storage: Any = None,
    reserves: Any = None,
    commitment: Any = None,
    flow_limit: str | None = None,
    load_scale: float = 1.0,
    period_hours: float | None = None,
    shed_price: float | None = None,
    date: Any = None,
    days: int | None = None,
    contingencies: Any = None,
    response_minutes: float | None = None,
    emergency_band: float | None = None,
) -> Inputs:
    """Read everything. An argument overrides the case's field of the same name."""
    loaded = load_case(case, date, days, dcline)
    hours = _number("period length", loaded.get("period_hours", 1.0) if period_hours is None else period_hours)
    unit_table = _table(loaded, "units", units, lambda source, name: read_units(source, name, loaded))
    most = XGenData(unit_table, loaded) if is_from_most(units, unit_table) else None
    series = _table(loaded, "profile", profile, lambda source, name: read_profiles(source, name, loaded))
    if most:
        unit_table = most.unit_table(hours, max(len(series), 1))
    elif units is not None and is_from_net(loaded):
        unit_table = _with_own_keys(loaded, unit_table)
    check_spacing(series, hours)
    stores = _table(loaded, "storage", storage, read_table)
    if stores.columns:
        if unit_table.columns:  # so that it need not list the units that the stores add
            unit_table = unit_table.with_columns({"gen": gen_rows(unit_table, len(loaded["gen"])) + 1})
        stores = with_storage_units(loaded, stores)
    zonal = isinstance(loaded.get("reserves"), dict) and "zones" in loaded["reserves"] and reserves is None
    inputs = Inputs(
        case=loaded,
        units=unit_table,
        profile=series if commitment is None else _committed(series, commitment, len(loaded["gen"])),
        flow_limit=_flow_limit(loaded, flow_limit),
        load_scale=_number("load scale", load_scale),
        storage=stores,
        reserves=Table() if zonal else _table(loaded, "reserves", reserves, read_table),
        period_hours=hours,
        shed_price=None if shed_price is None else _number("price of shed load", shed_price),
    )
    for name, given in {"units": units, "profile": profile, "storage": storage, "reserves": reserves}.items():
        if given is not None:
            _warn_of_what_is_replaced(loaded, name, getattr(inputs, name))
    usual = inputs.response_minutes, inputs.emergency_band
    inputs = with_security(inputs, contingencies, response_minutes, emergency_band)
    if contingencies is None and (inputs.response_minutes, inputs.emergency_band) != usual:
        warnings.warn(
            "With no contingencies, the response time and the band do nothing.", InputWarning, stacklevel=3
        )
    return inputs


def with_security(inputs: Inputs, contingencies: Any, minutes: float | None, band_pu: float | None) -> Inputs:
    """What is not given stays as it is."""
    return replace(
        inputs,
        contingencies=inputs.contingencies if contingencies is None else read_contingencies(contingencies),
        response_minutes=inputs.response_minutes if minutes is None else _number("response time", minutes),
        emergency_band=inputs.emergency_band if band_pu is None else _number("emergency band", band_pu),
    )


def _with_own_keys(net: Case, given: Table) -> Table:
    """Which units of a net must run is part of what they are, and stays unless the table says otherwise."""
    count, own = len(net["gen"]), _table(net, "units", None, read_table)
    keys = np.full(count, np.nan)
    for table in (own, given):
        rows, stated = gen_rows(table, count), checked_column(table, "CommitKey", SCHEMA["CommitKey"])
        keys[rows] = np.where(np.isnan(stated), keys[rows], stated)
    named = gen_rows(given, count)
    rows = np.r_[named, np.setdiff1d(np.arange(count), named)]
    longer = {name: cells + [None] * (count - len(given)) for name, cells in given.columns.items()}
    lines = [*given.lines, *[0] * (count - len(given))] if given.lines else ()
    return replace(given, columns=longer, lines=lines).with_columns({"gen": rows + 1, "CommitKey": keys[rows]})


def _warn_of_what_is_replaced(case: Case, name: str, given: Table) -> None:
    try:
        own = _table(case, name, None, read_table)
    except InputError:
        return  # it is not used
    filled = [column for column, cells in own.columns.items() if any(cell is not None for cell in cells)]
    demand = ("hour", "gen", *(("load",) if name == "profile" else ()))
    lost = [column for column in filled if not given.find(column) and column.casefold() not in demand]
    fewer = name != "profile" and len(given) < len(own)
    if lost or fewer:
        what = " and ".join([f"columns {listed(lost)}"] * bool(lost) + ["other rows"] * fewer)
        message = f"{given.source} replaces mpc.{name} of {case.source}, whose {what} are left out."
        warnings.warn(message, InputWarning, stacklevel=4)


def _number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"The {name} is {value!r}; expected a number.") from None


def _table(case: Case, name: str, given: Any, read: Callable[[Any, str], Table]) -> Table:
    if given is not None:
        table = read(given, name)
        if table.columns and not len(table):
            raise InputError(f"{table.where()}: the table has a header, but no rows.")
        return table
    if case.get(name) is None or (isinstance(case[name], np.ndarray) and not case[name].size):
        return Table(source=name)
    place = f"{case.source}, mpc.{name}"
    if not isinstance(case[name], dict):
        found = f'the text "{case[name]}"' if isinstance(case[name], str) else "a table without column names"
        raise InputError(f"{place}: found {found}; expected a struct with colnames and data.")
    table = read(case[name], place)
    file, lines = case.origins.get(f"{name}.data", ("", ()))
    header = case.origins.get(f"{name}.colnames", ("", ()))[1]
    if lines and len(lines) == len(table):
        return replace(table, source=file, lines=lines, header_line=header[0] if header else 0)
    return table


def _committed(profile: Table, commitment: Any, units: int) -> Table:
    """The profile with the statuses of a result, a result file or an array, in which NaN leaves a unit free."""
    result = load_result(commitment) if isinstance(commitment, str | os.PathLike) else commitment
    shape = units, max(len(profile), 1)
    try:
        on = np.array(result.gen["on"] if isinstance(result, Result) else result, dtype=float)
    except (KeyError, TypeError, ValueError):
        on = np.zeros(0)
    if on.shape != shape or not np.isin(on[~np.isnan(on)], (0, 1)).all():
        raise InputError(f"The commitment needs a 1, a 0 or NaN for each of {units} units in {shape[1]} periods.")
    columns = {}
    for row, values in enumerate(on):
        stated = profile.numbers(f"on:{row + 1}") if profile.columns else np.nan
        columns[f"on:{row + 1}"] = np.where(np.isnan(values), stated, values)
    return profile.with_columns(columns)


def _flow_limit(case: Case, given: str | None) -> str:
    value = case.get("flow_limit", "S") if given is None else given
    if not isinstance(value, str) or value.upper() not in FLOW_LIMITS:
        place = f"{case.source}: mpc.flow_limit" if given is None else "The flow limit"
        raise InputError(f'{place} is "{value}"; expected S, P or I.')
    return value.upper()
