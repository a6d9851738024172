"""What the explorer shows, as plain values. A series has a row per element and a column per period."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.loading import line_tables, loading_percent
from ...data.outages import parse_outage
from ...data.result import Result
from .. import groups
from ..highlights import period_noun
from ..layout import node_places, side_by_side
from ..names import element_names
from ..quantities import FULL_PERCENT, all_demand_mw, node_fixed_generation_mw, node_load_mw, sent_mw, totals
from ..security_text import Outages

SINGLE_UNITS = 24


def content(result: Result) -> dict[str, Any]:
    problem, whole, at = result.problem, totals(result), node_places(result.problem)
    uses, labels = Counter(problem.labels), problem.labels
    digits = int(np.clip(4 - np.log10(max(problem.size_mva, 1e-9)), 1, 9).round())  # of MW
    return {
        "noun": period_noun(problem),
        "labels": [label if uses[label] == 1 else f"{label} ({k})" for k, label in enumerate(labels, 1)],
        "peak": int(all_demand_mw(result).round(3).argmax()),
        "digits": digits,
        "full": FULL_PERCENT,
        "demand": _values(whole["demand_mw"], digits),
        "allDemand": _values(all_demand_mw(result), digits),
        "fixedGeneration": _values(problem.fixed_generation_mw, digits),
        "shed": _values(whole["shed_mw"], digits),
        "nodes": _nodes(result, at, digits),
        "lines": _lines(result, at, digits),
        "units": _units(result, digits),
        "groups": _groups(result),
        "outages": list(_outages(result)),
    }


def _values(values: Array, digits: int) -> list[Any]:
    """With null for what is not known, and no decimals on a whole number."""
    rounded = np.round(np.where(np.isfinite(values), values, 0.0), digits) + 0.0
    cells, whole = rounded.astype(object), (rounded == np.round(rounded)) & (np.abs(rounded) < 2**53)
    cells[whole], cells[~np.isfinite(values)] = rounded[whole].astype(np.int64).tolist(), None
    return cells.tolist()


def _nodes(result: Result, at: Array, digits: int) -> dict[str, Any]:
    """The AC buses, and then the DC buses."""
    problem, buses, dc = result.problem, result.problem.buses, result.problem.dc.buses
    live, fixed_mw = np.r_[buses.energised, dc.energised], node_fixed_generation_mw(problem)
    tables = [result.bus, result.busdc] if problem.dc else [result.bus]

    def series(name: str, digits: int) -> list[Any]:
        return _values(np.where(live, np.vstack([table[name] for table in tables]), np.nan), digits)

    return {
        "name": [name for table in ("bus", "busdc") for name in element_names(problem, table, numbered=True)],
        "short": [
            name.removeprefix("bus ") for table in ("bus", "busdc") for name in element_names(problem, table)
        ],
        "firstDc": len(buses.number),
        "x": _values(at.real, 3),
        "y": _values(at.imag, 3),
        "demand": _values(node_load_mw(result), digits),
        "fixedGeneration": _values(fixed_mw, digits) if fixed_mw.any() else None,
        "band": [
            _band(low, high) for each in (buses, dc) for low, high in zip(each.vmin_pu, each.vmax_pu, strict=True)
        ],
        "voltage": series("vm_pu", 4) if result.method != "dc" else None,
        "price": series("lmp_p", 2) if "lmp_p" in result.bus else None,
    }


def _band(low: Array, high: Array) -> list[list[float]]:
    """The least and the most voltage of one node in each period, or once if they never change."""
    band = np.column_stack([low, high]).round(4)
    return (band if np.ptp(band, axis=0).any() else band[:1]).tolist()


def _lines(result: Result, at: Array, digits: int) -> dict[str, Any]:
    problem, joins, tables = result.problem, result.problem.joins, line_tables(result.problem)
    ends = side_by_side(at, *joins.ends)
    return {
        "name": [name for table in tables for name in element_names(problem, table, numbered=True)],
        "table": joins.tables.tolist(),
        "ends": joins.ends.T.tolist(),
        "x": _values(ends.real, 3),
        "y": _values(ends.imag, 3),
        "mw": _values(np.where(joins.in_service, sent_mw(result), np.nan), digits),
        "loading": _values(np.vstack([loading_percent(result, table) for table in tables]), 2),
    }


def _units(result: Result, digits: int) -> dict[str, Any]:
    problem, stores = result.problem, result.problem.storage.unit
    return {
        "name": element_names(problem, "gen"),
        "node": problem.units.bus.tolist(),
        "mw": _values(result.gen["pg_mw"], digits),
        "percent": _values(groups.output_percent(result), 0),
        "stores": stores.tolist(),
        "level": _values(result.gen["energy_mwh"][stores], digits) if len(stores) else [],
    }


def _groups(result: Result) -> dict[str, list[tuple[str, list[int]]]]:
    """Each way to group the dispatch, with the most telling first."""
    ways = {"unit": groups.by_unit(result, SINGLE_UNITS), "fuel": groups.by_fuel(result)}
    if sum(len(units) for _, units in ways["unit"]) > SINGLE_UNITS / 2:
        ways = {"fuel": ways["fuel"], "cost": groups.by_cost(result), "unit": ways["unit"]}
    return {
        way: [(name, units.tolist()) for name, units in own] for way, own in ways.items() if own or way == "unit"
    }


def _outages(result: Result) -> Iterator[dict[str, Any]]:
    """Each that binds or is not survived in a period, with the lines and the units that it takes out."""
    if not result.security:
        return
    outages, tables = Outages(result), result.problem.joins.tables
    first = {table: int(np.searchsorted(np.cumsum(tables == table), 1)) for table in set(tables.tolist())}
    for kind in ("binding", "unavoidable", "unsecured"):
        for entry in result.security[kind]:
            lost = parse_outage(entry["outage"]) or ()
            yield {
                "kind": kind,
                "period": entry["period"] - 1,
                "name": outages.name(entry),
                "text": entry.get("text")
                or f"held by {entry['limit'] or 'a limit'}, at ${entry['price']:,.2f}/MWh",
                "lines": [first[table] + row for table, row in lost if table != "gen"],
                "units": [row for table, row in lost if table == "gen"],
            }
