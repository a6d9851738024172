"""Another way to write the same day gives the same status and the same cost."""

import copy
from functools import cache, partial

import numpy as np
import pytest
from known_days import known_day

import pyucopf

GAP = 1e-3
POWERS = {"RampUp", "RampDown", "StartupRamp", "ShutdownRamp", "InitialStorage", "FinalStorage"}
POWERS |= {"ChargeMax", "DischargeMax", "MaxStorageLevel"}


def other_base(day, factor):
    day["case"]["baseMVA"] *= factor
    day["case"]["branch"][:, 2:5] *= [factor, factor, 1 / factor]


def other_power(day, factor):
    """The base stays at 100 MVA, and a MWh costs what it did."""
    grid = day["case"]
    grid["bus"][:, 2:6] *= factor
    grid["gen"][:, [3, 4, 8, 9]] *= factor
    grid["branch"][:, 2:6] *= [1 / factor, 1 / factor, factor, factor]
    grid["gencost"][:, [1, 2, 4, 6]] *= [factor, factor, 1 / factor, factor]
    for table in (day["units"], day.get("storage", {})):
        table.update({name: np.multiply(table[name], factor) for name in POWERS & table.keys()})
    return factor


def other_money(day, factor):
    day["case"]["gencost"][:, [1, 2, 4, 5, 6]] *= factor
    return factor


def shuffled(day):
    grid, rng = day["case"], np.random.default_rng(0)
    order = rng.permutation(len(grid["gen"]))
    grid.update(bus=rng.permutation(grid["bus"]), branch=rng.permutation(grid["branch"]))
    grid.update(gen=grid["gen"][order], gencost=grid["gencost"][order])
    day["units"] = {name: np.asarray(values)[order] for name, values in day["units"].items()}


def renumbered(day):
    grid = day["case"]
    for table, columns in (("bus", [0]), ("gen", [0]), ("branch", [0, 1])):
        grid[table][:, columns] = 9000 - 37 * grid[table][:, columns]
    for store in [day["storage"]] if "storage" in day else []:
        store["bus"] = [9000 - 37 * store["bus"][0]]


def turned(day):
    day["case"]["branch"][-1, 9] += 360


def slack_limits(day, limit):
    """The first unit can take and give any power that the grid could carry, and the first branch can carry it."""
    day["case"]["gen"][0, [3, 4, 8, 9]] = limit, -limit, limit, -limit
    day["case"]["branch"][0, 5] = limit
    for name in ("RampUp", "RampDown", "StartupRamp", "ShutdownRamp"):
        day["units"][name][0] = limit


CHANGES = {
    "power x 1e-4": partial(other_power, factor=1e-4),
    "power x 1e3": partial(other_power, factor=1e3),
    "money x 1e-6": partial(other_money, factor=1e-6),
    "money x 1e6": partial(other_money, factor=1e6),
    "base x 1e-3": partial(other_base, factor=1e-3),
    "base x 70": partial(other_base, factor=70),
    "shuffled": shuffled,
    "renumbered": renumbered,
    "a whole turn": turned,
    "limits of 1e9": partial(slack_limits, limit=1e9),
    "no limits": partial(slack_limits, limit=np.inf),
}


def day_of(seed, slack):
    day = copy.deepcopy(known_day(seed)[0])
    if slack:
        slack_limits(day, 2000)
    return day


@cache
def usual(seed, method, slack):
    return pyucopf.runuc(**day_of(seed, slack), method=method, solver="open", gap=GAP)


def check(seed, method, change):
    slack = "limits" in change
    day, expected = day_of(seed, slack), usual(seed, method, slack)
    factor = CHANGES[change](day) or 1.0
    result = pyucopf.runuc(**day, method=method, solver="open", gap=GAP)
    assert result.status == expected.status
    if expected.schedule:
        assert pyucopf.verify_result(result).passed
        assert result.cost / factor == pytest.approx(expected.cost, rel=GAP)
        assert result.lower_bound / factor <= expected.cost * (1 + 1e-6)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("seed", "method"), [(0, "ac"), (1, "dc")])
def test_the_same_day(seed, method, change):
    check(seed, method, change)
