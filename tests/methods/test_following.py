"""From one run to the next: its state, its commitment as a start, and real time under a day-ahead commitment."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from by_hand import dollars, mw
from grids import bus, case, copper_plate, cost, gen, line, random_day
from joined import joined_verdict

import pyucopf
from pyucopf import InputError
from pyucopf.cli.main import main

GRID = copper_plate([(100, 0), (100, 20), (50, 10)], [cost(10), cost(30, start=100), cost(90)])
methods = pytest.mark.parametrize("method", ["ac", "dc"])


def stamped(start, step, **columns):
    rows = len(next(iter(columns.values())))
    return pd.DataFrame(columns, index=pd.date_range(start, periods=rows, freq=step)).rename(columns=_header)


def _header(name):
    return name.replace("_", ":")


@methods
def test_the_second_day_keeps_the_minimum_times_ramps_and_levels_of_the_first(method):
    units = {"MinUp": [1, 3, 1], "RampUp": [30, None, None], "InitialState": [5, -5, -5]}
    store = {"bus": [2], "ChargeMax": [5], "DischargeMax": [5], "MaxStorageLevel": [20], "InitialStorage": [0]}
    day = {"case": GRID, "units": units, "storage": store | {"TerminalStoragePrice": [0]}}
    first = pyucopf.runuc(**day, profile={"pd:2": [50, 130]}, method=method)
    second = pyucopf.runuc(**day, profile={"pd:2": [40, 40, 40]}, after=first, method=method)
    assert second.gen["on"][1].tolist() == [1, 1, 0]
    assert second.details["costs"].get("starts") is None
    assert joined_verdict(day | {"profile": {"pd:2": [50, 130, 40, 40, 40]}}, first, second).passed
    assert "initial state is that of an earlier result after its period 2" in str(second)


@pytest.mark.parametrize("seed", range(6))
def test_two_random_days_join_up(seed):
    day = random_day(seed)
    if "storage" in day:
        day["storage"] |= {"Cyclic": [0], "InitialStorage": [10]}
    method = ("ac", "dc")[seed % 2]
    first = pyucopf.runuc(**day, method=method, gap=0.02)
    second = pyucopf.runuc(**day, method=method, gap=0.02, after=first) if first.schedule else first
    if not second.schedule:
        pytest.skip("one of these days has no schedule")
    twice = {name: np.tile(values, 2) for name, values in day["profile"].items()}
    assert joined_verdict(day | {"profile": twice}, first, second).failures == ()


def test_taps_and_their_moves_go_on():
    grid = case([bus(1, kind=3), bus(2, 50)], [gen(1, 100)], [line(1, 2, r=0.02, tap=1.0)], [cost(10)])
    tap = {"kind": ["tap"], "branch": [1], "min": [0.95], "max": [1.05], "step": [0.025], "max_moves": [3]}
    grid["bus"][0, 11:13] = 1.0
    first = pyucopf.runuc(grid, profile={"load": [1, 1]}, controls=tap)
    controls = pyucopf.runuc(grid, profile={"load": [1]}, controls=tap, after=first).problem.controls
    assert (controls.initial.tolist(), controls.moves_made.tolist()) == ([0.95], [2])


def test_a_daily_limit_goes_on_within_its_day_and_begins_anew_with_the_next():
    def run(after):
        return pyucopf.runuc(GRID, {"MaxEnergy": [1000, None, None]}, {"pd:2": [60]}, **options, after=after)

    options = {"method": "dc", "period_hours": 8}
    morning = run(None)
    evening = run(run(morning))
    assert (evening.gen["pg_mw"][0], evening.constraint["value"]) == (mw([5]), mw([[1000]]))
    assert run(evening).gen["pg_mw"][0] == mw([60])


@methods
def test_real_time_under_a_day_ahead_commitment(method, tmp_path):
    units = {
        "FastStart": [0, 0, 1],
        "MinUp (h)": [1, 2, 0],
        "RampUp": [80, None, None],
        "RampDown": [80, None, None],
    }
    ahead = pyucopf.runuc(GRID, units, stamped("2030-01-01", "h", pd_2=[60, 60, 130, 130]), method=method)
    pyucopf.save_result(file := tmp_path / "ahead.json", ahead)
    assert ahead.gen["on"][1:].tolist() == [[0, 0, 1, 1], [0, 0, 0, 0]]
    actual = stamped("2030-01-01 01:00", "15min", pd_2=[100, 100, 70, 70, 110])
    now = pyucopf.runuc(GRID, units, actual, commitment=file, after=file, method=method)
    # The cheap unit rises by 20 MW a quarter from 60 MW. Only the fast one can make up for it.
    assert now.gen["pg_mw"] == mw([[80, 90, 70, 70, 90], [0, 0, 0, 0, 20], [20, 10, 0, 0, 0]])
    assert pyucopf.to_frames(now)["gen_on"].index.equals(actual.index)


def test_finer_periods_without_stamps_cover_the_whole_commitment():
    ahead = pyucopf.runuc(GRID, profile={"pd:2": [60, 130]}, method="dc")
    finer = {"commitment": ahead, "method": "dc", "period_hours": 0.5}
    assert pyucopf.runuc(GRID, profile={"pd:2": [60] * 4}, **finer).gen["on"][1].tolist() == [0, 0, 1, 1]
    with pytest.raises(InputError, match="its 2 periods of 1 h are not the profile's 2 of 0.5 h"):
        pyucopf.runuc(GRID, profile={"pd:2": [60] * 2}, **finer)


SLOW = {"RampUp": [10, None, None], "RampDown": [10, None, None], "MinUp": [9, 1, 1], "InitialState": [1, 1, -1]}
SLOW |= {"InitialPg": [100, 20, 0]}


@methods
@pytest.mark.parametrize(
    ("series", "expected"),
    [
        ({"on:1": [0, 0]}, [0, 0]),
        ({"on:1": [None, 0]}, [100, 0]),
        ({"pmax:1": [40, 40]}, [40, 40]),
        ({"pmax:1": [100, 30]}, [100, 30]),
    ],
)
def test_an_outage_or_a_derating_overrides_the_ramp_and_the_commitment(method, series, expected):
    held = [[1, 1], [1, 1], [np.nan] * 2]
    result = pyucopf.runuc(GRID, SLOW, {"pd:2": [120, 120]} | series, commitment=held, method=method)
    assert result.gen["pg_mw"][0] == mw(expected)
    assert "an outage or a derating overrides the ramp: unit 1" in str(result)


@methods
def test_a_planned_stop_keeps_the_ramp(method):
    planned = [[1, 0], [1, 1], [np.nan] * 2]
    result = pyucopf.runuc(
        GRID, SLOW | {"MinUp": [1] * 3}, {"pd:2": [120, 120]}, commitment=planned, method=method
    )
    assert result.status == "infeasible" and "ramp of unit 1" in result.message


def test_a_derating_lets_a_unit_fall_by_no_more_than_it_takes_away():
    result = pyucopf.runuc(GRID, SLOW, {"pd:2": [120, 90], "pmax:1": [100, 70]}, method="dc")
    gen = result.gen | {"pg_mw": result.gen["pg_mw"] + [[0, -1], [0, 1], [0, 0]]}
    verdict = pyucopf.verify_result(replace(result, schedule=replace(result.schedule, gen=gen)))
    assert {each.kind for each in verdict.failures} == {"ramp", "cost"}


@methods
def test_a_start_is_tried_first_and_binds_nothing(method):
    profile = {"pd:2": [60, 130, 60]}
    dear = pyucopf.runuc(GRID, profile=profile, commitment=[[1] * 3, [0] * 3, [1] * 3], method=method)
    result = pyucopf.runuc(GRID, profile=profile, start=dear, method=method)
    assert (result.status, result.cost) == ("optimal", dollars(2200 + 900 + 100))
    assert sum(step["cost"] for step in result.details["statistics"]) == dollars(dear.cost - result.cost)
    impossible = pyucopf.runuc(GRID, profile={"pd:2": [60, 190, 60]}, start=dear, method=method, window=2)
    assert impossible.cost == dollars(2200 + 2700 + 100)


def test_the_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    day = "solve case5_ac --load-scale 0.7 --method dc"
    assert main(f"{day} --out first.json".split()) == 0
    assert main(f"{day} --after first.json --start first.json --out second.json".split()) == 0
    assert pyucopf.load_result("second.json").problem.units.initial_state.all()
    assert main(f"{day} --after first.json --out first.json".split()) == 2
    assert "would overwrite this input" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("grid", "start", "message"),
    [
        (GRID, "2030-01-01 05:00", "none ends where the profile begins"),
        (GRID, "2030-01-01 00:00", "none ends where the profile begins"),
        (copper_plate([(100, 0)], [cost(10)]), "2030-01-01 02:00", "gen table has 3 rows, and this run's has 1"),
    ],
)
def test_a_result_that_does_not_lead_up_to_the_run_is_refused(grid, start, message):
    first = pyucopf.runuc(GRID, profile=stamped("2030-01-01", "h", pd_2=[60, 60]), method="dc")
    with pytest.raises(InputError, match=message):
        pyucopf.runuc(grid, profile=stamped(start, "h", pd_2=[60, 60]), after=first)
