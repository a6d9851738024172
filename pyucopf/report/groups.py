"""The units that run, in groups for a chart of the dispatch. The cheapest come first."""

from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.names import given_texts
from ..data.result import Result
from ..verify.cost import unit_costs
from .colours import PALE, distinct, fuel_colours, ramp
from .highlights import counted
from .names import element_names

IDLE_MW = 0.005
COST_BANDS = 6
CHEAP_TO_DEAR = ("#1b7f79", "#8fd0b4", "#f3dc7a", "#ee8a2b", "#8c2d1f")


class Group(NamedTuple):
    name: str
    units: Array
    colour: str


Groups = list[Group]


def output_percent(result: Result) -> Array:
    """Of each unit's limit in the direction of its output. NaN while it is off."""
    units, mw = result.problem.units, result.gen["pg_mw"]
    size_mw = np.where(mw < 0, -units.pmin_mw, units.pmax_mw).clip(min=IDLE_MW)
    return np.where(result.gen["on"] > 0, (100 * np.abs(mw) / size_mw).clip(max=100), np.nan)


def _merit(result: Result) -> tuple[Array, Array, Array]:
    """The units that run, with stores last. Then each unit's average cost, and marks on the stores."""
    problem, mw = result.problem, result.gen["pg_mw"]
    assert result.schedule is not None
    energy_mwh = mw.clip(min=0).sum(axis=1) * problem.inputs.period_hours
    price = unit_costs(problem, result.schedule, ac=result.method != "dc").sum(axis=1) / energy_mwh.clip(min=1e-9)
    stores = np.isin(np.arange(len(mw)), problem.storage.unit)
    order = np.lexsort((price, stores))
    return order[np.abs(mw[order]).max(axis=1) > IDLE_MW], price, stores


def by_unit(result: Result, most: int) -> Groups:
    """Beyond the ``most``, those that give least are one group."""
    order, names = _merit(result)[0], element_names(result.problem, "gen")
    rank = np.argsort(np.argsort(-np.abs(result.gen["pg_mw"][order]).sum(axis=1), kind="stable"))
    alone = rank < (most if len(order) <= most else most - 1)
    others = [] if alone.all() else [Group(f"{np.count_nonzero(~alone)} other units", order[~alone], PALE)]
    return [Group(names[unit], np.array([unit]), distinct(unit)) for unit in order[alone].tolist()] + others


def by_fuel(result: Result) -> Groups:
    """There are none unless the case names a fuel."""
    order, _, stores = _merit(result)
    given = given_texts(result.problem.inputs.case, "gen", "genfuel")
    if not any(given):
        return []
    fuels = [fuel or ("storage" if is_store else "other") for fuel, is_store in zip(given, stores, strict=True)]
    colours, running = fuel_colours(fuels), np.array(fuels)[order]
    return [Group(fuel, order[running == fuel], colours[fuel]) for fuel in dict.fromkeys(running.tolist())]


def by_cost(result: Result) -> Groups:
    """Bands of about as many units each. Those that cost the same, to the dollar, stay together."""
    order, price, stores = _merit(result)
    takes, groups = ~stores & (result.gen["pg_mw"].max(axis=1) <= IDLE_MW), []
    giving, dollars = order[~(stores | takes)[order]], np.round(price)
    firsts = [share[0] for share in np.array_split(dollars[giving], COST_BANDS) if len(share)]
    bands = list(filter(len, np.split(giving, np.searchsorted(dollars[giving], firsts))))
    for band, colour in zip(bands, ramp(CHEAP_TO_DEAR, len(bands)), strict=True):
        span = " to ".join(dict.fromkeys(f"{int(end):,}" for end in dollars[band[[0, -1]]]))
        groups.append(Group(f"${span}/MWh, {counted(len(band), 'unit')}", band, colour))
    others = [
        Group("Storage", order[stores[order]], fuel_colours(["storage"])["storage"]),
        Group("Dispatchable loads", order[takes[order]], PALE),
    ]
    return groups + [each for each in others if len(each.units)]


def usual_groups(result: Result, most: int) -> Groups:
    """One by one if they are few, else by fuel, else in bands of average cost."""
    if len(_merit(result)[0]) <= most:
        return by_unit(result, most)
    return fuels if 1 < len(fuels := by_fuel(result)) <= most else by_cost(result)
