"""Outages in and around DC grids."""

import numpy as np
import pytest
from dc_grids import cable, dc_bus, station, two_islands, wind_hub, with_dc
from grids import triangle

import pyucopf
from pyucopf.contingency import trials

both = pytest.mark.parametrize("method", ["ac", "dc"])


def solve(grid, contingencies, method="ac"):
    result = pyucopf.runuc(grid, contingencies=contingencies, method=method, solver="open", threads=1)
    assert pyucopf.verify_result(result).passed
    return result


def near(value):
    return pytest.approx(value, rel=2e-3)


@both
@pytest.mark.parametrize(("emergency", "dear_mw"), [(0, 30), (80, 10)])
def test_the_loss_of_one_of_two_cables(method, emergency, dear_mw):
    """The other carries 60 MW or its emergency rating, and the dear unit can rise by 10."""
    grid = two_islands([cable(1, 2, rate=60, emergency=emergency)] * 2)
    grid["gen"][1, 17] = 10
    result = solve(grid, ["branchdc:1", "branchdc:2"], method)
    assert result.status == "optimal" and result.cost == near(1000 + 40 * dear_mw)
    assert result.busdc["lmp_p"][:, 0] == near([10, 50])
    after = pyucopf.solved_case(result, 1, outage="branchdc:1")
    assert after["branchdc"][:, 8].tolist() == [0, 1] and after["branchdc"][1, 9] == near(90 - dear_mw)


@both
def test_stations_take_over_from_an_ac_line_and_their_loss_counts_under_all(method):
    grid = with_dc(triangle(), [dc_bus(1), dc_bus(2)], [station(1, 1, 45), station(2, 3, 45)], [cable(1, 2)])
    result = solve(grid, ["branch:1", "convdc:2"], method)
    assert result.cost == near(1000) and result.security["counts"]["secure"] == 2
    assert pyucopf.security(result, "all").security["counts"]["outages"] == 3 + 2 + 2 + 1


@both
def test_what_hangs_on_a_station_is_cut_off_with_it(method):
    grid = two_islands()
    grid["busdc"][1, 2], grid["gen"][1, 7] = 7, 0
    lost = solve(grid, ["convdc:1", "convdc:2"], method).security["cut_off"]
    assert [(each["outage"], each["load_mw"]) for each in lost] == [("convdc:1", [107]), ("convdc:2", [100])]


def test_a_power_flow_alone_clears_an_ac_outage_beside_full_stations(monkeypatch):
    grid = wind_hub()
    grid["branch"] = np.vstack([grid["branch"], grid["branch"][0]])
    result = pyucopf.runuc(grid, solver="open")
    monkeypatch.setattr(trials, "examine", lambda *_: None)
    assert pyucopf.security(result, "branch:1", threads=1).security["counts"]["secure"] == 1


def test_the_wind_hub_under_every_outage():
    result = solve(wind_hub(), "all")
    assert [each["outage"] for each in result.security["unavoidable"]] == ["gen:1"]
    assert not result.security["unsecured"]
