"""Gurobi and the open engine on the paper's hybrid grid."""

import pytest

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
