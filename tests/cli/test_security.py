"""Security through the commands, the files and the studies."""

import json
from pathlib import Path

import numpy as np
import pytest
from grids import triangle

import pyucopf
from pyucopf.cli.main import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyucopf.savecase("grid.m", triangle())


def run(capsys, command):
    return main(command.split()), capsys.readouterr().out


def test_an_insecure_result_is_reported_and_kept(capsys):
    run(capsys, "solve grid.m --out plain.json")
    assert "contingencies" not in json.loads(Path("plain.json").read_text())["inputs"]
    code, text = run(capsys, "security plain.json --contingencies branches --out plain.json")
    assert code == 1 and "branch 1 (1-3), hour 1: branch" in text and "branch 2 (1-2) carries 100 MW" in text
    stored = json.loads(Path("plain.json").read_text())
    (entry,) = stored["security"]["unsecured"]
    assert (stored["status"], entry["outage"], entry["period"]) == ("insecure", "branch:1", 1)
    code, text = run(capsys, "verify plain.json")
    assert code == 0 and "0 unavoidable and 1 unsecured" in text
    assert run(capsys, "report plain.json --out page.html")[0] == 0
    assert "so it is insecure" in Path("page.html").read_text()
    after = pyucopf.solved_case("plain.json", 1, outage="branch:1")
    assert (after["success"], after["branch"][1, 13]) == (0, pytest.approx(100, abs=0.01))
    assert pyucopf.solved_case("plain.json", 1, outage="branch:2")["success"] == 1


def test_an_unavoidable_outage_fails_the_command_too_and_its_name_is_harmless(capsys):
    grid = triangle() | {"branch_name": ["\x1b[31mred\nline", "b", "c"]}
    grid["gen"][1, 7] = 0
    pyucopf.save_result("r.json", pyucopf.runuc(grid, method="dc"))
    code, text = run(capsys, "security r.json --contingencies branches --out r.json")
    assert code == 1 and "fails branch:1 in hour 1, which is proved unavoidable" in text
    assert "red line" in text and "\x1b" not in text
    again = pyucopf.security("r.json", "branch:2")
    assert (again.status, again.message) == ("feasible", "")


def test_verify_does_not_take_the_files_word(capsys):
    result = pyucopf.security(pyucopf.runuc("grid.m"), "branches")
    pyucopf.save_result("r.json", result)
    stored = json.loads(Path("r.json").read_text())
    stored["status"], stored["security"]["unsecured"] = "optimal", []
    Path("r.json").write_text(json.dumps(stored))
    code, text = run(capsys, "verify r.json")
    assert code == 1 and "FAIL  no operating point after an outage: 1 outages at branch:1 in hour 1" in text


def test_a_secure_solve_says_what_binds_and_what_it_costs(capsys):
    code, text = run(capsys, "solve grid.m --contingencies branches --method dc --out r.json")
    assert code == 0 and "in the linear model" in text and "$900.00, 90.00% on top of $1,000.00" in text
    assert "Outages that bind\n  branch 1 (1-3), hour 1: the rating of branch" in text
    assert run(capsys, "security r.json")[0] == 0
    assert run(capsys, "export r.json --period 1 --outage branch:1 --out after.m")[0] == 0
    assert pyucopf.loadcase("after.m")["gen"][:, 1] == pytest.approx([60, 40], abs=0.01)
    assert pyucopf.to_frames("r.json")["security_binding"].outage.tolist() == ["branch:1"]
    # The bound was for the secure problem, and does not hold for fewer outages.
    assert pyucopf.security("r.json", "branch:2").lower_bound == pytest.approx(1000)


def test_what_there_was_no_time_for_is_not_secure():
    result = pyucopf.security(pyucopf.runuc("grid.m"), time_limit=0)
    assert result.status == "insecure" and [e["kind"] for e in result.security["unsecured"]] == ["not tried"] * 5


def test_worst_first():
    entries = pyucopf.security(pyucopf.runuc("grid.m", profile={"load": [0.7, 1, 0.8]}), "branches").security
    assert [(each["period"], round(each["value"])) for each in entries["unsecured"]] == [
        (2, 100),
        (3, 80),
        (1, 70),
    ]


def test_a_stored_result_of_the_first_release():
    stored = Path(__file__).parents[1] / "io" / "stored" / "version_1.json"
    counts = pyucopf.security(stored, "branch:1").security["counts"]
    assert counts["secure"] + counts["unavoidable"] + counts["unsecured"] == counts["periods"] > 0


def test_compare_gives_both_grids_the_same_outages():
    study = pyucopf.compare("grid.m", hvdc=[(1, 3)], direction="both", loss=0.0, contingencies="branches")
    names = [each.name for each in study.hybrid.problem.security.outages]
    assert names == ["dcline:1+dcline:2", "branch:2", "branch:3"] and study.baseline is None
    assert [row["security_cost"] for row in study.rows] == pytest.approx([900, 900], abs=2)


def test_a_sweep_and_loadability():
    rows = pyucopf.sweep(
        "grid.m", out="s", load_scale=[0.5, 1], contingencies="branches", method="dc", workers=1
    ).rows
    assert [(row["cost"], row["unsecured"]) for row in rows] == [(pytest.approx(500), 0), (pytest.approx(1900), 0)]
    growth = pyucopf.loadability("grid.m", contingencies="branches", method="dc")
    assert (growth.percent, growth.proved) == (60, True)  # 60 MW over the lines, and 100 from the dear unit


def test_bad_options():
    for given, message in (
        ({"method": "baseline"}, "The baseline has no contingencies"),
        ({"response_minutes": -1}, "The response time is -1"),
        ({"emergency_band": np.nan}, "The emergency band is nan"),
    ):
        with pytest.raises(pyucopf.InputError, match=message):
            pyucopf.runuc("grid.m", contingencies="all", **given)
