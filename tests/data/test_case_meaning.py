"""The less common things that a MATPOWER case can say, each by hand."""

from dataclasses import replace

import numpy as np
import pytest
from grids import bus, case, copper_plate, cost, gen, link

import pyucopf


def solve(grid, *tables, **options):
    return pyucopf.runuc(grid, *tables, gap=1e-7, solver="open", **options)


def one_bus(gens, costs, pd=100, qd=0):
    return case([bus(1, pd, qd, kind=3)], gens, [], costs)


def fails_with(result, name, change):
    schedule = replace(result.schedule, gen=result.gen | {name: result.gen[name] + np.array(change)[:, None]})
    return {found.kind for found in pyucopf.verify_result(replace(result, schedule=schedule)).failures}


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_piecewise_linear_costs_mix_with_polynomials(method):
    # $10 up to 40 MW and $30 beyond, beside a unit at $20.
    result = solve(copper_plate([(100, 0)] * 2, [[1, 0, 0, 3, 0, 5, 40, 405, 100, 2205], cost(20)]), method=method)
    assert result.cost == pytest.approx(405 + 60 * 20, rel=1e-6)


def test_reactive_costs_share_the_reactive_demand():
    costs = [cost(10), cost(20), cost(0, quadratic=0.1), cost(0, quadratic=0.3)]
    result = solve(one_bus([gen(1, 200)] * 2, costs, qd=40))
    assert result.gen["qg_mvar"][:, 0] == pytest.approx([30, 10], abs=0.01)
    assert result.cost == pytest.approx(1000 + 90 + 30, rel=1e-6)
    assert solve(one_bus([gen(1, 200)] * 2, costs, qd=40), method="dc").cost == pytest.approx(1000)


def test_a_dispatchable_load_keeps_its_power_factor():
    # The load takes 1 Mvar for every 2 MW, and only 20 Mvar are to be had.
    result = solve(one_bus([gen(1, 200, qmax=20), gen(1, 0, -100, qmax=0, qmin=-50)], [cost(10), cost(90)], pd=0))
    assert result.gen["pg_mw"][:, 0] == pytest.approx([40, -40], abs=0.01)
    assert fails_with(result, "qg_mvar", [-5, 5]) == {"unit reactive limit"}


def test_a_capability_curve_trades_active_for_reactive_power():
    # The cheap unit's reactive limit falls from 80 Mvar at no output to 0 at 100 MW.
    cheap = gen(1, 100, qmax=80)
    cheap[10:16] = 0, 100, -80, 80, -80, 0
    result = solve(one_bus([cheap, gen(1, 100, qmax=0)], [cost(10), cost(20)], qd=20))
    assert result.gen["pg_mw"][:, 0] == pytest.approx([75, 25], abs=0.01)
    assert "unit reactive limit" in fails_with(result, "pg_mw", [5, -5])


@pytest.mark.parametrize("method", ["ac", "dc"])
@pytest.mark.parametrize(
    ("curve", "mw", "toll"), [([2, 0, 0, 3, 0.1, 2, 7], 40, 247), ([1, 0, 0, 3, 0, 0, 30, 60, 90, 960], 30, 60)]
)
def test_a_dc_line_is_used_while_its_cost_is_below_the_saving(method, curve, mw, toll):
    buses, gens = [bus(1, kind=3), bus(2, 100)], [gen(1, 200), gen(2, 200)]
    grid = case(buses, gens, [], [cost(10), cost(20)], [link(1, 2, 90)], dclinecost=np.array([curve], dtype=float))
    assert solve(grid, method=method).cost == pytest.approx(10 * mw + 20 * (100 - mw) + toll, rel=1e-6)


@pytest.mark.parametrize(
    ("costs", "message"),
    [([[1, 0, 0, 3, 0, 0, 50, 1000, 100, 1500]], "non-convex.*50 MW"), ([[2, 0, 0, 4, 1, 0, 0, 0]], "degree 3")],
)
def test_a_cost_that_is_not_modelled_is_named(costs, message):
    with pytest.raises(pyucopf.InputError, match=message):
        solve(copper_plate([(100, 0)], costs))


def test_a_bump_from_rounding_is_dropped():
    result = solve(copper_plate([(100, 0)], [[1, 0, 0, 3, 0, 0, 50, 500.4, 100, 1000]], 50), method="dc")
    assert result.cost == pytest.approx(500)
    assert "rounding has lifted" in " ".join(str(result).split())


def test_a_dispatchable_load_with_no_power_factor_is_free_within_its_reactive_limits():
    result = solve(one_bus([gen(1, 200, qmax=20), gen(1, 0, -100, qmax=5, qmin=-50)], [cost(10), cost(90)], pd=0))
    assert result.gen["pg_mw"][:, 0] == pytest.approx([100, -100], abs=0.01)
    assert "give no power factor" in " ".join(str(result).split())
