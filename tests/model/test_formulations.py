"""What tightens or shrinks the unit model must lose no schedule, and must be tighter or smaller."""

import itertools

import numpy as np
import pytest
from grids import copper_plate, cost
from random_fleets import assert_no_bound_passes_the_optimum

import pyucopf
from pyucopf.algebra.symmetry import twins
from pyucopf.data.problem import build_problem
from pyucopf.engine.bounding.aggregation import Aggregation
from pyucopf.io.day.inputs import load_inputs
from pyucopf.model.fleet import build_fleet
from pyucopf.solvers.clock import Clock
from pyucopf.solvers.highs import LinearProgram

KINKED = [1, 0, 0, 3, 20, 200, 60, 600, 100, 1800]  # $10/MWh up to 60 MW, and $30 beyond


def fleet_of(grid, units=None, periods=3, **more):
    return build_fleet(build_problem(load_inputs(grid, units=units, profile={"load": [1] * periods}, **more)))


def least_cost(form, fixed):
    lower, upper = form.lower.copy(), form.upper.copy()
    for columns, values in fixed:
        lower[columns] = upper[columns] = values
    return LinearProgram(form).solve(lower, upper, Clock()).bound


def test_a_unit_that_is_half_starting_pays_for_what_the_other_half_must_give():
    # Half the unit starts at 20 MW. For 60 MW the other half gives 100 MW: (200 + 1800) / 2, and $100 before.
    fleet = fleet_of(copper_plate([(100, 20)], [KINKED]), {"StartupRamp": [20], "MinUp": [2]}, periods=2)
    point = [(fleet.on[0], [0.5, 1]), (fleet.p[0], [0.1, 0.6])]
    assert least_cost(fleet.form, point) == pytest.approx(100 + 600)
    assert least_cost(fleet.lifted_form(), point) == pytest.approx(100 + 1000)


@pytest.mark.parametrize(("up", "at_start", "at_stop"), [(1, 20, 40), (1, 50, 20), (2, 30, 30), (1, 70, 25)])
def test_the_lifted_costs_are_exact_at_every_whole_commitment(up, at_start, at_stop):
    units = {"StartupRamp": [at_start], "ShutdownRamp": [at_stop], "MinUp": [up]}
    fleet = fleet_of(copper_plate([(100, 20)], [KINKED]), units)
    for on, wanted in itertools.product(np.array([[0, 1, 1], [1, 1, 0], [0, 1, 0]][: 4 - up]), (20, 45, 100)):
        most = np.minimum(np.where(np.r_[1, on[:-1]], 100, at_start), np.where(np.r_[on[1:], 1], 100, at_stop))
        mw = np.minimum(wanted, most)
        dollars = least_cost(fleet.lifted_form(), [(fleet.on[0], on), (fleet.p[0], on * mw / 100)])
        assert dollars == pytest.approx(on @ np.interp(mw, [20, 60, 100], [200, 600, 1800]))


def test_a_stop_too_recent_for_a_start_does_not_keep_that_start_warm():
    units = {"MinDown": [2], "ColdStartAfter": [3], "ColdStartCost": [900]}
    fleet = fleet_of(copper_plate([(100, 20)], [cost(0, start=100)]), units)
    # The half that stops in period 2 cannot be the half that starts in period 3.
    assert least_cost(fleet.form, [(fleet.on[0], [0.5, 0, 0.5])]) == pytest.approx(0.5 * 900)


def test_a_unit_with_no_fixed_cost_stays_on_and_one_with_it_does_not():
    grid = copper_plate([(100, 0), (100, 0), (100, 0)], [cost(10), cost(20), cost(30, constant=1)])
    result = pyucopf.runuc(grid, profile={"load": [0.5, 1.5, 0.5, 2.5, 0.5]}, gap=1e-6, solver="open")
    assert result.gen["on"].tolist() == [[1] * 5, [1] * 5, [0, 0, 0, 1, 0]]
    assert result.cost == pytest.approx(3 * 500 + 2000 + 4501)


@pytest.mark.parametrize(
    ("units", "second", "dollars"),
    [
        ({"InitialState": [5, -5]}, cost(20, start=70), 2 * 500),  # starting it would cost $70
        ({"RampUp": [200, 10], "StartupRamp": [200, 100]}, cost(20), 500 + 2000),  # only a start gets to 50 MW
    ],
)
def test_such_a_unit_is_still_off_where_that_pays(units, second, dollars):
    load = [0.5, 1.5 if "RampUp" in units else 0.5]
    result = pyucopf.runuc(copper_plate([(100, 0)] * 2, [cost(10), second]), units, {"load": load}, solver="open")
    assert (result.gen["on"][1, 0], result.cost) == (0, pytest.approx(dollars))


def test_twins_are_the_same_in_every_number():
    grid = copper_plate([(100, 20)] * 6, [cost(10, 5)] * 5 + [cost(10, 6)])
    grid["gen"][3, 0] = 2
    fleet = fleet_of(grid, {"MinUp": [2, 3, 2, 2, 2, 2]})
    (table,) = twins(fleet.form, fleet.injection.matrix, np.zeros(0, dtype=int))
    assert table[:, :3].tolist() == fleet.on[[0, 2, 4]].tolist()


@pytest.mark.parametrize("seed", [0, 2])
def test_counting_twins_and_pooling_reserves_keeps_the_optimum(seed, monkeypatch):
    rng, kind = np.random.default_rng(seed), [0, 0, 0, 1, 1, 2]
    sizes = np.column_stack([rng.uniform(50, 80, 3), rng.uniform(10, 30, 3)])
    costs = [cost(*rng.uniform([10, 50, 0, 0], [40, 300, 0.05, 300])) for _ in range(3)]
    units = {name: rng.integers(1, 4, 3)[kind] for name in ("MinUp", "MinDown")}
    units |= {name: rng.uniform(30, 70, 3)[kind] for name in ("RampUp", "RampDown")}
    reserves = {"name": ["fast", "slow", "down"], "direction": ["up", "up", "down"], "minutes": [10, 30, 20]}
    day = {
        "case": copper_plate(sizes[kind], [costs[k] for k in kind]),
        "units": units,
        "profile": {"load": 1.6 + np.cumsum(rng.uniform(-0.4, 0.4, 6))},
        "reserves": reserves | {"requirement": rng.uniform(5, 18, 3)},
        "solver": "open",
        "gap": 1e-4,
    }
    single = pyucopf.runuc(**day, method="dc")
    of, sizes = Aggregation.of, []

    def noted(self, *given):
        smaller = of(self, *given)
        sizes.append(smaller.integer.sum())
        return smaller

    monkeypatch.setattr(Aggregation, "of", noted)
    counted = pyucopf.runuc(**day, parameters={"small_master_rows": 1})
    assert set(sizes) == {3 * 6}
    assert (counted.status, counted.cost) == ("optimal", pytest.approx(single.cost, rel=2e-4))
    assert counted.lower_bound <= single.cost * (1 + 1e-7)


@pytest.mark.parametrize("seed", [0, 18])
def test_pooled_reserves_leave_the_cuts_on_single_reserves_valid(seed):
    assert_no_bound_passes_the_optimum(seed)
