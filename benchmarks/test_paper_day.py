"""The paper's grids: HTG against ACG, and the open engine against Gurobi and SCIP on the same model."""

import pytest
from scip import solve_with_scip

import pyucopf
from pyucopf.cli.main import main

FOUR_HOURS = {"load": [0.67, 0.63, 0.60, 0.59]}  # what Gurobi's size-limited licence allows
HTG_DOLLARS = 260_264.5


def timed(benchmark, function, *arguments, **keywords):
    return benchmark.pedantic(function, arguments, keywords, rounds=5, warmup_rounds=1)


@pytest.mark.benchmark(group="HTG against ACG")
@pytest.mark.parametrize(
    ("case", "method", "dollars"),
    [("case5_hybrid", "ac", 260_560), ("case5_ac", "baseline", 298_793)],
    ids=["HTG", "ACG"],
)
def test_grids(benchmark, case, method, dollars):
    result = timed(benchmark, pyucopf.runuc, case, method=method, solver="open")
    benchmark.extra_info["cost"] = result.cost
    assert result.cost == pytest.approx(dollars, rel=0.02)


@pytest.mark.benchmark(group="four hours")
@pytest.mark.parametrize("solver", ["open", "gurobi"])
def test_four_hours(benchmark, solver):
    result = timed(benchmark, pyucopf.runuc, "case5_hybrid", profile=FOUR_HOURS, solver=solver)
    assert result.cost == pytest.approx(25_910.37, rel=1e-4)


@pytest.mark.benchmark(group="the paper's day, to 0.01 %")
def test_day_open(benchmark):
    result = timed(benchmark, pyucopf.runuc, "case5_hybrid", solver="open", gap=1e-4)
    assert result.cost == pytest.approx(HTG_DOLLARS, rel=1e-4)


@pytest.mark.benchmark(group="the paper's day, to 0.01 %")
@pytest.mark.parametrize("nlp", [False, True])
def test_day_scip(benchmark, nlp):
    answer = timed(benchmark, solve_with_scip, "case5_hybrid", gap=1e-4, nlp=nlp)
    assert answer["cost"] == pytest.approx(HTG_DOLLARS, rel=2e-4)


@pytest.mark.benchmark(group="pyucopf paper")
def test_whole_paper(benchmark, tmp_path):
    assert benchmark.pedantic(main, (["paper", "--quiet", "--out", str(tmp_path)],)) == 0
