"""A command replaces its own earlier output and nothing else, and leaves no old result among new ones."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from grids import copper_plate, cost

import pyucopf
from pyucopf.cli.main import main

GRID = copper_plate([(100, 0), (100, 0)], [cost(10), cost(50)])
QUICK = "--method dc --threads 1 --quiet"
COMMANDS = {
    "new.json": f"solve grid.m {QUICK}",
    "tried.json": "security day.json --contingencies units --threads 1",
    "page.html": "report none.json",
    "day.xlsx": "export day.json",
    "hour.m": "export day.json --period 1",
    "hour.mat": "export day.json --period 1",
    "hybrid.m": "convert case5_ac --hvdc 4-3",
    "hybrid.mat": "convert case5_ac --hvdc 4-3",
    "compared.csv": f"compare case9 --hvdc 5-6 --no-baseline {QUICK}",
    "growth.csv": f"loadability grid.m {QUICK}",
    "sites.csv": f"expansion grid.m --added-mw 1 {QUICK}",
}


@pytest.fixture(scope="module")
def results():
    return [pyucopf.runuc(GRID, profile={"pd:2": [mw]}, method="dc", threads=1) for mw in (199, 900)]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch, results):
    monkeypatch.chdir(tmp_path)
    pyucopf.savecase("grid.m", pyucopf.solved_case(results[0], 1))
    pyucopf.save_result("day.json", results[0])
    pyucopf.save_result("none.json", results[1])


def run(words):
    return main(words.split())


def contents():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


def refusal(words, capsys):
    """The message of a command that must change nothing and print no answer."""
    before = contents()
    capsys.readouterr()
    assert run(words) == 2
    printed = capsys.readouterr()
    assert contents() == before and printed.out == ""
    return printed.err


@pytest.mark.parametrize("out", COMMANDS)
def test_a_command_replaces_its_own_output_but_not_the_users_file(out, capsys):
    words = f"{COMMANDS[out]} --out {out}"
    Path(out).write_bytes(b"hour,cost\r\n1,2\r\n")
    assert f"{out}: this file is in the way" in refusal(words, capsys)
    Path(out).write_bytes(b"")  # as mktemp leaves it
    first = run(words)
    assert first != 2 and run(words) == first and Path(out).stat().st_size


@pytest.mark.parametrize(
    ("out", "old", "new"),
    [
        ("hybrid.m", b"baseMVA = 100", b"baseMVA = 200"),
        ("page.html", b"</h1>", b" for the board</h1>"),
        ("growth.csv", b"growths_tried", b"growths_tried,remark"),
    ],
)
def test_an_edited_output_is_the_users(out, old, new, capsys):
    run(words := f"{COMMANDS[out]} --out {out}")
    Path(out).write_bytes(Path(out).read_bytes().replace(old, new))
    assert "in the way" in refusal(words, capsys)


@pytest.mark.parametrize("edit", [lambda book: book.create_sheet("notes"), lambda book: book.active.append(["x"])])
def test_an_edited_workbook_is_the_users(edit, capsys):
    run("export day.json --out day.xlsx")
    edit(book := openpyxl.load_workbook("day.xlsx"))
    book.save("day.xlsx")
    assert "in the way" in refusal("export day.json --out day.xlsx", capsys)


def test_a_workbook_and_a_page_of_release_0_1_are_replaced(capsys):
    book = openpyxl.Workbook()
    book.active.title = "outcome"
    book.create_sheet("gen_on")
    book.save("plain.xlsx")
    book.create_sheet("notes")
    book.save("more.xlsx")
    assert run("export day.json --out plain.xlsx") == 0
    assert "in the way" in refusal("export day.json --out more.xlsx", capsys)
    head = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n',
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n<link rel="icon" href="data:,">',
        '<meta http-equiv="Content-Security-Policy" content="',
        "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'none'",
    ]
    Path("report.html").write_bytes("".join(head).encode())
    assert run("report none.json") == 0


def test_the_output_of_another_command_stays(capsys):
    run("convert case5_ac --hvdc 4-3 --out hybrid.m")
    assert "in the way" in refusal("export day.json --period 1 --out hybrid.m", capsys)
    assert "in the way" in refusal("convert case5_ac --out grid.m", capsys)  # which savecase wrote
    assert "in the way" in refusal("loadability grid.m --out day.json", capsys)


def test_an_input_of_the_result_stays_wherever_the_export_runs(capsys, monkeypatch):
    run("export day.json --period 1 --out hour.m")
    run(f"solve hour.m {QUICK} --out again.json")
    assert "overwrite this input" in refusal("export again.json --period 1 --out hour.m", capsys)
    assert "overwrite this input" in refusal("solve grid.m --commitment day.json --out day.json", capsys)
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert "overwrite this input" in refusal("export ../again.json --period 1 --out ../hour.m", capsys)


def test_a_table_may_be_named_after_the_case():
    assert [run(f"loadability grid {QUICK} --out grid.csv") for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    "words",
    [
        "export day.json --out model.lp",
        "export day.json --out tables.csv",
        "export day.json --period 1 --out hour.txt",
        "solve grid.m --out day.xlsx",
        "loadability grid.m --out growth.xlsx",
        "sweep grid.m --out summary.csv",
    ],
)
def test_an_ending_that_would_mislead_is_refused(words, capsys):
    refusal(words, capsys)
    assert not Path(words.split()[-1]).exists()


@pytest.mark.parametrize("folder", ["load_1.05", "tables.v2/"])
def test_a_folder_may_have_a_dot_in_its_name(folder):
    assert run(f"export day.json --out {folder}") == 0 and Path(folder, "gen_on.csv").exists()


def test_an_export_clears_away_the_last_one_and_leaves_the_users_files(capsys):
    run("export day.json --out tables")
    own = {"gen_forecast_mw.csv": b"hour,wind\r\n1,2\r\n", "bus_vm_pu.csv": b"measured\r\n1.01\r\n"}
    for name, content in own.items():
        Path("tables", name).write_bytes(content)
    assert run("export none.json --out tables") == 0
    assert {file.name for file in Path("tables").iterdir()} == {"outcome.csv", "reasons.csv", *own}
    Path("tables", "totals.csv").write_bytes(b"hour,demand_mw\r\n1,50\r\n")
    assert "totals.csv: this file is in the way" in refusal("export day.json --out tables", capsys)
    Path("tables", "totals.csv").unlink()
    assert run("export day.json --out tables") == 0 and not Path("tables", "reasons.csv").exists()


def test_a_frames_name_and_header_do_not_make_a_file_ours(results):
    Path("gen_pg_mw.csv").write_bytes(b"hour,metered\r\n1,50\r\n")
    with pytest.raises(pyucopf.InputError, match="gen_pg_mw.csv: this file is in the way"):
        pyucopf.write_csv(".", results[0])


def test_the_frames_of_outages_are_replaced_too():
    result = pyucopf.runuc("case9", contingencies="branch:1,branch:2", method="dc", threads=1)
    files = pyucopf.write_csv("tables", result)
    assert any("security" in file.name for file in files) and pyucopf.write_csv("tables", result) == files


def test_the_finished_part_of_an_earlier_run_goes(capsys):
    Path("load.csv").write_text("pd:2\n50\n900\n")
    rolling = f"solve grid.m --profile load.csv --window 1 --lookahead 0 {QUICK} --out day.json"
    assert run(rolling) == 1 and Path("day.finished.json").exists()
    run(f"solve grid.m --commitment day.finished.json {QUICK} --out day.json")
    assert Path("day.finished.json").exists()
    assert run(f"solve grid.m {QUICK} --out day.json") == 0 and not Path("day.finished.json").exists()
    Path("day.finished.json").write_text('{"mine": 1}')
    assert "day.finished.json: this file is in the way" in refusal(rolling, capsys)
    assert run(f"solve grid.m {QUICK} --out day.json") == 0 and Path("day.finished.json").exists()


@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("sweep grid.m --out out", ["summary.csv", "base.json"]),
        (
            "plan case9 --lines 1 --out out",
            ["plan.csv", "plan.png", "converted.m", "estimates.json", "lines_4-5.json"],
        ),
        ("paper --out out", ["table_1.csv", "figure_3_losses.png"]),
        ("solve grid.m --window 1 --checkpoint out", ["window_00001.json"]),
    ],
)
def test_the_users_file_in_a_folder_is_refused_before_any_solve(words, names, capsys):
    Path("out").mkdir()
    for name in names:
        shutil.copy("day.json" if name.endswith(".json") else "grid.m", Path("out", name))
        assert f"{name}: this file is in the way" in refusal(words, capsys)
        Path("out", name).unlink()


def test_a_plan_replaces_the_last_one(capsys):
    flags = "--lines 1 --method dc --workers 1 --quiet --out out"
    assert run(f"plan case9 --candidates 4-5 {flags}") == 0
    assert "overwrite this input" in refusal(f"plan out/converted {flags}", capsys)
    pyucopf.plan("case9", lines=1, candidates=[(5, 6)], method="dc", workers=1, out="out")
    names = {file.name for file in Path("out").iterdir()} - {"estimates.json"}
    assert names == {"plan.csv", "converted.m", "lines_none.json", "lines_5-6.json", "earlier"}
