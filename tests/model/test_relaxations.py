"""Each relaxation holds every AC solution, and the exact network's derivatives are right."""

from dataclasses import replace

import numpy as np
import pytest
from grids import random_grid
from pypower.api import ppoption, runpf

from pyucopf.algebra.expr import widened
from pyucopf.algebra.form import Status
from pyucopf.algebra.polar import PolarProducts
from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs
from pyucopf.model.exact_network import ExactNetwork
from pyucopf.model.layout import Layout
from pyucopf.model.relaxed_network import Relaxation, RelaxedNetwork
from pyucopf.solvers.clarabel import solve_convex
from pyucopf.solvers.clock import Clock


def solved_flow(seed):
    """A meshed grid rated at just what PYPOWER's power flow puts on it, and the power that each bus injects."""
    grid = random_grid(np.random.default_rng(seed), buses=7, loops=4)
    grid["gen"][:, 1] = 60
    flow, converged = runpf(grid, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11))
    assert converged
    grid["branch"][:, 5] = 1.0001 * np.hypot(flow["branch"][:, [13, 15]], flow["branch"][:, [14, 16]]).max(axis=1)
    grid["bus"][:, 11:13] = flow["bus"][:, 7:8] + [0.1 * (seed % 2) + 1e-4, -0.03]
    at_bus = flow["gen"][:, 0] == flow["bus"][:, :1]
    injected = (at_bus @ flow["gen"][:, 1:3] - flow["bus"][:, 2:4]).T.ravel() / 100
    return build_problem(load_inputs(grid)), flow["bus"][:, 7], np.deg2rad(flow["bus"][:, 8]), injected


@pytest.mark.parametrize("relaxation", Relaxation)
@pytest.mark.parametrize("seed", range(4))
def test_a_power_flow_at_its_ratings_is_within_every_relaxation(seed, relaxation):
    problem, *_, injected = solved_flow(seed)
    anywhere = np.exp(1j * np.random.default_rng(seed).uniform(-0.3, 0.3, 7))
    network = RelaxedNetwork(problem, Layout(problem, 0), relaxation, anywhere)
    wanted, draw = injected - network.draw.constant, widened(network.draw.matrix, len(network.form.cost))
    assert (
        solve_convex(network.form.with_rows(draw, wanted - 1e-6, wanted + 1e-6), Clock()).status is Status.SOLVED
    )


@pytest.mark.parametrize("seed", range(3))
def test_loop_cones_lie_between_the_plain_cones_and_the_semidefinite_blocks(seed):
    problem, vm, va, _ = solved_flow(seed)
    prices, least = np.r_[np.random.default_rng(seed).uniform(5, 15, 7), np.zeros(7)], []
    for relaxation in Relaxation:
        network = RelaxedNetwork(problem, Layout(problem, 0), relaxation, vm * np.exp(1j * va))
        form = replace(network.form, cost=prices @ widened(network.draw.matrix, len(network.form.cost)))
        least.append(form.objective(solve_convex(form, Clock()).x))
    soc, loops, chordal, sdp = least
    assert soc + 1e-3 < min(loops, chordal)
    assert max(loops, chordal) < sdp + 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_the_exact_network_draws_what_pypower_injects_with_the_slopes_of_finite_differences(seed):
    problem, vm, va, injected = solved_flow(seed)
    network = ExactNetwork(problem, Layout(problem, 0))
    products = PolarProducts(network.form)
    x = products.completed(network.point(vm, va))
    np.testing.assert_allclose(network.draw.at(x), injected, atol=1e-8)
    step = 1e-6 * np.random.default_rng(seed).normal(size=len(x))
    change = (products.completed(x + step) - products.completed(x - step)) / 2
    np.testing.assert_allclose(products.slopes(x) @ step, change, atol=1e-13)
