"""What only the AC equations see after an outage, against PYPOWER's power flow and closed forms."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from grids import bus, case, cost, gen, line
from instances import instance
from pypower.api import ppoption, runpf
from secure_days import assert_both_sides_agree

import pyucopf
from pyucopf.contingency import trials


def assert_secure(result, period, outage):
    """The set points give these voltages and flows, and those keep the rules."""
    before, after = (pyucopf.solved_case(result, period, outage=each) for each in (None, outage))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        flow, converged = runpf(dict(after), ppoption(VERBOSE=0, OUT_ALL=0))
    live, on = after["bus"][:, 1] != 4, after["gen"][:, 7] > 0
    assert converged
    np.testing.assert_allclose(flow["bus"][live, 7:9], after["bus"][live, 7:9], atol=2e-3)
    np.testing.assert_allclose(flow["branch"][:, 13:17], after["branch"][:, 13:17], atol=0.02)
    vm, vmax, vmin = flow["bus"][live][:, [7, 11, 12]].T
    assert (vm <= vmax + 0.0501).all() and (vm >= vmin - 0.0501).all()
    carried = np.hypot(flow["branch"][:, [13, 15]], flow["branch"][:, [14, 16]]).max(axis=1)
    assert (carried <= after["branch"][:, 7] + 0.05).all()
    pg, qg, qmax, qmin, pmax, pmin = after["gen"][on][:, [1, 2, 3, 4, 8, 9]].T
    assert ((pmin - 0.01 <= pg) & (pg <= pmax + 0.01) & (qmin - 0.01 <= qg) & (qg <= qmax + 0.01)).all()
    assert (np.abs(pg - before["gen"][on, 1]) <= np.maximum(pmax / 2, 1) / 6 + 0.01).all()


@pytest.fixture(scope="module")
def peak():
    given = instance(30, hybrid=False) | {"profile": None, "commitment": np.ones((6, 1))}
    return pyucopf.runuc(**given, contingencies="branches", solver="open", threads=1)


def test_every_state_of_the_thirty_bus_grid_at_its_peak(peak):
    result = peak
    lost = {each["outage"] for each in result.security["unavoidable"]}
    assert result.status == "insecure" and result.gap <= 1e-4
    assert lost == {"branch:1", "branch:2", "branch:4", "branch:7"}
    # With all states in one problem for Ipopt, a separate program found that security adds $79.02.
    assert result.cost - result.security["cost_without"] == pytest.approx(79.02, abs=1)
    for outage in {f"branch:{row}" for row in range(1, 42)} - lost:
        assert_secure(result, 1, outage)


def test_a_stored_result_leads_back_to_its_states_without_a_local_solver(peak, tmp_path, monkeypatch):
    pyucopf.save_result(file := tmp_path / "r.json", peak)
    monkeypatch.setattr(trials, "examine", lambda *_: None)
    assert pyucopf.verify_result(file).passed
    assert_secure(pyucopf.load_result(file), 1, peak.security["starts"][0]["outage"])
    assert not pyucopf.verify_result(replace(peak, security=peak.security | {"starts": []})).passed


@pytest.mark.parametrize("point", ["not base 64", "AAAA" * 96])
def test_a_damaged_start_does_no_harm(peak, point):
    starts = [each | {"point": point} for each in peak.security["starts"]]
    assert pyucopf.verify_result(replace(peak, security=peak.security | {"starts": starts})).passed


def sagging():
    """With one line, 80 Mvar over 0.1 p.u. leave about 0.91 p.u. of the 1.0 at bus 1."""
    buses = [bus(1, kind=3, vmin=0.95, vmax=1.0), bus(2, 10, 80, vmin=0.95)]
    return case(buses, [gen(1, 200), gen(2, 50, 5)], [line(1, 2, x=0.1)] * 2, [cost(10), cost(10, 300)])


@pytest.mark.parametrize(("band", "on"), [(0.05, 0), (0.01, 1)])
def test_a_voltage_that_the_linear_model_cannot_see(band, on):
    result = pyucopf.runuc(sagging(), contingencies="branches", emergency_band=band, solver="open")
    assert (result.status, result.gen["on"][1, 0], result.cost) == ("optimal", on, pytest.approx(100 + 300 * on))
    assert pyucopf.runuc(
        sagging(), contingencies="branches", emergency_band=band, method="dc"
    ).cost == pytest.approx(100)


def test_the_voltage_reached_is_reported():
    entry, _ = pyucopf.security(pyucopf.runuc(sagging()), "branches", emergency_band=0.01).security["unsecured"]
    # With 1.01 p.u. at bus 1, V solves V**4 + (2 x q - 1.01**2) V**2 + x**2 (p**2 + q**2) = 0.
    reached = np.sqrt(np.roots([1, 2 * 0.1 * 0.8 - 1.01**2, 0.01 * (0.1**2 + 0.8**2)]).max())
    assert (entry["kind"], entry["element"], entry["limit"]) == ("voltage", "bus 2", pytest.approx(0.94))
    assert entry["value"] == pytest.approx(reached, abs=0.01)


def test_a_power_flow_that_does_not_converge_is_not_secure():
    """One line of 0.6 p.u. carries at most 1.15**2 / 1.2 = 110 MW, at any voltage."""
    grid = case([bus(1, kind=3), bus(2, 115, vmin=0.1)], [gen(1, 200)], [line(1, 2, x=0.6)] * 2, [cost(10)])
    result = pyucopf.security(pyucopf.runuc(grid), "branches")
    assert [each["kind"] for each in result.security["unavoidable"]] == ["no power flow"] * 2
    with pytest.raises(pyucopf.SolverError, match="no power flow converges"):
        pyucopf.solved_case(result, 1, outage="branch:1")


def test_a_random_day():
    assert_both_sides_agree(seed=4)  # the benchmarks have sixty
