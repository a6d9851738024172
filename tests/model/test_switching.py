"""What the start and stop ramps allow, and what rounding in the units' data must not forbid."""

from dataclasses import replace

import numpy as np
import pytest
from grids import copper_plate, cost

import pyucopf

GRID = copper_plate([(100, 0), (100, 25)], [cost(10), cost(50, 500)])


def solve(demand, units, series=None, grid=GRID, method="dc", **more):
    profile = {"pd:2": demand} | (series or {})
    return pyucopf.runuc(grid, units, profile, method=method, solver="open", threads=1, **more)


def second(**columns):
    return {"gen": [2]} | {name: [value] for name, value in columns.items()}


@pytest.mark.parametrize("method", ["ac", "dc"])
@pytest.mark.parametrize(
    ("limit", "on"),
    [({}, [0, 1, 0]), ({"StartupRamp": 40}, [1, 1, 0]), ({"ShutdownRamp": 40}, [0, 1, 1])],
)
def test_reserve_stays_within_the_start_and_stop_ramps(method, limit, on):
    """Demand and reserve of 160 MW need 60 MW of unit 2, which it has only in a period with no switch."""
    reserves, series = {"name": ["spin"]}, {"reserve:spin": [0, 70, 0]}
    result = solve([50, 90, 50], second(InitialState=-1, **limit), series, method=method, reserves=reserves)
    assert result.gen["on"][1].tolist() == on and result.status == "optimal"


@pytest.mark.parametrize(
    ("column", "kind"), [("StartupRamp", "start-up ramp"), ("ShutdownRamp", "shut-down ramp")]
)
def test_the_check_sees_reserve_beyond_them(column, kind):
    more = {"series": {"reserve:spin": [0, 70, 0]}, "reserves": {"name": ["spin"]}}
    free = solve([50, 90, 50], second(InitialState=-1), **more)
    limited = solve([50, 90, 50], second(InitialState=-1, **{column: 40}), **more)
    assert [each.kind for each in pyucopf.verify_result(replace(free, problem=limited.problem)).failures] == [kind]


@pytest.mark.parametrize(
    ("past", "on"),
    [
        ({"InitialPg": 25.009}, [0, 0]),
        ({"InitialPg": 25.02}, [1, 0]),
        ({"InitialPg": 55.005}, [1, 0]),
        ({"InitialPg": 55.02}, [1, 1]),
        ({"InitialPg": 40, "InitialMayStop": 1}, [0, 0]),
        ({"InitialPg": 25, "InitialMayStop": 0}, [1, 0]),
        ({"InitialPg": 1e-6, "InitialState": -2}, [0, 0]),
    ],
)
def test_rounding_in_the_initial_output_delays_no_stop(past, on):
    result = solve([60, 60], second(RampUp=30, RampDown=30, **past))
    assert result.gen["on"][1].tolist() == on and pyucopf.verify_result(result).passed


@pytest.mark.parametrize("initial_mw", [24.999, 100.001])
def test_a_unit_that_cannot_ramp_may_begin_just_outside_its_limits(initial_mw):
    result = solve([100], second(CommitKey=2, RampUp=0, RampDown=0, InitialPg=initial_mw))
    assert result.gen["pg_mw"][1, 0] == pytest.approx(np.round(initial_mw), abs=1e-4)


@pytest.mark.parametrize(
    ("units", "series"), [(second(StartupRamp=24.995, InitialState=-1), {}), (None, {"pmax:2": [24.995]})]
)
def test_a_limit_that_is_rounded_to_just_below_pmin_lets_a_unit_run(units, series):
    assert solve([120], units, series).gen["pg_mw"][1, 0] == pytest.approx(25, abs=0.01)


@pytest.mark.parametrize(
    ("units", "series", "status", "text"),
    [
        (second(StartupRamp=20), {}, 1, "no start, as the start ramp is below PMIN: unit 2"),
        (second(ShutdownRamp=20), {}, 1, "no stop, as the stop ramp is below PMIN: unit 2"),
        (None, {"pmax:2": [20]}, 1, "off where the profile puts PMAX below PMIN: unit 2"),
        (second(CommitKey=1), {}, 0, "off, as GEN_STATUS is 0 and CommitKey is not 2: unit 2"),
    ],
)
def test_the_summary_says_what_holds_a_unit(units, series, status, text):
    grid = copper_plate([(100, 0), (100, 25, 300, None, status)], [cost(10), cost(50)])
    assert text in str(solve([60], units, series, grid))
