"""An answer outlives SIGTERM, a full disk and a closed pipe, and no command changes data in silence."""

import logging
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import matpower_cases
import pyucopf
from pyucopf.cli import solve
from pyucopf.cli.main import main


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("load.csv").write_text("load\n0.7\n0.9\n")


def test_sigterm_saves_the_best_schedule(caplog):
    def send_at_the_first_schedule(record):
        if "cost 2" in record.getMessage() and not sent:
            sent.append(signal.raise_signal(signal.SIGTERM))
        return True

    sent, log = [], logging.getLogger("pyucopf.solve")
    log.addFilter(send_at_the_first_schedule)
    try:
        assert main(["solve", "case5_ac", "--solver", "open", "--out", "day.json"]) == 0
    finally:
        log.removeFilter(send_at_the_first_schedule)
    assert "Interrupted" in pyucopf.load_result("day.json").message
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_a_failed_write_still_prints_the_answer(monkeypatch, capsys):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert main(["solve", "case5_hybrid", "--profile", "load.csv", "--quiet", "--out", "day.json"]) == 2
    printed = capsys.readouterr()
    assert "Cost" in printed.out and "No space left" in printed.err


def test_a_closed_pipe_gets_one_line_and_the_file_is_written():
    reader, writer = os.pipe()
    os.close(reader)
    words = ["solve", "case5_hybrid", "--profile", "load.csv", "--quiet", "--out", "day.json"]
    done = subprocess.run(
        [sys.executable, "-m", "pyucopf", *words], stdout=writer, stderr=subprocess.PIPE, text=True
    )
    os.close(writer)
    assert done.stderr == "pyucopf: the reader of the output has gone.\n"
    assert pyucopf.load_result("day.json").status == "optimal"


def test_exhausted_memory_gets_one_line(monkeypatch, capsys):
    monkeypatch.setattr(solve, "runuc", lambda *_, **__: np.zeros(2**57))
    assert main(["solve", "case5_hybrid"]) == 1
    assert capsys.readouterr().err.startswith("pyucopf: memory ran out. For a long horizon, use --window.")


def test_finished_windows_get_a_file_that_the_other_commands_take():
    Path("load.csv").write_text("load\n0.7\n0.9\n5\n")
    assert main(["solve", "case5_hybrid", "--profile", "load.csv", "--window", "1", "--out", "day.json"]) == 1
    assert main(["verify", "day.finished.json"]) == 0


@pytest.mark.parametrize("name", ["case5_hybrid", "case9"])
def test_a_case_goes_by_its_name_and_its_folder_stays_out_of_the_result(name):
    assert main(["solve", name, "--profile", "winter_weekday", "--method", "dc", "--out", "day.json"]) == 0
    text = Path("day.json").read_text()
    assert f"{name}.m" in text
    assert "site-packages" not in text and str(Path(matpower_cases.__file__).parent) not in text


def test_export_writes_a_workbook_in_which_names_stay_text():
    grid = pyucopf.loadcase("case5_hybrid") | {"gen_name": ["=1+1", "b", "c"]}
    pyucopf.save_result("day.json", result := pyucopf.runuc(grid, profile="load.csv"))
    assert main(["export", "day.json", "--out", "day.xlsx"]) == 0
    sheet = openpyxl.load_workbook("day.xlsx")["gen_pg_mw"]
    assert (sheet["B1"].value, sheet["B1"].data_type) == ("=1+1", "s")
    assert sheet["D3"].value == pytest.approx(result.gen["pg_mw"][2, 1])


def test_convert_says_how_rows_move(capsys):
    assert main(["convert", "case9", "--hvdc", "5-6", "--out", "kept.m"]) == 0
    assert "Deleted" not in capsys.readouterr().out and len(pyucopf.loadcase("kept.m")["branch"]) == 9
    assert main(["convert", "case9", "--hvdc", "5-6", "--no-keep-rows", "--out", "hybrid.m"]) == 0
    assert "Deleted branch rows: 3. The later rows are renumbered: 4-9 to 3-8." in capsys.readouterr().out


@pytest.mark.parametrize("how", ["kept rows", "carried", "carried as a file", "compare", "sweep"])
def test_an_outage_hits_the_same_line_after_a_conversion(how):
    profile, lines = {"branch:3": [0, 1], "branch:9": [1, 0]}, [(5, 6)]  # the lines 5-6 and 9-4
    options = {"method": "dc", "shed_price": 1000}
    if how == "kept rows":
        main(["convert", "case9", "--hvdc", "5-6", "--keep-rows", "--out", "hybrid.m"])
        result = pyucopf.runuc("hybrid.m", profile=profile, **options)
    elif how == "carried":
        result = pyucopf.runuc(
            pyucopf.upgrade_to_hvdc(pyucopf.loadcase("case9") | {"profile": profile}, lines, keep_rows=False),
            **options,
        )
    elif how == "carried as a file":
        table = {"colnames": list(profile), "data": np.array(list(profile.values()), dtype=float).T}
        pyucopf.savecase("grid.m", pyucopf.loadcase("case9") | {"profile": table})
        main(["convert", "grid.m", "--hvdc", "5-6", "--no-keep-rows", "--out", "hybrid.m"])
        result = pyucopf.runuc("hybrid.m", **options)
    elif how == "compare":
        result = pyucopf.compare("case9", profile=profile, hvdc=lines, **options).hybrid
    else:
        study = pyucopf.sweep("case9", profile=profile, hvdc=lines, out="out", workers=1, **options)
        result = pyucopf.load_result(study.folder / study.rows[0]["file"])
    ends, closed = result.problem.inputs.case["branch"][:, :2].tolist(), result.problem.branches.in_service
    assert result.problem.dclines.in_service.tolist() == [[False, True]]
    assert closed[ends.index([9, 4])].tolist() == [True, False]
    assert closed.sum() == 2 * 8 - 1
