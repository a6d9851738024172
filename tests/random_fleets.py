"""Random days on a lossless line, where the AC optimum is that of one integer program for the linear model."""

import numpy as np
import pytest
from grids import copper_plate, cost
from random_scenarios import profile_of

import pyucopf


def fleet_day(seed):
    """With twin units and wind. By chance it has reserves, a fast unit, a store, rules, shedding and scenarios."""
    rng, periods = np.random.default_rng([seed, 2]), 5
    kind = [0, 0, 1, 2, 3]

    def by_chance():
        return rng.random() < 0.5

    sizes = np.column_stack([rng.uniform(50, 110, 4), rng.uniform(10, 35, 4)])
    costs = [cost(*rng.uniform([10, 50, 0, 0], [40, 300, 0.05 * by_chance(), 300])) for _ in range(4)]
    units = {name: rng.integers(1, 4, 4)[kind] for name in ("MinUp", "MinDown")}
    units |= {name: rng.uniform(50, 200, 4)[kind] for name in ("RampUp", "RampDown")}
    units |= {"FastStart": [0, 0, 0, 0, int(by_chance())], "CO2": rng.uniform(0.2, 1, 4)[kind]}
    day = {
        "case": copper_plate([*sizes[kind], (100, 0)], [*(costs[k] for k in kind), cost(0)]),
        "units": {"gen": np.arange(1, 6)} | units,
    }
    if rng.random() < 0.8:
        products = {"name": ["fast", "slow", "down"], "direction": ["up", "up", "down"], "minutes": [10, 30, 20]}
        products |= {
            "requirement": rng.uniform([15, 0, 0], [60, 20, 15]),
            "spinning": rng.integers(0, 2, 3) | [0, 0, 1],
        }
        count = rng.integers(1, 4)
        day["reserves"] = {name: values[:count] for name, values in products.items()}
    if by_chance():
        store = {
            "bus": 1,
            "ChargeMax": 30,
            "DischargeMax": 30,
            "MaxStorageLevel": 80,
            "InitialStorage": 40,
            "InEff": 0.85,
        }
        day["storage"] = {name: [value] for name, value in store.items()}
    if by_chance():
        day["constraints"] = {"name": ["online", "co2"], "term": ["on:all", "co2:all"], "min": [3, None]}
        day["constraints"] |= {"max": [None, rng.uniform(60, 120)], "price": [None, 30]}
    if by_chance():
        day["shed_price"] = 200
    load = 1.7 + np.cumsum(rng.uniform(-0.35, 0.35, periods))
    blocks = {name: {"load": load, "pmax:6": rng.uniform(2, 90, periods)} for name in "abc"}
    if by_chance():
        return day | {"profile": blocks["a"]}
    risk = {"risk_weight": 0.4, "risk_level": 0.7} if rng.random() < 0.3 else {}
    return day | risk | {"profile": profile_of(blocks, [0.5, 0.3, 0.2])}


def assert_no_bound_passes_the_optimum(seed, **parameters):
    """The day is searched as a large one is, with every cut and every aggregation of the master."""
    day = fleet_day(seed) | {"solver": "open", "threads": 1}
    linear = pyucopf.runuc(**day, method="dc", gap=1e-6)
    result = pyucopf.runuc(**day, gap=1e-4, time_limit=20, parameters={"small_master_rows": 1} | parameters)
    assert (result.status == "infeasible") <= (linear.status == "infeasible")
    if linear.schedule:
        assert "refutes" not in result.message
        assert result.lower_bound <= linear.cost + 1e-6 * abs(linear.cost)
        assert result.cost == pytest.approx(linear.cost, rel=2e-3)
