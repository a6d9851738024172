"""The tap changers and the switched shunts of a pandapower net, against ``runpp``."""

import numpy as np
import pandapower as pp
import pytest

import pyucopf


def substation(side="hv", q_mvar=12.0):
    """A load behind a transformer, which is below its band with the tap at neutral."""
    net = pp.create_empty_network()
    high, low = pp.create_bus(net, 110), pp.create_bus(net, 20, min_vm_pu=0.99, max_vm_pu=1.01)
    pp.create_ext_grid(net, high)
    pp.create_transformer(net, high, low, "25 MVA 110/20 kV", tap_pos=0)
    net.trafo["tap_side"] = side
    pp.create_load(net, low, 10, q_mvar)
    return net


def voltage(net, table, column, value):
    net[table].loc[0, column] = value
    pp.runpp(net, numba=False)
    return net.res_bus.vm_pu[1]


@pytest.mark.parametrize("side", ["hv", "lv"])
def test_a_marked_tap_goes_to_a_position_at_which_runpp_holds_the_band(side):
    net = substation(side)
    assert pyucopf.runuc(net).schedule is None
    net.trafo["oltc"] = True
    result = pyucopf.runuc(net)
    by_position = np.array([voltage(net, "trafo", "tap_pos", position) for position in range(-9, 10)])
    # The iron losses stay where the stored tap puts them, which shows in the sixth digit.
    assert np.abs(by_position - result.bus["vm_pu"][1, 0]).min() < 1e-5
    solved = pyucopf.to_pandapower(result, 1)
    pp.runpp(solved, numba=False)
    assert solved.res_bus.vm_pu.to_numpy() == pytest.approx(result.bus["vm_pu"][:, 0], abs=1e-6)


def test_a_controller_marks_its_tap_in_a_file_too(tmp_path):
    net = substation()
    pp.control.DiscreteTapControl(net, 0, 0.99, 1.01)
    pp.to_json(net, str(tmp_path / "net.json"))
    assert pyucopf.runuc(tmp_path / "net.json").branch["tap"] == pytest.approx(pyucopf.runuc(net).branch["tap"])
    assert pyucopf.runuc(net, controls="none").schedule is None


def test_all_frees_a_shunt_within_its_own_steps():
    net = substation()
    net.trafo["tap_min"] = net.trafo["tap_max"] = 0
    pp.create_shunt(net, 1, -4, step=0, max_step=5)
    result = pyucopf.runuc(net, controls={"kind": ["shunt"], "bus": [pyucopf.loadcase(net)["bus"][1, 0]]})
    assert result.bus["vm_pu"][1, 0] == pytest.approx(voltage(net, "shunt", "step", 3), abs=1e-6)
