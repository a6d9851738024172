"""Busbars, loads, shunts, poles, outages that count in some periods, and islands that go on. Worked by hand."""

import warnings

import numpy as np
import pytest
from dc_grids import cable, two_islands
from grids import bus, case, cost, gen, line, link, triangle
from pypower.api import ppoption, runpf

import pyucopf

both = pytest.mark.parametrize("method", ["ac", "dc"])


def solve(grid, contingencies, method="ac", **more):
    result = pyucopf.runuc(grid, contingencies=contingencies, method=method, solver="open", threads=1, **more)
    assert pyucopf.verify_result(result).passed
    return result


def near(value):
    return pytest.approx(value, rel=1e-3, abs=0.02)


def after(result, outage, period=1):
    """The solved case after an outage, once PYPOWER has found its voltages from a flat start.

    Each end of a DC line becomes a load there.
    """
    solved = pyucopf.solved_case(result, period, outage=outage)
    if result.method == "dc":
        return solved
    given = {name: solved[name].copy() for name in ("bus", "gen", "branch")} | {"baseMVA": 100.0}
    for start, end, status, pf, pt, qf, qt, *_ in solved.table("dcline"):
        given["bus"][int(start) - 1, 2:4] += status * pf, -status * qf
        given["bus"][int(end) - 1, 2:4] -= status * pt, status * qt
    given["bus"][given["bus"][:, 1] == 1, 7:9] = 1.0, 0.0
    given["bus"][np.isin(given["bus"][:, 0], given["gen"][:, 0]) & (given["bus"][:, 1] == 1), 1] = 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        flow, converged = runpf(given | {"version": "2"}, ppoption(VERBOSE=0, OUT_ALL=0))
    live = solved["bus"][:, 1] != 4
    assert converged and solved["success"]
    np.testing.assert_allclose(flow["bus"][live, 7:9], solved["bus"][live, 7:9], atol=1e-3)
    return solved


@both
def test_a_busbar_takes_its_lines_and_its_load_with_it(method):
    """Without bus 2, line 1-3 brings 70 of bus 3's 100 MW. The dear unit must reach 30, and can rise by 20."""
    grid = triangle()
    grid["bus"][1, 2], grid["branch"][:, 5], grid["gen"][1, 9] = 15, (70, 200, 200), 0
    result = solve(grid, "bus:2", method)
    assert result.gen["pg_mw"][:, 0] == near([105, 10])
    assert [(each["outage"], each["load_mw"]) for each in result.security["cut_off"]] == [("bus:2", [15])]
    solved = after(result, "bus:2")
    assert solved["bus"][1, 1] == 4 and solved["branch"][:, 10].tolist() == [1, 0, 0]
    assert solved["gen"][:, 1] == near([70, 30])


@both
def test_the_units_must_come_down_when_a_load_is_lost(method):
    """Of 160 MW, 60 are lost. The cheap unit can fall by 20, so the dear one must have 40 to give up."""
    buses = [bus(1, kind=3), bus(2, 100, 20), bus(3, 60, 10)]
    grid = case(buses, [gen(1, 200), gen(2, 100)], [line(1, 2, x=0.05), line(2, 3, x=0.05)], [cost(10), cost(50)])
    grid["gen"][:, 17] = 20, 100
    result = solve(grid, "load:3", method)
    assert result.gen["pg_mw"][:, 0] == near([120, 40])
    solved = after(result, "load:3")
    assert solved["bus"][2, 1:4].tolist() == [1, 0, 0] and solved["gen"][:, 1] == near([100, 0])


def compensated():
    """The capacitor gives bus 2 its 80 Mvar. Over the line they leave about 0.91 p.u. of the 1.0 at bus 1."""
    buses = [bus(1, kind=3, vmin=0.95, vmax=1.0), bus(2, 10, 80, bs=80, vmin=0.95)]
    return case(buses, [gen(1, 200), gen(2, 50, 5)], [line(1, 2, x=0.1)], [cost(10), cost(10, 300)])


@pytest.mark.parametrize(("band", "dollars"), [(0.05, 100), (0.01, 400)])
def test_a_unit_stands_by_for_a_shunt_if_the_voltage_would_fall_too_far(band, dollars):
    result = solve(compensated(), "shunt:2", emergency_band=band)
    assert result.cost == near(dollars)
    solved = after(result, "shunt:2")
    assert solved["bus"][1, 5] == 0 and solved["bus"][1, 7] >= 0.95 - band - 1e-4


def test_the_voltage_without_the_shunt_follows_the_closed_form():
    solved = after(solve(compensated(), "shunt:2"), "shunt:2")
    sending, reached = solved["bus"][:, 7]
    squares = np.roots([1, 2 * 0.1 * 0.8 - sending**2, 0.01 * (0.1**2 + 0.8**2)])
    assert reached == pytest.approx(np.sqrt(squares.max()), abs=1e-4)


def linked(dear_pmax=100.0):
    """Two synchronous areas and a DC line of 120 MW. The dear unit at the load can rise by 10."""
    buses = [bus(1, 20, kind=3), bus(2), bus(3), bus(4, kind=3), bus(5, 100, 10)]
    lines = [line(1, 2), line(2, 3), line(4, 5, x=0.05)]
    grid = case(buses, [gen(1, 200), gen(4, dear_pmax)], lines, [cost(10), cost(50)], [link(3, 4, 120)])
    grid["gen"][:, 17] = 200, 10
    return grid


@both
def test_one_pole_of_a_dc_line_leaves_half_of_it(method):
    result = solve(linked(), "pole:1", method)
    assert result.gen["pg_mw"][:, 0] == near([90, 30])
    solved = after(result, "pole:1")
    assert solved["dcline"][0, [2, 3, 10]] == near([1, 60, 60])


@both
@pytest.mark.parametrize(("outage", "dear_mw"), [("branchdc_pole:1", 15), ("convdc_pole:2", 30)])
def test_one_pole_of_a_dc_grid(method, outage, dear_mw):
    """Half of the cable carries 75 MW, and half of a station 60. The dear unit can rise by 10."""
    grid = two_islands([cable(1, 2, rate=150)], mw=120)
    grid["gen"][1, 17] = 10
    assert solve(grid, outage, method).gen["pg_mw"][1, 0] == near(dear_mw)
    with pytest.raises(pyucopf.InputError, match="have one pole"):
        solve(grid | {"dcpol": 1}, outage, method)


@both
def test_an_area_goes_on_when_its_link_fails(method):
    """Its own unit must then give all 100 MW."""
    result = solve(linked(), "dcline:1", method)
    assert result.gen["pg_mw"][:, 0] == near([30, 90]) and not result.security["cut_off"]
    solved = after(result, "dcline:1")
    assert solved["bus"][:, 1].tolist() == [3, 1, 1, 3, 1] and solved["gen"][:, 1] == near([20, 100])


@both
def test_an_area_whose_units_can_never_carry_it_is_dropped(method):
    result = solve(linked(dear_pmax=60), "dcline:1", method)
    assert result.cost == near(1200) and result.security["cut_off"][0]["load_mw"] == [100]


@both
@pytest.mark.parametrize(("ramp_mw", "lost_mw"), [(40, []), (10, [[30]])])
def test_an_island_goes_on_if_its_unit_can_take_up_its_load(method, ramp_mw, lost_mw):
    """The cheap unit at bus 4 gives 60 MW, and must come down to the 30 of its own bus."""
    buses = [bus(1, kind=3), bus(2, 100), bus(3), bus(4, 30, 5)]
    grid = case(buses, [gen(1, 200), gen(4, 60)], [line(1, 2), line(2, 3), line(3, 4)], [cost(50), cost(10)])
    grid["gen"][:, 17] = 200, ramp_mw
    result = solve(grid, "branch:3", method)
    assert result.gen["pg_mw"][:, 0] == near([70, 60])
    assert [each["load_mw"] for each in result.security["cut_off"]] == lost_mw
    solved = after(result, "branch:3")
    assert solved["gen"][:, 1] == near([100, 0 if lost_mw else 30])
    assert solved["bus"][3, 1] == (4 if lost_mw else 3)


@both
@pytest.mark.parametrize("window", [None, 1])
def test_an_outage_that_counts_in_some_periods(method, window):
    listed = {"outage": ["branch:1", "branch:2"], "periods": ["2 to 3", None]}
    result = solve(triangle(), listed, method, profile={"load": [1] * 4}, window=window)
    assert result.gen["pg_mw"][1] == near([0, 20, 20, 0])
    assert result.security["counts"] == {"outages": 2, "periods": 4, "secure": 6, "unavoidable": 0, "unsecured": 0}
    assert after(result, "branch:1", 2)["gen"][:, 1] == near([60, 40])


@both
def test_the_case_s_own_list_counts_and_joins_the_one_that_is_given(method, tmp_path):
    own = np.array([[1, 0.01, 3, 1, 11, 1, 0]])
    pyucopf.savecase(file := tmp_path / "grid.m", triangle() | {"contingencies": own})
    assert solve(file, None, method).cost == near(1900)
    joined = solve(file, "branch:2", method)
    assert (joined.cost, joined.security["counts"]["outages"]) == (near(1900), 2)
    ignoring = pyucopf.runuc(file, method=method, ignore="contingencies")
    assert ignoring.cost == near(1000) and ignoring.security is None
