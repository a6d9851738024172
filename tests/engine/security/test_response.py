"""Which units respond to an outage, and how far. The lines have no losses, so each case is worked by hand."""

from itertools import product

import numpy as np
import pytest
from grids import bus, case, copper_plate, cost, gen, line, triangle
from scipy.optimize import linprog

import pyucopf


def solve(grid, units=None, contingencies="branches", method="dc", **more):
    options = {"method": method, "solver": "open", "threads": 1} | more
    result = pyucopf.runuc(grid, units, contingencies=contingencies, **options)
    assert pyucopf.verify_result(result).passed
    return result


def mw(values):
    return pytest.approx(np.array(values, dtype=float), abs=0.1)


@pytest.mark.parametrize(
    ("units", "dear_mw"),
    [
        (None, 40),
        ({"RampDown": [None, 600]}, 40),
        ({"RampUp": [None, 60]}, 30),
        ({"RampUp": [None, np.inf]}, 10),
        ({"RampUp": [None, 600], "ResponseUp": [None, 5]}, 35),
        ({"ResponseUp": [None, 50]}, 40),
        ({"RampUp": [None, 600], "ResponseDown": [15, None]}, 25),
    ],
)
def test_a_unit_responds_as_far_as_its_data_say(units, dear_mw):
    """After the outage the dear unit must give 40 MW. The cheap one is at the reference bus."""
    assert solve(triangle(0), units).gen["pg_mw"][:, 0] == mw([100 - dear_mw, dear_mw])


def test_the_summary_says_which_units_have_no_ramp_data():
    result = solve(triangle(0), method="ac")
    assert result.gen["pg_mw"][:, 0] == mw([60, 40])
    assert "no response to an outage without ramp data (RAMP_10, RampUp, RampDown): unit 2" in str(result)
    assert "without ramp data, at a reference bus: unit 1" in str(result)
    assert "ramp data" not in str(solve(triangle(0), {"RampUp": [600, 600], "RampDown": [600, 600]}))


def test_nothing_takes_over_from_the_reference_unit():
    grid = case([bus(1, kind=3), bus(2, 100)], [gen(1, 200), gen(2, 200)], [line(1, 2)], [cost(10), cost(50)])
    assert solve(grid, contingencies="gen:1").gen["pg_mw"][:, 0] == mw([0, 100])


def test_a_load_at_the_reference_bus_stays_though_its_pmax_is_not_quite_zero():
    buses, lines = [bus(1), bus(2, kind=3)], [line(1, 2, rate=60)] * 2
    grid = case(buses, [gen(1, 200), gen(2, 1e-9, -100)], lines, [cost(10), cost(100)])
    assert solve(grid, {"RampUp": [6e3, None], "RampDown": [6e3, None]}).gen["pg_mw"][:, 0] == mw([60, -60])


THREE = copper_plate([(100, 0)] * 3, [cost(10), cost(20), cost(50)])
THREE["gen"][:, 17] = 100
OFFERS = {"PositiveActiveReserveQuantity": [100, 0, 30], "NegativeActiveReserveQuantity": [100, 0, 0]}


def test_mosts_reserve_offers_limit_the_response():
    result = solve(THREE, OFFERS, "gen:1")
    assert result.gen["pg_mw"][:, 0] == mw([30, 70, 0])
    assert pyucopf.solved_case(result, 1, outage="gen:1")["gen"][:, 1] == mw([0, 70, 30])


@pytest.mark.parametrize(("ramp_30", "dear_mw"), [(0, 40), (30, 30)])
def test_that_most_has_no_ramps_in_one_period_frees_no_response(ramp_30, dear_mw):
    grid = triangle(0)
    grid["gen"][1, 18] = ramp_30
    assert solve(grid, {"CommitSched": [1, 1]}).gen["pg_mw"][1, 0] == mw(dear_mw)


def test_mosts_prices_for_the_response_are_refused_by_name():
    offers = OFFERS | {"PositiveActiveReservePrice": [0, 0, 5], "NegativeActiveDeltaPrice": [1e-9] * 3}
    assert pyucopf.runuc(THREE, offers, method="dc").cost == pytest.approx(1000)
    with pytest.raises(pyucopf.InputError, match="Add --ignore PositiveActiveReservePrice"):
        solve(THREE, offers, "gen:1")
    assert solve(THREE, offers, "gen:1", ignore="PositiveActiveReservePrice").cost == pytest.approx(1700)


BACKED = copper_plate([(100, 0), (100, 10)], [cost(10), cost(50, 500)])


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_a_unit_that_starts_responds_within_its_start_ramp(method):
    """Unit 2 must be able to give 90 MW in the last hour, and so starts an hour before it."""
    units = {"gen": [2], "StartupRamp": [30], "InitialState": [-3], "RampUp": [600], "RampDown": [600]}
    result = solve(BACKED, units, "gen:1", method, profile={"pd:2": [0, 20, 90]})
    assert (result.status, result.gen["on"][1].tolist()) == ("optimal", [0, 1, 1])


def test_a_start_in_the_hour_of_need_comes_too_late():
    units = {"gen": [2], "StartupRamp": [30], "InitialState": [-3], "RampUp": [600], "RampDown": [600]}
    late = solve(BACKED, units, "gen:1", profile={"pd:2": [90]})
    assert (late.status, len(late.security["unsecured"])) == ("insecure", 1)
    assert "leaves gen:1 in hour 1 unsecured" in late.message
    forced = solve(BACKED, units, "gen:1", profile={"pd:2": [0, 90], "on:2": [0, None]})
    assert "fails gen:1 in hour 2, which is proved unavoidable" in forced.message


def least_secure_cost(limits, prices, start_mw, stop_mw, rise_mw, demand):
    """By enumeration, for three units that were off. Any one of them may fail."""
    (pmin, pmax), (per_mwh, per_hour), periods, least = limits, prices, len(demand), np.inf
    for statuses in product((0, 1), repeat=3 * periods):
        on = np.reshape(statuses, (3, periods)) > 0
        total = float((on.T * per_hour).sum())
        if total >= least or (on.sum(axis=0) < 2).any():
            continue
        starts, stops = on & ~np.c_[[False] * 3, on[:, :-1]], on & ~np.c_[on[:, 1:], on[:, -1]]
        for t in range(periods):
            top = np.min([pmax, np.where(starts[:, t], start_mw, pmax), np.where(stops[:, t], stop_mw, pmax)], 0)
            # The variables are each unit's output, and then its reach.
            rows = np.r_[np.c_[-np.eye(3), np.eye(3)], np.c_[np.zeros((3, 3)), np.eye(3) - 1]]
            bounds = np.tile(np.c_[pmin, top] * on[:, [t]], (2, 1))
            right = np.r_[rise_mw, [-demand[t]] * 3]
            found = linprog(np.r_[per_mwh, 0, 0, 0], rows, right, [[1, 1, 1, 0, 0, 0]], [demand[t]], bounds)
            total += found.fun if found.success else np.inf
        least = min(least, total)
    return least


@pytest.mark.parametrize(("seed", "method"), [(0, "dc"), (1, "dc"), (2, "ac")])
def test_start_and_stop_ramps_under_outages_against_enumeration(seed, method):
    rng = np.random.default_rng(seed)
    limits, prices = (rng.uniform(2, 8, 3), rng.uniform(70, 100, 3)), rng.uniform([10, 50], [50, 300], (3, 2)).T
    start_mw, stop_mw, rise_mw = rng.uniform([25, 10, 40], [45, 45, 70], (3, 3)).T
    demand = rng.uniform([20, 50, 20], [45, 90, 45])
    grid = copper_plate(zip(*limits[::-1], strict=True), [cost(*each) for each in prices.T])
    grid["gen"][:, 17] = rise_mw
    units = {"StartupRamp": start_mw, "ShutdownRamp": stop_mw, "InitialState": [-1] * 3}
    result = solve(grid, units, "units", method, profile={"pd:2": demand})
    least = least_secure_cost(limits, prices, start_mw, stop_mw, rise_mw, demand)
    assert result.status == "optimal" and result.cost == pytest.approx(least, rel=1e-3)
    assert result.lower_bound <= least + 0.01


def sagging(**fields):
    """With one line, 80 Mvar leave bus 2 at 0.912 p.u. if bus 1 has 1, and at 0.967 if it has 1.05."""
    buses = [bus(1, kind=3, vmin=1.0, vmax=1.0), bus(2, 10, 80, vmin=0.95)]
    return case(buses, [gen(1, 200)], [line(1, 2, x=0.1)] * 2, [cost(10)], **fields)


@pytest.mark.parametrize(
    ("held", "least_pu", "secure"), [(0, 0.93, True), (1, 0.93, False), (1, 0.0, True), (0, 0.97, False)]
)
def test_a_held_voltage_and_a_stated_emergency_band(held, least_pu, secure):
    grid = sagging(
        bus_held_voltage=np.array([[held], [0]]), bus_emergency_voltage=np.array([[0, 0], [least_pu, 0]])
    )
    result = pyucopf.security(pyucopf.runuc(grid, solver="open", threads=1), "branch:1", threads=1)
    assert (result.status != "insecure") == secure


def test_a_voltage_is_held_only_while_its_unit_is_there():
    """Without its unit, bus 2 falls below the 1 p.u. that it was held at."""
    buses = [bus(1, kind=3, vmin=0.95, vmax=1.0), bus(2, 10, 80, vmin=1.0, vmax=1.0)]
    grid = case(buses, [gen(1, 200), gen(2, 0)], [line(1, 2, x=0.1)] * 2, [cost(10), cost(0)])
    grid["bus_held_voltage"] = np.array([[0], [1]])
    result = solve(grid, contingencies=["branch:1", "gen:2"], method="ac", emergency_band=0.03)
    assert result.security["counts"]["secure"] == 2
    after = [pyucopf.solved_case(result, 1, outage=each)["bus"][1, 7] for each in ("branch:1", "gen:2")]
    assert after[0] == pytest.approx(1, abs=1e-4) and after[1] < 0.995


def test_what_is_cut_off_is_load_or_generation_by_its_own_sign():
    """Bus 3 has 8 MW of load beside 6 of fixed generation, a load that bids for 5 MW, and a unit fixed at 2."""
    buses, lines = [bus(1, kind=3), bus(2, 20), bus(3, 2)], [line(1, 2), line(1, 3)]
    grid = case(buses, [gen(1, 200), gen(3, 0, -5, 0), gen(3, 2, 2)], lines, [cost(10), cost(100), cost(0)])
    grid["bus_fixed_generation"] = np.array([[0, 0], [0, 0], [6, 0]])
    (lost,) = solve(grid, contingencies="branch:2").security["cut_off"]
    assert (lost["load_mw"], lost["generation_mw"]) == (mw([13]), mw([8]))


def test_the_windings_of_a_nets_transformer_fail_together():
    origin = {"branch_table": ["line", "trafo3w", "trafo3w", "xward"], "branch_index": np.zeros(4)}
    lines = [line(1, 2), line(1, 3), line(3, 2), line(1, 2)]
    grid = case([bus(1, kind=3), bus(2, 20), bus(3)], [gen(1, 200)], lines, [cost(10)], pandapower=origin)
    for asked, names in (("branches", ["branch:1", "branch:2+branch:3"]), ("branch:3", ["branch:2+branch:3"])):
        assert [each.name for each in solve(grid, contingencies=asked).problem.security.outages] == names
