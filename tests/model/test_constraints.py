"""Each rule of a user's own on a day small enough to work out by hand, with its shadow price."""

import numpy as np
import pytest
from by_hand import dollars, failures, mw
from grids import bus, case, copper_plate, cost, gen, line, link, triangle

import pyucopf
from pyucopf import InputError

COAL_AND_GAS = copper_plate([(100, 0), (100, 0)], [cost(10), cost(50)], genfuel=["coal", "gas"])
RATES = {"CO2": [1.0, 0.2]}
RESERVOIR = {"gen": [1], "MaxStorageLevel": [50], "InitialStorage": [20]}


def rule(term, name="rule", **cells):
    terms = [term] if isinstance(term, str) else term
    return {"name": [name] * len(terms), "term": terms} | {
        column: value if isinstance(value, list) else [value] + [None] * (len(terms) - 1)
        for column, value in cells.items()
    }


def two_areas(**more):
    """A unit at $10 reaches the demand over two equal lines, of which the second is drawn backward."""
    buses, gens = [bus(1, kind=3), bus(2)], [gen(1, 200), gen(2, 200)]
    return case(buses, gens, [line(1, 2), line(2, 1)], [cost(10), cost(50)], **more)


def test_a_limit_on_output_by_period_follows_the_profile(solve):
    result = solve(
        COAL_AND_GAS, [80] * 3, series={"max:Cap": [None, 30, 90]}, constraints=rule("pg:1", "cap", max=60)
    )
    assert result.constraint["value"] == mw([[60, 30, 80]])
    assert result.constraint["price"] == mw([[40, 40, 0]])
    assert result.cost == dollars(170 * 10 + 70 * 50)
    assert "cap binds in hours 1 to 2, at a price of" in str(result)


def test_a_share_of_all_output(solve):
    # Gas gives at least a quarter. One MW more of room moves one MW from gas to coal.
    result = solve(COAL_AND_GAS, [80], constraints=rule(["pg:gas", "pg:all"], factor=[1, -0.25], min=0))
    assert (result.gen["pg_mw"], result.constraint["price"]) == (mw([[60], [20]]), mw([[40]]))
    assert result.bus["lmp_p"] == mw([[20], [20]])


def test_an_interface_over_two_lines(solve):
    result = solve(two_areas(), [100, 50], constraints=rule(["flow:1", "flow:2"], factor=[1, -1], max=60))
    assert (result.constraint["value"], result.constraint["price"]) == (mw([[60, 50]]), mw([[40, 0]]))
    assert (result.status, result.cost) == ("optimal", dollars(600 + 2000 + 500))
    assert result.bus["lmp_congestion"] == mw([[0, 0], [40, 0]])
    assert sum(result.details["payments"]["congestion_rent"]) == dollars(60 * 40)


def test_a_flow_is_the_real_ac_flow():
    # 60 MW enter the line. At 1.1 p.u. it loses 0.05 * (0.6 / 1.1)**2 p.u. of them, which the dear unit gives too.
    grid = case(
        [bus(1, kind=3), bus(2, 100)], [gen(1, 200), gen(2, 200)], [line(1, 2, r=0.05)], [cost(10), cost(50)]
    )
    result = pyucopf.runuc(grid, constraints=rule("flow:1", max=60), gap=1e-6)
    assert (result.status, result.gen["pg_mw"]) == ("optimal", mw([[60], [40 + 5 * (0.6 / 1.1) ** 2]]))
    assert result.constraint["price"] == mw([[50 * (1 - 2 * 0.05 * 0.6 / 1.1**2) - 10]])


def test_the_cases_own_interfaces_count(solve):
    grid = two_areas() | {"if": {"map": [[7, 1], [7, -2], [8, 1]], "lims": [[7, -60, 60]]}}
    result = solve(grid, [100])
    assert (result.problem.constraints.names, result.cost) == (("if7",), dollars(2600))
    assert solve(grid, [100], ignore="if").cost == dollars(1000)


def test_a_dc_line_and_a_converted_branch(solve):
    grid = two_areas() | {"dcline": np.array([link(1, 2, 80, -80, loss=0.1)], dtype=float)}
    result = solve(grid, [100], constraints=rule("dcline:1", min=30))
    assert (result.dcline["pf_mw"], result.constraint["price"]) == (mw([[30]]), mw([[1]]))  # a tenth is lost
    for ends in ((1, 3), (3, 1)):  # the DC line runs with its branch, and against it
        hybrid = pyucopf.upgrade_to_hvdc(triangle(), [ends], loss=0, direction="both")
        result = solve(hybrid, [0], constraints=rule("flow:1", max=10))
        assert (result.gen["pg_mw"], result.constraint["price"]) == (mw([[70], [30]]), mw([[40]]))


def test_a_priced_constraint_is_broken_where_that_is_cheaper(solve):
    interface = rule(["flow:1", "flow:2"], factor=[1, -1], max=60)
    result = solve(two_areas(), [100], constraints=interface | {"price": [15, None]}, period_hours=0.5)
    assert (result.constraint["value"], result.constraint["price"]) == (mw([[100]]), mw([[15]]))
    assert result.cost == dollars((1000 + 40 * 15) / 2)
    assert result.details["costs"]["broken_constraints"] == mw([300])
    assert "breaks 1 constraint at a price" in str(result).partition("\n")[0]
    assert solve(two_areas(), [100], constraints=interface | {"price": [45, None]}).cost == dollars(2600)


def test_a_co2_cap_and_the_price_that_does_the_same(solve):
    # 160 MWh of coal would emit 160 t. Each MWh of gas in their place saves 0.8 t for $40.
    result = solve(COAL_AND_GAS, [80, 80], RATES, co2_cap=120)
    assert (result.status, result.cost) == ("optimal", dollars(110 * 10 + 50 * 50))
    assert (result.gen["co2_t"].sum(), result.constraint["value"]) == (dollars(120), mw([[120, 120]]))
    assert result.constraint["price"] == mw([[50, 50]])
    assert result.bus["lmp_p"] == mw(np.full((2, 2), 60))
    taxed = solve(COAL_AND_GAS, [80, 80], RATES, co2_price=60)
    assert (taxed.cost, taxed.gen["cost"]) == (dollars(160 * 62), mw([[0, 0], [4960, 4960]]))
    assert taxed.details["costs"]["co2"] == mw([960, 960])
    assert "32 t of CO2, which cost $1,920.00" in str(taxed)


def test_a_budget_that_is_broken_at_a_price(solve):
    result = solve(COAL_AND_GAS, [80, 80], RATES, constraints=rule("co2:all", max=120, over="horizon", price=30))
    assert (result.cost, result.constraint["price"]) == (dollars(1600 + 40 * 30), mw([[30, 30]]))


def test_daily_energy_counts_in_each_day_or_part_of_one(solve):
    result = solve(COAL_AND_GAS, [50] * 3, {"MaxEnergy": [700, None]}, period_hours=12)
    assert result.constraint["value"] == mw([[700, 700, 600]])
    assert result.constraint["price"] == mw([[40, 40, 0]])
    assert result.cost == dollars(1300 * 10 + 500 * 50)


def test_daily_starts(solve):
    grid = copper_plate([(100, 0), (100, 20)], [cost(10), cost(50)])
    units = {"InitialState": [1, -1], "MaxStarts": [None, 1]}
    result = solve(grid, [120, 50, 120], units)
    assert result.gen["on"][1].tolist() == [1, 1, 1]
    assert (result.cost, result.constraint["value"]) == (dollars(2300 + 3000), mw([[1, 1, 1]]))
    assert result.constraint["price"] == mw([[0, 0, 0]])  # a part of a start is of no use
    assert failures(result, "gen", "on", [[0, 0, 0], [0, -1, 0]]) >= {"constraint on statuses"}


def test_an_inertia_floor_and_a_least_number_of_units(solve):
    grid = copper_plate([(100, 0), (100, 20), (100, 10)], [cost(10), cost(50), cost(60)])
    units = {"Inertia": [100, 500, 200]}
    assert solve(grid, [80], units, constraints=rule("inertia:all", min=550)).gen["pg_mw"] == mw([[60], [20], [0]])
    assert solve(grid, [80], units, constraints=rule("on:all", min=2)).gen["pg_mw"] == mw([[70], [0], [10]])
    priced = solve(grid, [80], units, constraints=rule("inertia:all", min=550, price=1))
    assert (priced.cost, priced.constraint["price"]) == (dollars(800 + 450), mw([[1]]))


def test_a_unit_that_costs_nothing_to_keep_on_is_turned_off_for_a_constraint(solve):
    assert solve(COAL_AND_GAS, [80], constraints=rule("on:all", max=1)).gen["on"].ravel().tolist() == [1, 0]


def test_demand_is_shifted_by_a_load_with_a_daily_need(solve):
    grid = copper_plate([(100, 0), (100, 0), (0, -40)], [cost(10), cost(50), cost(0)])
    grid["gen"][2, 3:5] = 0
    result = solve(grid, [90, 70, 100], constraints=rule("pg:3", max=-50, over="day"))
    assert (result.cost, result.constraint["price"]) == (dollars(3000 + 500), mw([[50] * 3]))


def test_a_reservoir_spills_only_what_it_cannot_hold(solve):
    grid = copper_plate([(30, 0), (100, 0)], [cost(0), cost(50)])
    result = solve(grid, [10, 10, 80, 80], series={"inflow:1": [20, 60, 0, 0]}, storage=RESERVOIR)
    assert result.gen["spill_mw"][0] == mw([0, 30, 0, 0])
    assert result.gen["energy_mwh"][0, :2] == mw([30, 50])
    assert (result.cost, result.bus["lmp_p"][1]) == (dollars(110 * 50), mw([0, 0, 50, 50]))
    assert failures(result, "gen", "spill_mw", [[0, 0, 1, 0], [0] * 4]) == {"spill", "storage balance"}


@pytest.mark.parametrize(
    ("units", "spinning", "on", "price"),
    [
        ({"FastStart": [0, 1]}, 0, 0, 2),
        ({"FastStart": [0, 0]}, 0, 1, 2),
        ({"FastStart": [0, 1]}, 1, 1, 2),
        ({"FastStart": [0, 1], "RampUp": [None, 60]}, 0, None, None),  # 10 MW in time, whether on or off
    ],
)
def test_a_fast_unit_holds_reserve_while_it_is_off(solve, units, spinning, on, price):
    grid = copper_plate([(100, 0), (50, 10)], [cost(10), cost(50)])
    reserves = {"name": ["ready"], "requirement": [40], "price": [2], "spinning": [spinning]}
    result = solve(grid, [90], units, reserves=reserves)
    if on is None:
        assert result.gen["pg_mw"] == mw([[70], [20]])
    else:
        assert (result.gen["on"][1, 0], result.reserve["price"]) == (on, mw([[price]]))
        assert result.cost == dollars(900 + 80 + 400 * on)


def test_a_fast_unit_holds_none_within_its_minimum_down_time(solve):
    grid = copper_plate([(100, 0), (50, 10)], [cost(10), cost(50)])
    units = {"FastStart": [0, 1], "MinDown": [1, 2], "InitialState": [1, -1]}
    reserves = {"name": ["ready"], "requirement": [40]}
    assert solve(grid, [50, 90], units, reserves=reserves).cost == dollars(1400)
    result = solve(grid, [90, 90], units, reserves=reserves)
    assert result.status == "infeasible"
    held = solve(grid, [50, 90], units, reserves=reserves)
    assert "reserve limit" in failures(held, "gen", "reserve_mw:ready", [[0, 0], [5, 0]])


@pytest.mark.parametrize(
    ("options", "name", "shortfall"),
    [
        ({"co2_cap": 20}, "co2_cap", 12),
        ({"constraints": rule("pg:all", "all of it", max=70)}, "all of it", 10),
        ({"constraints": rule("on:all", "three", min=3)}, "three", 1),
        ({"constraints": rule("flow:1", "tie", max=55)}, "tie", 25),
    ],
)
def test_a_constraint_that_cannot_be_kept_is_named(solve, options, name, shortfall):
    result = solve(COAL_AND_GAS, [80, 80], RATES, **options)
    found = result.details["reasons"][0]
    assert (result.status, found["elements"]) == ("infeasible", [f"constraint {name}"])
    assert found["shortfall"] == pytest.approx(shortfall, abs=0.02)
    assert f"constraint {name} cannot be kept" in result.message


def test_the_check_holds_a_schedule_to_its_constraints_and_figures(solve):
    result = solve(COAL_AND_GAS, [80, 80], RATES, co2_cap=120)
    assert failures(result, "gen", "pg_mw", [[0.1, 0], [-0.1, 0]]) == {"constraint", "cost"}
    for table, name in (("gen", "cost"), ("gen", "co2_t"), ("constraint", "value"), ("bus", "lmp_loss")):
        assert failures(result, table, name, 0.1) == {"reported figure"}


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_constraints_hold_before_an_outage_and_not_after_it(method):
    # Without line 1-3, 60 MW get to bus 3 and the dear unit rises by 20 MW. Two thirds of the rest take that line.
    for most_mw, dear_mw in ((60, 20), (40, 40)):
        limit = rule("flow:1", max=most_mw)
        result = pyucopf.runuc(triangle(), contingencies="branch:1", constraints=limit, method=method)
        assert (result.security["unsecured"], result.gen["pg_mw"][1]) == ([], mw([dear_mw]))
        assert result.constraint["price"] == pytest.approx(np.array([[60 * (most_mw == 40)]]), abs=0.1)
        assert pyucopf.verify_result(result).passed


@pytest.mark.parametrize("method", ["ac", "dc"])
@pytest.mark.parametrize("over", ["horizon", "day"])
def test_a_budget_holds_across_windows(method, over):
    profile = {"pd:2": [80, 40, 60, 90, 30, 70]}
    limit = rule("pg:1", max=1500 if over == "horizon" else 1200, over=over)
    options = {"constraints": limit, "method": method, "period_hours": 6}
    whole, rolled = (
        pyucopf.runuc(COAL_AND_GAS, profile=profile, **options, **more) for more in ({}, {"window": 2})
    )
    coal_mwh = 1500 if over == "horizon" else 1200 + 600
    assert (whole.cost, rolled.cost) == (dollars(coal_mwh * 10 + (2220 - coal_mwh) * 50),) * 2
    assert rolled.constraint["value"] == mw(whole.constraint["value"])
    assert pyucopf.verify_result(rolled).passed


def test_a_window_may_take_more_than_its_share_of_a_budget():
    profile = {"pd:2": [150, 50, 50, 50]}
    limit = rule("pg:2", max=50, over="horizon")
    result = pyucopf.runuc(COAL_AND_GAS, profile=profile, constraints=limit, method="dc", window=1, lookahead=0)
    assert result.gen["pg_mw"][1] == mw([50, 0, 0, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraints": rule("pq:1", max=1)}, 'the term is "pq:1"; expected one of pg:GEN'),
        ({"constraints": rule("pg:3", max=1)}, "mpc.gen has 2 rows"),
        ({"constraints": rule("pg:cole", max=1)}, 'no unit is called "cole"'),
        ({"constraints": rule("flow:2-1", max=1)}, "runs against row 1"),
        ({"constraints": rule("pg:1")}, '"rule" has no limit'),
        ({"constraints": rule("pg:1", min=2, max=1)}, "is above its max"),
        ({"constraints": rule(["pg:1", "pg:2"], max=[1, 2])}, "row 2: max is 2; expected a blank, or the same as"),
        ({"constraints": rule("pg:1", max=1, over="week")}, "period, day, horizon"),
        ({"constraints": rule("pg:1", max="300 MWh")}, "is an amount, but holds by period"),
        ({"constraints": rule("pg:1", over="day") | {"Min (MW)": [30]}}, "the min is in MW, but adds up"),
        ({"constraints": rule("pg:1", max=1, factor="1-")}, 'factor is "1-"; expected a number'),
        ({"constraints": rule("pg:1", max=1, price=0)}, "more than 0 dollars"),
        ({"constraints": rule("co2:all", max=1)}, "no unit has a value for CO2"),
        ({"constraints": rule("inertia:1", min=1)}, "no unit has a value for Inertia"),
        ({"constraints": [rule("pg:1", max=1)] * 2}, 'has a constraint "rule" too'),
        ({"constraints": rule("pg:1", "CO2_cap", max=1), "co2_cap": 1, "units": RATES}, "Choose another name"),
        ({"constraints": rule("pg:1", max=1, over="day"), "profile": {"max:rule": [1, 2]}}, "the same as in"),
        ({"constraints": rule("pg:1", max=1), "method": "baseline"}, "does not support constraints"),
        ({"profile": {"max:rule": [1]}}, "names no constraint"),
        ({"profile": {"inflow:1": [1]}}, "has no row in the storage table"),
        ({"co2_price": 10}, "no unit has a value for CO2"),
        ({"co2_cap": -1, "units": RATES}, "expected 0 or more"),
        ({"units": {"CO2": [900, 400]}}, r"For kg, write \(kg/MWh\)"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        pyucopf.runuc(COAL_AND_GAS, **options)


def test_constraints_as_people_write_them(tmp_path):
    file = tmp_path / "rules.csv"
    file.write_text("Name;Term;Factor;Max (MWh);Over\nSmoke;CO2: Coal;;120;Horizon\nsmoke ;co2:Peaker;1,0;;\n")
    units = {"CO2 (kg/MWh)": [1000, 200], "name": ["Base", "Peaker"]}
    result = pyucopf.runuc(COAL_AND_GAS, units, {"pd:2": [80, 80]}, constraints=file, method="dc")
    pyucopf.save_result(tmp_path / "day.json", result)
    stored = pyucopf.load_result(tmp_path / "day.json")
    assert stored.cost == dollars(3600) and pyucopf.verify_result(stored).passed
    assert pyucopf.to_frames(stored)["constraint_price"]["Smoke"].tolist() == mw([50, 50])
