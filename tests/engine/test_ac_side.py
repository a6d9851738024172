"""The search of large meshed grids, run on small days."""

import logging
import time
from types import SimpleNamespace

import numpy as np
import pytest
from grids import AS_IF_HUGE, AS_IF_LARGE, bus, case, copper_plate, cost, gen, line, random_day

import pyucopf
from pyucopf.engine import progress
from pyucopf.engine.primal.diving import lengthened
from pyucopf.solvers.clock import Clock


@pytest.mark.parametrize(
    ("seed", "parameters"),
    [
        *((seed, AS_IF_LARGE) for seed in (0, 4, 17, 74)),
        *((seed, AS_IF_HUGE) for seed in (6, 7, 106)),
    ],
)
def test_both_sides_agree_on_a_random_day(seed, parameters):
    usual = pyucopf.runuc(**random_day(seed), solver="open")
    result = pyucopf.runuc(**random_day(seed), solver="open", parameters=parameters)
    if usual.status == "infeasible":
        assert result.status == "infeasible"
    else:
        assert pyucopf.verify_result(result).passed
        assert result.cost == pytest.approx(usual.cost, rel=2e-3)
        assert result.lower_bound <= usual.cost + 1e-6 * abs(usual.cost)


def voltage_support():
    """Only the dear unit at bus 2 can hold the voltage there, and a tenth of it would do."""
    buses, lines = [bus(1, kind=3), bus(2, 100, 60, vmin=0.98)], [line(1, 2, x=0.5), line(1, 2, x=0.5)]
    return case(buses, [gen(1, 200), gen(2, 200, 20)], lines, [cost(10), cost(50, 300)])


def test_the_schedule_has_the_unit_that_the_voltage_needs():
    result = pyucopf.runuc(voltage_support(), solver="open", parameters=AS_IF_LARGE)
    assert (result.status, result.cost) == ("optimal", pytest.approx(80 * 10 + 20 * 50 + 300))
    assert 0 < result.details["first_schedule_seconds"] < result.seconds


def test_surplus_power_and_a_negative_price():
    lines = [line(1, 2, r=0.01), line(1, 2, r=0.01)]
    grid = case([bus(1, kind=3), bus(2, 50)], [gen(1, 100, 60), gen(1, 100)], lines, [cost(-5), cost(30)])
    result = pyucopf.runuc(grid, profile={"load": [1, 1.6]}, solver="open", parameters=AS_IF_LARGE)
    np.testing.assert_array_equal(result.gen["on"][0], [0, 1])
    assert result.cost == pytest.approx(30 * 50 - 5 * 80, rel=5e-3)


@pytest.mark.parametrize(
    ("initial", "wished", "expected"),
    [(-9, "010000", "011100"), (9, "101101", "111111"), (9, "100100", "100111"), (0, "100010", "100011")],
)
def test_a_dive_lengthens_short_runs_and_closes_short_pauses(initial, wished, expected):
    units = SimpleNamespace(initial_state=np.array([initial]), min_up=np.array([3]), min_down=np.array([2]))
    on = lengthened(units, np.array([[each == "1" for each in wished]]))
    assert "".join(str(int(each)) for each in on[0]) == expected


def test_a_unit_far_larger_than_its_output_does_not_loosen_the_bound():
    """Two units share 100 MW equally, for 2 * 50**2 dollars."""
    grid = copper_plate([(2000, 0), (2000, 0)], [[2, 0, 0, 3, 1, 0, 0]] * 2)
    result = pyucopf.runuc(grid, solver="open")
    assert (result.status, result.cost) == ("optimal", pytest.approx(5000))


def test_a_long_silence_is_broken_with_what_is_going_on(monkeypatch, caplog):
    monkeypatch.setattr(progress, "LONGEST_SILENCE_S", 0.01)
    talker, deadline = progress.Progress(Clock()), time.monotonic() + 60
    talker.stage = "Waiting for a solver"
    with caplog.at_level(logging.INFO, "pyucopf"), talker.speaking():
        while len(caplog.messages) < 3 and time.monotonic() < deadline:
            time.sleep(0.01)
    assert [message.endswith("Waiting for a solver") for message in caplog.messages[:3]] == [True] * 3
