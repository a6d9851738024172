"""A unit table that describes units and adds them, and fuels in a profile."""

import numpy as np
import pytest
from grids import copper_plate, cost

import pyucopf
from pyucopf import InputError


def grid(**fields):
    """100 MW of load, with units of 200 MW at $10 and $50."""
    return copper_plate([(200, 0), (200, 0)], [cost(10), cost(50)], **fields)


def solve(case, units=None, profile=None):
    return pyucopf.runuc(case, units, profile, method="dc", gap=0)


def test_limits_and_costs_replace_the_cases_own():
    units = {"Pmax": [60, None], "MarginalCost": [None, 30], "NoLoadCost": [5, 7], "StartupCost": [None, 100]}
    assert solve(grid(), units | {"InitialState": [1, -1]}).cost == pytest.approx(605 + 1207 + 100)


def test_a_case_with_no_costs_needs_one_for_each_unit_that_can_run():
    bare = {name: table for name, table in grid().items() if name != "gencost"}
    assert solve(bare, {"MarginalCost": [20, 15]}).cost == pytest.approx(1500)
    with pytest.raises(InputError, match="no MarginalCost, for unit 2"):
        solve(bare, {"MarginalCost": [20, None]})


def test_a_row_with_a_bus_adds_a_unit_and_its_fuel_stands_for_it():
    farms = {"name": ["North", "South"], "bus": [2, 1], "Pmax": [30, 10], "fuel": ["wind", "wind"]}
    result = solve(grid(), farms, {"load": [1, 1], "pmax:wind": [40, 20]})
    assert result.gen["pg_mw"] == pytest.approx(np.array([[60, 80], [0, 0], [30, 15], [10, 5]]))
    assert pyucopf.solved_case(result, 1)["gen"][2:, 0].tolist() == [2, 1]


def test_a_share_of_a_fuel_holds_for_each_unit_and_gives_way_to_a_units_own_column():
    case = grid(genfuel=["gas", "gas"])
    assert solve(case, profile={"pmax:gas (%)": [40]}).gen["pg_mw"][:, 0] == pytest.approx([80, 20])
    assert solve(case, profile={"pmax:gas (%)": [40], "pmax:1": [30]}).gen["pg_mw"][:, 0] == pytest.approx(
        [30, 70]
    )
    with pytest.raises(InputError, match="a column of its own"):
        solve(case, profile={"pmax:gas": [300], "pmax:1": [30]})


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ({"bus": [7], "Pmax": [5]}, "expected a bus of the case"),
        ({"bus": [2]}, "the size of the new unit"),
        ({"gen": [1], "bus": [2]}, "the bus that this unit has in the case"),
        ({"bus": [1, 1], "Pmax": [5, 5]}, "may describe those or add as many"),
        ({"Pmin": [300, 0]}, "no more than the unit's Pmax"),
    ],
)
def test_a_row_in_doubt_is_refused(units, message):
    with pytest.raises(InputError, match=message):
        solve(grid(), units)
