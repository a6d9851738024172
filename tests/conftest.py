import pytest

from pyucopf.solvers.gurobi import has_full_licence


@pytest.fixture
def size_limited_gurobi():
    """For tests of the licence that comes with the gurobipy package."""
    if has_full_licence():
        pytest.skip("this machine has a full Gurobi licence")
