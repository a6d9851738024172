"""The summary says what a planner asks first, and a terminal shows progress."""

import os
import pty
import subprocess
import sys

import pytest
from grids import bus, case, cost, gen, line

import pyucopf
from pyucopf.cli.main import main
from pyucopf.cli.progress_bar import share_done, status
from pyucopf.engine.progress import Progress
from pyucopf.solvers.clock import Clock

GRID = case(
    [bus(1, kind=3), bus(2, 100)], [gen(1, 200), gen(2, 50, 10)], [line(1, 2, rate=60)], [cost(10), cost(50)],
    flow_limit="P", bus_name=["Hill", "Town"], branch_name=["Valley"],
)  # fmt: skip
PROFILE = {"time": ["06:00", "07:00", "08:00"], "load_mw": [40, 100, 90]}


def test_what_a_planner_reads():
    text = str(pyucopf.runuc(GRID, {"MinUp": [1, None]}, PROFILE, gap=1e-5))
    assert text.startswith(
        "Found a schedule for 3 hours from 06:00. It costs $5,100.00, and none is more than 0.01 %"
    )
    for row in (
        "Peak         100 MW at 07:00, with 2 of 2 units on",
        "Starts       1, and 0 stops",
        "Lines        Valley (branch 1 (1-2)) is full in 2 hours",
        "Prices       highest $50.00/MWh at Town (bus 2) at 07:00; lowest $10.00/MWh",
        "Assumed      no minimum up or down times for 1 of 2 units\n",
        "             no minimum down time for 1 of 2 units\n",
        "             no ramp limits\n",
    ):
        assert row in text


def test_a_ramp_brings_defaults_of_its_own():
    text = str(pyucopf.runuc(GRID, {"RampUp": [500, 500], "ShutdownRamp": [50, 50]}, PROFILE))
    assert "no limit on ramping down\n" in text and "starts at PMIN (StartupRamp)\n" in text


def test_reactive_demand_that_stays_behind_is_among_the_assumptions():
    grid, row = GRID | {"bus": [bus(1, kind=3), bus(2, 100, 5)]}, "does not follow pd:BUS at 1 bus (qd:BUS)"
    assert row in str(pyucopf.runuc(grid, profile={"pd:Town": [40], "pd:Hill": [9]}))
    assert "pd:BUS" not in str(pyucopf.runuc(grid, profile={"pd:Town": [40], "qd:2": [2]}))


def test_the_peak_counts_dispatchable_loads_and_a_gain_has_its_sign_first():
    grid = case([bus(1, kind=3), bus(2)], [gen(1, 200), gen(2, 0, -1, qmax=0)], [line(1, 2)], [cost(10), cost(90)])
    text = str(pyucopf.runuc(grid, profile={"pmin:2": [-40, -70]}, method="dc"))
    assert "Peak         70 MW in hour 2" in text and "It costs -$8,800.00" in text


def test_the_totals_keep_dispatchable_load_apart():
    grid = case(
        [bus(1, kind=3), bus(2, 10)], [gen(1, 200), gen(2, 0, -40, qmax=0)], [line(1, 2)], [cost(10), cost(90)]
    )
    totals = pyucopf.to_frames(pyucopf.runuc(grid, profile={"load": [0.5, 1]}, method="dc"))["totals"]
    assert totals[["demand_mw", "dispatchable_load_mw"]].round(6).to_numpy().tolist() == [[5, 20], [10, 40]]


def test_the_method_is_behind_verbose(capsys):
    for flags in ([], ["--verbose"]):
        assert main(["solve", "case5_hybrid", "--quiet", *flags]) == 0
        printed = capsys.readouterr().out
        assert ["Restoration" in printed, "Relaxation" in printed] == [bool(flags)] * 2


def test_no_schedule_is_not_mistaken_for_none():
    assert str(pyucopf.runuc(GRID, load_scale=3)).startswith(
        "There is no schedule for the 1 hour. That is proved."
    )
    assert "does not prove" in str(pyucopf.runuc(GRID, time_limit=1e-9)).splitlines()[0]


def test_the_bar_follows_the_gap():
    progress = Progress(Clock(), 1e-4)
    assert share_done(progress) == 0 and "no schedule yet" in status(progress)
    progress.update(1234.0, 1221.66, 0.01)
    assert share_done(progress) == pytest.approx(0.5) and "cost $1,234  gap 1.00%" in status(progress)


@pytest.mark.parametrize("terminal", [True, False])
def test_a_terminal_gets_a_bar_and_a_log_gets_lines(terminal):
    code = "from pyucopf.cli import main, progress_bar as bar; bar.DELAY_S = 0; "
    code += "main.main(['solve', 'case5_hybrid', '--time-limit', '600'])"
    reader, writer = pty.openpty() if terminal else os.pipe()
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.DEVNULL, stderr=writer, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(writer)
        shown = b""
        try:
            while chunk := os.read(reader, 4096):
                shown += chunk
        except OSError:  # which is how a terminal ends
            pass
    os.close(reader)
    assert (b"\r|" in shown, b" left " in shown, b"  bound " in shown) == (terminal, terminal, not terminal)
