"""Secure schedules of grids small enough to work out on paper. The lines have no losses."""

import numpy as np
import pytest
from grids import bus, case, cost, gen, line, link, triangle

import pyucopf

pytestmark = pytest.mark.parametrize("method", ["ac", "dc"])


def solve(grid, method, contingencies="branches", **more):
    result = pyucopf.runuc(grid, contingencies=contingencies, method=method, solver="open", **more)
    assert pyucopf.verify_result(result).passed
    return result


def listed(result, name):
    return sorted((each["outage"], each["period"]) for each in result.security[name])


def near(dollars):
    return pytest.approx(dollars, rel=1e-3)


def test_security_turns_on_a_unit_that_the_intact_grid_does_not_need(method):
    assert pyucopf.runuc(triangle(), method=method).gen["on"].ravel().tolist() == [1, 0]
    result = solve(triangle(), method)
    assert result.status == "optimal" and result.gen["on"].ravel().tolist() == [1, 1]
    # It must reach 40 MW after the outage, and can rise by 20.
    assert result.cost == near(80 * 10 + 20 * 50 + 100) and result.lower_bound <= 1900.01
    assert result.security["cost_without"] == near(1000)
    assert result.security["counts"] == {"outages": 3, "periods": 1, "secure": 3, "unavoidable": 0, "unsecured": 0}
    (binding,) = result.security["binding"]
    assert (binding["outage"], binding["period"], binding["price"]) == ("branch:1", 1, near(40))
    assert result.bus["lmp_p"][[0, 2], 0] == near([10, 50])


@pytest.mark.parametrize(("minutes", "dear_mw"), [(0, 40), (5, 30), (30, 10)])
def test_the_response_time(method, minutes, dear_mw):
    assert solve(triangle(), method, response_minutes=minutes).cost == near(1100 + 40 * dear_mw)


def test_the_unit_table_gives_the_ramp_where_the_case_does_not(method):
    units = {"RampUp": [600, 90], "RampDown": [600, 600]}
    assert solve(triangle(0), method, units=units, period_hours=0.5).cost == near((1100 + 40 * 25) / 2)
    assert solve(triangle(20), method, units=units).cost == near(1900)


def test_a_unit_that_cannot_fall_fast_enough_is_held_down(method):
    grid = triangle(100)
    grid["gen"][0, 17] = 5
    assert solve(grid, method).gen["pg_mw"][:, 0] == near([65, 35])


@pytest.mark.parametrize(
    ("rate_a", "rate_c", "dollars"), [(60, 75, 1500), (60, 100, 1000), (0, 0, 1000), (0, 60, 1900)]
)
def test_the_emergency_rating_and_a_rating_of_zero(method, rate_a, rate_c, dollars):
    grid = triangle()
    grid["branch"][1:, 5], grid["branch"][1:, 7] = rate_a, rate_c
    assert solve(grid, method).cost == near(dollars)


def two_lines(**more):
    lines = [line(1, 2, rate=70), line(2, 1, rate=70)]
    grid = case([bus(1, kind=3), bus(2, 100)], [gen(1, 200), gen(2, 100)], lines, [cost(10), cost(50)], **more)
    grid["gen"][1, 17] = 10
    return grid | {"flow_limit": "P"}


def test_one_of_two_parallel_lines(method):
    assert solve(two_lines(), method).cost == near(80 * 10 + 20 * 50)


def test_a_row_that_stands_for_two_circuits_loses_one(method):
    grid = two_lines(branch_circuits=np.array([[2.0]])) | {"branch": np.array([line(1, 2, x=0.005, rate=140)])}
    result = solve(grid, method)
    assert result.cost == near(1800) and not result.security["cut_off"]
    after = pyucopf.solved_case(result, 1, outage="branch:1")["branch"][0]
    assert after[[3, 5, 10, 13]] == near([0.01, 70, 1, 70])


def test_rows_with_one_label_fail_together_and_the_smaller_part_is_dropped(method):
    result = solve(two_lines(), method, {"label": ["tower"] * 2, "outage": ["branch:1", "branch:2"]})
    (lost,) = result.security["cut_off"]
    assert (lost["outage"], lost["label"], lost["load_mw"]) == ("branch:1+branch:2", "tower", [100])
    after = pyucopf.solved_case(result, 1, outage="tower")
    assert after["bus"][:, 1].tolist() == [3, 4] and after["gen"][:, 1] == pytest.approx([0, 0], abs=1e-3)
    assert result.cost == near(1000)


def test_the_loss_of_the_reference_bus_and_its_unit(method):
    buses, lines = [bus(1, kind=3), bus(2, 50), bus(3, 50)], [line(1, 2), line(2, 3), line(2, 3)]
    grid = case(buses, [gen(1, 200), gen(3, 200)], lines, [cost(10), cost(50)])
    grid["gen"][1, 17] = 30
    for outage in ("branch:1", "gen:1"):
        result = solve(grid, method, outage)
        assert result.cost == near(30 * 10 + 70 * 50)
        after = pyucopf.solved_case(result, 1, outage=outage)
        assert after["gen"][:, [1, 7]].ravel() == pytest.approx([0, 0, 100, 1], abs=0.01)
        assert after["bus"][2, 1] == 3 and (after["bus"][0, 1] == 4) == (outage == "branch:1")


def test_what_no_schedule_survives_is_proved_and_left_out(method):
    result = solve(triangle(), method, profile={"load": [1, 1.4]}, units={"gen": [2], "CommitKey": [2]})
    assert not listed(result, "unavoidable")
    grid = triangle()
    grid["gen"][1, 8] = 50
    result = solve(grid, method, profile={"load": [1, 1.2]})
    assert (result.status, listed(result, "unavoidable")) == ("insecure", [("branch:1", 2)])
    assert "fails branch:1 in hour 2, which is proved unavoidable" in result.message
    assert result.cost == near(1900 + 110 * 10 + 10 * 50 + 100)  # without another line, 100 MW get there


def test_outages_that_are_survivable_one_by_one_but_not_together(method):
    """Either unit can be lost only if it gives at most the other's 30 MW of response, but 100 MW are due."""
    lines = [line(1, 2), line(1, 2)]
    grid = case([bus(1, kind=3), bus(2, 100)], [gen(1, 200), gen(2, 200)], lines, [cost(10), cost(50)])
    grid["gen"][:, 17] = 30
    result = solve(grid, method, "units")
    assert result.status == "insecure" and not listed(result, "unavoidable")
    (entry,) = result.security["unsecured"]
    assert entry["missing_mva"] == pytest.approx(40, abs=0.1)  # the least there can be, with the other secure
    assert result.check.passed and result.lower_bound <= result.cost


def test_a_dc_line_takes_over_at_once_and_its_own_loss_counts_under_all(method):
    grid = two_lines() | {"dcline": np.array([link(1, 2, 30, q=50)], dtype=float)}
    assert solve(grid, method).cost == near(1000)
    grid["branch"][1, 10] = 0
    result = solve(grid, method, ["dcline:1", "branch:2"])
    assert result.cost == near(1800) and result.security["counts"]["secure"] == 2
    assert solve(grid, method, "all").security["counts"]["outages"] == 4


def test_a_store_counts_for_what_it_holds(method):
    """It can give 30 MW, but holds 10 MWh. It must end with those, so the dear unit makes up the rest."""
    store = {"gen": [3], "MaxStorageLevel": [10], "InitialStorage": [10], "Cyclic": [1]}
    grid = two_lines()
    grid["gen"], grid["gencost"] = np.r_[grid["gen"], [gen(2, 30, -30)]], np.r_[grid["gencost"], [cost(0)]]
    grid["gen"][2, 17] = 60
    assert solve(grid, method, storage=store).cost == near(90 * 10 + 10 * 50)


def test_load_is_shed_before_an_outage_and_not_after(method):
    grid = two_lines()
    grid["gen"][1, 7] = 0
    result = solve(grid, method, shed_price=500)
    assert result.bus["shed_mw"].sum() == near(30) and result.cost == near(70 * 10 + 30 * 500)


def test_a_rolling_horizon_and_a_line_that_is_out_for_a_while(method):
    profile = {"load": [1, 0.5, 1, 0.5], "branch:3": [1, 1, 1, 0]}
    whole, rolled = (solve(triangle(), method, profile=profile, **more) for more in ({}, {"window": 1}))
    assert rolled.cost == near(whole.cost) and rolled.security["counts"] == whole.security["counts"]
    assert [each["period"] for each in rolled.security["binding"]] == [1, 3]
    assert rolled.security["cut_off"] == whole.security["cut_off"]
    assert whole.security["cut_off"][0]["load_mw"] == [0, 0, 0, 50]


def test_an_overload_is_in_the_unit_of_the_model(method):
    tried = pyucopf.security(pyucopf.runuc(triangle(), method=method, flow_limit="S"), "branch:1")
    (entry,) = tried.security["unsecured"]
    assert (entry["value"], entry["limit"]) == (near(100), 60)
    assert entry["unit"] == {"ac": "MVA", "dc": "MW"}[method] and f"100 {entry['unit']}" in entry["text"]


def test_what_bound_a_schedule_is_not_said_of_other_outages(method):
    result = solve(triangle(), method)
    assert pyucopf.security(result).security["binding"] == result.security["binding"] != []
    other = pyucopf.security(result, "branch:2")
    assert not other.security["binding"] and "cost_without" not in other.security
    assert other.lower_bound == near(1000)


def test_a_schedule_with_no_least_cost_is_still_insecure(method, tmp_path):
    """Two units without limits trade for a profit, and neither has the ramp to survive the loss of the other."""
    units = [gen(1, np.inf, -np.inf), gen(2, np.inf, -np.inf)]
    grid = case([bus(1, kind=3), bus(2, 100)], units, [line(1, 2)], [cost(10), cost(50)])
    grid["gen"][:, 17] = 30
    result = solve(grid, method, "units", time_limit=20)
    pyucopf.save_result(tmp_path / "day.json", result)
    assert pyucopf.load_result(tmp_path / "day.json").status == "insecure"


@pytest.mark.parametrize(("ramp_10", "dear_mw"), [(0, 20), (40, 0)])
def test_a_dispatchable_load_gives_way_only_by_a_ramp_of_its_own(method, ramp_10, dear_mw):
    grid = triangle()
    grid["bus"][2, 2] = 0
    grid["gen"], grid["gencost"] = np.r_[grid["gen"], [gen(3, 0, -100, 0)]], np.r_[grid["gencost"], [cost(1000)]]
    grid["gen"][2, 17] = ramp_10
    result = solve(grid, method)
    assert result.gen["pg_mw"][:, 0] == pytest.approx([100 - dear_mw, dear_mw, -100], abs=0.1)


def test_a_converted_row_of_two_circuits_loses_one(method):
    """Its other circuit and the way round carry 60 and 20 MW, so the dear unit, which cannot rise, gives 20."""
    grid = triangle(ramp_10=1e-9) | {"branch_circuits": np.array([[2.0], [1], [1]])}
    grid["branch"][:, 5] = 120, 20, 20
    study = pyucopf.compare(
        grid, hvdc=[(1, 3)], loss=0, contingencies="branch:1", method=method, solver="open", baseline=False
    )
    assert study.hybrid.cost == near(80 * 10 + 20 * 50 + 100)


def test_a_proof_under_a_given_commitment_says_so(method):
    result = solve(triangle(), method, commitment=[[1], [0]])
    assert "survives it with the statuses that the inputs fix" in str(result) and "hour 1:" in str(result)
