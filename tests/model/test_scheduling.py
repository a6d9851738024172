"""Each scheduling feature on a problem small enough to work out by hand, in each method and on each solver."""

import numpy as np
import pytest
from by_hand import dollars, failures, mw
from grids import bus, case, copper_plate, cost, gen, line, link

import pyucopf

TWO_UNITS = copper_plate([(100, 0), (100, 0)], [cost(10), cost(50)])
BATTERY = {"bus": [2], "ChargeMax": [50], "DischargeMax": [50], "MaxStorageLevel": [100], "InitialStorage": [0]}


def test_the_initial_state_holds_a_unit_and_its_output_limits_the_ramp(solve):
    grid = copper_plate([(100, 0), (100, 20)], [cost(10), cost(50)])
    units = {"MinUp": [1, 3], "InitialState": [5, 1], "InitialPg": [10, 70], "RampUp": [30, None]}
    assert solve(grid, [80] * 3, units | {"ShutdownRamp": [None, 99]}).gen["pg_mw"] == mw(
        [[40, 60, 80], [40, 20, 0]]
    )


@pytest.mark.parametrize(("limit", "expected"), [({}, 7000), ({"StartupRamp": [-50]}, 12_000)])
def test_a_store_with_a_ramp_need_not_charge_to_start(solve, limit, expected):
    """It is full, and gives 50 MWh in the dear hour. If it can only start by charging, it stays off."""
    grid = copper_plate([(200, 0), (50, -50)], [cost(10), cost(0)])
    units = {"gen": [2], "RampUp": [1000], "RampDown": [1000], "InitialPg": [0]} | limit
    store = {"gen": [2], "MaxStorageLevel": [50], "InitialStorage": [50]}
    result = solve(grid, [100] * 3, units, {"cost:1": [100, 10, 10]}, storage=store)
    assert (result.cost, result.lower_bound) == (dollars(expected), dollars(expected))


def test_an_endless_store_holds_downward_reserve(solve):
    down = {"name": ["d"], "direction": ["down"], "requirement": [40]}
    result = solve(TWO_UNITS, [10], storage=BATTERY | {"MaxStorageLevel": [np.inf]}, reserves=down)
    assert result.cost == dollars(100)


def test_a_minimum_time_longer_than_the_horizon_ends_with_it(solve):
    grid = copper_plate([(100, 0), (100, 20)], [cost(10), cost(50)])
    result = solve(grid, [50, 110, 50, 50], {"MinUp": [1, 99], "MinDown": [1, 99], "InitialState": [1, -200]})
    assert result.gen["on"][1].tolist() == [0, 1, 1, 1]


def test_a_single_period_obeys_the_ramp_from_before(solve):
    units = {"InitialPg": [50, 40], "RampUp": [15, 99], "RampDown": [99, 99]}
    assert solve(TWO_UNITS, [90], units).gen["pg_mw"] == mw([[65], [25]])


def test_a_start_ramp_applies_in_period_1_only_after_a_known_past(solve):
    units = {"StartupRamp": [30, 100]}
    assert solve(TWO_UNITS, [90, 90], units | {"InitialState": [-1, 1]}).gen["pg_mw"][0] == mw([30, 90])
    assert solve(TWO_UNITS, [90, 90], units).gen["pg_mw"][0] == mw([90, 90])


def test_a_start_ramp_below_pmin_keeps_a_unit_off(solve):
    grid = copper_plate([(100, 40), (100, 0)], [cost(10), cost(50)])
    result = solve(grid, [90, 90], {"StartupRamp": [30, None], "InitialState": [-1, 1]})
    assert result.cost == dollars(9000)


@pytest.mark.parametrize(("idle", "start_cost"), [(1, 100), (2, 300), (3, 300), (4, 700)])
def test_a_start_costs_more_after_longer_off(solve, idle, start_cost):
    grid = copper_plate([(100, 20)], [cost(10, start=100)])
    units = {"WarmStartAfter": [2], "WarmStartCost": [300], "ColdStartAfter": [4], "ColdStartCost": [700]}
    assert solve(grid, [50] + [0] * idle + [50], units).cost == dollars(1000 + start_cost)
    assert solve(grid, [0] * (idle - 1) + [50], units | {"InitialState": [-1]}).cost == dollars(500 + start_cost)


def test_ramping_costs_keep_a_unit_steady(solve):
    # Following the peak would save $40 a MW, and cost $25 each way.
    units = {"RampUpCost": [25, 0], "RampDownCost": [25, 0]}
    assert solve(TWO_UNITS, [40, 90, 40], units).cost == dollars(1200 + 50 * 50)
    assert solve(TWO_UNITS, [40, 90, 90], units).cost == dollars(2200 + 50 * 25)


def test_wear_grows_with_the_square_of_the_ramp(solve):
    # The cheap unit rises until 2 * change equals the $40 that a MW saves.
    result = solve(TWO_UNITS, [90], {"InitialPg": [30, 60], "RampWearCostCoeff": [2, 0]})
    assert result.cost == dollars(500 + 2000 + 400)


def test_status_by_period_and_a_fixed_commitment(solve):
    grid = copper_plate([(100, 0), (100, 20)], [cost(10), cost(50)])
    result = solve(grid, [50] * 3, series={"on:1": [None, 0, None], "on:2": [None, None, 1]})
    assert result.gen["pg_mw"] == mw([[50, 0, 30], [0, 50, 20]])
    assert solve(grid, [50] * 3, commitment=result).cost == dollars(result.cost)
    assert solve(grid, [50, 50], commitment=[[np.nan] * 2, [1, np.nan]]).gen["pg_mw"][1] == mw([20, 0])


def test_half_hours_halve_ramps_and_running_costs_but_not_prices(solve):
    grid = copper_plate([(100, 0), (100, 0)], [cost(10, constant=8), cost(50)])
    result = solve(grid, [20, 80], {"RampUp": [60, None]}, period_hours=0.5)
    assert result.cost == dollars((10 * 70 + 50 * 30 + 16) / 2)
    assert result.bus["lmp_p"][1] == mw([-30, 50])  # a MW more in the first period saves $40 in the second


def test_series_by_area_and_bus():
    buses = [
        bus(1, 10, 2, kind=3),
        bus(2, 30, 6),
        bus(3, 20, 4, area=2),
        bus(4, 60, 8, area=2),
        bus(5, 7, 1, area=3),
    ]
    grid = case(buses, [gen(1, 500)], [line(1, k) for k in range(2, 6)], [cost(10)])
    profile = {"load": [2], "load:1": [0.5], "area_pd:2": [40], "area_qd:2": [24], "qd:4": [1]}
    demand = pyucopf.runuc(grid, profile=profile, load_scale=2).problem.buses
    assert demand.pd_mw[:, 0] == mw([10, 30, 20, 60, 28])
    assert demand.qd_mvar[:, 0] == mw([2, 6, 16, 2, 4])


def test_surplus_wind_is_curtailed_and_hydro_is_not(solve):
    lossy = case(
        [bus(1, kind=3), bus(2)],
        [gen(1, 200), gen(2, 50), gen(2, 99)],
        [line(1, 2, r=0.02)],
        [cost(0), cost(9), cost(30)],
    )
    result = solve(lossy, [100, 100], series={"pmax:1": [150, 0], "pg:2": [40, 25]})
    assert result.gen["pg_mw"][1:] == mw([[40, 25], [0, 75]])
    assert 60 - 0.02 < result.gen["pg_mw"][0, 0] < 61
    assert result.bus["lmp_p"][1] == mw([0, 30])


def test_branch_and_dc_line_outages(solve):
    buses, gens = [bus(1, kind=3), bus(2)], [gen(1, 200), gen(2, 200)]
    grid = case(buses, gens, [line(1, 2, x=1e-3, rate=50)], [cost(10), cost(50)], [link(1, 2, 30)])
    result = solve(grid, [100] * 3, series={"branch:1": [1, 0, None], "dcline:1": [1, 1, 0]})
    assert result.gen["pg_mw"][0] == mw([80, 30, 50])


def test_storage_moves_cheap_energy_to_the_peak(solve):
    result = solve(TWO_UNITS, [40, 150], storage=BATTERY | {"InEff": [0.9], "OutEff": [0.8]})
    assert result.gen["pg_mw"] == mw([[90, 100], [0, 14], [-50, 36]])
    assert result.gen["energy_mwh"][2] == mw([45, 0])
    assert failures(result, "gen", "energy_mwh", [[0, 0], [0, 0], [1, 0]]) == {"storage balance"}
    assert "storage level" in failures(result, "gen", "energy_mwh", [[0], [0], [-1]])


def test_final_and_cyclic_levels(solve):
    assert solve(TWO_UNITS, [40, 150], storage=BATTERY | {"FinalStorage": [20]}).gen["pg_mw"][2] == mw([-50, 30])
    cyclic = BATTERY | {"InitialStorage": [None], "Cyclic": [1]}
    assert solve(TWO_UNITS, [130, 70], storage=cyclic).cost == dollars(2000)
    assert solve(TWO_UNITS, [130, 70], storage=cyclic | {"InitialStorage": [10]}).cost == dollars(1800 + 1000)


def test_a_store_sets_the_price_of_the_hour_it_serves(solve):
    result = solve(TWO_UNITS, [40, 120], storage=BATTERY | {"InEff": [0.8]})
    assert result.bus["lmp_p"][1] == mw([10, 12.5])


def test_a_full_store_does_not_burn_power_that_is_paid_for(solve):
    grid = copper_plate([(200, 0)], [cost(-10)])
    result = solve(grid, [50], storage=BATTERY | {"InitialStorage": [100], "InEff": [0.5], "OutEff": [0.5]})
    assert result.gen["pg_mw"] == mw([[50], [0]])


def test_reserve_has_the_price_of_the_energy_that_it_displaces(solve):
    # The dear unit's ramp gives 20 MW in ten minutes, so the cheap one holds back the other 10.
    units = {"RampUp": [None, 120], "ReservePrice:spin": [1, 3]}
    result = solve(TWO_UNITS, [120], units, reserves={"name": ["spin"], "requirement": [30]})
    assert result.gen["reserve_mw:spin"] == mw([[10], [20]])
    assert result.cost == dollars(900 + 1500 + 10 + 60)
    assert result.reserve["price"] == mw([[41]])
    assert result.details["settlement"]["revenue"] == mw([90 * 50 + 410, 30 * 50 + 820])
    assert failures(result, "gen", "reserve_mw:spin", [[1], [-1]]) == {"reserve limit", "cost"}
    assert failures(result, "gen", "reserve_mw:spin", [[-1], [1]]) == {"reserve limit", "cost"}
    assert "reserve requirement" in failures(result, "gen", "reserve_mw:spin", [[-1], [0]])


def test_down_reserve_in_a_zone_follows_its_series(solve):
    buses, gens = [bus(1, kind=3), bus(2, area=2)], [gen(1, 100), gen(2, 100, 10)]
    grid = case(buses, gens, [line(1, 2)], [cost(10), cost(50)])
    reserves = {"name": ["low"], "direction": ["down"], "areas": [2]}
    result = solve(grid, [80, 80], series={"reserve:low": [0, 15]}, reserves=reserves)
    assert result.gen["pg_mw"][1] == mw([0, 25])


def test_a_store_offers_only_reserve_that_it_has_energy_for(solve):
    options = {
        "storage": BATTERY | {"InitialStorage": [12], "FinalStorage": [12]},
        "reserves": {"name": ["r"], "requirement": [20]},
    }
    result = solve(TWO_UNITS, [100], {"ReserveMax:r": [None, 0]}, **options)
    assert result.cost == dollars(920 + 8 * 50)


def test_matpowers_zonal_reserves_count_in_every_zone(solve):
    reserves = {"zones": np.array([[1.0, 1], [0, 1]]), "req": np.array([30.0, 20]), "cost": np.array([1.0, 4])}
    assert solve(TWO_UNITS | {"reserves": reserves}, [50]).cost == dollars(500 + 10 + 80)


def test_a_make_whole_payment_covers_the_start_and_the_minimum_output(solve):
    grid = copper_plate([(100, 0), (100, 20)], [cost(10), cost(50, start=300)])
    settlement = solve(grid, [110], {"InitialState": [1, -1]}).details["settlement"]
    assert settlement == {"revenue": mw([900, 200]), "cost": mw([900, 1300]), "make_whole": mw([0, 1100])}


def test_load_is_shed_only_at_its_price_and_keeps_its_power_factor(solve):
    result = solve(TWO_UNITS, [150, 230], series={"qd:2": [15, 23]}, shed_price=1000)
    assert result.bus["shed_mw"][1] == mw([0, 30])
    assert result.bus["shed_mvar"][1] == mw([0, 3 * (result.method == "ac")])
    assert (result.cost, result.bus["lmp_p"][1, 1]) == (dollars(3500 + 6000 + 30_000), dollars(1000))
    assert "shed load" in failures(result, "bus", "shed_mw", [[1], [0]])


@pytest.mark.parametrize(
    ("demand", "options", "expected"),
    [
        ([90, 230], {}, (2, "unit capacity", ["unit 1", "unit 2"], 30)),
        ([20, 150], {"units": {"RampUp": [50, 60], "StartupRamp": [0, 0]}}, (2, "ramp", None, 20)),
        (
            [180],
            {"reserves": {"name": ["spin"], "requirement": [45]}},
            (1, "reserve requirement", ["reserve spin"], 25),
        ),
        ([180], {"reserves": {"name": ["spin"], "requirement": [250]}}, (1, "reserve requirement", None, 230)),
        ([150], {"units": {"MinDown": [1, 4], "InitialState": [1, -1]}}, (1, "minimum down time", ["unit 2"], 1)),
        ([50], {"storage": BATTERY | {"FinalStorage": [80]}}, (1, "final storage level", ["unit 3"], 30)),
        (
            [50, 50],
            {"storage": BATTERY | {"FinalStorage": [80], "ChargeMax": [30]}},
            (2, "final storage level", ["unit 3"], 20),
        ),
        (
            [50, 50],
            {"units": {"MinUp": [4, 1], "InitialState": [1, 1]}, "series": {"on:1": [1, 0]}},
            (2, "minimum up time", ["unit 1"], 1),
        ),
    ],
)
def test_an_infeasible_day_has_a_reason(solve, demand, options, expected):
    result = solve(TWO_UNITS, demand, **options)
    found = result.details["reasons"][0]
    assert result.status == "infeasible"
    assert found["text"] in result.message
    for value, wanted in zip(
        (found["period"], found["kind"], found["elements"], found["shortfall"]), expected, strict=True
    ):
        assert wanted is None or value == pytest.approx(wanted, abs=0.02)


def test_a_line_that_is_too_weak_is_named(solve):
    grid = case([bus(1, kind=3), bus(2)], [gen(1, 200)], [line(1, 2, x=1e-4, rate=50)], [cost(10)])
    (found,) = solve(grid, [40, 65]).details["reasons"]
    assert (found["hour"], found["kind"], found["elements"]) == ("2", "branch rating", ["branch 1 (1-2)"])
    assert found["shortfall"] == pytest.approx(15, abs=0.02)


def test_the_papers_day_with_1400_mw_is_short_in_hour_18():
    load = pyucopf.loadcase("case5_hybrid")["profile"]["data"][:, 1]
    load[17] = 1.4
    message = pyucopf.runuc("case5_hybrid", profile={"load": load}, solver="open").message
    assert message.startswith(
        "Infeasible in hour 18: demand is 1,400 MW and the units can give 1,330 MW, 70 MW short"
    )


@pytest.mark.parametrize(
    "options", [{"storage": BATTERY}, {"reserves": {"name": ["r"], "requirement": [1]}}, {"shed_price": 9}]
)
def test_the_baseline_says_what_it_does_not_support(options):
    with pytest.raises(pyucopf.InputError, match="baseline does not support"):
        pyucopf.runuc(TWO_UNITS, method="baseline", **options)


@pytest.mark.parametrize(("name", "places"), [("case5_hybrid", [(0, 0), (3, 1)]), ("case5_ac", [(1, 1), (2, 2)])])
def test_each_price_is_the_cost_of_a_little_more_demand(name, places):
    # The cheapest unit's ramp binds into the second hour, so the hours cannot be priced apart.
    grid, load, units = (
        pyucopf.loadcase(name),
        np.array([0.45, 0.8, 1.0]),
        {"RampUp": [105, 260, 70], "CommitKey": [2] * 3},
    )

    grid["gencost"][:, 4] = 25, 30, 22
    del grid["units"]

    def solve(extra):
        return pyucopf.runuc(grid, units, {"load": load} | extra, solver="open", relaxation="soc")

    result = solve({})
    assert result.details["exact_prices"] == [True] * 3
    for kind, column, prices in (("pd", 2, result.bus["lmp_p"]), ("qd", 3, result.bus["lmp_q"])):
        for row, period in places:
            base, step = grid["bus"][row, column] * load, 0.25 * (np.arange(3) == period)
            more, less = (solve({f"{kind}:{row + 1}": base + sign * step}).cost for sign in (1, -1))
            assert prices[row, period] == pytest.approx((more - less) / 0.5, rel=0.005, abs=0.01)


def test_every_feature_survives_the_result_file(tmp_path):
    options = {
        "storage": BATTERY,
        "reserves": {"name": ["r"], "requirement": [5]},
        "shed_price": 900,
        "period_hours": 2,
    }
    result = pyucopf.runuc(TWO_UNITS, profile={"pd:2": [40, 260]}, **options)
    pyucopf.save_result(tmp_path / "r.json", result)
    loaded = pyucopf.load_result(tmp_path / "r.json")
    assert pyucopf.verify_result(loaded).passed
    np.testing.assert_equal(vars(loaded.schedule), vars(result.schedule))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"storage": BATTERY | {"InEff": [90]}}, "InEff is 90"),
        ({"storage": BATTERY | {"InitialStorage": [None]}}, "unless Cyclic is 1"),
        ({"storage": BATTERY | {"bus": [9]}}, "a bus of the case"),
        ({"reserves": {"name": ["r"]}}, "needs a requirement"),
        ({"reserves": {"name": ["r"], "requirement": [1], "areas": [7]}}, "areas is 7"),
        ({"profile": {"reserve:r": [1]}}, "names no reserve"),
        ({"profile": {"on:1": [2]}}, "1, 0 or a blank"),
        ({"units": {"ColdStartCost": [5, 5]}}, "ColdStartAfter is blank"),
        ({"commitment": [[1]]}, "each of 2 units"),
        ({"period_hours": 0}, "positive"),
        ({"lookahead": 2}, "needs a window"),
    ],
)
def test_bad_scheduling_input_names_its_cause(options, message):
    with pytest.raises(pyucopf.InputError, match=message):
        pyucopf.runuc(TWO_UNITS, **options)
