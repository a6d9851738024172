"""The file of the linear model, read and solved by HiGHS, and random constraints against every commitment."""

import numpy as np
import pytest
from grids import copper_plate, cost, triangle
from random_rules import (
    assert_no_commitment_beats_the_bound,
    assert_the_written_model_agrees,
    highs_optimum,
    ruled_day,
)

import pyucopf
from pyucopf import InputError


@pytest.mark.parametrize("seed", range(8))
def test_highs_finds_our_cost_in_the_written_model(seed, tmp_path):
    assert_the_written_model_agrees(ruled_day(seed), tmp_path / ("day.lp", "day.mps")[seed % 2])


def test_the_ac_bound_is_never_above_the_best_commitment():
    _, best = assert_no_commitment_beats_the_bound(ruled_day(0, periods=1))
    assert np.isfinite(best)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_names_squares_and_small_amounts_of_money(suffix, tmp_path):
    grid, file = copper_plate([(100, 0)], [cost(0.01, 0.5, quadratic=1e-4)], pd=50), tmp_path / f"day{suffix}"
    rule = {"name": ["Nord-Süd <1>"], "term": ["flow:1"], "max": [80]}
    pyucopf.runuc(grid, {"CommitKey": [2]}, method="dc", constraints=rule, write_model=file)
    text = file.read_text(encoding="ascii")
    assert all(
        name in text for name in ("pg_1_t1", "on_1_t1", "angle_2_t1", "balance_2_t1", "limit_Nord_S_d_1_t1")
    )
    assert "power in p.u. of 100 MVA" in text
    gurobipy = pytest.importorskip("gurobipy")  # as HiGHS solves no integer program with squares
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(file), env) as model:
        model.optimize()
        assert model.ObjVal == pytest.approx(0.5 + 0.5 + 0.25)


def test_the_written_model_has_the_outages(tmp_path):
    pyucopf.runuc(triangle(), contingencies="branches", method="dc", write_model=tmp_path / "secure.lp")
    assert highs_optimum(tmp_path / "secure.lp") == pytest.approx(80 * 10 + 20 * 50 + 100)


def test_only_an_earlier_model_is_replaced(tmp_path):
    day = {"case": triangle(), "method": "dc", "write_model": tmp_path / "day.lp"}
    assert np.isclose(pyucopf.runuc(**day).cost, pyucopf.runuc(**day).cost)
    day["write_model"].write_text(day["write_model"].read_text() + "\\ my own note\n")
    for changes, message in (
        ({}, "this file is in the way"),
        ({"method": "ac"}, "Add --method dc"),
        ({"write_model": tmp_path / "day.txt"}, "must end in .mps or .lp"),
    ):
        with pytest.raises(InputError, match=message):
            pyucopf.runuc(**day | changes)
    with pytest.raises(InputError, match="A study solves many models"):
        pyucopf.loadability(**day)
