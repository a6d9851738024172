"""What a profile, the load scale and shedding take for load: not fixed generation, but every kind of load."""

import numpy as np
import pandapower as pp
import pytest
from grids import bus, case, copper_plate, cost, gen, line
from pypower.api import ppoption, runpf

import pyucopf
from pyucopf.data.case import FIXED_GENERATION, IMPEDANCE_LOAD
from pyucopf.data.columns import Bus, Gen
from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs
from pyucopf.model.network import topologies


def by_bus(mw, mvar=0.0):
    return np.array([[0.0, 0.0], [mw, mvar]])


def with_solar():
    """Bus 2 has 100 MW and 50 Mvar of load, and 60 MW of fixed generation. The rest costs $10 a MWh."""
    buses = [bus(1, kind=3), bus(2, 40, 50)]
    return case(buses, [gen(1, 190)], [line(1, 2)], [cost(10)], **{FIXED_GENERATION: by_bus(60)})


def with_heating(**line_data):
    """Bus 2 has 60 MW of constant power, 40 MW and 10 Mvar of constant impedance, and a shunt of 5 MW."""
    buses = [bus(1, kind=3), bus(2, 60, gs=45, bs=-10)]
    return case(buses, [gen(1, 300)], [line(1, 2, **line_data)], [cost(10)], **{IMPEDANCE_LOAD: by_bus(40, 10)})


ONE_AND_A_HALF = [
    {"profile": {"load": [1.5]}},
    {"profile": {"load_mw": [150]}},
    {"profile": {"load:1": [1.5]}},
    {"profile": {"area_pd:1": [150]}},
    {"load_scale": 1.5},
    {"profile": {"load_mw": [50]}, "load_scale": 3},
]


@pytest.mark.parametrize("keywords", [*ONE_AND_A_HALF, {"profile": {"pd:2": [150]}}])
@pytest.mark.parametrize(("grid", "supplied_mw"), [(with_solar, 150 - 60), (with_heating, 150 + 5)])
def test_the_load_alone_is_scaled(grid, supplied_mw, keywords):
    result = pyucopf.runuc(grid(), method="dc", **keywords)
    assert result.cost == pytest.approx(10 * supplied_mw) and result.check.passed


def test_load_grows_beside_fixed_generation():
    assert pyucopf.loadability(with_solar() | {"gen": np.array([gen(1, 190.5)])}, method="dc").percent == 150


def test_an_isolated_bus_takes_no_share_of_its_areas_load():
    grid = case([bus(1, kind=3), bus(2, 30), bus(3, 70, kind=4)], [gen(1, 300)], [line(1, 2)], [cost(10)])
    assert pyucopf.runuc(grid, profile={"area_pd:1": [50]}, method="dc").cost == pytest.approx(500)


def test_all_load_can_be_shed_and_the_generation_stays():
    """Bus 1 pays $30 for up to 80 MW, and so outbids the load at bus 2 for its 60 MW."""
    grid = with_solar() | {"gen": np.array([gen(1, 1, -80)]), "gencost": np.array([cost(30)])}
    result = pyucopf.runuc(grid, shed_price=20, gap=1e-6)
    assert result.cost == pytest.approx(100 * 20 - 60 * 30, abs=0.1) and result.check.passed
    assert [result.bus[name][1, 0] for name in ("shed_mw", "shed_mvar")] == pytest.approx([100, 50], abs=0.01)
    solved = pyucopf.solved_case(result, 1)
    assert solved["bus"][1, Bus.PD] + solved[FIXED_GENERATION][1, 0] == pytest.approx(0, abs=0.01)


def test_shedding_beyond_the_net_demand_secures_an_outage():
    """After the outage, 20 of bus 3's 25 MW must come from the 60 MW that bus 2 generates."""
    buses, lines = [bus(1, kind=3), bus(2, 40), bus(3)], [line(1, 2, rate=5), line(2, 3), line(1, 3)]
    generation = {FIXED_GENERATION: np.array([[0.0, 0], [60, 0], [0, 0]])}
    grid = case(buses, [gen(1, 200), gen(3, -25, -25)], lines, [cost(10), cost(0)], **generation)
    day = {"units": {"CommitKey": [2, 2]}, "profile": {"load": [1, 1.2]}, "contingencies": "branch:3"}
    result = pyucopf.runuc(grid, shed_price=100, method="dc", **day)
    assert result.status == "optimal" and result.bus["shed_mw"][1] == pytest.approx([60, 80], abs=0.01)


@pytest.mark.parametrize(("grid", "pd_mw"), [(with_solar, -20), (with_heating, 0)])
def test_a_bus_that_is_cut_off_still_asks_for_its_load(grid, pd_mw):
    """It has 40 MW of load, and no net demand in PD."""
    grid = grid() | {"gen": np.array([gen(1, 300, -300)])}
    grid["bus"][1, Bus.PD] = pd_mw
    assert pyucopf.runuc(grid, profile={"branch:1": [1, 1]}, method="dc").status == "optimal"
    result = pyucopf.runuc(grid, profile={"branch:1": [1, 0]}, method="dc")
    assert result.status == "infeasible" and "40 MW" in result.message


def test_the_totals_keep_load_and_fixed_generation_apart():
    result = pyucopf.runuc(with_solar(), profile={"load": [1, 1.5]}, method="dc")
    totals = pyucopf.to_frames(result)["totals"][["demand_mw", "fixed_generation_mw", "generation_mw"]]
    assert totals.to_numpy() == pytest.approx(np.array([[100, 60, 40], [150, 60, 90]]))
    assert "Fixed generation" in [
        text.get_text() for text in pyucopf.plot(result, "dispatch").axes[0].get_legend().texts
    ]


def test_impedance_load_draws_what_it_does_in_pandapower():
    net = pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 2, 110, min_vm_pu=0.8, max_vm_pu=1.1)
    pp.create_ext_grid(net, 0, vm_pu=1.02, min_p_mw=0, max_p_mw=300, min_q_mvar=-300, max_q_mvar=300)
    pp.create_poly_cost(net, 0, "ext_grid", 10)
    pp.create_line_from_parameters(net, 0, 1, 30, 0.1, 0.4, 0, 2)
    pp.create_load(net, 1, 60, 20, const_z_p_percent=40, const_z_q_percent=70)
    factors, expected = [0.5, 1.4], []
    result = pyucopf.runuc(net, profile={"load": factors}, gap=1e-5)
    for net.load["scaling"] in factors:
        pp.runpp(net, numba=False)
        expected.append([net.res_ext_grid.p_mw[0], net.res_ext_grid.q_mvar[0], net.res_load.p_mw[0]])
    load_mw = pyucopf.to_frames(result)["totals"]["demand_mw"]
    assert np.c_[result.gen["pg_mw"][0], result.gen["qg_mvar"][0], load_mw] == pytest.approx(
        np.array(expected), abs=2e-3
    )
    assert result.status == "optimal" and result.lower_bound <= 10 * sum(row[0] for row in expected) + 0.05


def test_periods_with_other_shunts_share_no_cut():
    """The voltage falls to 0.9 p.u., where an impedance draws 81 %."""
    day = {"profile": {"load": [2, 0.5, 2]}}
    assert topologies(build_problem(load_inputs(with_heating(), **day))).tolist() == [0, 1, 0]
    result = pyucopf.runuc(with_heating(), gap=1e-5, **day)
    least = 10 * sum(60 * factor + 0.81 * (40 * factor + 5) for factor in (2, 0.5, 2))
    assert (result.lower_bound, result.cost) == pytest.approx((least, least), rel=1e-4)
    solved = pyucopf.solved_case(result, 2)
    assert solved["bus"][1, [Bus.PD, Bus.GS, Bus.BS]].tolist() == [30, 25, -5]
    assert solved[IMPEDANCE_LOAD][1].tolist() == [20, 5]
    assert runpf(solved, ppoption(VERBOSE=0, OUT_ALL=0))[0]["gen"][0, Gen.PG] == pytest.approx(
        30 + 0.81 * 25, abs=0.01
    )


def test_an_outage_meets_the_impedance_load_of_its_own_period():
    grid = with_heating(rate=100)
    grid |= {"gen": np.array([gen(1, 300), gen(2, 100)]), "gencost": np.array([cost(10), cost(50, 7)])}
    grid["branch"] = np.repeat(grid["branch"], 2, axis=0)
    grid["gen"][:, Gen.RAMP_10] = 300
    result = pyucopf.runuc(grid, profile={"load": [1.5, 0.8, 1.0]}, contingencies="branch:1", method="dc")
    assert result.gen["on"][1].tolist() == [1, 0, 1] and pyucopf.verify_result(result).passed


@pytest.mark.parametrize(
    ("grid", "keywords", "message"),
    [
        (with_heating(), {"shed_price": 100}, "bus row 2: .* constant impedance.* Leave out --shed-price"),
        (with_solar() | {FIXED_GENERATION: np.ones((3, 2))}, {}, "two numbers, MW and Mvar, for each of the 2"),
    ],
)
def test_refusals(grid, keywords, message):
    with pytest.raises(pyucopf.InputError, match=message):
        pyucopf.runuc(grid, **keywords)


def with_a_bidder(bid):
    """Beside 60 MW of fixed load, a dispatchable one of 40 MW and 20 Mvar. Power costs $30 a MWh."""
    grid = copper_plate([(300, 0), (0, -40)], [cost(30), bid], pd=60)
    grid["gen"][1, [Gen.QMIN, Gen.QMAX]] = -20, 0
    return grid


# At $30 and at the case's size, each bid takes 10 MW. With it goes its cost there.
BIDS = [([1, 0, 0, 3, -40, -1100, -10, -500, 0, 0], -500), (cost(40, -8, 0.5), -400 + 50 - 8)]


@pytest.mark.parametrize("keywords", ONE_AND_A_HALF)
@pytest.mark.parametrize(("bid", "worth"), BIDS)
def test_a_dispatchable_load_is_scaled_with_its_bid(bid, worth, keywords):
    result = pyucopf.runuc(with_a_bidder(bid), method="dc", gap=1e-7, **keywords)
    assert result.gen["pg_mw"][1, 0] == pytest.approx(-15, abs=0.02) and result.check.passed
    assert result.cost == pytest.approx(1.5 * (30 * 70 + worth))


@pytest.mark.parametrize(("bid", "worth"), BIDS)
def test_a_scaled_load_keeps_its_power_factor_and_the_solved_case_its_costs(bid, worth):
    result = pyucopf.runuc(with_a_bidder(bid), profile={"load": [2, 0, 0.5]}, gap=1e-6)
    assert result.gen["qg_mvar"][1] == pytest.approx([-10, 0, -2.5], abs=0.02)
    assert result.cost == pytest.approx(2.5 * (30 * 70 + worth), rel=1e-5)
    solved = pyucopf.solved_case(result, 1)
    assert solved["gen"][1, [Gen.PMIN, Gen.QMIN, Gen.QMAX]].tolist() == [-80, -40, 0]
    assert pyucopf.runuc(solved, method="dc", gap=1e-7).cost == pytest.approx(2 * (30 * 70 + worth))


def test_a_column_of_its_own_overrides_load_and_a_store_is_no_load():
    def least_mw(**keywords):
        return build_problem(load_inputs(with_a_bidder(cost(99)), **keywords)).units.pmin_mw[1, 0]

    assert least_mw(profile={"load": [3], "pmin:2": [-25]}, load_scale=2) == -50
    assert least_mw(profile={"pd:2": [7]}) == -40
    store = {"gen": [2], "MaxStorageLevel": [99], "InitialStorage": [0]}
    assert least_mw(profile={"load": [3]}, load_scale=2, storage=store) == -40
