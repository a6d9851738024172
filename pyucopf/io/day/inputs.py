"""Gathering a case and its tables, from arguments or from the case's own fields."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.case import IGNORED, Case
from ...data.ignored import Ignored
from ...data.inputs import FLOW_LIMITS, Inputs, Scenario
from ...data.outages import outage_table
from ...data.problem import build_problem
from ...data.request import Request
from ...data.scenarios import mean_profile
from ...data.table import Table
from ...data.unit_table import SCHEMA, UnitColumns, gen_rows
from ...errors import InputError
from ..cases import CaseSource, loadcase
from ..matpower.softlims import soft_limit_table
from ..matpower.unmodelled import refuse_unmodelled
from ..rts.system import read_rts_gmlc
from ..tables.joins import on_one_horizon
from .constraints import constraint_table
from .contingencies import own_contingencies, read_contingencies, united
from .controls import control_table
from .earlier import following, start_from, with_commitment
from .profiles import Profiles
from .reserves import reserve_table
from .scenarios import taken_apart
from .sources import given_sources
from .storage import from_most, store_table
from .units import UnitTables


def load_case(case: CaseSource, asked: Request, ignored: Ignored) -> Case:
    """A case or, for a date, the RTS-GMLC folder, with the DC lines that are asked for and no other table."""
    return _with_dclines(case, asked, given_sources(asked, ignored)["dcline"], ignored)


def _with_dclines(case: CaseSource, asked: Request, dclines: list[Any], ignored: Ignored) -> Case:
    date, days, dcline = asked.date, asked.days, next(iter(dclines), None)
    is_folder = isinstance(case, str | os.PathLike) and os.path.isdir(os.path.join(case, "SourceData"))
    if date is None and days is None and asked.wind_days is None and not is_folder:
        return loadcase(case, dcline, ignored)
    if not isinstance(case, str | os.PathLike) or not is_folder:
        given = "A date is" if asked.wind_days is None else "The days of wind are"
        raise InputError(f"{given} for the RTS-GMLC folder that holds SourceData, and the case is no such folder.")
    return loadcase(read_rts_gmlc(case, date, 1 if days is None else days, asked.wind_days), dcline, ignored)


def load_inputs(case: CaseSource, **keywords: Any) -> Inputs:
    """Read a case and the tables that the fields of ``Request`` name, and merge those with the case's own."""
    asked = Request(**keywords)
    ignored = Ignored(asked.ignore)
    sources = given_sources(asked, ignored)
    loaded = _with_dclines(case, asked, sources["dcline"], ignored)
    refuse_unmodelled(loaded, ignored, has_profile=bool(sources["profile"]))
    load_scale = _number("load scale", asked.load_scale)
    shed_price = _price("shed load", asked.shed_price)
    case_hours, stated_hours = (_period_hours(each) for each in (loaded.get("period_hours"), asked.period_hours))
    profiles = Profiles(loaded, sources["profile"], stated_hours or case_hours, ignored)
    hours = profiles.period_hours

    # MOST's order: xGenData, further units, and then its profiles, which so miss the stores of a table.
    units, counted_hours = UnitTables(loaded, hours, ignored), stated_hours or case_hours
    counted_hours = hours if counted_hours or hours == 1 else None
    units.read_own(_own_hours(profiles, case_hours) or counted_hours)
    for source in sources["units"]:
        units.read(source, counted_hours)
    stores = [from_most(source, loaded, units, asked.cyclic_storage, ignored) for source in sources["storage"]]
    own_outages = own_contingencies(loaded, profiles.periods, ignored)
    if sources["contingencies"] or own_outages is not None:
        units.refuse_reserve_prices()
    freed = profiles.apply_most(units.keys())
    unit_table = units.table(profiles.periods, freed)
    storage = store_table(loaded, stores, asked.cyclic_storage, ignored)

    profile = profiles.table(gen_rows(storage, len(loaded["gen"])), load_scale, shed_price is not None)
    blocks = taken_apart(profile, profiles.scenarios) if profiles.scenarios else [profile]
    if asked.commitment is not None:
        fast_start = UnitColumns(unit_table.only("gen", "FastStart"), len(loaded["gen"]), SCHEMA).get("FastStart")
        blocks = with_commitment(blocks, hours, asked.commitment, fast_start == 1)
    probabilities = profiles.probabilities(asked.probabilities)
    scenarios = tuple(
        Scenario(name, probability, {"profile": block})
        for name, probability, block in zip(profiles.scenarios, probabilities.tolist(), blocks, strict=False)
    )
    profile = replace(mean_profile(blocks, probabilities), source=profile.source) if scenarios else blocks[0]
    inputs = Inputs(
        case=loaded,
        units=unit_table,
        profile=profile,
        flow_limit=_flow_limit(loaded, asked.flow_limit),
        load_scale=load_scale,
        storage=storage,
        reserves=reserve_table(loaded, sources["reserves"], ignored),
        period_hours=hours,
        shed_price=shed_price,
        controls=control_table(loaded, sources["controls"], profile, ignored),
        overload_price=_price("an overload", asked.overload_price),
        voltage_price=_price("a voltage excess", asked.voltage_price),
        soft_limits=soft_limit_table(loaded, ignored),
        constraints=constraint_table(loaded, sources["constraints"], ignored),
        co2_price=_price("CO2", asked.co2_price),
        co2_cap=None if asked.co2_cap is None else _number("CO2 cap", asked.co2_cap),
        scenarios=scenarios,
        risk_weight=_number("risk weight", asked.risk_weight),
        risk_level=_number("risk level", asked.risk_level),
        start=None if asked.start is None else start_from(asked.start, profile, hours, len(loaded["gen"])),
        ignored=tuple(loaded.notes(IGNORED)),
        assumed=(*profiles.assumed, *(units.lacking_with_scenarios() if len(scenarios) > 1 else ())),
    )
    if asked.after is not None:
        inputs = following(inputs, asked.after)
    contingencies = next(iter(sources["contingencies"]), None)
    inputs = with_security(inputs, contingencies, asked.response_minutes, asked.emergency_band, ignored)
    return inputs if own_outages is None else _with_more_outages(inputs, own_outages)


def _with_more_outages(inputs: Inputs, more: str | Table) -> Inputs:
    if inputs.contingencies is None:
        return replace(inputs, contingencies=more)
    lists = (build_problem(replace(inputs, contingencies=each)).rules for each in (inputs.contingencies, more))
    outages = united(outage for rules in lists for outage in rules.outages)
    return replace(inputs, contingencies=outage_table(outages.values(), "contingencies"))


def with_security(
    inputs: Inputs,
    contingencies: Any,
    minutes: float | None,
    band_pu: float | None,
    ignored: Ignored | None = None,
) -> Inputs:
    """What is not given stays as it is. This is the last that is read, so all to be ignored has been met."""
    ignored = ignored or Ignored()
    if contingencies is not None:
        listed = read_contingencies(contingencies, inputs.case, max(len(inputs.profile), 1), ignored)
        inputs = replace(inputs, contingencies=listed)
    ignored.require_all_met()
    return replace(
        inputs,
        response_minutes=inputs.response_minutes if minutes is None else _number("response time", minutes),
        emergency_band=inputs.emergency_band if band_pu is None else _number("emergency band", band_pu),
        ignored=tuple(dict.fromkeys([*inputs.ignored, *ignored.names])),
    )


def _own_hours(profiles: Profiles, case_hours: float | None) -> float | None:
    """The periods that the case's own tables were written for, where time stamps may give others."""
    if profiles.stamped_hours and not case_hours and profiles.own.columns:
        return on_one_horizon([profiles.own], None).stamped_hours or 1.0
    return case_hours if profiles.stamped_hours else None


def _period_hours(value: Any) -> float | None:
    if value is None:
        return None
    if not 0 < (hours := _number("period length", value)) < np.inf:
        raise InputError(f"The period is {hours} hours long; expected a positive number.")
    return hours


def _price(name: str, value: Any) -> float | None:
    return None if value is None else _number(f"price of {name}", value)


def _number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"The {name} is {value!r}; expected a number.") from None


def _flow_limit(case: Case, given: str | None) -> str:
    value = case.get("flow_limit", "S") if given is None else given
    if not isinstance(value, str) or value.upper() not in FLOW_LIMITS:
        place = f"{case.source}: mpc.flow_limit" if given is None else "The flow limit"
        raise InputError(f'{place} is "{value}"; expected S, P or I.')
    return value.upper()
