"""The rolling horizon: state across windows, and resuming."""

import subprocess
import sys

import numpy as np
import pytest
from grids import bus, case, copper_plate, cost, gen, line

import pyucopf
from pyucopf.solvers.clock import Clock

GRID = copper_plate([(100, 0), (100, 20)], [cost(10), cost(50, start=100)])
DAYS = {"load": [0.67, 0.6, 0.74, 0.95, 1.0, 0.83] * 3}


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_minimum_times_ramps_and_start_costs_cross_the_edges(method):
    units = {
        "MinUp": [1, 4],
        "RampUp": [30, 99],
        "InitialState": [9, -1],
        "ColdStartAfter": [None, 3],
        "ColdStartCost": [None, 500],
    }
    result = pyucopf.runuc(
        GRID, units, {"pd:2": [50, 70, 120, 60, 100, 50, 50, 50]}, window=1, lookahead=0, method=method
    )
    assert result.gen["pg_mw"] == pytest.approx(
        np.array([[50, 70, 100, 40, 70, 30, 50, 50], [0, 0, 20, 20, 30, 20, 0, 0]]), abs=0.01
    )
    assert result.cost == pytest.approx(4600 + 4500 + 500, abs=0.1)
    assert (result.status, result.lower_bound, result.check.passed) == ("feasible", None, True)


@pytest.mark.parametrize("past", [{"InitialPg": [50, 0]}, {"InitialState": [np.inf, -np.inf]}])
def test_a_unit_that_starts_at_once_after_long_off_keeps_its_minimum_time(past):
    result = pyucopf.runuc(GRID, past | {"MinUp": [1, 5]}, {"pd:2": [150] * 2 + [50] * 4}, window=2, method="dc")
    assert result.gen["on"][1].tolist() == [1, 1, 1, 1, 1, 0]
    assert result.cost == pytest.approx(100 + 2 * 3500 + 3 * 1300 + 500)


def test_a_unit_that_stops_at_once_after_long_on_is_not_cold():
    units = {"InitialPg": [50, 50], "ColdStartAfter": [None, 10], "ColdStartCost": [None, 5000]}
    result = pyucopf.runuc(GRID, units, {"pd:2": [50, 50, 50, 120]}, window=2, method="dc", shed_price=100)
    assert result.cost == pytest.approx(3 * 500 + 100 + 2000)


def test_a_unit_is_not_stopped_just_before_it_must_run_in_a_later_window():
    profile = {"pd:2": [110, 50, 50, 50, 50], "on:2": [None, None, None, 1, None]}
    result = pyucopf.runuc(GRID, {"MinDown": [1, 4], "CommitKey": [2, 1]}, profile, window=2, lookahead=0)
    assert result.gen["on"].tolist() == [[1] * 5, [1, 1, 1, 1, 0]]


def test_a_store_carries_its_level_and_closes_its_cycle():
    storage = {"bus": [2], "ChargeMax": [40], "DischargeMax": [40], "MaxStorageLevel": [40], "Cyclic": [1]}
    result = pyucopf.runuc(GRID, profile={"pd:2": [60, 140] * 3}, storage=storage, window=1, lookahead=1)
    assert result.check.passed
    assert result.gen["energy_mwh"][2] == pytest.approx([40, 0] * 3, abs=0.01)


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_a_window_that_the_past_has_trapped_is_solved_with_the_ones_before(method, tmp_path):
    units, profile = {"MinDown": [1, 3], "InitialState": [1, 1]}, {"pd:2": [50, 50, 50, 50, 150]}
    units["StartupRamp"] = [100, 20]
    result = pyucopf.runuc(GRID, units, profile, window=1, lookahead=0, method=method, checkpoint=tmp_path)
    assert result.gen["pg_mw"][1, -1] == pytest.approx(50) and result.check.passed
    assert sum(window["periods"] for window in result.details["windows"]) == 5


def securely(demand, units, **options):
    """Above 100 MW, the loss of one of the two lines needs the dear unit."""
    lines, costs = [line(1, 2, rate=100)] * 2, [cost(10), cost(50, 200)]
    grid = case([bus(1, kind=3), bus(2, 100)], [gen(1, 300), gen(2, 300, 10)], lines, costs)
    options = {"contingencies": "branch:1", "method": "dc", "solver": "open", "threads": 1} | options
    result = pyucopf.runuc(grid, {"gen": [2]} | units, {"pd:2": demand}, **options)
    assert pyucopf.verify_result(result).passed
    return result


QUICK = {"RampUp": [600], "RampDown": [600]}


@pytest.mark.parametrize(("ramps", "dear_mwh"), [({}, 180), (QUICK, 60)])
def test_a_window_that_the_past_has_left_insecure_is_solved_with_the_ones_before(ramps, dear_mwh):
    result = securely([150, 50, 50, 50, 150, 150], {"MinDown": [4], "InitialState": [5]} | ramps, window=2)
    assert (result.status, result.gen["on"][1].tolist()) == ("feasible", [1] * 6)
    assert result.cost == pytest.approx(600 * 10 + dear_mwh * 40 + 6 * 200, rel=1e-3)


def test_an_insecure_trap_too_far_back_is_named():
    result = securely([50] * 9 + [150], {"MinDown": [12], "InitialState": [1]}, window=1)
    assert result.status == "insecure" and "A longer look-ahead may secure more from hour 10" in result.message
    assert len(result.details["windows"]) == 10


@pytest.mark.parametrize("window", [1, 2])
def test_a_unit_does_not_stop_at_an_edge_while_the_window_before_counts_on_its_response(window):
    result = securely([150, 150, 50, 50], QUICK, window=window, lookahead=0)
    assert (result.status, result.gen["on"][1].tolist()) == ("feasible", [1, 1, 1, 0])


@pytest.mark.parametrize("window", [1, 2])
def test_nor_while_it_counts_on_its_reserve(window):
    grid = copper_plate([(100, 0), (100, 20)], [cost(10), cost(50, 100)])
    profile, units = {"pd:2": [90, 90, 50, 50], "reserve:spin": [70, 70, 5, 5]}, {"ShutdownRamp": [None, 20]}
    result = pyucopf.runuc(
        grid, units, profile, reserves={"name": ["spin"]}, window=window, lookahead=0, method="dc"
    )
    assert result.check.passed and result.gen["on"][1].tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize(("pmin_mw", "on"), [([40, 20], [1, 0]), ([20, 40], [1, 1])])
def test_a_stop_at_an_edge_goes_by_the_limit_of_the_last_period_on(pmin_mw, on):
    """The unit gives 40 MW in the first period, and stops from its PMIN."""
    profile, units = {"pd:2": [140, 50], "pmin:2": pmin_mw}, {"RampUp": [None, 99], "RampDown": [None, 99]}
    assert pyucopf.runuc(GRID, units, profile, window=1, method="dc").gen["on"][1].tolist() == on


def test_a_trap_too_far_back_proves_nothing():
    units, profile = {"MinDown": [1, 12], "InitialState": [1, 1]}, {"pd:2": [50] * 11 + [150]}
    result = pyucopf.runuc(GRID, units, profile, window=1, lookahead=0, method="dc")
    assert result.status == "no_schedule"
    assert "longer look-ahead" in result.message
    assert result.details["reasons"][0]["period"] == 12


def test_an_impossible_hour_is_proved_and_the_hours_before_it_are_kept(tmp_path):
    store = {"bus": [2], "ChargeMax": [5], "DischargeMax": [5], "MaxStorageLevel": [40], "Cyclic": [1]}
    result = pyucopf.runuc(GRID, profile={"pd:2": [50, 60, 70, 900]}, storage=store, window=1, lookahead=0)
    pyucopf.save_result(tmp_path / "day.json", result)
    finished = pyucopf.load_result(tmp_path / "day.json").finished
    assert (result.status, result.schedule) == ("infeasible", None)
    assert "look-ahead" not in result.message
    assert finished.problem.labels == ("1", "2", "3") and pyucopf.verify_result(finished).passed


def test_a_final_level_is_not_asked_for_early_but_stays_within_reach():
    store = {"bus": [2], "ChargeMax": [10], "DischargeMax": [10], "MaxStorageLevel": [80]}
    store |= {"InitialStorage": [0], "FinalStorage": [60]}
    result = pyucopf.runuc(GRID, profile={"pd:2": [50] * 8}, storage=store, window=2, lookahead=0)
    assert result.gen["energy_mwh"][2, 1::2] == pytest.approx([0, 20, 40, 60], abs=0.01)
    assert len(result.details["windows"]) == 4


def test_a_window_may_overrun_its_share_of_the_time_only_until_it_has_a_schedule():
    clock = Clock(1e6).share(1e-15)
    assert not clock.expired
    clock.flags.has_answer = True
    assert clock.expired


def test_a_killed_run_resumes_to_the_same_result(tmp_path):
    killed_in_third_window = f"""
import logging, os, signal, pyucopf
class Kill(logging.Handler):
    def emit(self, record):
        if len(os.listdir({str(tmp_path)!r})) == 2 and record.name == "pyucopf.solve":
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
logging.basicConfig(level=logging.INFO, handlers=[Kill()])
pyucopf.runuc("case5_hybrid", profile={DAYS}, window=4, checkpoint={str(tmp_path)!r})
"""
    assert subprocess.run([sys.executable, "-c", killed_in_third_window]).returncode != 0
    saved = {file: file.read_bytes() for file in tmp_path.iterdir()}
    resumed = pyucopf.runuc("case5_hybrid", profile=DAYS, window=4, checkpoint=tmp_path)
    assert len(saved) == 2
    assert all(file.read_bytes() == content for file, content in saved.items())
    np.testing.assert_equal(
        vars(resumed.schedule), vars(pyucopf.runuc("case5_hybrid", profile=DAYS, window=4).schedule)
    )


def test_windows_saved_for_other_inputs_are_not_reused(tmp_path):
    options = {"profile": {"pd:2": [50, 60]}, "window": 1, "checkpoint": tmp_path}
    assert pyucopf.runuc(GRID, **options).cost == pytest.approx(1100, abs=0.01)
    (tmp_path / "window_00002.json").write_text("{")
    assert pyucopf.runuc(GRID, load_scale=0.5, **options).cost == pytest.approx(550, abs=0.01)


def test_the_last_window_of_a_shorter_horizon_is_not_reused_where_it_had_to_fill_a_store(tmp_path):
    store = {"bus": [2], "ChargeMax": [40], "DischargeMax": [40], "MaxStorageLevel": [40]}
    store |= {"InitialStorage": [0], "FinalStorage": [40]}
    options = {"storage": store, "window": 1, "method": "dc", "checkpoint": tmp_path}
    pyucopf.runuc(GRID, profile={"pd:2": [100]}, **options)
    assert pyucopf.runuc(GRID, profile={"pd:2": [100, 50]}, **options).cost == pytest.approx(190 * 10)
