"""The parts of a price, the prices of branches, and who pays what, on grids that are worked out by hand."""

import numpy as np
import pytest
from by_hand import dollars, mw
from grids import bus, case, copper_plate, cost, gen, line, link, random_grid

import pyucopf

methods = pytest.mark.parametrize("method", ["ac", "dc"])


def words(result):
    return " ".join(str(result).split())


def full_line(reference=1):
    """60 MW at $10 get through, and the other 40 MW cost $50."""
    buses = [bus(1, kind=3 if reference == 1 else 1), bus(2, 100, kind=3 if reference == 2 else 1)]
    return case(buses, [gen(1, 200), gen(2, 200)], [line(1, 2, rate=60)], [cost(10), cost(50)], flow_limit="P")


@methods
@pytest.mark.parametrize(("reference", "energy", "congestion"), [(1, 10, [0, 40]), (2, 50, [-40, 0])])
def test_congestion_is_measured_from_the_reference(method, reference, energy, congestion):
    result = pyucopf.runuc(full_line(reference), period_hours=0.5, method=method)
    assert result.bus["lmp_energy"][:, 0] == mw([energy] * 2)
    assert (result.bus["lmp_congestion"][:, 0], result.bus["lmp_loss"][:, 0]) == (mw(congestion), mw([0, 0]))
    assert (result.branch["price"], result.branch["rent"][0, 0]) == (mw([[40]]), dollars(60 * 40 / 2))
    payments = pyucopf.to_frames(result)["payments"].iloc[0].to_dict()
    assert payments == {"load": dollars(2500), "units": dollars(1300), "congestion_rent": dollars(1200)}
    assert f"${energy}.00/MWh of energy at bus {reference}, $0.00/MWh of losses" in words(result)


def test_losses_are_the_marginal_ones():
    # With both ends held at 1 p.u., an angle d carries g (cos d - 1) + b sin d, and loses 2 g (1 - cos d).
    buses = [bus(1, kind=3, vmin=1, vmax=1), bus(2, 100, vmin=1, vmax=1)]
    result = pyucopf.runuc(case(buses, [gen(1, 200), gen(2, 0)], [line(1, 2, r=0.03, x=0.1)], [cost(10), cost(0)]))
    g, b, d = 0.03 / 0.0109, 0.1 / 0.0109, np.deg2rad(-result.bus["va_deg"][1, 0])
    assert g * (np.cos(d) - 1) + b * np.sin(d) == pytest.approx(1, abs=1e-4)
    marginal = 2 * g * np.sin(d) / (b * np.cos(d) - g * np.sin(d))
    assert result.bus["lmp_loss"][:, 0] == pytest.approx([0, 10 * marginal], abs=1e-3)
    assert result.bus["lmp_congestion"][:, 0] == pytest.approx([0, 0], abs=1e-3)


@methods
def test_each_island_has_its_own_reference_and_a_dc_line_its_rent(method):
    buses, costs = [bus(1, kind=3), bus(2, 100, kind=3)], [cost(10), cost(50)]
    grid = case(buses, [gen(1, 200), gen(2, 200)], [line(1, 2, status=0)], costs, [link(1, 2, 50, loss=0.02)])
    result = pyucopf.runuc(grid, method=method)
    assert (result.bus["lmp_energy"][:, 0], result.bus["lmp_congestion"][:, 0]) == (mw([10, 50]), mw([0, 0]))
    assert result.dcline["rent"][0, 0] == dollars(49 * 50 - 50 * 10)


@methods
def test_two_like_lines_that_are_full_save_nothing_one_at_a_time(method):
    grid = full_line()
    grid["branch"] = np.array([line(1, 2, rate=30)] * 2, dtype=float)
    assert pyucopf.runuc(grid, method=method).branch["price"] == mw([[0], [0]])


@methods
@pytest.mark.parametrize("seed", range(3))
def test_a_branchs_price_is_what_more_rating_saves(method, seed):
    grid = random_grid(np.random.default_rng(seed), 5, 2)
    grid["branch"][:, 5], on = 0, {"CommitKey": [2] * len(grid["gen"])}
    flows = np.abs(pyucopf.runuc(grid, on, method=method).branch["pf_mw"][:, 0])
    row, costs = flows.argmax(), []
    for rating in 0.9 * flows[row] + np.array([0.1, -0.1, 0]):
        grid["branch"][row, 5] = rating
        result = pyucopf.runuc(grid, on, method=method, flow_limit="P", shed_price=500, gap=1e-7, time_limit=5)
        costs.append(result.cost)
    assert 0 < result.branch["price"][row, 0] == pytest.approx((costs[1] - costs[0]) / 0.2, rel=0.02)


def test_costs_by_kind_curtailment_and_emissions():
    grid = copper_plate([(100, 0), (100, 20)], [cost(0), cost(30, 100, start=500)], genfuel=["wind", "gas"])
    units, profile = {"CO2": [0, 0.5], "InitialState": [1, -1]}, {"pd:2": [60, 60], "pmax:1": [90, 50]}
    result = pyucopf.runuc(grid, units, profile, co2_price=10)
    frames = pyucopf.to_frames(result)
    assert frames["costs"][["running", "starts", "co2"]].to_numpy() == mw([[0, 0, 0], [700, 500, 100]])
    assert (result.gen["cost"][1], result.gen["co2_t"][1]) == (mw([0, 1300]), mw([0, 10]))
    assert result.gen["curtailed_mw"] == mw([[30, 10], [0, 0]])
    assert "Curtailed 40 MWh, or 28.6 % of the 140 MWh" in words(result)
    assert "Emissions 10 t of CO2, which cost $100.00" in words(result)


def test_water_that_is_saved_and_demand_that_is_not_shifted_are_not_curtailed():
    grid = copper_plate([(100, 0), (10, -10), (100, 0)], [cost(0), cost(0), cost(30)])
    result = pyucopf.runuc(grid, {"MaxEnergy": [40, None, None]}, {"pd:2": [60, 60]}, method="dc")
    assert not result.gen["curtailed_mw"].any() and "Curtailed" not in words(result)


def test_the_summary_has_the_lowest_and_the_highest_voltage():
    buses = [bus(1, kind=3, vmin=1.05, vmax=1.05), bus(2, 0, 50)]
    result = pyucopf.runuc(case(buses, [gen(1, 200)], [line(1, 2, x=0.1)], [cost(10)]))
    # v (1.05 - v) / 0.1 = 0.5
    assert "Voltages lowest 1.000 p.u. at bus 2 in hour 1; highest 1.050 p.u. at bus 1" in words(result)
