"""A result survives its file unchanged, and a file that is not a result is refused."""

import json
from dataclasses import fields, replace

import numpy as np
import pytest

from pyucopf.data.columns import Gen
from pyucopf.data.problem import build_problem
from pyucopf.data.result import Result
from pyucopf.data.schedule import Schedule, Verdict, Violation
from pyucopf.errors import InputError
from pyucopf.io.day.inputs import load_inputs
from pyucopf.io.results.result_file import load_result, save_result

FOREIGN = {
    "names": ["Zürich", 3.0, [None, np.nan]],
    "corridors": {"map": np.array([[1.0, -np.inf], [np.nan, -0.0]]), "$float": "not a tag"},
    "empty": np.zeros((0, 3)),
    "typed": (np.array([1 + 2j]), np.array([True]), np.array([7]), np.array(["a", "nan"])),
}


@pytest.fixture
def result():
    profile = {"hour": ["night", 7], "load": [0.5, 1 / 3]}
    inputs = load_inputs("case5_ac", units={"MinUp": [2, None, np.inf]}, profile=profile, load_scale=1.1)
    inputs.case["gen"][0, Gen.QMAX] = np.inf
    inputs.case.update(FOREIGN)
    random = np.random.default_rng(1).normal
    flows = ("pf_mw", "qf_mvar", "pt_mw", "qt_mvar")
    schedule = Schedule(
        gen={"on": np.array([[1.0, 0], [0, 1], [1, 1]]), "pg_mw": random(size=(3, 2))},
        bus={"vm_pu": random(size=(5, 2)), "lmp_p": np.full((5, 2), np.nan)},
        branch={name: random(size=(6, 2)) for name in flows},
        dcline={name: np.zeros((0, 2)) for name in flows},
    )
    worst = (
        Violation("voltage", np.inf, 1e-4, "p.u.", "bus 2", 1, "night"),
        Violation("ramp", 0.0, 0.01, "MW"),
    )
    details = {"rounds": np.int64(3), "errors": [1e-9, np.inf]}
    problem = build_problem(inputs)
    return Result(problem, "feasible", "ac", "open", schedule, 200.0, 150.0, 0.3, Verdict(worst), "Hm.", details)


def strict_json(path):
    return json.loads(path.read_text(), parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_everything_comes_back(result, tmp_path):
    save_result(tmp_path / "r.json", result)
    loaded = load_result(tmp_path / "r.json")
    for name in {field.name for field in fields(Result)} - {"problem", "schedule"}:
        assert getattr(loaded, name) == getattr(result, name)
    np.testing.assert_equal(vars(loaded.schedule), vars(result.schedule))
    given, back = result.problem.inputs, loaded.problem.inputs
    np.testing.assert_equal(vars(back), vars(given))
    assert back.case.where("gen", 1) == "case5_ac.m, line 32 (gen row 2)"
    assert [x.dtype for x in back.case["typed"]] == [x.dtype for x in FOREIGN["typed"]]
    assert loaded.problem.labels == ("night", "7")
    assert loaded.problem.buses.pd_mw[1, 0] == pytest.approx(300 * 0.5 * 1.1)


def test_the_documented_keys_are_plain_json(result, tmp_path):
    save_result(tmp_path / "r.json", result)
    stored = strict_json(tmp_path / "r.json")
    expected = {"format": "pyucopf-result", "version": 1, "status": "feasible", "cost": 200, "gap": 0.25}
    assert stored.items() >= expected.items()
    assert json.dumps(stored["gen"]["on"]) == "[[1, 0], [0, 1], [1, 1]]"
    assert stored["bus"]["lmp_p"][0] == [None, None] and stored["dcline"]["pf_mw"] == []
    assert stored["check"]["passed"] is False


@pytest.mark.parametrize("status", ["infeasible", "no_schedule"])
def test_a_result_without_a_schedule(result, tmp_path, status):
    save_result(tmp_path / "r.json", Result(result.problem, status, "ac", "open", lower_bound=-np.inf))
    stored = strict_json(tmp_path / "r.json")
    assert [stored[key] for key in ("gen", "bus", "branch", "dcline", "cost", "lower_bound", "gap")] == [None] * 7
    loaded = load_result(tmp_path / "r.json")
    assert (loaded.status, loaded.schedule, loaded.check) == (status, None, None)


def test_a_failed_save_keeps_the_old_file(result, tmp_path):
    (tmp_path / "r.json").write_text("old")
    with pytest.raises(InputError, match="cannot hold a value of type object"):
        save_result(tmp_path / "r.json", replace(result, details={"odd": object()}))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_field_that_tables_once_had_is_passed_over(result, tmp_path):
    save_result(path := tmp_path / "r.json", result)
    stored = strict_json(path)
    stored["inputs"]["profile"]["$table"]["zone"] = "CET"
    path.write_text(json.dumps(stored))
    assert load_result(path).problem.labels == ("night", "7")


def test_an_unavoidable_outage_makes_an_older_result_insecure(result, tmp_path):
    failed = [{"outage": "gen:1", "period": 1, "hour": "night"}]
    security = {"unavoidable": failed, "unsecured": [], "binding": [], "cut_off": []}
    save_result(path := tmp_path / "r.json", replace(result, security=security))
    with pytest.raises(InputError, match="feasible, which does not follow"):
        load_result(path)
    stored = strict_json(path)
    del stored["pyucopf"]
    path.write_text(json.dumps(stored))
    assert load_result(path).status == "insecure"


def test_an_input_that_an_older_file_lacks_takes_its_default(result, tmp_path):
    save_result(path := tmp_path / "r.json", result)
    stored = strict_json(path)
    del stored["inputs"]["load_scale"]
    path.write_text(json.dumps(stored))
    assert load_result(path).problem.inputs.load_scale == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda stored: stored.update(version=2), "version is 2; expected 1. Upgrade"),
        (lambda stored: stored.update(format="other"), "not a pyucopf result"),
        (lambda stored: stored.pop("inputs"), '"inputs" is missing'),
        (lambda stored: stored.pop("branch"), "damaged.*branch"),
        (lambda stored: stored.update(status="great"), '"status" is "great"'),
        (lambda stored: stored.update(cost="low"), '"cost" is "low"'),
        (lambda stored: stored.update(gen=None), "there is no schedule"),
        (lambda stored: stored["gen"]["pg_mw"].pop(), "gen.pg_mw should have 3 rows of 2 periods"),
        (lambda stored: stored["gen"]["pg_mw"][1].pop(), "gen.pg_mw should have 3 rows of 2 periods"),
        (lambda stored: stored["labels"].pop(), "1 labels for 2 periods"),
        (lambda stored: stored["inputs"].update(weather=1), '"weather" is unknown'),
        (lambda stored: stored["inputs"].update(case=[1]), "damaged"),
        (lambda stored: stored["check"].update(passed=True), "does not follow"),
    ],
)
def test_a_damaged_file_is_refused(result, tmp_path, spoil, message):
    save_result(path := tmp_path / "r.json", result)
    spoil(stored := strict_json(path))
    path.write_text(json.dumps(stored))
    with pytest.raises(InputError, match=f"r.json: .*{message}"):
        load_result(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot be read"),
        (b'{"format":\n"pyuc', "line 2: not a whole JSON file"),
        (b"\x89PNG\r\n", "not a JSON file"),
        (b"[1]", "not a pyucopf result"),
    ],
)
def test_another_kind_of_file_is_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "r.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_result(tmp_path / "r.json")
