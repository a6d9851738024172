"""The power flow against PYPOWER and hand calculation, and the paper's loop on small grids."""

from copy import deepcopy

import numpy as np
import pytest
from pypower.api import case30, ppoption, runpf

from pyucopf.calls import runuc
from pyucopf.data.case import Case
from pyucopf.data.columns import Branch, Bus, BusType, DcLine, Gen
from pyucopf.grid.powerflow import solve_power_flow
from pyucopf.grid.powerflow_grid import PowerFlowError


def bus(number, kind=1, pd=0, qd=0):
    return [number, kind, pd, qd, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]


def unit(at, pg=0, q=300, pmax=300, pmin=0, status=1):
    return [at, pg, 0, q, -q, 1, 100, status, pmax, pmin]


def line(start, end, r=0.0, x=0.1, rate=0):
    return [start, end, r, x, 0, rate, 0, 0, 0, 0, 1]


def link(start, end, pf=0, q=50):
    return [start, end, 1, pf, 0, 0, 0, 1, 1, -200, 200, -q, q, -q, q, 1, 0.2]


def grid(prices=(10, 30), **tables):
    tables["gencost"] = [[2, 0, 0, 2, price, 0] for price in prices[: len(tables["gen"])]]
    return Case({"baseMVA": 100.0, **{name: np.array(rows, dtype=float) for name, rows in tables.items()}})


# Across a lossless line of 0.1 p.u. between two buses at 1 p.u., 100 MW draws this much from each end.
END_MVAR = 1000 * (1 - np.sqrt(1 - 0.1**2))


def test_a_renumbered_grid_agrees_with_pypower():
    given = case30()
    given["branch"][10, [Branch.TAP, Branch.SHIFT]] = 0.97, 2
    given["branch"][5, Branch.BR_STATUS] = 0
    expected = runpf(deepcopy(given), ppoption(VERBOSE=0, OUT_ALL=0))[0]
    for table, columns in (("bus", [0]), ("gen", [0]), ("branch", [0, 1])):
        given[table][:, columns] = 1000 - 7 * given[table][:, columns]
    before = deepcopy(given)
    flow = solve_power_flow(Case(given))
    for table, columns in (("bus", slice(7, 9)), ("gen", slice(1, 3)), ("branch", slice(13, 17))):
        np.testing.assert_allclose(getattr(flow, table)[:, columns], expected[table][:, columns], atol=1e-6)
    np.testing.assert_equal(given, before)


@pytest.mark.parametrize(("ranges", "shares"), [((10, 30), (0.25, 0.75)), ((np.inf, np.inf), (0.5, 0.5))])
def test_units_on_a_bus_share_its_reactive_power(ranges, shares):
    units = [unit(7, 0, ranges[0]), unit(7, 40, ranges[1]), unit(3)]
    flow = solve_power_flow(grid(bus=[bus(7, 3), bus(3, 2, 100)], gen=units, branch=[line(7, 3)]))
    assert flow.gen[:, Gen.PG] == pytest.approx([60, 40, 0])
    assert flow.gen[:, Gen.QG] == pytest.approx(END_MVAR * np.array([*shares, 1]))


def test_a_bus_out_of_reactive_power_lets_its_voltage_go():
    units = [unit(1), unit(2, q=4), unit(2, q=6)]
    case = grid(bus=[bus(1, 3), bus(2, 2, 0, 100)], gen=units, branch=[line(1, 2)])
    assert solve_power_flow(case).gen[1:, Gen.QG] == pytest.approx([40, 60])
    flow = solve_power_flow(case, enforce_q_limits=True)
    assert flow.gen[1:, Gen.QG] == pytest.approx([4, 6])
    assert flow.bus[1, Bus.VM] == pytest.approx(0.9)  # v (1 - v) / 0.1 = 0.9


@pytest.mark.parametrize("first", [unit(1, status=0), unit(1, q=0)])
def test_the_slack_moves_when_the_reference_bus_cannot_hold(first):
    case = grid(bus=[bus(1, 3, 0, 90), bus(2, 2)], gen=[first, unit(2)], branch=[line(1, 2)])
    flow = solve_power_flow(case, enforce_q_limits=True)
    assert list(flow.slack_buses) == [1]
    assert flow.bus[:, Bus.VM] == pytest.approx([0.9, 1])


@pytest.mark.parametrize(("ends", "pf", "pt"), [((1, 2), 126.25, 100), ((2, 1), -100, -126)])
def test_an_island_fed_by_a_dc_line_alone(ends, pf, pt):
    buses = [bus(1, 3), bus(2, 2), bus(3, 1, 100), bus(4, BusType.NONE, 9)]
    case = grid(bus=buses, gen=[unit(1)], branch=[line(2, 3), line(3, 4)], dcline=[link(*ends)])
    flow = solve_power_flow(case, enforce_q_limits=True)
    assert flow.dcline[0, [DcLine.PF, DcLine.PT]] == pytest.approx([pf, pt])
    assert flow.gen[0, Gen.PG] == pytest.approx(max(pf, -pt))
    assert not flow.branch[1, Branch.PF :].any() and flow.bus[3, Bus.VM] == 0


@pytest.mark.parametrize(
    ("buses", "q", "message"),
    [
        ([bus(1, 3), bus(2, 1, 600)], 300, "diverged"),
        ([bus(1, 3), bus(2, 1, 0, 50)], 10, "island of bus 1 is at a reactive limit"),
        ([bus(1, 3), bus(2), bus(8, 1, 5)], 300, "no unit or DC line supplies the island of bus 8"),
    ],
)
def test_a_power_flow_with_no_solution_says_why(buses, q, message):
    with pytest.raises(PowerFlowError, match=message):
        solve_power_flow(grid(bus=buses, gen=[unit(1, q=q)], branch=[line(1, 2)]), enforce_q_limits=True)


def baseline(case, **options):
    return runuc(case, method="baseline", gap=1e-6, **options)


@pytest.mark.parametrize(("kind", "rounds", "sent"), [("P", 1, 100), ("S", 2, 99), ("I", 2, 99)])
def test_a_rating_is_tightened_in_its_own_hour(kind, rounds, sent):
    case = grid(bus=[bus(1, 3), bus(2, 2, 150)], gen=[unit(1), unit(2)], branch=[line(1, 2, rate=100)])
    units = {"CommitKey": [2, 2]}
    result = baseline(case, units=units, profile={"load": [1, 99.5 / 150]}, flow_limit=kind)
    assert (result.status, result.details["rounds"], result.lower_bound) == ("feasible", rounds, None)
    assert result.gen["pg_mw"][0] == pytest.approx([sent, 99.5])
    assert result.cost == pytest.approx(10 * (sent + 99.5) + 30 * (150 - sent))
    assert result.check.passed and result.check.ac


def test_the_slack_pays_for_the_losses_within_its_limit():
    units = [unit(1, pmax=100), unit(2)]
    result = baseline(grid(bus=[bus(1, 3), bus(2, 2, 150)], gen=units, branch=[line(1, 2, r=0.025)]))
    # The line loses about 2.5 MW, so the slack needs three steps of 1 MW.
    assert result.details["rounds"] == 4 and result.check.passed
    slack_mw, other_mw = result.gen["pg_mw"][:, 0]
    assert other_mw == pytest.approx(53) and 99.4 < slack_mw < 99.6
    assert result.cost == pytest.approx(10 * slack_mw + 30 * 53)
    assert result.problem.units.pmax_mw[0, 0] == 100


def test_dc_lines_support_the_voltage_within_their_range():
    buses = [bus(1, 3), bus(2, 1, 0, 100)]
    result = baseline(grid(bus=buses, gen=[unit(1, pmin=0.5)], branch=[line(1, 2)], dcline=[link(1, 2, q=10)]))
    assert result.dcline["qt_mvar"][0, 0] == pytest.approx(10)
    assert result.bus["vm_pu"][1, 0] == pytest.approx(0.9, abs=1e-4)


def test_a_low_voltage_is_reported_and_not_repaired():
    result = baseline(grid(bus=[bus(1, 3), bus(2, 1, 10, 120)], gen=[unit(1)], branch=[line(1, 2)]))
    assert result.status == "feasible" and "voltage" in result.message
    assert [(found.kind, found.element) for found in result.check.failures] == [("voltage", "bus 2")]


@pytest.mark.parametrize(
    ("demand", "rate", "status", "message"),
    [
        ((400, 0), 100, "infeasible", "in round 1"),
        ((100, 0), 100, "infeasible", "in round 2"),
        ((290, 250), 0, "no_schedule", "hour 1 failed: Newton's method diverged"),
        ((0, 50), 20, "no_schedule", "as tight as it can be"),
    ],
)
def test_the_loop_ends_cleanly(demand, rate, status, message):
    case = grid(bus=[bus(1, 3, 5), bus(2, 1, *demand)], gen=[unit(1)], branch=[line(1, 2, rate=rate)])
    result = baseline(case)
    assert (result.status, result.schedule, result.cost) == (status, None, None)
    assert message in result.message


def test_the_loop_stops_when_time_runs_out():
    result = baseline("case5_ac", time_limit=1e-9)
    assert result.status == "no_schedule" and "time" in result.message


def test_the_hour_that_diverges_is_named():
    case = grid(bus=[bus(1, 3), bus(2, 1, 290, 250)], gen=[unit(1)], branch=[line(1, 2)])
    result = baseline(case, profile={"hour": ["dawn", "noon", "dusk"], "load": [0.1, 1, 0.1]})
    assert result.status == "no_schedule" and "hour noon failed" in result.message


@pytest.mark.parametrize("reference", [1, 2])
def test_a_synchronous_condenser_never_pays_for_losses(reference):
    buses = [bus(1, 2 + (reference == 1)), bus(2, 2 + (reference == 2), 100, 30)]
    case = grid(bus=buses, gen=[unit(2, pmax=0), unit(1, q=1)], branch=[line(1, 2, r=0.025)])
    result = baseline(case, units={"CommitKey": [2, 2]})
    assert result.check.passed and result.details["rounds"] == 1
    assert result.gen["qg_mvar"][1, 0] == pytest.approx(-1)
    assert result.gen["pg_mw"][:, 0] == pytest.approx([0, 102.5], abs=0.1)
