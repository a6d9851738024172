"""PyPSA must get the day that pyucopf solves, or its time says nothing."""

import pytest
from pypsa_day import solve_with_pypsa

GRID = {
    "baseMVA": 100,
    "bus": [[n, kind, mw, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for n, kind, mw in [(1, 3, 0), (2, 1, 100)]],
    "gen": [[1, 0, 0, 99, -99, 1, 100, 1, 200, 10], [2, 0, 0, 99, -99, 1, 100, 1, 100, 10]],
    "branch": [[1, 2, 0, 0.01, 0, 60, 0, 0, 0, 0, 1]],
    "gencost": [[2, 0, 0, 2, 10, 5], [2, 0, 0, 2, 50, 100]],
}


def test_the_dear_unit_runs_only_while_the_line_is_full():
    answer = solve_with_pypsa(GRID, gap=0, time_limit=60, profile={"load": [0.5, 1, 0.3]})
    assert answer["cost"] == pytest.approx(10 * (50 + 60 + 30) + 3 * 5 + 50 * 40 + 100)


def test_costs_that_change_are_refused():
    with pytest.raises(ValueError, match="the same in every period"):
        solve_with_pypsa(GRID, gap=0, time_limit=60, profile={"load": [1, 1], "cost:1": [10, 20]})
