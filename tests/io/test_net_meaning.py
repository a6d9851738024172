"""A net means what it means in pandapower, and what is not modelled is refused by name."""

import copy
import importlib
import inspect
import pkgutil

import numpy as np
import pandapower as pp
import pandapower.network_schema
import pandas as pd
import pytest
from pandapower.network_structure import get_structure_dict

import pyucopf
from pyucopf import InputError, from_pandapower, to_pandapower
from pyucopf.data.columns import Branch, Bus, BusDc, Gen
from pyucopf.io.pandapower_net import omissions
from pyucopf.io.pandapower_net.shared import MODEL_OPTIONS

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning:pandapower", "ignore::FutureWarning:pandapower", "ignore:.*matrix subclass"
)
QUIET = pyucopf.ppoption(VERBOSE=0, OUT_ALL=0)
BATTERY = {"controllable": True, "min_p_mw": -50, "max_p_mw": 50, "min_q_mvar": 0, "max_q_mvar": 0}


@pytest.fixture(scope="module")
def template():
    """40 MW behind a line of 0.5 kA, from an external grid at $10/MWh."""
    net = pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 2, 110.0, min_vm_pu=0.85, max_vm_pu=1.1)
    pp.create_ext_grid(net, 0, min_p_mw=-300, max_p_mw=300)
    pp.create_line_from_parameters(net, 0, 1, 50, 0.2, 0.4, 10, 0.5, max_loading_percent=80)
    pp.create_load(net, 1, 40, 10)
    pp.create_poly_cost(net, 0, "ext_grid", 10)
    return net


@pytest.fixture
def net(template):
    return copy.deepcopy(template)


def put(table, **columns):
    return lambda net: net.update({table: net[table].assign(**columns)})


def options(**given):
    return lambda net: pp.set_user_pf_options(net, **given)


def add_transformer(net):
    far = pp.create_bus(net, 20)
    pp.create_load(net, far, 5)
    pp.create_transformer(net, 1, far, "25 MVA 110/20 kV")


def linear_cost(net, **keywords):
    return pyucopf.runuc(net, method="dc", **keywords).cost


def import_mw(net):
    pp.runpp(net, numba=False)
    return net.res_ext_grid.p_mw.sum()


def assert_same_power_flow(net):
    ours = pyucopf.runpf(net, QUIET)
    assert ours["gen"][0, Gen.PG] == pytest.approx(import_mw(net), abs=1e-5)
    assert ours["bus"][: len(net.bus), Bus.VM] == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-7)
    assert ours["bus"][: len(net.bus), Bus.VA] == pytest.approx(net.res_bus.va_degree.to_numpy(), abs=1e-5)


def pandapowers_columns():
    """By table, from pandapower's empty net, its schemas, and the arguments of its ``create`` functions."""
    columns = {table: set(rows) for table, rows in get_structure_dict().items() if isinstance(rows, dict)}
    for found in pkgutil.iter_modules(pandapower.network_schema.__path__):
        module = importlib.import_module(f"pandapower.network_schema.{found.name}")
        if schema := getattr(module, f"{found.name}_schema", None):
            columns[found.name] |= set(schema.columns)
    for table, names in columns.items():
        name = "create_" + table.replace("trafo", "transformer")
        for create in filter(None, (getattr(pp, name, None), getattr(pp, f"{name}_from_parameters", None))):
            names |= set(inspect.signature(create).parameters) - {"net", "index", "kwargs", "check"}
            names -= {"geodata", "coords"}  # these go into the column geo
    return {table: names for table, names in columns.items() if not table.startswith(("res_", "_"))}


def test_every_table_and_column_of_pandapower_is_listed():
    columns = pandapowers_columns()
    assert columns.keys() - omissions.READ.keys() - omissions.REFUSED_TABLES.keys() <= {
        "controller",
        *omissions.IDLE_TABLES,
    }
    assert {"tap2_pos", "oltc", "vk0_percent"} <= columns["trafo"]
    idle, refused = " ".join(omissions.IDLE_COLUMNS.values()), " ".join(omissions.REFUSED_COLUMNS)
    unlisted = [
        f"{table}.{name}"
        for table, read in omissions.READ.items()
        for name in sorted(columns[table] - {"in_service"})
        if not (omissions.matches(f"{read} {idle}", name) or omissions.matches(refused, f"{table}.{name}"))
    ]
    assert unlisted == []


def test_every_option_of_runpp_is_listed(net):
    pp.runpp(net, numba=False)
    names = set(inspect.signature(pp.runpp).parameters) | set(net._options)
    names -= {"net", "kwargs", "p_lim_default", "q_lim_default", *MODEL_OPTIONS, *omissions.REFUSED_OPTIONS}
    assert [name for name in names if not omissions.matches(omissions.IDLE_OPTIONS, name)] == []


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("controller", lambda net: pp.control.ConstControl(net, "load", "p_mw", 0)),
        ("svc", lambda net: pp.create_svc(net, 1, 1, -10, 1, 145)),
        ("tcsc", lambda net: pp.create_tcsc(net, 0, 1, 1, -10, 5, 145)),
        ("ssc", lambda net: pp.create_ssc(net, 1, 0, 5)),
        ("pumps", lambda net: net.update(pumps=pd.DataFrame({"bus": [1], "p_mw": [3.0]}))),
        ("load.const_i_p_percent", put("load", const_i_p_percent=30.0)),
        ("ext_grid.ramp_mw", put("ext_grid", ramp_mw=5.0)),
        ("line.max_p_mw", put("line", max_p_mw=5.0)),
        ("poly_cost.redispatch_up_eur_per_mw", put("poly_cost", redispatch_up_eur_per_mw=5.0)),
        ("distributed_slack", options(distributed_slack=True)),
        ("no_such_option", options(no_such_option=3)),
    ],
)
def test_what_is_not_modelled_is_refused_until_it_is_ignored(net, template, name, change):
    change(net)
    with pytest.raises(InputError, match=f"Add --ignore {name} to"):
        from_pandapower(net)
    case, plain = from_pandapower(net, ignore=name), from_pandapower(template)
    assert case["ignored"] == [name]
    assert all(np.array_equal(case[table], plain[table]) for table in ("bus", "gen", "branch", "gencost"))


def test_a_tap_with_a_skew_step_is_refused_only_if_it_is_marked_as_moving(net):
    add_transformer(net)
    net.trafo["tap_step_degree"] = 30.0
    assert net.trafo.tap_max[0] == 9 and "ignored" not in from_pandapower(net)
    net.trafo["controllable"] = True
    with pytest.raises(InputError, match=r"trafo 0: .* skew step cannot be moved.* --ignore trafo\.controllable"):
        from_pandapower(net)
    assert pyucopf.runuc(net, ignore="trafo.controllable", method="dc").ignored == ["trafo.controllable"]


def test_what_is_idle_or_only_describes_is_not_refused(net):
    pp.create_svc(net, 1, 1, -10, 1, 145, in_service=False)
    pp.create_load(net, 1, 9, const_i_p_percent=50, in_service=False)
    pp.control.ConstControl(net, "load", "p_mw", 0, in_service=False)
    pp.set_user_pf_options(net, tolerance_mva=1e-6, distributed_slack=False)
    net.bus["feeders"], net.line["built"], net.line["max_p_mw"] = [["North"], []], 1987, np.nan
    net["owners"] = pd.DataFrame({"name": ["City"], "since": [1990]})
    assert linear_cost(net) == pytest.approx(400)


def test_a_power_flow_passes_over_what_runpp_does_not_use(net):
    pp.control.ConstControl(net, "load", "p_mw", 0)
    net.ext_grid["ramp_mw"] = 5.0
    assert_same_power_flow(net)


def clipped_sgen(net):
    pp.create_sgen(net, 1, 5, 20, min_q_mvar=-2, max_q_mvar=2, max_p_mw=3, scaling=0.5)
    pp.create_sgen(net, 1, 9, -7, min_q_mvar=-1, max_q_mvar=1, min_p_mw=0, max_p_mw=4, controllable=True)


@pytest.mark.parametrize(
    "changes",
    [
        [clipped_sgen, options(enforce_q_lims=True)],
        [clipped_sgen, options(enforce_p_lims=True)],
        [put("line", temperature_degree_celsius=80.0, alpha=0.004), options(consider_line_temperature=True)],
        [add_transformer, put("ext_grid", va_degree=9.0), options(calculate_voltage_angles=False)],
        [put("load", const_z_p_percent=60.0, const_z_q_percent=100.0)],
        [put("load", const_z_p_percent=60.0), lambda net: (pp.create_load(net, 1, 7), pp.create_sgen(net, 1, 9))],
        [put("load", const_z_p_percent=60.0, const_i_p_percent=9.0), options(voltage_depend_loads=False)],
        [lambda net: pp.create_storage(net, 1, 5, 20, q_mvar=2, soc_percent=10)],
    ],
)
def test_the_power_flow_is_that_of_runpp(net, changes):
    for change in changes:
        change(net)
    assert_same_power_flow(net)


def test_a_profile_scales_all_load_and_nothing_else(net):
    net.load["const_z_p_percent"], net.load["const_z_q_percent"] = 50.0, 25.0
    pp.create_sgen(net, 1, 12, 1)
    pp.create_storage(net, 1, 3, 20)
    pp.create_ward(net, 1, 2, 1, 1, 1)
    pp.create_motor(net, 1, 2, 0.9)
    result = pyucopf.runuc(net, profile={"load": [1.5]})
    net.load["scaling"] = net.motor["scaling"] = 1.5
    assert result.cost == pytest.approx(10 * import_mw(net), rel=1e-5)


@pytest.mark.parametrize(
    ("store", "keywords", "mwh"),
    [
        ({"soc_percent": 50}, {}, 5),
        ({"soc_percent": 50, "min_e_mwh": 2}, {}, 3),
        ({"soc_percent": 50}, {"cyclic_storage": True}, 0),
        ({}, {"cyclic_storage": True}, 0),
        ({}, {"ignore": "storage.max_e_mwh"}, 100),
        ({"in_service": False}, {}, 0),
    ],
)
def test_a_store_gives_the_energy_that_it_holds(net, store, keywords, mwh):
    pp.create_storage(net, 1, 0, max_e_mwh=10, **BATTERY, **store)
    assert linear_cost(net, profile={"load": [1, 1]}, **keywords) == pytest.approx(10 * (80 - mwh), abs=1e-3)


def test_a_store_whose_energy_is_unknown_is_refused(net):
    pp.create_storage(net, 1, 0, max_e_mwh=10, **BATTERY)
    with pytest.raises(InputError, match="InitialStorage"):
        linear_cost(net)


def test_a_fixed_store_runs_out(net):
    pp.create_storage(net, 1, -4, max_e_mwh=10, soc_percent=100)
    assert linear_cost(net, profile={"load": [1, 1]}) == pytest.approx(10 * 72)
    assert pyucopf.runuc(net, profile={"load": [1, 1, 1]}, method="dc").status == "infeasible"


@pytest.mark.parametrize(
    "limits", [{}, {"min_vm_pu": np.nan, "max_vm_pu": np.nan}, {"min_vm_pu": 0.0, "max_vm_pu": 2.0}]
)
def test_missing_voltage_limits_are_the_usual_band(linked, limits):
    for table in ("bus", "bus_dc"):
        linked[table] = linked[table].drop(columns=["min_vm_pu", "max_vm_pu"], errors="ignore").assign(**limits)
    case = from_pandapower(linked)
    assert case["bus"][:2, [Bus.VMIN, Bus.VMAX]].tolist() == [[1, 1], [0.9, 1.1]]
    assert case["busdc"][:2, [BusDc.Vdcmin, BusDc.Vdcmax]].tolist() == [[1.02, 1.02], [0.9, 1.1]]
    for place in ("bus 1, 2, 3", "bus_dc 1"):
        assert f"{place}: missing voltage limits are 0.9 to 1.1 p.u." in case["assumed"]


def test_a_net_with_no_costs_minimises_its_import(net):
    net.poly_cost = net.poly_cost.iloc[:0]
    pp.create_sgen(net, 1, 0, controllable=True, min_p_mw=0, max_p_mw=15)
    pp.create_gen(net, 1, 6)
    result = pyucopf.runuc(net, method="dc")
    assert result.gen["pg_mw"][:, 0] == pytest.approx([19, 6, 15]) and result.cost == pytest.approx(19)
    assert "import is minimised" in str(result)


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda net: pp.create_poly_cost(net, 0, "load", 5), "load 0: as in runopp, the cost does not count"),
        (lambda net: pp.create_switch(net, 1, 0, "l", closed=False), "bus 1: the island has no slack"),
        (lambda net: net.line.pop("max_loading_percent"), "line 0: without max_loading_percent"),
        (lambda net: pp.create_dcline(net, 0, 1, 0, 0, 0, 1, 1), "dcline 0: p_mw is 0"),
        (lambda net: pp.create_gen(net, 1, 6), "gen 0: it is controllable, with no power limit"),
    ],
)
def test_what_stands_in_for_missing_data_is_said(net, change, text):
    assert "assumed" not in from_pandapower(net)
    change(net)
    (said,) = from_pandapower(net)["assumed"]
    assert said.startswith(text)


@pytest.mark.parametrize("name", ["max_loading_percent_nminus1", "max_loading_nminus1_percent"])
def test_a_rating_for_after_an_outage_is_rate_c(net, name):
    add_transformer(net)
    net.line[name], net.trafo[name] = 120.0, 150.0
    line_mva = 0.5 * 110 * 3**0.5
    rates = from_pandapower(net)["branch"][:, [Branch.RATE_A, Branch.RATE_C]]
    assert rates == pytest.approx(np.array([[0.8 * line_mva, 1.2 * line_mva], [0, 37.5]]))


def test_a_line_fails_with_all_its_circuits(net):
    net.line["parallel"] = 2
    (lost,) = pyucopf.runuc(net, contingencies="branches", method="dc").security["cut_off"]
    assert lost["load_mw"] == pytest.approx([40])


@pytest.mark.parametrize("outage", ["branch:4", "branch:T3"])
def test_a_transformer_fails_with_all_its_windings(net, outage):
    middle, low = pp.create_buses(net, 2, [20, 10])
    pp.create_loads(net, [middle, low], [3, 2])
    pp.create_transformer3w(net, 1, middle, low, "63/25/38 MVA 110/20/10 kV", name="T3")
    (lost,) = pyucopf.runuc(net, contingencies=[outage], method="dc").security["cut_off"]
    assert lost["load_mw"] == pytest.approx([5])


def test_the_voltage_limit_for_after_an_outage_counts(net):
    pp.create_line_from_parameters(net, 0, 1, 50, 0.2, 0.4, 10, 0.5, in_service=False)
    import_mw(net)
    net.line["in_service"], vm_pu = True, net.res_bus.vm_pu[1]
    for margin_pu, secure in ((-0.002, 1), (0.002, 0)):
        net.bus["min_vm_nminus1_pu"] = [np.nan, vm_pu + margin_pu]
        assert pyucopf.security(pyucopf.runuc(net), ["branch:2"]).security["counts"]["secure"] == secure


def test_a_net_comes_back_from_its_case_with_the_same_meaning(net):
    net.load["const_z_p_percent"], net.bus["min_vm_nminus1_pu"] = 50.0, [np.nan, 0.8]
    pp.create_sgen(net, 1, 12, 1)
    pp.create_storage(net, 1, 0, max_e_mwh=10, soc_percent=50, **BATTERY)
    case, written = from_pandapower(net), to_pandapower(net)
    back = from_pandapower(written)
    for field in ("bus_fixed_generation", "bus_impedance_load", "bus_held_voltage", "bus_emergency_voltage"):
        assert back[field] == pytest.approx(case[field])
    assert back["storage"]["colnames"] == case["storage"]["colnames"]
    assert back["storage"]["data"].tolist() == case["storage"]["data"].tolist() == [[2, 0, 10, 5]]
    assert import_mw(written) == pytest.approx(import_mw(net), abs=1e-6)


@pytest.fixture(scope="module")
def linked_template():
    """A load that a DC link alone can feed, with a second load on the DC side."""
    net = pp.create_empty_network(sn_mva=10)
    grid, near, far, end = pp.create_buses(net, 4, 110, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, grid, 1.0, min_p_mw=0, max_p_mw=99, min_q_mvar=-99, max_q_mvar=99)
    pp.create_poly_cost(net, 0, "ext_grid", 10)
    pp.create_lines_from_parameters(net, [grid, far], [near, end], 30, 0.05, 0.14, 10, 1, max_loading_percent=100)
    pp.create_load(net, end, 20, 5)
    one, other = (pp.create_bus_dc(net, 150, name=name) for name in ("West", "East"))
    pp.create_line_dc_from_parameters(net, one, other, 100, 0.1, 1, parallel=2)
    pp.create_load_dc(net, one, 4, scaling=0.5)
    holding = {"control_mode_dc": "vm_pu", "control_value_dc": 1.02}
    pp.create_vsc(net, near, one, 0.5, 8, 0.6, control_mode_ac="q_mvar", control_value_ac=0, **holding)
    pp.create_vsc(net, far, other, 0.5, 8, 0.6, control_mode_ac="slack", control_value_ac=1.0)
    return net


@pytest.fixture
def linked(linked_template):
    return copy.deepcopy(linked_template)


def test_a_dc_grid_has_the_flows_of_runpp(linked):
    """With the AC voltages pinned to pandapower's, nothing is left to choose."""
    cost = 10 * import_mw(linked)
    linked.bus["min_vm_pu"], linked.bus["max_vm_pu"] = linked.res_bus.vm_pu - 1e-7, linked.res_bus.vm_pu + 1e-7
    result = pyucopf.runuc(linked)
    assert result.cost == pytest.approx(cost, abs=0.01)
    assert result.busdc["vm_pu"][:2, 0] == pytest.approx(linked.res_bus_dc.vm_pu, abs=1e-5)
    assert result.convdc["pac_mw"][:, 0] == pytest.approx(-linked.res_vsc.p_mw, abs=1e-3)
    assert list(pyucopf.to_frames(result)["busdc_vm_pu"])[:2] == ["West", "East"]


@pytest.mark.parametrize("vm_pu", [0.95, 1.05])
def test_the_rating_of_a_dc_line_is_a_current(linked, vm_pu):
    """Two circuits at 5 % of 1 kA send 15 MW at 150 kV, and so 15 MW times the voltage in p.u."""
    linked.line_dc["max_loading_percent"], linked.vsc.loc[0, "control_value_dc"] = 5.0, vm_pu
    pp.create_poly_cost(linked, pp.create_sgen(linked, 3, 0, **BATTERY), "sgen", 90)
    result = pyucopf.runuc(linked)
    assert result.check.passed and result.branchdc["pf_mw"][0, 0] == pytest.approx(15 * vm_pu, abs=1e-3)


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("vsc", "pl_dc_mw", 0.2),
        ("vsc", "controllable", False),
        ("vsc", "control_mode_dc", "vm_pu_diff_p"),
        ("line_dc", "g_us_per_km", 1.0),
        ("load_dc", "controllable", True),
    ],
)
def test_what_a_dc_grid_cannot_hold_is_refused(linked, table, column, value):
    linked[table][column] = value
    with pytest.raises(InputError, match=f"{table} 0.* --ignore {table}.{column} "):
        from_pandapower(linked)
    assert from_pandapower(linked, ignore=f"{table}.{column}")["ignored"] == [f"{table}.{column}"]


def test_a_dc_grid_is_not_written(linked):
    with pytest.raises(InputError, match=r"a DC grid .* cannot be written"):
        to_pandapower(linked)
