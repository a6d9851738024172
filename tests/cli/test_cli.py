"""The command line: exit codes, messages and files."""

import json

import pytest

import pyucopf
from pyucopf.cli.main import main

CASE = """function mpc = tiny
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9
2 1 50 0 0 0 1 1 0 230 1 1.1 0.9
];
mpc.gen = [
1 0 0 99 -99 1 100 1 80 10
];
mpc.branch = [
1 2 0 0.01 0 0 0 0 0 0 1 -360 360
];
mpc.gencost = [2 0 0 2 10 0];
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.m").write_text(CASE)
    return tmp_path


def test_solve_prints_the_result_and_writes_a_file_that_verifies(folder, capsys):
    assert main(["solve", "tiny.m", "--out", "r.json"]) == 0
    printed = capsys.readouterr()
    assert "$500.00" in printed.out
    assert "gap" in printed.err
    assert json.loads((folder / "r.json").read_text())["status"] == "optimal"
    assert main(["verify", "r.json"]) == 0


def test_verify_names_the_element_and_hour_of_an_edited_result(folder, capsys):
    main(["solve", "tiny.m", "--profile", "winter_weekday", "--out", "r.json"])
    stored = json.loads((folder / "r.json").read_text())
    stored["gen"]["pg_mw"][0][6] += 3
    (folder / "r.json").write_text(json.dumps(stored))
    assert main(["verify", "r.json"]) == 1
    assert "3 MVA at bus 1 in hour 7" in capsys.readouterr().out


def test_an_infeasible_day_exits_1_and_is_still_written(folder):
    assert main(["solve", "tiny.m", "--load-scale", "2", "--out", "r.json"]) == 1
    assert pyucopf.load_result(folder / "r.json").status == "infeasible"


def test_the_linear_method_says_that_it_is_not_ac_checked(capsys):
    assert main(["solve", "tiny.m", "--method", "dc"]) == 0
    assert "not AC-checked" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 100 1 80 10", "1 100 1 80 90", "tiny.m, line 9 (gen row 1): PMIN (90) is above PMAX (80)"),
        ("1 2 0 0.01", "1 9 0 0.01", "tiny.m, line 12 (branch row 1): bus 9 is not in the bus table"),
        ("2 1 50 0 0", "2 1 50 0", "tiny.m, line 6"),
        ("2 1 50", "2 1 fifty", "tiny.m, line 6"),
        ("2 1 50", "2 1 NaN", "tiny.m, line 6 (bus row 2): PD is nan"),
        ("2 1 50", "1 1 50", "bus 1 appears twice"),
        ("0 0.01 0", "0 0 0", "BR_R and BR_X are both 0"),
        ("2 0 0 2 10 0", "2 0 0 3 -1 10 0", "non-convex"),
        ("mpc.gencost = [2 0 0 2 10 0];", "", "gencost"),
    ],
)
def test_a_bad_case_exits_2_with_the_place_and_the_cause(folder, capsys, old, new, message):
    (folder / "tiny.m").write_text(CASE.replace(old, new))
    (folder / "r.json").write_text(earlier := '{"format": "pyucopf-result"}')
    assert main(["solve", "tiny.m", "--out", "r.json"]) == 2
    assert message in capsys.readouterr().err
    assert (folder / "r.json").read_text() == earlier


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        (
            "--units",
            "gen,MinUp\n1,three\n",
            't.csv, line 2: MinUp is "three"; expected a whole number of periods.',
        ),
        ("--units", "gen,MinUpp\n1,3\n", 't.csv, line 1: unknown column "MinUpp". Did you mean "MinUp"?'),
        ("--units", "gen,MinUp\n2,3\n", "t.csv, line 2: gen is 2; expected a row of mpc.gen, from 1 to 1."),
        ("--units", "MinUp\n2\n3\n", "2 rows and the case has 1 units"),
        ("--profile", "hour,laod\n1,1\n", 'Did you mean "load"?'),
        ("--profile", "hour,load\n1,1\n2,\n", "t.csv, line 3: load is blank"),
        ("--reserves", "name,requirement\n", "t.csv, line 1: the table has a header, but no rows."),
        ("--profile", "pd:3\n1\n", 'column "pd:3" names bus 3, which is not in the case'),
    ],
)
def test_a_bad_table_exits_2_with_the_place_and_the_cause(folder, capsys, flag, text, message):
    (folder / "t.csv").write_text(text)
    assert main(["solve", "tiny.m", flag, "t.csv"]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.m", "missing.m"),
        ("solve tiny.m --gap -1", "gap"),
        ("solve tiny.m --time-limit nan", "time limit"),
        ("solve tiny.m --out no/such/r.json", "does not exist"),
        ("solve tiny.m --solver gurobi --relaxation sdp", "--solver open"),
        ("convert case5_ac --out h.m --hvdc 1-3", "1"),
        ("convert case5_ac --out h.m --hvdc 4:3", "4-3,5-4"),
    ],
)
def test_bad_usage_exits_2(capsys, arguments, message):
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err


def test_converting_the_papers_lines_gives_the_papers_cost(capsys):
    assert main(["convert", "case5_ac", "--hvdc", "4-3,5-4", "--out", "h.mat"]) == 0
    assert "radial tree" in capsys.readouterr().out
    assert pyucopf.runuc("h.mat", gap=1e-5).cost == pytest.approx(260_264.5, rel=1e-5)


@pytest.mark.parametrize(
    "command", ["solve tiny.m", "solve tiny", "convert ./tiny.m", "solve case5_ac --units tiny.m"]
)
def test_an_input_is_never_overwritten(folder, capsys, command):
    assert main([*command.split(), "--out", "tiny.m"]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert (folder / "tiny.m").read_text() == CASE
