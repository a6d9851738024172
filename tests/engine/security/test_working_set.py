"""Which outages are tried during the search, and that no schedule is returned on their word alone."""

import numpy as np
import pytest
from grids import AS_IF_LARGE, triangle
from pypower.api import case30, ppoption, rundcpf

import pyucopf
from pyucopf.contingency.severity import Severity
from pyucopf.data.pre_contingency import pre_contingency_states
from pyucopf.engine.security.working_set import WorkingSet
from pyucopf.methods.security import grid_of


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_the_severity_is_the_loading_in_pypower_s_linear_power_flow():
    grid = case30()
    grid["branch"][:, 2], grid["gen"][:, 17] = 0.0, 1000.0
    result = pyucopf.security(pyucopf.runuc(grid, commitment=np.ones((6, 1)), method="dc"), "branches")
    (before,) = pre_contingency_states(result.problem, result.schedule)
    severity = Severity(grid_of(result.problem, linear=True), 0).of(before)
    grid["gen"][:, 1] = before.pg_mw
    intact_mw = rundcpf(grid, ppoption(VERBOSE=0, OUT_ALL=0))[0]["branch"][:, 13]
    for row in (0, 6, 9, 24, 35):
        without = grid | {"branch": grid["branch"].copy()}
        without["branch"][row, 10] = 0
        flow_mw = rundcpf(without, ppoption(VERBOSE=0, OUT_ALL=0))[0]["branch"][:, 13]
        is_touched = np.abs(flow_mw - intact_mw) > 0.03 * abs(intact_mw[row])
        assert severity[row] == pytest.approx((np.abs(flow_mw) / grid["branch"][:, 5])[is_touched].max(), abs=1e-3)


def test_an_outage_leaves_the_working_set_once_it_is_survived_and_returns_when_it_strikes_harder():
    day = pyucopf.runuc(triangle(), profile={"load": [0.7, 1.0]}, method="dc")
    result = pyucopf.security(day, "branches")
    light, heavy = pre_contingency_states(result.problem, result.schedule)
    working_set = WorkingSet(grid_of(result.problem, linear=True), np.zeros(2, dtype=int))
    assert working_set.of(light).tolist() == [True, False, False]  # 70 MW on lines of 60, or on one of 100
    working_set.note(light, np.ones(3, dtype=bool))
    assert not working_set.of(light).any() and working_set.of(heavy)[0]


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_an_outage_outside_the_working_set_still_binds_the_schedule(method, monkeypatch):
    """Line 1-3 matters in the middle hour alone, which is neither the peak nor the valley."""
    monkeypatch.setattr(WorkingSet, "of", lambda self, before: self.watched.copy())
    profile = {"load": [0.5, 1, 1.1]}
    listed = {"outage": ["branch:1"], "periods": ["2"]}
    result = pyucopf.runuc(triangle(), None, profile, contingencies=listed, method=method, parameters=AS_IF_LARGE)
    assert result.status == "optimal" and result.gen["pg_mw"][1] == pytest.approx([0, 20, 0], abs=0.1)
