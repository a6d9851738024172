"""The derivatives of the exact network, against finite differences. A wrong one would only make a solve slower."""

import numpy as np
import pytest
import scipy.sparse as sp
from dc_grids import two_islands
from instances import instance

from pyucopf.algebra.form import Kind
from pyucopf.algebra.smooth import Smooth
from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs
from pyucopf.model.exact_network import ExactNetwork
from pyucopf.model.layout import Layout

STEP = 1e-6
DAYS = {
    "ratings and taps": (lambda: instance(14, hybrid=False), {Kind.POLAR, Kind.CONE}),
    "stations with losses": (
        lambda: {"case": two_islands(LossA=1, LossB=2, LossCinv=3)},
        {Kind.SURFACE, Kind.ROOT},
    ),
}


@pytest.fixture(params=DAYS)
def at_a_random_point(request):
    day, kinds = DAYS[request.param]
    problem, rng = build_problem(load_inputs(**day())), np.random.default_rng(0)
    network = ExactNetwork(problem, Layout(problem, 0))
    assert kinds <= set(network.form.kind)
    smooth = Smooth(network.form)
    z = network.point(*network.layout.idle_voltages)[smooth.own] + rng.normal(size=len(smooth.own)) / 20
    return smooth, z, rng.normal(size=smooth.shape[0])


def by_differences(function, z):
    return np.transpose([(function(z + step) - function(z - step)) / (2 * STEP) for step in STEP * np.eye(len(z))])


def test_the_jacobian(at_a_random_point):
    smooth, z, _ = at_a_random_point
    expected = by_differences(lambda z: smooth.at(z).constraints, z)
    np.testing.assert_allclose(smooth.jacobian(smooth.slopes(smooth.at(z))).toarray(), expected, 1e-5, 1e-5)


def test_the_hessian(at_a_random_point):
    smooth, z, weights = at_a_random_point
    expected = by_differences(lambda z: smooth.gradient(smooth.slopes(smooth.at(z)), weights), z)
    point, diagonal = smooth.at(z), np.arange(len(z), dtype=float)
    entries = smooth.curvature(point, smooth.slopes(point), weights, diagonal)
    lower = sp.coo_array((entries, (smooth.hessian.row, smooth.hessian.column))).toarray()
    np.testing.assert_allclose(lower, np.tril(expected) + np.diag(diagonal), 1e-5, 1e-4)
