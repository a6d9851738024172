"""The driver, with plug-ins that only count work and report bounds. Then its statistics and its parameters."""

import itertools
import time

import numpy as np
import pytest
from grids import copper_plate, cost

import pyucopf
from pyucopf.cli.main import main
from pyucopf.engine.driver import Driver
from pyucopf.engine.events import Bound, Entered, Phase
from pyucopf.engine.parameters import PRESETS, read_parameters
from pyucopf.engine.plugin import Plugin, Priority, Side
from pyucopf.engine.progress import Progress
from pyucopf.engine.settings import Settings
from pyucopf.engine.state import State
from pyucopf.solvers.clock import Clock


class Climbing(Plugin):
    """Each call takes some work and some time, and raises the bound that its side knows by the next gain."""

    def __init__(self, side, name, gains, work=1.0, seconds=0.0, calls=None):
        self.side, self.name, self.gains, self.work, self.seconds = side, name, iter(gains), work, seconds
        self.next_gain, self.calls = next(self.gains), [] if calls is None else calls

    def priority(self):
        return Priority.NONE if self.next_gain is None else Priority.USUAL

    def run(self, budget):
        gain, self.next_gain = self.next_gain, next(self.gains, None)
        known = self.side.state.bound
        time.sleep(self.seconds)
        self.side.clock.spend("made up", 1, self.work)
        yield Bound(known + gain)
        self.calls.append((self.name, known))


def driver_and_sides(count, threads=2):
    clock, state = Clock(), State(1e-3).after(Bound(100.0))
    sides = [Side(clock, state) for _ in range(count)]
    for number, side in enumerate(sides):
        side.name = f"side {number}"
    return Driver(state, Settings(threads=threads), Progress(clock), dollars=2.0), sides


@pytest.mark.parametrize(("threads", "seconds"), [(1, (0, 0)), (2, (0.02, 0)), (2, (0, 0.02))])
def test_the_sides_act_in_the_order_of_their_work_however_long_it_takes(threads, seconds):
    (driver, (one, other)), calls = driver_and_sides(2, threads), []
    quick = Climbing(one, "quick", [1, 1, 1], 2.0, seconds[0], calls)
    slow = Climbing(other, "slow", [10, 10], 5.0, seconds[1], calls)
    assert driver.run({one: [quick], other: [slow]}).bound == 120
    assert sorted(calls) == [("quick", 100), ("quick", 101), ("quick", 102), ("slow", 100), ("slow", 110)]


def test_the_plug_in_that_gains_more_for_its_work_is_called_more_and_none_starves():
    (driver, (side,)), calls = driver_and_sides(1), []
    plugins = [Climbing(side, name, [gain] * 60, calls=calls) for name, gain in (("poor", 0.001), ("rich", 0.1))]
    driver.run({side: plugins})
    assert 1 <= [name for name, _ in calls[:50]].count("poor") <= 10


def test_a_search_with_no_time_limit_ends_once_more_time_no_longer_pays():
    driver, (side,) = driver_and_sides(1)
    driver.run({side: [Climbing(side, "endless", itertools.repeat(0.0))]}, least_work=30)
    (entry,) = driver.statistics()
    assert driver.stalled and entry["calls"] == 30


class Entering(Climbing):
    """Its one call does its work, and then begins the last phase."""

    def run(self, budget):
        yield from super().run(budget)
        yield Entered(Phase.FINAL)


def test_the_work_of_an_earlier_phase_does_not_count_toward_that():
    driver, (side,) = driver_and_sides(1)
    plugins = [Entering(side, "entering", [0.0], work=25), Climbing(side, "endless", itertools.repeat(0.0))]
    driver.run({side: plugins}, least_work=30)
    assert driver.stalled and [entry["calls"] for entry in driver.statistics()] == [1, 30]


def test_an_error_on_another_side_reaches_the_caller():
    driver, (one, other) = driver_and_sides(2)
    with pytest.raises(TypeError):
        driver.run({one: [Climbing(one, "endless", itertools.repeat(1))], other: [Climbing(other, "bad", ["?"])]})


def test_the_statistics_count_calls_solves_and_gains_in_dollars():
    driver, (side,) = driver_and_sides(1)
    driver.run({side: [Climbing(side, "twice", [1, 2])]})
    (entry,) = driver.statistics()
    assert (entry["name"], entry["calls"], entry["bound"], entry["solves"]) == ("twice", 2, 6, {"made up": 2})


def test_the_gains_lead_from_the_plainest_schedule_to_the_last():
    """Both units on cost 80 * 10 + 20 * 50 + 300, and the first alone 100 * 10."""
    result = pyucopf.runuc(copper_plate([(200, 0), (200, 20)], [cost(10), cost(50, 300)]), solver="open")
    steps = result.details["statistics"]
    assert (steps[0]["name"], steps[0]["schedules"]) == ("all on", 1)
    assert (result.cost, sum(step["cost"] for step in steps)) == pytest.approx((1000, 1100), abs=0.01)


@pytest.mark.parametrize("options", [{"window": 1}, {"method": "baseline"}, {"method": "dc"}], ids=str)
def test_every_method_has_statistics_with_each_name_once(options):
    result = pyucopf.runuc("case5_ac", profile={"load": [0.7, 0.8]}, solver="open", **options)
    names = [step["name"] for step in result.details["statistics"]]
    assert names and len(names) == len(set(names))


def test_verbose_prints_the_statistics(capsys):
    assert main(["solve", "case5_ac", "--verbose", "--solver", "open", "--parameters", "bound,repairs=3"]) == 0
    printed = capsys.readouterr().out
    assert "Cost less, $" in printed and "\nall on " in printed


def test_a_value_overrides_the_preset_before_it():
    parameters = read_parameters("schedules, patience=5")
    assert (parameters.patience, parameters.bounding_share) == (5, PRESETS["schedules"]["bounding_share"])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("fast", 'preset is "fast"'),
        ("repair=3", 'no parameter "repair"'),
        ("repairs=2.5", "expected a whole number"),
        ({"pull": np.nan}, "expected a number above 0"),
        ("pricing_share=1", "below 1"),
    ],
)
def test_a_wrong_parameter_is_refused(given, words):
    with pytest.raises(pyucopf.InputError, match=words):
        pyucopf.runuc("case5_ac", parameters=given)
