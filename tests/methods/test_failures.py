"""Prices say when they are not exact, failures name their cause, and steps leave time for others."""

import logging
import re
from types import SimpleNamespace

import numpy as np
import pytest
from grids import bus, case, copper_plate, cost, gen, line

import pyucopf
from pyucopf.algebra.form import Solution, Status
from pyucopf.engine.bounding import gurobi as cone_program
from pyucopf.engine.heuristics import linear_day
from pyucopf.methods import opf, solve
from pyucopf.solvers import gurobi
from pyucopf.solvers.clock import Clock

QUIET = pyucopf.ppoption(VERBOSE=0, OUT_ALL=0)


@pytest.mark.parametrize("method", ["ac", "dc"])
@pytest.mark.parametrize(("status", "rate", "qd"), [(0, 0, 0), (0, 0, 5), (1, 20, 0), (1, 20, 12)])
def test_the_price_where_load_is_shed_is_the_cost_of_more_demand(status, rate, qd, method):
    def solved(pd):
        lines = [line(1, 2, 0.01, 0.1), line(2, 3, 0.01, 0.1, rate=rate, status=status)]
        grid = case([bus(1, kind=3), bus(2, 50, 10), bus(3, pd, qd)], [gen(1, 200)], lines, [cost(10)])
        return pyucopf.runuc(grid, shed_price=1000, solver="open", method=method, gap=1e-7)

    result = solved(30)
    assert result.bus["lmp_p"][2, 0] == pytest.approx((solved(30.1).cost - solved(29.9).cost) / 0.2, rel=1e-3)
    assert result.details["exact_prices"] == [True]


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_a_price_is_that_of_the_next_unit_and_not_exact_where_there_is_none(method):
    grid = copper_plate([(100, 0), (100, 0)], [cost(10), cost(50)])
    result = pyucopf.runuc(grid, profile={"pd:2": [90, 100, 110, 200]}, method=method, solver="open")
    assert result.details["exact_prices"] == [True, True, True, False]
    assert result.bus["lmp_p"][1, :3] == pytest.approx([10, 50, 50], abs=0.01)


def test_nor_is_one_that_a_ramp_ties_to_another_window():
    grid, profile = copper_plate([(200, 0), (200, 0)], [cost(10), cost(50)]), {"pd:2": [50, 50, 100, 70]}
    result = pyucopf.runuc(grid, {"RampUp": [30, 999]}, profile, window=2, lookahead=0, solver="open")
    assert result.details["exact_prices"] == [True, False, False, True]


@pytest.mark.parametrize("run", [pyucopf.runopf, pyucopf.rundcopf, pyucopf.runuopf])
@pytest.mark.parametrize("quadratic", [0, 0.1])
def test_an_infeasible_optimal_power_flow_names_the_branch(run, quadratic):
    grid = case([bus(1, kind=3), bus(2, 100)], [gen(1, 200)], [line(1, 2, rate=50)], [cost(10, 0, quadratic)])
    results = run(grid, QUIET)
    assert "50 MW short at bus 2" in results["message"] and "branch 1 (1-2)" in results["message"]
    assert results["lower_bound"] == np.inf


def test_a_surplus_that_only_the_relaxation_can_burn_is_named_with_its_hour():
    grid = case([bus(1, kind=3), bus(2, 100)], [gen(1, 200, 60)], [line(1, 2, r=0.01)], [cost(10)])
    result = pyucopf.runuc(grid, {"CommitKey": [2]}, {"hour": ["day", "night"], "load": [1, 0.5]}, solver="open")
    (found,) = result.details["reasons"]
    assert (result.status, found["hour"], found["kind"]) == ("no_schedule", "night", "minimum output")
    assert found["shortfall"] == pytest.approx(10, abs=2) and found["text"] in result.message
    grid["bus"][1, 2] = 50
    assert "MW too much at bus" in pyucopf.runopf(grid, QUIET)["message"]


def test_an_island_that_its_unit_cannot_hold_is_named_with_the_way_to_black_it_out():
    """Unit 2 gives at least 20 MW to a load of 15, and without it nothing takes the shunt's reactive power."""
    buses = [bus(1, kind=3), bus(2, 50), bus(3, 15, bs=5)]
    grid = case(buses, [gen(1, 200), gen(3, 100, 20)], [line(1, 2), line(2, 3)], [cost(10), cost(20)])
    day = {"shed_price": 1000, "solver": "open"}
    held = pyucopf.runuc(grid, profile={"branch:2": [0]}, **day)
    assert held.status == "infeasible"
    assert "bus 3 must be kept live" in held.message and held.message.endswith("an on:GEN of 0: unit 2.")
    blacked_out = pyucopf.runuc(grid, profile={"branch:2": [0], "on:2": [0]}, **day)
    assert blacked_out.cost == pytest.approx(50 * 10 + 15 * 1000)


def test_a_case_with_no_reactive_range_is_pointed_to_the_linear_model():
    grid = case([bus(1, kind=3), bus(2, 50)], [gen(1, 200, qmax=0)], [line(1, 2, 0.01, 0.1, 0.3)], [cost(10)])
    assert "QMIN and QMAX are 0 for every unit" in pyucopf.runuc(grid, solver="open").message


def test_a_power_flow_that_diverges_names_the_bus():
    # At unity power factor, x = 0.5 carries 100 MW at most.
    grid = case(
        [bus(1, kind=3), bus(2, 5), bus(3, 150)], [gen(1, 200)], [line(1, 2), line(1, 3, x=0.5)], [cost(1)]
    )
    message = pyucopf.runpf(grid, QUIET)["message"]
    mw, mvar = map(float, re.search(r"bus 3 lacks (\S+) MW and (\S+) Mvar", message).groups())
    assert (1.5 - mw / 100) ** 2 * 0.5 - mvar / 100 <= 1 / (4 * 0.5) + 1e-2  # what is left is within its reach
    assert 0 < np.hypot(mw, mvar) < 60


def test_clarabels_word_proves_nothing(monkeypatch):
    monkeypatch.setattr(opf, "solve_convex", lambda *_: Solution(Status.INFEASIBLE))
    results = pyucopf.rundcopf(pyucopf.case9(), QUIET)
    assert results["lower_bound"] <= 5216.03


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_auto_falls_back_when_gurobi_fails(method, monkeypatch, caplog):
    def broken(*_, **__):
        raise gurobi.Failed("Gurobi failed: the token server is down.")

    monkeypatch.setattr(solve, "has_full_licence", lambda: True)
    monkeypatch.setattr({"ac": cone_program, "dc": linear_day}[method], "solve_with_gurobi", broken)
    grid = copper_plate([(200, 0)], [cost(10)])
    with caplog.at_level(logging.WARNING):
        result = pyucopf.runuc(grid, method=method)
    assert (result.solver, result.cost) == ("open", pytest.approx(1000))
    assert "token server" in caplog.text
    with pytest.raises(pyucopf.SolverError):
        pyucopf.runuc(grid, method=method, solver="gurobi")


@pytest.fixture
def ticking(monkeypatch):
    """Each look at the clock takes one of its seconds, whatever the machine's speed."""
    looks = iter(range(10**9))
    monkeypatch.setattr("pyucopf.solvers.clock.time", SimpleNamespace(perf_counter=lambda: float(next(looks))))


@pytest.mark.usefixtures("ticking")
@pytest.mark.parametrize(
    "options",
    [{"solver": "gurobi"}, {}, {"method": "baseline"}, {"method": "dc", "window": 1}, {"window": 1}],
    ids=str,
)
def test_a_search_that_never_ends_leaves_time_for_a_checked_schedule(options):
    sizes = np.round(np.random.default_rng(0).uniform(100, 1000, 36), 6)
    units, costs = [gen(1, size, size) for size in sizes] + [gen(1, 1e4)], [cost(0.001)] * 36 + [cost(1e5)]
    grid = case([bus(1, sizes.sum() / 2, kind=3)], units, [], costs)
    load = [1, 0.9] if "window" in options else [1]
    usual = {"solver": "open", "gap": 0, "threads": 1}  # two threads would race for the clock
    result = pyucopf.runuc(grid, profile={"load": load}, time_limit=4000 * len(load), **usual | options)
    assert result.check.passed


def test_a_deadline_counts_from_the_clocks_own_share():
    assert Clock(1e6).share(1e-15).deadline(0.5)()
    assert not Clock(1e6).share(0.5).deadline(0.5)()
    assert not Clock().share(0.5).deadline(0.5)()


def test_gurobi_gets_the_threads_and_the_gap(monkeypatch):
    seen, inner = [], gurobi._solve
    monkeypatch.setattr(
        gurobi,
        "_solve",
        lambda gp, model, *rest: (
            seen.append((model.Params.Threads, model.Params.MIPGap)) or inner(gp, model, *rest)
        ),
    )
    for method in ("ac", "dc"):
        pyucopf.runuc(copper_plate([(200, 0)], [cost(10)]), solver="gurobi", method=method, threads=3, gap=0.1)
    assert seen == [(3, 0.05), (3, pytest.approx(0.08))]


def test_a_second_reference_bus_in_an_island_is_refused():
    grid = copper_plate([(200, 0)], [cost(10)])
    grid["bus"][1, 1] = 3
    with pytest.raises(pyucopf.InputError, match="bus 2 is a second reference bus.*BUS_TYPE"):
        pyucopf.runuc(grid, method="dc")
