"""The search of large meshed grids, which starts from the AC equations, run on small days."""

import logging
import re
import time

import numpy as np
import pytest
from grids import bus, case, cost, gen, line, random_day

import pyucopf
from pyucopf.engine import day, progress
from pyucopf.engine.bound import master
from pyucopf.solvers.clock import Clock


@pytest.fixture
def as_if_large(monkeypatch):
    def switch():
        monkeypatch.setattr(day, "_ac_first", lambda grid: True)
        monkeypatch.setattr(master, "SMALL_ROWS", 0)

    return switch


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 7, 10, 17, 74, 106])
def test_both_sides_agree_on_a_random_day(seed, as_if_large):
    usual = pyucopf.runuc(**random_day(seed), solver="open")
    as_if_large()
    result = pyucopf.runuc(**random_day(seed), solver="open")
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


def test_the_first_schedule_comes_before_any_bound_and_has_the_unit_that_the_voltage_needs(as_if_large, caplog):
    as_if_large()
    with caplog.at_level(logging.INFO, "pyucopf"):
        result = pyucopf.runuc(voltage_support(), solver="open")
    assert re.search(r"cost 2,100.0\d  bound none", caplog.messages[0])
    assert (result.status, result.cost) == ("optimal", pytest.approx(80 * 10 + 20 * 50 + 300))
    assert 0 < result.details["first_schedule_seconds"] < result.seconds


def test_surplus_power_and_a_negative_price(as_if_large):
    as_if_large()
    lines = [line(1, 2, r=0.01), line(1, 2, r=0.01)]
    grid = case([bus(1, kind=3), bus(2, 50)], [gen(1, 100, 60), gen(1, 100)], lines, [cost(-5), cost(30)])
    result = pyucopf.runuc(grid, profile={"load": [1, 1.6]}, solver="open")
    np.testing.assert_array_equal(result.gen["on"][0], [0, 1])
    assert result.cost == pytest.approx(30 * 50 - 5 * 80, rel=5e-3)


def test_a_long_silence_is_broken_with_what_is_going_on(monkeypatch, caplog):
    monkeypatch.setattr(progress, "LONGEST_SILENCE_S", 0.01)
    talker, deadline = progress.Progress(Clock()), time.monotonic() + 60
    talker.stage = "Waiting for a solver"
    with caplog.at_level(logging.INFO, "pyucopf"), talker.speaking():
        while len(caplog.messages) < 3 and time.monotonic() < deadline:
            time.sleep(0.01)
    assert [message.endswith("Waiting for a solver") for message in caplog.messages[:3]] == [True] * 3
