"""A wrong cut would give a wrong bound. SciPy's integer solver says how low each cut's left side can go."""

import numpy as np
import pytest
import scipy.sparse as sp
from grids import copper_plate, cost
from scipy.optimize import Bounds, LinearConstraint, milp

from pyucopf.data.problem import build_problem
from pyucopf.engine.day import open_day
from pyucopf.engine.programs.unit_program import UnitProgram
from pyucopf.engine.separators.lift_and_project import LiftAndProject
from pyucopf.engine.settings import Settings
from pyucopf.io.day.inputs import load_inputs
from pyucopf.solvers.clock import Clock


class Hour:
    """Units as (pmax, pmin), under the limits ``weights @ MW <= most_mw``."""

    def __init__(self, units, weights, most_mw):
        problem = build_problem(load_inputs(copper_plate(units, [cost(10, 100)] * len(units))))
        with open_day(problem, Settings(threads=1)) as day:
            program = UnitProgram(day)
            self.separator = LiftAndProject(day, program, Clock())
        self.form, self.on, self.p = program.plain, day.fleet.on[:, 0], day.fleet.p[:, 0]
        matrix = np.zeros((len(weights), len(self.form.cost)))
        matrix[:, self.p] = weights
        upper = np.array(most_mw) / day.problem.base_mva
        self.limits = sp.csr_array(matrix), upper - np.inf, upper

    def lowest(self, objective, integral):
        form = self.form
        rows = [LinearConstraint(form.matrix.by_row(), form.row_lower, form.row_upper)]
        rows.append(LinearConstraint(*self.limits))
        bounds = Bounds(form.lower, form.upper)
        integrality = form.integer & integral
        return milp(
            objective, constraints=rows, bounds=bounds, integrality=integrality, options={"mip_rel_gap": 0}
        )

    def relaxed(self, of_statuses, of_outputs):
        objective = np.zeros(len(self.form.cost))
        objective[self.on], objective[self.p] = of_statuses, of_outputs
        return self.lowest(objective, integral=False).x

    def checked_cuts(self, x):
        fractional = self.on[(x[self.on] > 0.02) & (x[self.on] < 0.98)]
        if not len(fractional):
            return []
        periods = np.zeros(len(self.limits[1]), dtype=int)
        (matrix, lower, _), _ = self.separator.missed(x, fractional, self.limits, periods)
        for row, level in zip(matrix.toarray(), lower, strict=True):
            assert row @ x < level <= self.lowest(row, integral=True).fun + 1e-7
        return matrix.toarray()


def test_two_units_that_do_not_fit_behind_one_line():
    hour = Hour([(100, 40), (100, 40)], [[1, 1]], [70])
    x = hour.relaxed([-2, -1], [0, 0])
    assert x[hour.on] == pytest.approx([1, 0.75])
    assert len(hour.checked_cuts(x)) == 1


def test_a_blend_of_two_commitments_is_not_cut_off():
    hour = Hour([(100, 40), (100, 40)], [[1, 1]], [150])
    x = (hour.relaxed([-1, -1], [0.1, 0.1]) + hour.relaxed([-1, 1], [0.1, 0.1])) / 2
    assert x[hour.on] == pytest.approx([1, 0.5])
    assert len(hour.checked_cuts(x)) == 0


def test_no_cut_loses_a_commitment():
    count = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        pmax = rng.uniform(50, 200, 5)
        weights = rng.uniform(-0.3, 1, (3, 5))
        units = np.c_[pmax, pmax * rng.uniform(0.3, 0.9, 5)].tolist()
        hour = Hour(units, weights, 0.3 * weights.clip(min=0) @ pmax)
        count += len(hour.checked_cuts(hour.relaxed(rng.uniform(-1, 0.3, 5), rng.uniform(-1, 0.3, 5))))
    assert count >= 10
