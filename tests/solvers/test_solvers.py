"""Gurobi and the open engine on the paper's hybrid grid, and solvers' option files in the current folder."""

import numpy as np
import pytest
from grids import bus, case, cost, gen

import pyucopf

FOUR_HOURS = {"load": [0.67, 0.63, 0.60, 0.59]}


@pytest.mark.parametrize("solver", ["gurobi", "open"])
def test_the_first_four_hours_cost_the_same_on_both_solvers(solver, size_limited_gurobi):
    result = pyucopf.runuc("case5_hybrid", profile=FOUR_HOURS, solver=solver)
    assert (result.status, result.solver) == ("optimal", solver)
    assert result.cost == pytest.approx(25_910.37, rel=1e-4)


def test_both_solvers_agree_on_the_linear_model(size_limited_gurobi):
    costs = [pyucopf.runuc("case5_ac", method="dc", solver=name, gap=0).cost for name in ("gurobi", "open")]
    assert costs[0] == pytest.approx(costs[1], rel=1e-7)


def test_gurobi_takes_apparent_power_ratings_and_meshed_grids(size_limited_gurobi):
    results = [
        pyucopf.runuc("case5_ac", profile={"load": [0.9, 1]}, flow_limit="S", solver=name)
        for name in ("gurobi", "open")
    ]
    assert results[0].check.passed
    assert results[0].cost == pytest.approx(results[1].cost, rel=1e-4)


def test_a_model_too_large_for_the_licence_points_to_the_open_engine(size_limited_gurobi):
    with pytest.raises(pyucopf.InputError, match="size-limited licence.*--solver open"):
        pyucopf.runuc("case5_hybrid", solver="gurobi")
    assert pyucopf.runuc("case5_hybrid", profile=FOUR_HOURS).solver == "open"


def test_an_options_file_of_ipopt_is_not_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("wsmp_num_threads 2\nmax_iter 0\n")
    results = pyucopf.runopf(pyucopf.case9(), pyucopf.ppoption(VERBOSE=0, OUT_ALL=0))
    assert results["f"] == pytest.approx(5296.69, abs=0.01)  # MATPOWER's


def knapsack(tmp_path, monkeypatch, parameters):
    """Units of one size each at $1, and a dear one for the rest. Returns the result and the least cost."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gurobi.env").write_text(parameters)
    sizes = np.random.default_rng(0).uniform(100, 1000, 12)
    units, demand = [gen(1, size, size) for size in sizes] + [gen(1, 1e4)], sizes.sum() / 2
    grid = case([bus(1, demand, kind=3)], units, [], [cost(1)] * 12 + [cost(1000)])
    totals = (np.arange(2**12)[:, None] >> np.arange(12) & 1) @ sizes
    most = totals[totals <= demand].max()
    return pyucopf.runuc(grid, method="dc", solver="gurobi", gap=0), most + 1000 * (demand - most)


def test_a_limit_of_gurobi_keeps_its_schedule_and_is_named(tmp_path, monkeypatch):
    result, least = knapsack(tmp_path, monkeypatch, "SolutionLimit 1\n")
    assert result.status == "feasible" and result.check.passed and "SolutionLimit in gurobi.env" in result.message
    assert (result.lower_bound or 0) <= least < result.cost


def test_the_open_engine_takes_over_where_such_a_limit_leaves_no_schedule(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gurobi.env").write_text("WorkLimit 0\n")
    result = pyucopf.runuc("case9", {"CommitKey": [2] * 3}, {"load": [1, 1]}, method="dc", solver="gurobi")
    assert (result.status, result.solver) == ("optimal", "open")
    assert result.cost == pytest.approx(2 * 5216.03, rel=1e-5)  # MATPOWER's rundcopf


def test_no_other_parameter_of_gurobi_counts(tmp_path, monkeypatch):
    result, least = knapsack(tmp_path, monkeypatch, "Cutoff 1\nMIPGapAbs 1e9\nIntFeasTol 0.1\nResultFile x.sol\n")
    assert (result.status, result.solver, result.cost) == ("optimal", "gurobi", pytest.approx(least))
    assert not (tmp_path / "x.sol").exists()
