"""When a stored window or scenario is used again, and what becomes of the others."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from grids import copper_plate, cost

import pyucopf
from pyucopf._version import code_digest
from pyucopf.engine.settings import Settings
from pyucopf.io.results import fingerprint
from pyucopf.runs import begin_study
from pyucopf.stored import stored_results

GRID = copper_plate([(100, 0)], [cost(10)])
FAILED = [{"outage": "gen:1", "period": 1}]
SECURE = {"unavoidable": [], "unsecured": [], "binding": [], "cut_off": []}


@pytest.fixture(scope="module")
def result():
    return pyucopf.runuc(GRID, profile={"pd:2": [50]}, method="dc", threads=1)


def keep(folder, result, **settings):
    with stored_results(folder, "day", Settings(**settings)) as stored:
        stored.keep("day", result.problem.inputs, result)


def is_reused(folder, inputs, **settings):
    with stored_results(folder, "day", Settings(**settings)) as stored:
        reused = stored.take("day", inputs) is not None
    assert (folder / "day.json").exists() == reused
    return reused


@pytest.mark.parametrize(
    ("changes", "settled"),
    [
        ({}, True),
        ({"status": "infeasible", "schedule": None}, True),
        ({"status": "insecure", "security": SECURE | {"unavoidable": FAILED}}, True),
        ({"status": "feasible", "method": "baseline", "lower_bound": None}, True),
        ({"status": "feasible", "lower_bound": 400}, False),
        ({"status": "no_schedule", "schedule": None}, False),
        ({"status": "insecure", "security": SECURE | {"unsecured": FAILED}}, False),
        ({"status": "insecure", "security": SECURE | {"unavoidable": FAILED}, "lower_bound": 400}, False),
    ],
)
def test_more_time_solves_again_what_it_may_better(result, tmp_path, changes, settled):
    keep(tmp_path, replace(result, **changes), time_limit=10)
    reused = [is_reused(tmp_path, result.problem.inputs, time_limit=limit) for limit in (5, 10, 20, None)]
    assert reused == [True, True, settled, settled]


def test_other_inputs_options_code_or_solvers_do_not_reuse_it_and_do_not_destroy_it(result, tmp_path, monkeypatch):
    inputs = result.problem.inputs
    keep(tmp_path, result)
    assert not is_reused(tmp_path, replace(inputs, load_scale=0.5))
    assert not is_reused(tmp_path, inputs, gap=1e-6)
    for name in ("code_digest", "_solver_versions"):
        with monkeypatch.context() as patch:
            patch.setattr(fingerprint, name, lambda: "other")
            assert not is_reused(tmp_path, inputs)
    assert is_reused(tmp_path, inputs, threads=2)
    assert [file.name for file in tmp_path.iterdir()] == ["day.json"]


def test_the_digest_follows_the_source_but_not_its_place_or_line_ends(tmp_path):
    def digest():
        code = "import runpy, sys; print(runpy.run_path(sys.argv[1])['code_digest'](), end='')"
        return subprocess.check_output([sys.executable, "-c", code, copy / "_version.py"], text=True)

    source = Path(pyucopf.__file__).parent
    copy = shutil.copytree(source, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    file = copy / "model" / "costs.py"
    file.write_bytes(file.read_text("utf-8").replace("\n", "\r\n").encode())
    assert digest() == code_digest()
    file.write_bytes(file.read_bytes() + b"fixed = True")
    assert digest() != code_digest()


def test_a_shorter_horizon_leaves_no_later_windows(tmp_path):
    for demand_mw in ([50, 60, 70], [50]):
        pyucopf.runuc(GRID, profile={"pd:2": demand_mw}, window=1, lookahead=0, method="dc", checkpoint=tmp_path)
    assert [file.name for file in tmp_path.glob("*.json")] == ["window_00001.json"]
    assert sorted(pyucopf.load_result(file).cost for file in tmp_path.glob("earlier/*")) == pytest.approx(
        [600, 700]
    )


def test_a_study_sets_aside_the_windows_of_all_the_last_ones_solves(tmp_path):
    inner, other = tmp_path / "bus_1" / "growth_20", tmp_path / "another_run"
    for folder in (inner, other):
        pyucopf.runuc(GRID, profile={"pd:2": [50]}, window=1, method="dc", checkpoint=folder)
    begin_study(Settings(window=1, checkpoint=tmp_path))
    assert [file.name for file in inner.iterdir()] == ["earlier"] and (other / "window_00001.json").exists()


def test_a_result_that_was_tried_for_outages_is_no_longer_a_stored_one(result, tmp_path):
    keep(tmp_path, result)
    pyucopf.save_result(tmp_path / "day.json", pyucopf.security(tmp_path / "day.json", "units", threads=1))
    with pytest.raises(pyucopf.InputError, match="in the way"):
        keep(tmp_path, result)


def test_a_sweep_sets_aside_what_is_no_part_of_it_and_takes_it_back(result, tmp_path):
    def sweep(**profiles):
        study = pyucopf.sweep(GRID, profiles=profiles, out=tmp_path, method="dc", workers=1)
        return study.reused, sorted(file.stem for file in tmp_path.glob("*.json"))

    low, high = {"pd:2": [10]}, {"pd:2": [90]}
    pyucopf.save_result(tmp_path / "profile-mine.json", result)
    assert sweep(a=low, b=high) == (0, ["profile-a", "profile-b", "profile-mine"])
    assert sweep(a=low) == (1, ["profile-a", "profile-mine"])
    assert sweep(a=low, b=high) == (2, ["profile-a", "profile-b", "profile-mine"])
    assert sweep(a=low, b={"pd:7": [90]}) == (1, ["profile-a", "profile-mine"])  # which is an error
