"""Where more and less demand have different prices, the price is that of more."""

import numpy as np
import pytest
from grids import bus, case, copper_plate, cost, gen, line, link, triangle

import pyucopf

BOTH = pytest.mark.parametrize("method", ["ac", "dc"])
CHEAP_AND_DEAR = [cost(10), cost(50)]


def prices(method, grid, units=None, profile=None, **more):
    """By bus and period, of a day whose prices are all exact."""
    result = pyucopf.runuc(grid, units, profile, method=method, solver="open", threads=1, **more)
    assert all(result.details["exact_prices"])
    return result.bus["lmp_p"]


@BOTH
def test_a_ramp_that_just_suffices(method):
    # One more MW in hour 2 costs $10, and lets the cheap unit replace $50 with $10 in hour 3.
    grid, ramp = copper_plate([(300, 0), (300, 0)], CHEAP_AND_DEAR), {"gen": [1], "RampUp": [50], "RampDown": [50]}
    found = prices(method, grid, ramp, {"pd:2": [100, 100, 200, 200]})
    assert found[1] == pytest.approx([10, -30, 50, 50], abs=0.01)


@BOTH
def test_a_kink_in_a_cost(method):
    grid = copper_plate([(200, 0)], [[1, 0, 0, 3, 0, 0, 100, 1000, 200, 4000]])
    assert prices(method, grid)[:, 0] == pytest.approx([30, 30], abs=0.01)


@BOTH
@pytest.mark.parametrize("joined_by", ["branch", "DC line"])
def test_a_line_that_is_just_full(joined_by, method):
    lines, links = ([line(1, 2, rate=60)], None) if joined_by == "branch" else ([], [link(1, 2, 60, -60)])
    buses, units = [bus(1, kind=3), bus(2, 60)], [gen(1, 200), gen(2, 200)]
    grid = case(buses, units, lines, CHEAP_AND_DEAR, links, flow_limit="P")
    assert prices(method, grid)[:, 0] == pytest.approx([10, 50], abs=0.01)


@BOTH
def test_a_unit_that_just_holds_the_reserve(method):
    grid = copper_plate([(120, 0), (100, 0)], CHEAP_AND_DEAR)
    reserves = {"name": ["spin"], "direction": ["up"], "requirement": [20], "units": ["1"]}
    assert prices(method, grid, reserves=reserves)[1] == pytest.approx([50], abs=0.01)


@BOTH
def test_an_idle_store_can_serve_more(method):
    # Hour 2 uses all of the cheap unit. One more MWh there takes 1.25 MWh at $10 in hour 1.
    store = {"bus": [1], "ChargeMax": [10], "DischargeMax": [10], "MaxStorageLevel": [20], "InEff": [0.8]}
    grid = copper_plate([(100, 0), (100, 0)], CHEAP_AND_DEAR)
    found = prices(method, grid, profile={"pd:2": [50, 100]}, storage=store | {"InitialStorage": [0]})
    assert found[1] == pytest.approx([10, 12.5], abs=0.01)


@BOTH
def test_load_that_is_just_not_shed(method):
    found = prices(method, copper_plate([(100, 0)], [cost(10)]), shed_price=500)
    assert found[:, 0] == pytest.approx([500, 500], abs=0.01)


def test_no_price_is_marked_exact_where_outages_count():
    # Without line 1-3 the others carry 60 MW, so the next MW would cost $50, although no outage binds yet.
    grid = triangle(ramp_10=0.001)
    grid["gen"][1, 9], grid["gencost"][1, 6], grid["bus"][2, 2] = 0, 0, 60
    result = pyucopf.runuc(grid, contingencies=["branch:1"], method="dc", solver="open")
    assert (result.cost, result.details["exact_prices"]) == (pytest.approx(600, abs=0.1), [False])


@pytest.mark.parametrize("seed", range(4))
def test_prices_on_days_of_round_numbers_against_finite_differences(seed):
    rng = np.random.default_rng(seed)
    lines = [line(*ends, rate=rng.choice([20, 40])) for ends in ((1, 2), (2, 3), (1, 3))]
    units = [gen(at, rng.choice([20, 40])) for at in (1, 2)] + [gen(3, 200)]
    grid = case([bus(1, kind=3), bus(2), bus(3)], units, lines, [cost(10), cost(30), cost(80)])
    ramps, demand = {"RampUp": [10, 20, 999], "RampDown": [10, 20, 999]}, rng.choice([0.0, 10, 20], (3, 2))

    def solved(pd_mw):
        profile = {f"pd:{number}": row for number, row in enumerate(pd_mw, 1)}
        return pyucopf.runuc(grid, ramps, profile, method="dc", solver="open", gap=0)

    result = solved(demand)
    slopes = [(solved(demand + 0.01 * step.reshape(3, 2)).cost - result.cost) / 0.01 for step in np.eye(6)]
    assert result.details["exact_prices"] == [True, True]
    assert result.bus["lmp_p"].ravel() == pytest.approx(slopes, abs=1e-3)
