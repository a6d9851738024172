"""Frames, CSV files and solved hours, against problems worked out by hand."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from grids import bus, case, copper_plate, cost, gen, link

import pyucopf
from pyucopf.cli.main import main
from pyucopf.data.loading import loading_mva
from pyucopf.data.schedule import Schedule
from pyucopf.io.tables.spreadsheet import spreadsheet_text
from pyucopf.report.quantities import sent_mw

TWO_UNITS = copper_plate([(100, 0), (100, 0)], [cost(10), cost(50)])
BATTERY = {"bus": [2], "ChargeMax": [50], "DischargeMax": [50], "MaxStorageLevel": [100], "InitialStorage": [0]}


def near(values):
    return pytest.approx(np.array(values), abs=0.02)


def frames_of(grid, demand, **options):
    return pyucopf.to_frames(pyucopf.runuc(grid, profile={"pd:2": demand}, threads=1, **options))


def rows_of(file):
    with file.open(newline="", encoding="utf-8-sig") as text:
        return list(csv.reader(text))


def test_frames_have_a_row_per_period_and_the_cases_names():
    grid = TWO_UNITS | {"gen_name": [["Coal", "x"], ["", "y"]], "bus_name": ["Alder", "Alder"]}
    result = pyucopf.runuc(grid, profile={"hour": ["night", "noon"], "pd:2": [40, 150]})
    frames = pyucopf.to_frames(result)
    output = frames["gen_pg_mw"]
    assert list(output.index) == ["night", "noon"] and list(output.columns) == ["Coal", "unit 2"]
    assert output.to_numpy() == near([[40, 0], [100, 50]])
    assert frames["bus_lmp_p"]["Alder (bus 2)"].to_numpy() == near([10, 50])
    assert frames["settlement"].loc["Coal"].to_numpy() == near([400 + 5000, 1400, 0])
    assert "dcline_pf_mw" not in frames
    output.iloc[:] = -1
    assert result.gen["pg_mw"].min() > -0.01


def test_storage_reserves_and_shed_load():
    stored = frames_of(TWO_UNITS, [40, 150], storage=BATTERY | {"InEff": [0.9]})["gen_energy_mwh"]
    assert list(stored.columns) == ["unit 3"] and stored.to_numpy() == near([[45], [0]])
    frames = frames_of(TWO_UNITS, [190], reserves={"name": ["../spin"], "requirement": [30]}, shed_price=900)
    assert frames["bus_shed_mw"].to_numpy() == near([[0, 20]])
    assert frames["gen_reserve_mw"]["../spin: unit 2"].to_numpy() == near([30])
    assert frames["reserve_price"]["../spin"].to_numpy() == near([850])
    assert frames["totals"][["demand_mw", "shed_mw", "generation_mw"]].to_numpy() == near([[190, 20, 170]])


def test_what_a_method_does_not_compute_has_no_frame():
    assert not {"bus_vm_pu", "gen_qg_mvar", "bus_lmp_q"} & frames_of(TWO_UNITS, [40], method="dc").keys()
    assert not {"bus_lmp_p", "settlement"} & frames_of(TWO_UNITS, [40], method="baseline").keys()
    frames = frames_of(TWO_UNITS, [40, 230])
    assert list(frames) == ["outcome", "reasons"]
    assert frames["reasons"][["hour", "shortfall"]].to_numpy().tolist() == [["2", pytest.approx(30)]]


def test_a_dc_line_is_loaded_against_the_limit_of_its_direction():
    buses = [bus(1, kind=3), bus(2, 100, kind=3)]
    grid = case(buses, [gen(1, 200), gen(2, 200)], [], [cost(1), cost(9)], [link(2, 1, 10, -250, loss=0.2)])
    assert frames_of(grid, [100])["dcline_loading_percent"].to_numpy() == near([[100 * 125 / 250]])
    assert sent_mw(pyucopf.runuc(grid)) == near([[-125]])


@pytest.mark.parametrize(("kind", "expected"), [("P", 30), ("S", 50), ("I", 29 / 0.5)])
def test_loading_is_what_the_rating_limits_at_the_larger_end(kind, expected):
    problem = pyucopf.runuc(TWO_UNITS, flow_limit=kind, method="dc").problem
    flows = {"pf_mw": 30.0, "qf_mvar": 40.0, "pt_mw": -29.0, "qt_mvar": 0.0}
    branch = {name: np.array([[value]]) for name, value in flows.items()}
    schedule = Schedule({}, {"vm_pu": np.array([[1.0], [0.5]])}, branch, {})
    assert loading_mva(problem, schedule) == near([[expected]])


def test_formulas_become_text_and_numbers_stay_numbers():
    for text in ("=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\tx"):
        assert spreadsheet_text(text) == "'" + text
    for text in ("", "-1.5", "+2e3", "a=b", "<b>x</b>"):
        assert spreadsheet_text(text) == text


def test_csv_files_keep_names_as_text(tmp_path):
    grid = TWO_UNITS | {"bus_name": ["=1+1", 'Zürich, "Süd"'], "gen_name": ["@a", "$x^$"]}
    reserves = {"name": ["=2/2"], "requirement": [5]}
    result = pyucopf.runuc(grid, profile={"hour": ["=A1", "<b>"], "pd:2": [40, 150]}, reserves=reserves)
    files = pyucopf.write_csv(tmp_path, replace(result, message="=3"))
    assert sorted(files) == sorted(tmp_path.iterdir())
    prices = rows_of(tmp_path / "bus_lmp_p.csv")
    assert prices[0] == ["hour", "'=1+1", 'Zürich, "Süd"'] and [row[0] for row in prices[1:]] == ["'=A1", "<b>"]
    assert float(prices[2][1]) == result.bus["lmp_p"][0, 1]
    assert not [cell for file in files for row in rows_of(file) for cell in row if cell.startswith(("=", "@"))]
    fewer = pyucopf.write_csv(tmp_path, pyucopf.runuc(grid, method="dc"))
    assert sorted(fewer) == sorted(tmp_path.iterdir()) and tmp_path / "bus_vm_pu.csv" in set(files) - set(fewer)


def test_export_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    profile = {"hour": ["early", "late", "late"], "pd:2": [40, 150, 60]}
    pyucopf.save_result("r.json", pyucopf.runuc(TWO_UNITS, profile=profile))
    assert main(["export", "r.json", "--out", "tables"]) == 0
    assert rows_of(tmp_path / "tables" / "gen_on.csv")[2] == ["late", "1", "1"]
    for flag, value, output_mw in (("--hour", "early", [40, 0]), ("--period", "2", [100, 50])):
        assert main(["export", "r.json", flag, value, "--out", "hour.m"]) == 0
        assert pyucopf.loadcase("hour.m")["gen"][:, 1] == near(output_mw)
    for flags, cause in (
        ([], "one period"),
        (["--hour", "late"], '2 periods have the label "late"'),
        (["--hour", "3"], "No periods"),
        (["--period", "0"], "from 1 to 3"),
    ):
        assert main(["export", "r.json", *flags, "--out", "bad.m"]) == 2
        assert cause in capsys.readouterr().err and not (tmp_path / "bad.m").exists()
