"""A result as pandas frames."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..calls import as_result, whole_schedule
from ..data.arrays import Array
from ..data.loading import line_tables, loading_percent
from ..data.market import load_payments
from ..data.result import BY_PERIOD, Result
from ..data.schedule import reserve_key
from ..io.tables.joins import period_starts
from .names import element_names
from .quantities import totals
from .scenario_text import scenario_figures
from .security_text import Outages

if TYPE_CHECKING:
    from pandas import DataFrame

_OUTCOME = ("status", "method", "solver", "cost", "lower_bound", "gap", "seconds", "message")
_AC_ONLY = {"vm_pu", "lmp_q", "qg_mvar", "qf_mvar", "qt_mvar", "shed_mvar", "qac_mvar"}
_AC_ONLY |= {"voltage_excess_pu", "undervoltage_pu"}


def to_frames(result: Any) -> dict[str, "DataFrame"]:
    """The tables of a result, or of a result file, by name.

    Those such as ``gen_pg_mw`` and ``bus_lmp_p`` have a row per period and a column per element. A quantity
    that the method does not compute has no frame. Where the profile has dates, the index holds the time at which
    each period starts. Otherwise it holds the periods' labels. A result with scenarios gives expected values, and
    a frame ``scenarios``.
    """
    result = as_result(result)
    frames, inputs = labelled_frames(result), result.problem.inputs
    if (starts := period_starts(inputs.profile, inputs.period_hours)) is not None:
        for frame in frames.values():
            frame.index = starts.rename("hour") if frame.index.name == "hour" else frame.index
    return frames


def labelled_frames(result: Result) -> dict[str, "DataFrame"]:
    """The same, with each period under its label."""
    import pandas as pd

    frames = {"outcome": pd.DataFrame([{name: getattr(result, name) for name in _OUTCOME}])}
    if reasons := result.details.get("reasons"):
        frames["reasons"] = pd.DataFrame([each | {"elements": ", ".join(each["elements"])} for each in reasons])
    if result.schedule is None:
        return frames
    if result.scenarios:
        frames["scenarios"] = pd.DataFrame(scenario_figures(result)).set_index("scenario")
    hours = pd.Index(result.problem.labels, name="hour")
    for name, columns, values in _series(result):
        frames[name] = pd.DataFrame(values.T, index=hours.copy(), columns=columns, copy=True)
    details = {name: result.details[name] for name in BY_PERIOD if name in result.details}
    frames["totals"] = pd.DataFrame(totals(result) | details, index=hours)
    for name in filter(result.details.get, ("costs", "payments")):
        frames[name] = pd.DataFrame(result.details[name], index=hours.copy())
    if security := result.security:
        called = Outages(result).name
        for kind in filter(security.get, ("unavoidable", "unsecured", "binding")):
            frames[f"security_{kind}"] = pd.DataFrame(security[kind]).assign(name=[*map(called, security[kind])])
        if lost := security["cut_off"]:
            load_mw = {each["outage"]: each["load_mw"] for each in lost}
            frames["security_cut_off_load_mw"] = pd.DataFrame(load_mw, index=hours.copy())
            frames["security_cut_off_names"] = pd.DataFrame({"outage": [*load_mw], "name": [*map(called, lost)]})
    if settlement := result.details.get("settlement"):
        units = pd.Index(element_names(result.problem, "gen"), name="unit")
        frames["settlement"] = pd.DataFrame(settlement, index=units)
    return frames


def _series(result: Result) -> Iterator[tuple[str, Sequence[str], Array]]:
    problem, schedule = result.problem, whole_schedule(result)
    products = {reserve_key(each.name): each.name for each in problem.reserves.products}
    apart = {*products, *(_AC_ONLY if result.method == "dc" else ())}
    if np.isnan(problem.units.co2_t_per_mwh).all():
        apart.add("co2_t")
    for table in (each.name for each in fields(schedule)):
        names, series = element_names(problem, table), dict(getattr(schedule, table))
        if table in line_tables(problem):
            series["loading_percent"] = loading_percent(result, table)
        if table == "bus" and "lmp_p" in series:
            series["load_payment"] = load_payments(problem, schedule)[: len(names)]
        for quantity, values in series.items():
            rows = problem.storage.unit if quantity in ("energy_mwh", "spill_mw") else np.arange(len(names))
            if len(rows) and quantity not in apart:
                yield f"{table}_{quantity}", [names[row] for row in rows], values[rows]
    if products:
        units = element_names(problem, "gen")
        columns = [f"{product}: {unit}" for product in products.values() for unit in units]
        yield "gen_reserve_mw", columns, np.vstack([schedule.gen[key] for key in products])
