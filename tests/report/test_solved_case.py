from dataclasses import replace

import numpy as np
import pytest
from grids import bus, case, cost, gen, line, link
from pypower.api import ppoption, runpf

import pyucopf
from pyucopf.data.columns import Branch, Bus, DcLine, Gen
from pyucopf.data.solved_case import solved_case
from pyucopf.grid.powerflow import solve_power_flow


@pytest.fixture(scope="module")
def result():
    """The unit at the reference bus is too dear for hour 1, and needed in hour 2."""
    grid = case(
        [bus(1, kind=3), bus(2, kind=2), bus(3, 100, 20)],
        [gen(1, 100, 10), gen(2, 150)],
        [line(1, 3, 0.01, 0.1), line(2, 3, 0.01, 0.1)],
        [cost(50, 500), cost(10)],
        profile={"colnames": ["load", "pmax:2"], "data": [[0.5, 150], [1.5, 120]]},
    )
    return pyucopf.runuc(grid)


def test_an_hour_has_its_own_data(result):
    first, second = solved_case(result, 1), solved_case(result, 2)
    assert "profile" not in first and "profile" in result.problem.inputs.case
    assert (first["bus"][2, Bus.PD], second["bus"][2, Bus.PD], second["bus"][2, Bus.QD]) == (50, 150, 30)
    assert first["gen"][:, Gen.GEN_STATUS].tolist() == [0, 1]
    assert first["bus"][:, Bus.BUS_TYPE].tolist() == [2, 3, 1]
    assert second["bus"][:, Bus.BUS_TYPE].tolist() == [3, 2, 1]
    assert second["gen"][:, Gen.PMAX].tolist() == [100, 120]
    assert (first["bus"][1, Bus.LAM_P], second["bus"][0, Bus.LAM_P]) == pytest.approx((10, 50), abs=1e-2)


@pytest.mark.parametrize("period", [1, 2])
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_pypower_finds_the_same_solution(result, period):
    solved = solved_case(result, period)
    start = pyucopf.loadcase(solved)
    start["bus"][2, [Bus.VM, Bus.VA]] = 1, 0
    flow, converged = runpf(start, ppoption(VERBOSE=0, OUT_ALL=0))
    assert converged
    assert flow["bus"][:, Bus.VM] == pytest.approx(result.bus["vm_pu"][:, period - 1], abs=1e-5)
    assert flow["bus"][:, Bus.VA] == pytest.approx(result.bus["va_deg"][:, period - 1], abs=1e-3)
    assert flow["branch"][:, Branch.PF :] == pytest.approx(solved["branch"][:, Branch.PF :], abs=1e-2)


def test_an_island_fed_by_a_dc_line_has_its_reference_there():
    buses = [bus(1, kind=3), bus(2, 40, 10), bus(3)]
    grid = case(buses, [gen(1, 100)], [line(2, 3, 0, 0.1)], [cost(10)], [link(1, 3, 80, loss=0.2, q=30)])
    solved = solved_case(pyucopf.runuc(grid), 1)
    assert solved["bus"][:, Bus.BUS_TYPE].tolist() == [3, 1, 3]
    assert solved["dcline"][0, [DcLine.PF, DcLine.PT]] == pytest.approx([50, 40], abs=1e-2)
    assert solve_power_flow(solved).bus[:, Bus.VM] == pytest.approx(solved["bus"][:, Bus.VM], abs=1e-5)


def test_shed_demand_is_taken_off(result):
    shed = {"shed_mw": np.array([[0, 0], [0, 0], [0, 15.0]]), "shed_mvar": np.array([[0, 0], [0, 0], [0, 3.0]])}
    changed = replace(result, schedule=replace(result.schedule, bus=result.bus | shed))
    assert solved_case(changed, 2)["bus"][2, [Bus.PD, Bus.QD]].tolist() == [135, 27]


@pytest.mark.parametrize("period", [0, 3, 1.5])
def test_a_period_outside_the_result_is_refused(result, period):
    with pytest.raises(pyucopf.InputError, match="from 1 to 2"):
        solved_case(result, period)


def test_a_result_without_a_schedule_is_refused(result):
    with pytest.raises(pyucopf.InputError, match="no schedule"):
        solved_case(replace(result, schedule=None, status="infeasible"), 1)
