"""A pandapower net or a MOST table means in every call what it means at home."""

import logging

import numpy as np
import pandapower as pp
import pytest
from grids import bus, case, copper_plate, cost, gen, line
from pandapower.converter.matpower import to_mpc

import pyucopf
from pyucopf.io.day.inputs import load_inputs

QUIET = pyucopf.ppoption(VERBOSE=0, OUT_ALL=0)
LIMITS = {"min_p_mw": 0, "max_p_mw": 200, "min_q_mvar": -99, "max_q_mvar": 99}
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture
def net(caplog):
    """50 MW behind a line without resistance, from an external grid at $30/MWh."""
    caplog.set_level(logging.ERROR)
    net = pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 2, 110, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_line_from_parameters(net, 0, 1, 1, 0, 2, 0, 1, max_loading_percent=100)
    pp.create_poly_cost(net, pp.create_ext_grid(net, 0, **LIMITS), "ext_grid", 30)
    pp.create_load(net, 1, 50, 5, controllable=False)
    return net


def costs(net):
    flows = (run(net, QUIET)["f"] for run in (pyucopf.runopf, pyucopf.runuopf))
    return [pyucopf.runuc(net, solver="open", gap=1e-5).cost, *flows]


def as_in_runopp(net):
    pp.runopp(net, numba=False)
    return pytest.approx([net.res_cost] * 3, rel=1e-3)


def test_a_rating_is_a_current(net):
    net.ext_grid["vm_pu"], net.line["max_i_ka"] = 0.93, 0.2
    pp.create_poly_cost(net, pp.create_sgen(net, 1, 0, controllable=True, **LIMITS), "sgen", 50)
    assert costs(net) == as_in_runopp(net)


def test_two_external_grids_hold_one_angle(net):
    pp.create_poly_cost(net, pp.create_ext_grid(net, 1, **LIMITS | {"max_p_mw": 20}), "ext_grid", 10)
    assert costs(net) == pytest.approx([1100] * 3, rel=1e-4)


def test_a_fixed_gen_is_never_switched_off(net):
    pp.create_poly_cost(net, pp.create_gen(net, 1, 10, controllable=False, **LIMITS), "gen", 90)
    assert costs(net) == pytest.approx([900 + 1200] * 3, rel=1e-4)
    assert pyucopf.runuc(net, {"gen": [1], "MinUp": [2]}).cost == pytest.approx(2100, rel=1e-4)


def test_an_island_without_a_slack_is_left_out(net):
    far = pp.create_bus(net, 110, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_poly_cost(net, pp.create_gen(net, far, 5, controllable=False, **LIMITS), "gen", 1)
    assert costs(net) == pytest.approx([1500] * 3, rel=1e-4)
    assert "bus 2: the island has no slack" in str(pyucopf.runuc(net))


def test_an_idle_dc_line_runs_backward(net):
    net.line["max_loading_percent"] = 20.0
    pp.create_poly_cost(net, pp.create_gen(net, 1, 20, controllable=True, **LIMITS), "gen", 60)
    reactive = {f"{side}_q_{end}_mvar": sign for side, sign in (("min", -1), ("max", 1)) for end in ("from", "to")}
    pp.create_dcline(net, 0, 1, 0, 0, 0, 1, 1, max_p_mw=15, **reactive)
    assert costs(net) == as_in_runopp(net)


def test_the_nets_option_to_enforce_reactive_limits_holds(net):
    pp.create_gen(net, 1, 10, 1.02, **LIMITS | {"max_q_mvar": 3})
    net.ext_grid["max_q_mvar"] = 1.0
    pp.set_user_pf_options(net, enforce_q_lims=True)
    ours = pyucopf.runpf(net, QUIET)["bus"][:, 7]
    pp.runpp(net, numba=False)
    assert ours == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-7)


def test_the_iron_losses_in_a_file_from_to_mpc_count(tmp_path):
    net = pp.create_empty_network()
    pp.create_transformer_from_parameters(
        net, pp.create_bus(net, 110), pp.create_bus(net, 20), 25, 110, 20, 0.3, 12, 30, 0.2, 150
    )
    pp.create_ext_grid(net, 0)
    pp.create_load(net, 1, 2, 0.5)
    to_mpc(net, str(tmp_path / "net.mat"), init="flat")
    ours = pyucopf.runpf(tmp_path / "net.mat", QUIET)
    pp.runpp(net, numba=False)
    assert ours["gen"][0, 1] == pytest.approx(net.res_ext_grid.p_mw[0], abs=1e-6)
    assert ours["bus"][1, 7] == pytest.approx(net.res_bus.vm_pu[1], abs=1e-7)


def most_grid():
    grid = copper_plate([(100, 0), (100, 0)], [cost(50), cost(10, start=500)], pd=80)
    grid["gen"][:, 18], grid["gen"][1, 7] = 100, 0
    return grid


def change(table, rows, column, kind, values):
    return {"type": "mpcData", "table": table, "rows": rows, "col": column, "chgtype": kind, "values": values}


def test_most_has_no_ramps_in_one_period():
    grid, units = most_grid(), {"CommitKey": [1, -1], "CommitSched": [1, 0]}
    grid["gen"][:, 18] = 10
    assert pyucopf.runuc(grid, units, method="dc").cost == pytest.approx(4000)
    assert pyucopf.runuc(grid, units, {"load": [1, 1]}, method="dc").status == "infeasible"


@pytest.mark.parametrize(("key", "dollars"), [({}, 1600), ({"CommitKey": [2, 2]}, 2100)])
def test_most_charges_for_starts_only_with_a_commit_key(key, dollars):
    result = pyucopf.runuc(most_grid(), {"CommitSched": [1, 1]} | key, {"load": [1, 1]}, method="dc")
    assert result.cost == pytest.approx(dollars)


def test_a_status_profile_switches_a_unit_on():
    result = pyucopf.runuc(most_grid(), {"CommitSched": [1, 0]}, change(2, 2, 8, 1, [[0], [1]]), method="dc")
    assert result.cost == pytest.approx(4000 + 800)


def test_what_is_added_to_a_dispatchable_load_is_added_to_its_output():
    grid = case([bus(1, kind=3), bus(2)], [gen(1, 200), gen(2, 0, -100, qmax=0)], [line(1, 2)], [cost(1), cost(9)])
    grid["gen"][1, 1] = -60
    assert load_inputs(grid, profile=change(7, 0, 3, 3, [[10]])).profile.columns["pmin:2"] == pytest.approx([-70])


def test_reserve_zones_without_a_requirement_require_nothing():
    grid = copper_plate([(200, 0)], [cost(10)], reserves={"zones": np.ones((1, 1))})
    assert pyucopf.runuc(grid).cost == pytest.approx(1000)
