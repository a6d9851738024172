"""Costs that change with the period, and the worth of stored energy, against answers worked by hand."""

import numpy as np
import pytest
from grids import bus, case, copper_plate, cost, gen, line

import pyucopf

both_methods = pytest.mark.parametrize("method", ["ac", "dc"])
MARKET = copper_plate([(500, -500)], [cost(1)])
STORE = {"bus": [2], "ChargeMax": [50], "DischargeMax": [60], "MaxStorageLevel": [60], "InitialStorage": [0]}


def solved(*given, **more):
    result = pyucopf.runuc(*given, gap=1e-6, solver="open", **more)
    assert result.status == "optimal" and pyucopf.verify_result(result).passed
    return result


@both_methods
def test_a_store_follows_the_price(method):
    """It fills at $10 and then $20 until it holds 60 MWh, and gives them at $60. At -$5 it fills again."""
    prices = [20, 10, 60, 30, -5]
    result = solved(MARKET, profile={"cost:1": prices}, storage=STORE | {"InEff": [0.8]}, method=method)
    assert result.gen["pg_mw"][1] == pytest.approx([-25, -50, 60, 0, -50], abs=0.01)
    assert result.cost == pytest.approx(100 * sum(prices) + 25 * 20 + 50 * 10 - 60 * 60 - 50 * 5, abs=0.1)
    assert result.bus["lmp_p"][1] == pytest.approx(prices, abs=0.01)


@both_methods
@pytest.mark.parametrize("curve", [cost(10, 100, 0.05), [1, 0, 0, 3, 0, 100, 50, 500, 200, 3800]])
def test_a_fuel_price_multiplies_the_whole_cost(method, curve):
    """Either curve costs $1,600 at 100 MW. At three times that, the other unit's $2,000 are cheaper."""
    grid = copper_plate([(200, 100), (200, 100)], [curve, cost(20)])
    result = solved(grid, profile={"cost_factor:1": [1, 0.5, 3, 0]}, method=method)
    assert result.cost == pytest.approx(1600 + 800 + 2000 + 0, abs=0.01)
    assert result.details["settlement"]["cost"] == pytest.approx([2400, 2000], abs=0.01)
    assert pyucopf.rundcopf(pyucopf.solved_case(result, 2), pyucopf.ppoption(VERBOSE=0, OUT_ALL=0))[
        "f"
    ] == pytest.approx(800)


def test_the_price_replaces_the_linear_term_before_the_factor():
    profile = {"cost:1": [30], "cost_factor:1": [2], "cost_constant:1": [7]}
    assert solved(copper_plate([(200, 0)], [cost(10, 100, 0.01)]), profile=profile).cost == pytest.approx(6214)


def test_a_negative_price_on_a_lossy_grid():
    """The neighbour pays for all that it can send, and the losses are no more than the line's own."""
    grid = case(
        [bus(1, kind=3, vmin=1, vmax=1), bus(2, 100)],
        [gen(1, 80), gen(2, 100)],
        [line(1, 2, 0.01, 0.05)],
        [cost(0), cost(30)],
    )
    result = pyucopf.runuc(grid, profile={"cost:1": [-20, 50]}, solver="open")
    assert pyucopf.verify_result(result).passed and result.lower_bound <= result.cost
    assert result.gen["pg_mw"][0] == pytest.approx([80, 0], abs=0.05)
    assert result.cost == pytest.approx(-1600 + 30 * 20.64 + 3000, abs=0.5)


def test_an_endless_market_with_an_hourly_price():
    grid = copper_plate([(np.inf, -np.inf), (300, 0)], [cost(0), cost(20)])
    assert solved(grid, profile={"cost:1": [10, 50]}).cost == pytest.approx(1000 + 6000 - 200 * 50, abs=0.1)


def test_a_rolling_horizon_keeps_each_periods_price():
    assert pyucopf.runuc(MARKET, profile={"cost:1": [1, 2, 3, 4]}, window=2).cost == pytest.approx(1000, abs=0.01)


@both_methods
@pytest.mark.parametrize(
    ("price", "final_mwh", "dollars"),
    [(50, 60, 3000 + 30 * 40 - 0.9 * 50 * 40), (25, 0, 3000 - 30 * 18 + 0.9 * 25 * 20)],
)
def test_the_worth_of_what_a_store_ends_with(method, price, final_mwh, dollars):
    store = STORE | {"InitialStorage": [20], "OutEff": [0.9], "TerminalStoragePrice": [price]}
    result = solved(MARKET, profile={"cost:1": [30]}, storage=store, method=method)
    assert (result.gen["energy_mwh"][1, 0], result.cost) == pytest.approx((final_mwh, dollars), abs=0.02)


@pytest.mark.parametrize(
    ("profile", "message"),
    [({"cost:1": [5]}, "unit 1 is none. Use cost_factor"), ({"cost_factor:1": [-1]}, "costs must be convex")],
)
def test_what_is_refused(profile, message):
    with pytest.raises(pyucopf.InputError, match=message):
        pyucopf.runuc(copper_plate([(200, 0)], [[1, 0, 0, 3, 0, 0, 50, 500, 200, 3800]]), profile=profile)
