"""Expressions against NumPy, slices and bounds against cases worked by hand, and the dual bound against HiGHS."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

from pyucopf.algebra.duality import dual_bound, implied_sizes
from pyucopf.algebra.expr import Expr
from pyucopf.algebra.form import Kind
from pyucopf.algebra.patterns import Pattern, matches
from pyucopf.algebra.program import Program
from pyucopf.algebra.slices import Slicer
from pyucopf.algebra.substitution import SparseLu

WEIGHTS = np.arange(12.0).reshape(3, 4) - 4


@pytest.mark.parametrize(
    "formula",
    [
        lambda v: 2 - v * WEIGHTS / 4 + v[0],
        lambda v: WEIGHTS[:, :1] * v[:, ::-1] - v[[2, 2, 0]],
        lambda v: ((v + v[::-1] * 1j + 3j) * (1 - 2j)).conj().imag,
        lambda v: -(v * (2 + 1j)).real[WEIGHTS > 0],
    ],
)
def test_an_expression_has_the_value_that_numpy_gives(formula):
    x = np.random.default_rng(0).normal(size=12)
    np.testing.assert_allclose(formula(Program().variables((3, 4))).at(x), formula(x.reshape(3, 4)))


def test_sums_by_group_and_over_earlier_periods():
    table, x = Program().variables((3, 2)), np.array([1.0, 2, 10, 20, 100, 200])
    assert table.sum_by(np.array([1, 0, 1]), 3).at(x).tolist() == [[10, 20], [101, 202], [0, 0]]
    assert table.lagged({1: 1.0, -1: 0.5}).at(x).tolist() == [[1, 1], [10, 10], [100, 100]]
    assert Expr.concatenate([table[0], np.array([7.0])]).at(x).tolist() == [1, 2, 7]


def test_a_program_moves_constants_into_the_limits_and_costs_into_its_unit():
    program = Program(cost_unit=10.0)
    x = program.variables((2,), 0, 5)
    program.between(1.0, x * 2 + 3, 9.0, where=np.array([False, True]))
    program.minimise(x * 20 + 5)
    program.minimise_squares(np.array([30.0, 0.0]), x)
    form = program.form()
    assert (form.matrix.by_row().toarray().tolist(), *form.row_lower, *form.row_upper) == ([[0, 2]], -2, 6)
    assert form.objective(np.array([1.0, 2.0])) == (20 + 40 + 10 + 30) / 10


def ramp_of_two():
    """Three outputs from 0 to 10, each within 2 of the one before."""
    program = Program()
    output = program.variables((3,), 0, 10)
    program.between(-2.0, output[1:] - output[:-1], 2.0)
    return program.form()


def test_a_slice_lies_within_what_its_neighbours_leave():
    form, held = ramp_of_two(), np.array([3.0, 0.0, 6.0])
    middle = Slicer(form).slice(np.array([1])).form(form.lower, form.upper, held, held)
    assert (*middle.lower, *middle.upper, len(middle.kind)) == (4, 5, 0)


def test_bounds_spread_along_the_rows():
    form = ramp_of_two()
    lower, upper = Slicer(form).tightened(np.array([7.0, 0, 0]), np.array([7.0, 10, 10]))
    assert (lower.tolist(), upper.tolist()) == ([7, 5, 3], [7, 9, 10])


@pytest.mark.parametrize("seed", range(10))
def test_no_multipliers_lift_the_dual_bound_above_the_optimum_and_the_right_ones_reach_it(seed):
    rng, program = np.random.default_rng(seed), Program()
    x, matrix, cost = program.variables((6,), -1, 2), rng.normal(size=(4, 6)), rng.normal(size=6)
    program.at_most((x[None] * matrix).flat.sum_by(np.arange(4).repeat(6), 4), 1.0)
    program.minimise(x * cost)
    form, best = program.form(), linprog(cost, matrix, np.ones(4), bounds=(-1, 2))
    reach = implied_sizes(form)
    assert dual_bound(form, best.ineqlin.marginals, reach) == pytest.approx(best.fun)
    assert max(dual_bound(form, rng.normal(size=4), reach) for _ in range(20)) <= best.fun


def test_the_dual_bound_of_a_cone_holds_for_multipliers_outside_the_dual_cone():
    """The least x + y on the unit disc is minus the root of 2."""
    program, rng = Program(), np.random.default_rng(0)
    x = program.variables((2,), reach=1.0)
    program.tuples(Kind.CONE, [np.ones(1), np.ones(1), x[:1], x[1:]])
    program.minimise(x)
    form, reach, right = program.form(), program.column("reach"), np.array([0.5**0.5, 0.5**0.5, 1, 1])
    assert dual_bound(form, right, reach) == pytest.approx(-(2**0.5))
    assert max(dual_bound(form, right + rng.normal(size=4) / 5, reach) for _ in range(200)) <= -(2**0.5)


def test_a_pattern_adds_up_the_terms_at_each_place():
    assert [each.tolist() for each in matches(np.array([2, 5, 0]), np.array([0, 2, 2]))] == [[0, 0, 2], [1, 2, 0]]
    pattern = Pattern(np.array([1, 0, 1]), np.array([2, 0, 2]), np.array([0, 1, 1]), np.array([1.0, 2, 3]), 2)
    values = pattern.values(np.array([10.0, 100]))
    assert (pattern.row.tolist(), pattern.column.tolist(), values.tolist()) == ([0, 1], [0, 2], [200, 310])


@pytest.mark.parametrize(("size", "columns"), [(30, 2), (100, 400), (600, 60)])
@pytest.mark.parametrize("transposed", [False, True])
def test_many_right_hand_sides_are_solved_as_lapack_solves_them(size, columns, transposed):
    rng = np.random.default_rng(size)
    pattern = sp.coo_array((np.ones(size), rng.integers(size, size=(2, size))), (size, size)).toarray()
    dense = (pattern + pattern.T) * rng.normal(size=(size, size)) + np.diag(rng.uniform(1, 3, size))
    rhs = rng.normal(size=(size, columns))
    expected = np.linalg.solve(dense.T if transposed else dense, rhs)
    np.testing.assert_allclose(SparseLu(sp.csc_array(dense)).solve(rhs, transposed), expected, atol=1e-7)
