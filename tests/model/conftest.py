import pytest

import pyucopf


@pytest.fixture(params=["ac-open", "dc-open", "ac-gurobi", "dc-gurobi"])
def solve(request):
    """In each method and on each solver, with the demand of bus 2 given by period."""
    method, solver = request.param.split("-")

    def solve(grid, demand, units=None, series=None, **options):
        profile = {"pd:2": demand} | (series or {})
        return pyucopf.runuc(grid, units, profile, method=method, solver=solver, gap=1e-6, **options)

    return solve
