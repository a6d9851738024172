"""Sweeps on local processes and on a Dask cluster of two workers on loopback."""

import csv
import logging
import socket
import subprocess
import sys
from contextlib import contextmanager

import dask
import pytest
from processes import local_workers

import pyucopf
from pyucopf.cli.main import main
from pyucopf.studies.combinations import AXES, combinations

SCALES = [1.1, 1, 1.4, 1.05, 0.9, 0.95]
HOUR = {"load": [0.8]}


def summary(folder):
    with (folder / "summary.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def day(folder, **keywords):
    return pyucopf.sweep("case5_hybrid", out=folder, load_scale=SCALES, solver="open", **keywords)


@contextmanager
def at_first_result(action):
    """Act while the other runs are still being solved."""
    log, done = logging.getLogger("pyucopf"), []

    def watch(record):
        if record.getMessage().startswith("load_scale") and not done:
            done.append(action())
        return True

    level = log.level
    log.setLevel(logging.INFO)
    log.addFilter(watch)
    try:
        yield
    finally:
        log.removeFilter(watch)
        log.setLevel(level)
    assert done


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    arguments = ["--load-scale", ",".join(map(str, SCALES)), "--solver", "open", "--out", str(folder), "--quiet"]
    assert main(["sweep", "case5_hybrid", *arguments]) == 0
    return folder


def test_the_summary_keeps_the_order_given(local):
    rows = summary(local)
    assert [float(row["load_scale"]) for row in rows] == SCALES
    assert [row["status"] for row in rows[:3]] == ["optimal", "optimal", "infeasible"] and rows[2]["cost"] == ""
    assert [float(row["cost"]) for row in rows[:2]] == pytest.approx([311_013.6, 260_264.5], rel=1e-3)
    assert {path.name for path in local.iterdir()} == {"summary.csv", *(row["file"] for row in rows)}
    assert pyucopf.verify_result(local / rows[0]["file"]).passed


def test_a_killed_local_worker_loses_nothing(local, tmp_path, caplog):
    with at_first_result(lambda: local_workers()[0].kill()):
        day(tmp_path, workers=2)
    assert summary(tmp_path) == summary(local) and "A worker died" in caplog.text and not local_workers()


def test_an_interrupted_sweep_goes_on_where_it_stopped(local, tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), at_first_result(interrupt):
        day(tmp_path, workers=1)
    assert [row["status"] for row in summary(tmp_path)] == ["optimal"] + ["pending"] * 5 and not local_workers()
    assert day(tmp_path).reused == 1 and summary(tmp_path) == summary(local)


def test_only_results_of_the_same_inputs_and_options_are_reused(tmp_path):
    profile, out = tmp_path / "profile.csv", tmp_path / "out"

    def run(load_scale=(1, 0.5), **keywords):
        keywords = {"method": "dc", "workers": 1} | keywords
        return pyucopf.sweep("case5_ac", profile=profile, out=out, load_scale=load_scale, **keywords)

    profile.write_text("load\n0.4\n")
    first = run()
    assert [row["cost"] for row in first.rows] == pytest.approx([4000, 2000])  # all from the $10 unit
    stamp = (out / first.rows[0]["file"]).stat().st_mtime_ns
    (out / first.rows[1]["file"]).write_text("{")
    again = run([0.5, 1], threads=2)
    assert (again.reused, again.rows) == (1, first.rows[::-1])
    assert (out / first.rows[0]["file"]).stat().st_mtime_ns == stamp
    profile.write_text("load\n0.2\n")
    changed = run()
    assert changed.reused == 0 and [row["cost"] for row in changed.rows] == pytest.approx([2000, 1000])
    assert run().reused == 2 and run(gap=1e-4).reused == 0


def test_a_script_without_a_main_guard_with_failures_and_awkward_names(tmp_path):
    profiles = {"=1+1": HOUR, "../bad": {"lod": [1]}, "@1+1": HOUR}
    (tmp_path / "script.py").write_text(
        f"import pyucopf\nprint('once')\npyucopf.sweep('case5_ac', out='out', profiles={profiles!r}, "
        "hvdc=[None, [(4, 3), (5, 4)]], loss=[0.01, 0.1])\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True)
    rows = summary(tmp_path / "out")
    assert done.stdout == "once\n" and len({row["file"] for row in rows} - {""}) == 6
    assert [(row["hvdc"], row["loss"]) for row in rows[:3]] == [
        ("none", ""),
        ("4-3,5-4", "0.01"),
        ("4-3,5-4", "0.1"),
    ]
    assert [row["profile"] for row in rows[::3]] == ["'=1+1", "../bad", "'@1+1"]
    assert float(rows[1]["cost"]) < float(rows[2]["cost"]) and rows[8]["cost"] == rows[2]["cost"]
    assert rows[3]["status"] == "error" and 'unknown column "lod"' in rows[3]["message"]


def test_dates_change_slowest_and_one_list_of_lines_is_one_choice():
    axes = {"date": ["2020-07-06", "2020-01-27"], "hvdc": [(4, 3), (5, 4)], "load_scale": [1, 2]}
    found = combinations(dict.fromkeys(AXES) | axes, {"days": 2})
    assert len(found) == 4
    assert found[1].keywords == {"days": 2, "date": "2020-07-06", "hvdc": [(4, 3), (5, 4)], "load_scale": 2}


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"load_scale": []}, "is empty"),
        ({"load_scale": [-1, "x"]}, "The load scale is -1"),
        ({"date": ["2020-01-27"]}, "no such folder"),
        ({"loss": 0.02}, "none is given"),
        ({"workers": 0}, "expected 1 or more"),
        ({"window": 6, "checkpoint": "unused"}, "no checkpoint"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, keywords, words):
    with pytest.raises(pyucopf.InputError, match=words):
        pyucopf.sweep("case5_ac", out=tmp_path / "out", **keywords)
    assert not list(tmp_path.iterdir())


def test_a_scheduler_that_does_not_answer(tmp_path):
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(pyucopf.InputError, match="No Dask scheduler answers"):
            day(tmp_path, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_a_cluster_gives_the_same_summary_even_if_a_worker_is_killed(local, cluster, tmp_path):
    address, workers = cluster
    day(tmp_path / "whole", scheduler=address)
    assert summary(tmp_path / "whole") == summary(local)
    with at_first_result(workers[0].kill):
        day(tmp_path / "killed", scheduler=address)
    assert summary(tmp_path / "killed") == summary(local) and workers[0].wait() != 0
