"""Gathering a case and its tables, from arguments or from the case's own fields."""

import os
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.case import IGNORED, Case, is_from_net
from ...data.ignored import Ignored
from ...data.inputs import FLOW_LIMITS, Inputs
from ...data.names import Names
from ...data.result import Result
from ...data.table import Table
from ...data.unit_table import SCHEMA, checked_column, gen_rows
from ...errors import InputError, InputWarning
from ..cases import CaseSource, loadcase
from ..matpower.unmodelled import refuse_unmodelled
from ..results.result_file import load_result
from ..rts.system import read_rts_gmlc
from ..tables.labels import are_times
from ..tables.stamps import readings
from .contingencies import read_contingencies
from .own_tables import given_table, own_table, warn_of_what_is_replaced
from .profiles import Profiles
from .request import Request
from .reserves import reserve_table
from .shares import check_multipliers, warn_if_nothing_is_scaled, warn_of_shares_as_megawatts
from .storage import most_stores, stores
from .units import UnitTables, with_keys_for


def load_case(
    case: CaseSource, date: Any = None, days: int | None = None, dcline: Any = None, ignored: Ignored | None = None
) -> Case:
    """A case or, for a date, the RTS-GMLC folder."""
    is_folder = isinstance(case, str | os.PathLike) and os.path.isdir(os.path.join(case, "SourceData"))
    if date is None and days is None and not is_folder:
        return loadcase(case, dcline, ignored)
    if not isinstance(case, str | os.PathLike) or not is_folder:
        raise InputError(
            "A date is for the RTS-GMLC folder that holds SourceData, and the case is no such folder."
        )
    return loadcase(read_rts_gmlc(case, date, 1 if days is None else days), dcline, ignored)


def load_inputs(case: CaseSource, **keywords: Any) -> Inputs:
    """Read a case and the tables that the fields of ``Request`` name."""
    asked = Request(**keywords)
    units, profile, storage, reserves = asked.units, asked.profile, asked.storage, asked.reserves
    commitment, contingencies, shed_price = asked.commitment, asked.contingencies, asked.shed_price
    response_minutes, emergency_band = asked.response_minutes, asked.emergency_band
    ignored = Ignored(asked.ignore)
    loaded = load_case(case, asked.date, asked.days, asked.dcline, ignored)
    refuse_unmodelled(loaded, ignored)
    hours = loaded.get("period_hours") if asked.period_hours is None else asked.period_hours
    profiles = Profiles(_sources(loaded, "profile", profile), None if hours is None else _period_hours(hours))
    unit_table, store_table = _units_and_stores(loaded, units, storage, profiles, asked.cyclic_storage)
    series = profiles.table(loaded)
    if reserves is False or isinstance(reserves, str) and reserves.casefold() == "none":
        reserves = None
        loaded.pop("reserves", None)
    zonal = isinstance(loaded.get("reserves"), dict) and "zones" in loaded["reserves"] and reserves is None
    ignored.require_all_met()
    inputs = Inputs(
        case=loaded,
        units=unit_table,
        profile=series if commitment is None else _committed(series, commitment, len(loaded["gen"])),
        flow_limit=_flow_limit(loaded, asked.flow_limit),
        load_scale=_number("load scale", asked.load_scale),
        storage=store_table,
        reserves=Table() if zonal else reserve_table(_table(loaded, "reserves", reserves), Names(loaded)),
        period_hours=profiles.period_hours,
        shed_price=None if shed_price is None else _number("price of shed load", shed_price),
        ignored=tuple(dict.fromkeys([*loaded.notes(IGNORED), *ignored.names])),
    )
    check_multipliers(series, loaded, inputs.load_scale, shed_price is not None)
    warn_if_nothing_is_scaled(series, loaded, inputs.load_scale)
    if profile is not None:
        warn_of_shares_as_megawatts(series, loaded)
    for name, given in {"units": units, "profile": profile, "storage": storage, "reserves": reserves}.items():
        if given is not None:
            warn_of_what_is_replaced(loaded, name, getattr(inputs, name))
    usual = inputs.response_minutes, inputs.emergency_band
    inputs = with_security(inputs, contingencies, response_minutes, emergency_band)
    if contingencies is None and (inputs.response_minutes, inputs.emergency_band) != usual:
        warnings.warn(
            "With no contingencies, the response time and the band do nothing.", InputWarning, stacklevel=3
        )
    return inputs


def with_security(inputs: Inputs, contingencies: Any, minutes: float | None, band_pu: float | None) -> Inputs:
    """What is not given stays as it is."""
    listed = inputs.contingencies if contingencies is None else read_contingencies(contingencies, inputs.case)
    return replace(
        inputs,
        contingencies=listed,
        response_minutes=inputs.response_minutes if minutes is None else _number("response time", minutes),
        emergency_band=inputs.emergency_band if band_pu is None else _number("emergency band", band_pu),
    )


def _units_and_stores(
    case: Case, units: Any, storage: Any, profiles: Profiles, cyclic: bool
) -> tuple[Table, Table]:
    """In MOST's order: xGenData, further units, and then its profiles, which so miss the stores of a table."""
    count, tables = len(case["gen"]), UnitTables(case, profiles.period_hours, profiles.unstated_length)
    for source in _sources(case, "units", units):
        tables.read(source)
    store_table = most_stores(storage, case, tables, cyclic)
    freed = profiles.apply_most(case, tables.keys())
    unit_table = tables.table(profiles.periods, freed)
    if units is not None and is_from_net(case):  # which units must run is part of what they are
        own = own_table(case, "units")
        keys = checked_column(own, "CommitKey", SCHEMA["CommitKey"])
        unit_table = with_keys_for(unit_table, gen_rows(own, count), keys, len(case["gen"]), override=False)
    if store_table is None:
        given = _table(case, "storage", storage)
        if given.columns and unit_table.columns:  # so that it need not list the units that the stores add
            unit_table = unit_table.with_columns({"gen": gen_rows(unit_table, len(case["gen"])) + 1})
        store_table = stores(given, case, cyclic)
    if cyclic and not store_table.columns:
        warnings.warn("With no storage, cyclic storage does nothing.", InputWarning, stacklevel=4)
    return unit_table, store_table


def _sources(case: Case, name: str, given: Any) -> list[Any]:
    """One table or a list of them, or else the case's own."""
    if given is None:
        own = case.get(name)
        return [own if isinstance(own, dict) and "chgtype" in own else own_table(case, name)]
    return list(given) if isinstance(given, list | tuple) else [given]


def _table(case: Case, name: str, given: Any) -> Table:
    return own_table(case, name) if given is None else given_table(given, name)


def _period_hours(value: Any) -> float:
    if not 0 < (hours := _number("period length", value)) < np.inf:
        raise InputError(f"The period is {hours} hours long; expected a positive number.")
    return hours


def _number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"The {name} is {value!r}; expected a number.") from None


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
    own, theirs = profile.texts("hour"), result.problem.labels if isinstance(result, Result) else ()
    if are_times(own) and are_times(theirs) and readings(own)[0] != readings(theirs)[0]:
        span = f'"{theirs[0]}" to "{theirs[-1]}", and the profile for "{own[0]}" to "{own[-1]}"'
        warnings.warn(f"The commitment is for {span}. It is taken row by row.", InputWarning, stacklevel=4)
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
