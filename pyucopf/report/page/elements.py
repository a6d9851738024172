"""The periods, buses, lines and units as the page's scripts read them.

A *node* is an AC or a DC bus, and a *line* is anything that joins two. A quantity has a row for each element,
with a value for each period, or with one value if that never changes.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...data.arrays import Array
from ...data.loading import line_loading_percent
from ...data.names import given_texts
from ...data.outages import KINDS, element_row, parse_outage
from ...data.result import Result
from ...io.tables.stamps import are_times
from ..colours import distinct, ramp
from ..groups import output_percent
from ..highlights import period_noun, when
from ..layout import APART, node_places, side_by_side
from ..names import element_names, line_names, node_names
from ..preventive_text import LIMITS, broken_limits, rating_unit
from ..quantities import (
    all_demand_mw,
    is_line_full,
    is_shed,
    node_fixed_generation_mw,
    node_load_mw,
    node_values,
    sent_mw,
)
from ..security_text import Outages
from .parts import FILLING, SHADES, plain, power_digits

SCALES = {
    "loading": FILLING,
    "voltage": ramp(["#b2182b", "#f4a582", "#dddddd", "#92c5de", "#2166ac"], SHADES),
    "price": ramp(["#2c7fb8", "#a6d3e8", "#f1efdc", "#fd8d3c", "#a50f15"], SHADES),
}


class Quantity(NamedTuple):
    title: str
    unit: str
    digits: int
    values: Array | None
    blank: str = ""  # the word for a period with no value
    is_optional: bool = False  # it is left out where it is zero throughout


def periods(result: Result) -> dict[str, Any]:
    problem = result.problem
    uses = Counter(problem.labels)
    labels = [label if uses[label] == 1 else f"{label} ({k})" for k, label in enumerate(problem.labels, 1)]
    clock = [label.replace("T", " ").rpartition(" ")[2] for label in labels]
    if result.schedule:
        first = int(all_demand_mw(result).round(3).argmax())
    else:
        first = min((each["period"] - 1 for each in result.details.get("reasons", ())), default=0)
    return {
        "noun": period_noun(problem),
        "labels": labels,
        "ticks": clock if are_times(problem.labels) and len(set(clock)) == len(clock) else labels,
        "when": [when(problem, period) for period in range(problem.periods)],
        "first": first,
    }


def elements(result: Result) -> dict[str, Any]:
    at = node_places(result.problem)
    return {
        "nodes": _nodes(result, at),
        "lines": _lines(result, at),
        "units": _units(result),
        "marks": [*_outage_marks(result), *_marks_of_concessions(result)],
        "demand": plain(all_demand_mw(result), power_digits(result.problem)),
        "apart": APART,
        "scales": SCALES,
    }


def _quantities(**given: Quantity) -> dict[str, Any]:
    kept = {}
    for key, (title, unit, digits, values, blank, is_optional) in given.items():
        if values is not None and not (is_optional and not np.nan_to_num(values).round(digits).any()):
            rows = [row[:1] if len(set(row)) == 1 else row for row in plain(values, digits)]
            kept[key] = {"title": title, "unit": unit, "digits": digits, "blank": blank, "rows": rows}
    return kept


def _nodes(result: Result, at: Array) -> dict[str, Any]:
    problem, buses, dc = result.problem, result.problem.buses, result.problem.dc.buses
    digits, is_ac = power_digits(problem), result.method != "dc"

    def of_buses(key: str) -> Array | None:
        return node_values(result, key, of_dead_buses=key in ("lmp_p", "shed_mw")) if key in result.bus else None

    def band(of_ac: Array, of_dc: Array) -> Array | None:
        limits = np.r_[of_ac, np.repeat(of_dc[:, None], problem.periods, axis=1)]
        return np.where(limits < 10, limits, np.nan) if is_ac else None

    supply_mw = node_fixed_generation_mw(problem)
    np.add.at(supply_mw, problem.units.bus, result.gen["pg_mw"])
    quantities = _quantities(
        voltage=Quantity("Voltage", "p.u.", 4, of_buses("vm_pu") if is_ac else None, "dead"),
        price=Quantity("Price", "$/MWh", 2, of_buses("lmp_p")),
        demand=Quantity("Demand", "MW", digits, node_load_mw(result)),
        shed=Quantity("Shed", "MW", digits, of_buses("shed_mw"), is_optional=True),
        supply=Quantity("Generation", "MW", digits, supply_mw),
        energy=Quantity("Energy part", "$/MWh", 2, of_buses("lmp_energy")),
        loss=Quantity("Loss part", "$/MWh", 2, of_buses("lmp_loss")),
        congestion=Quantity("Congestion part", "$/MWh", 2, of_buses("lmp_congestion")),
        angle=Quantity("Angle", "deg", 1, of_buses("va_deg")),
        least=Quantity("Vmin", "p.u.", 3, band(buses.vmin_pu, dc.vmin_pu)),
        most=Quantity("Vmax", "p.u.", 3, band(buses.vmax_pu, dc.vmax_pu)),
    )
    return {
        "noun": "Bus",
        "name": node_names(problem, numbered=True),
        "short": [name.removeprefix("bus ") for name in node_names(problem)],
        "firstDc": len(buses.number),
        "x": plain(at.real, 3),
        "y": plain(at.imag, 3),
        "quantities": quantities,
    }


def _lines(result: Result, at: Array) -> dict[str, Any]:
    problem, joins = result.problem, result.problem.joins
    digits, rated = power_digits(problem), rating_unit(result)

    def of_branches(key: str) -> Array | None:
        if key not in result.branch:
            return None
        others = np.full((len(joins.tables) - joins.sizes["branch"], problem.periods), np.nan)
        return np.where(joins.in_service, np.r_[result.branch[key], others], np.nan)

    quantities = _quantities(
        mw=Quantity("Flow", "MW", digits, np.where(joins.in_service, sent_mw(result), np.nan), "out of service"),
        loading=Quantity("Loading", "%", 1, line_loading_percent(result)),
        mvar=Quantity("Reactive flow", "Mvar", digits, of_branches("qf_mvar"), is_optional=True),
        overload=Quantity("Overload", rated, digits + 1, of_branches("overload_mva"), is_optional=True),
        price=Quantity("Price of the rating", f"$/{rated}h", 2, of_branches("price"), is_optional=True),
    )
    full, ends = is_line_full(result), side_by_side(at, *joins.ends)
    return {
        "noun": "Line",
        "name": line_names(problem, numbered=True),
        "table": joins.tables.tolist(),
        "ends": joins.ends.T.tolist(),
        "x": plain(ends.real, 3),
        "y": plain(ends.imag, 3),
        "full": [np.flatnonzero(each).tolist() for each in full.T],
        "quantities": quantities,
    }


def _units(result: Result) -> dict[str, Any]:
    problem, gen, digits = result.problem, result.gen, power_digits(result.problem)
    on, is_store = gen["on"] > 0, np.isin(np.arange(len(gen["on"])), problem.storage.unit)
    level_mwh = np.where(is_store[:, None], gen["energy_mwh"], np.nan) if is_store.any() else None
    quantities = _quantities(
        mw=Quantity("Output", "MW", digits, np.where(on, gen["pg_mw"], np.nan), "off"),
        percent=Quantity("Of its limit", "%", 0, output_percent(result)),
        mvar=Quantity("Reactive output", "Mvar", digits, np.where(on, gen["qg_mvar"], np.nan), is_optional=True),
        level=Quantity("Stored", "MWh", digits, level_mwh),
        curtailed=Quantity("Curtailed", "MW", digits, gen.get("curtailed_mw"), is_optional=True),
        co2=Quantity("CO2", "t", digits, gen.get("co2_t"), is_optional=True),
        cost=Quantity("Cost", "$", 2, gen.get("cost")),
    )
    return {
        "noun": "Unit",
        "name": element_names(problem, "gen", numbered=True),
        "node": problem.units.bus.tolist(),
        "fuel": given_texts(problem.inputs.case, "gen", "genfuel"),
        "colour": [*map(distinct, range(len(on)))],
        "quantities": quantities,
    }


def _mark(kind: str, period: int, text: str, lines: list[int], nodes: list[int]) -> dict[str, Any]:
    return {"kind": kind, "period": int(period), "text": text, "lines": lines, "nodes": nodes}


def _outage_marks(result: Result) -> Iterator[dict[str, Any]]:
    """Each that binds or is not survived in a period, at what it takes out."""
    if not result.security:
        return
    problem, outages = result.problem, Outages(result)
    first = dict(zip(problem.joins.sizes, np.cumsum([0, *problem.joins.sizes.values()]).tolist(), strict=False))
    for kind in ("unsecured", "unavoidable", "binding"):
        for entry in result.security[kind]:
            lines, nodes = [], []
            for element in parse_outage(entry["outage"]) or ():
                table, row = KINDS[element[0]], element_row(problem.inputs.case, element) or 0
                if table in first:
                    lines.append(first[table] + row)
                else:
                    nodes.append(int(problem.units.bus[row]) if table == "gen" else row)
            why = entry.get("text") or f"held by {entry['limit'] or 'a limit'}, at ${entry['price']:,.2f}/MWh"
            yield _mark(kind, entry["period"] - 1, f"Loss of {outages.name(entry)}: {why}", lines, nodes)


def _marks_of_concessions(result: Result) -> Iterator[dict[str, Any]]:
    problem, limits = result.problem, result.problem.priced
    names = {table: element_names(problem, table, numbered=True) for table in ("branch", "bus")}
    for limit, period in np.argwhere(excess := broken_limits(result)):
        kind, row = limits.kind[limit], int(limits.row[limit])
        table, unit = ("branch", rating_unit(result)) if kind == "rating" else ("bus", "p.u.")
        text = f"The {LIMITS[kind]} of {names[table][row]}, by {excess[limit, period]:.4g} {unit}"
        yield _mark("broken", period, text, *(([row], []) if kind == "rating" else ([], [row])))
    shed_mw = result.bus.get("shed_mw", np.zeros((0, 0)))
    for row, period in np.argwhere(is_shed(result, shed_mw)).tolist():
        yield _mark("shed", period, f"{shed_mw[row, period]:.4g} MW at {names['bus'][row]}", [], [row])
