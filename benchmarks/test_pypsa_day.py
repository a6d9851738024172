"""PyPSA must get the day that pyucopf solves, or its time says nothing."""

import pytest
from grids import bus, case, cost, gen, line
from pypsa_day import solve_with_pypsa

GRID = case(
    [bus(1, kind=3), bus(2, 100)],
    [gen(1, 200, 10, qmax=99), gen(2, 100, 10, qmax=99)],
    [line(1, 2, rate=60)],
    [cost(10, 5), cost(50, 100)],
)


def test_the_dear_unit_runs_only_while_the_line_is_full():
    answer = solve_with_pypsa(GRID, gap=0, time_limit=60, profile={"load": [0.5, 1, 0.3]})
    assert answer["cost"] == pytest.approx(10 * (50 + 60 + 30) + 3 * 5 + 50 * 40 + 100)


def test_costs_that_change_are_refused():
    with pytest.raises(ValueError, match="the same in every period"):
        solve_with_pypsa(GRID, gap=0, time_limit=60, profile={"load": [1, 1], "cost:1": [10, 20]})
