"""Gathering a case and its tables, from arguments or from the case's own fields."""

from dataclasses import replace
from typing import Any

from ..data.case import Case
from ..data.inputs import FLOW_LIMITS, Inputs
from ..data.table import Table
from ..errors import InputError
from .cases import CaseSource, loadcase
from .tables import read_table


def load_inputs(
    case: CaseSource,
    *,
    units: Any = None,
    profile: Any = None,
    dcline: Any = None,
    flow_limit: str | None = None,
    load_scale: float = 1.0,
) -> Inputs:
    """Read everything. An argument overrides the case's ``units``, ``profile`` or ``flow_limit`` field."""
    loaded = loadcase(case, dcline)
    try:
        scale = float(load_scale)
    except (TypeError, ValueError):
        raise InputError(f"The load scale is {load_scale!r}; expected a number.") from None
    return Inputs(
        case=loaded,
        units=_table(loaded, "units", units),
        profile=_table(loaded, "profile", profile),
        flow_limit=_flow_limit(loaded, flow_limit),
        load_scale=scale,
    )


def _table(case: Case, name: str, given: Any) -> Table:
    if given is not None:
        return read_table(given, name)
    if case.get(name) is None:
        return Table(source=name)
    place = f"{case.source}, mpc.{name}"
    if isinstance(case[name], str):
        raise InputError(f'{place}: found the text "{case[name]}"; expected a struct with colnames and data.')
    table = read_table(case[name], place)
    file, lines = case.origins.get(f"{name}.data", ("", ()))
    header = case.origins.get(f"{name}.colnames", ("", ()))[1]
    if lines and len(lines) == len(table):
        return replace(table, source=file, lines=lines, header_line=header[0] if header else 0)
    return table


def _flow_limit(case: Case, given: str | None) -> str:
    value = case.get("flow_limit", "S") if given is None else given
    if not isinstance(value, str) or value.upper() not in FLOW_LIMITS:
        place = f"{case.source}: mpc.flow_limit" if given is None else "The flow limit"
        raise InputError(f'{place} is "{value}"; expected S, P or I.')
    return value.upper()
