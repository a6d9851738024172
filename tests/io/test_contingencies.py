"""Lists of contingencies in every form."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
import scipy.io
from grids import triangle

import pyucopf
from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs

CONTAB = """function chgtab = contab
define_constants;
chgtab = [
    7  0.01  CT_TBRCH  2  BR_STATUS   CT_REP  0;
    8  0.01  CT_TGEN   1  GEN_STATUS  CT_REP  0;
    7  0.01  CT_TBRCH  1  BR_STATUS   CT_REL  0;
{}];
"""
ROWS = np.array([[7, 0.01, 3, 2, 11, 1, 0], [8, 0.01, 2, 1, 8, 1, 0], [7, 0.01, 3, 1, 11, 2, 0]])
EXPECTED = [("branch:1+branch:2", "7"), ("gen:1", "8")]


def outages(source, grid=None):
    problem = build_problem(load_inputs(grid or triangle(), contingencies=source))
    return [(each.name, each.label) for each in problem.security.outages]


def test_a_change_table_as_a_function_a_mat_file_and_an_array(tmp_path):
    (tmp_path / "contab.m").write_text(CONTAB.format(""))
    scipy.io.savemat(tmp_path / "c.mat", {"contab": ROWS})
    np.savetxt(tmp_path / "c.csv", ROWS, delimiter=",")
    for source in (tmp_path / "contab.m", str(tmp_path / "c.mat"), tmp_path / "c.csv", ROWS, ROWS.tolist()):
        assert outages(source) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "label,outage\n7,branch:2\n8,gen:1\n7,Branch: 1\n",
        "Contingency;Type;Row\n7;branch;2\n8;gen;1\n7;branch;1\n",
        "label,branch,gen\n7,2,\n8,,1\n7,1,\n",
        "outage,label\nbranch:2+branch:1,7\ngen:1,8\ngen:1,9\n",
    ],
)
def test_a_table(text, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    assert outages(tmp_path / "t.csv") == EXPECTED


def test_labels_are_the_same_whatever_their_case_and_spaces():
    table = {"label": ["North\u00a0tower", "north  tower"], "branch": [1, 2], "Remarks": ["new", None]}
    assert [name for name, _ in outages(table)] == ["branch:1+branch:2"]


def test_names_frames_and_the_named_lists():
    plain = [("branch:3", ""), ("gen:1+gen:2", "")]
    for source in (
        "branch:3,gen:2+gen:1",
        ["branch:3", ["gen:1", "gen:2"]],
        pd.DataFrame({"outage": dict(plain).keys()}),
    ):
        assert outages(source) == plain
    grid = triangle()
    grid["branch"][1, 10] = 0
    assert [name for name, _ in outages("all", grid)] == ["branch:1", "branch:3", "gen:1", "gen:2"]


def test_matpowers_own_list_by_its_name():
    kinds = [name.partition(":")[0] for name, _ in outages("contab_ACTIVSg500", "case_ACTIVSg500")]
    assert (kinds.count("branch"), kinds.count("gen")) == (591, 90)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9 0 CT_TBRCH 1 RATE_A CT_REL 0.5", "line 7: contingency 9 changes column 6 of a branch"),
        ("9 0 CT_TLOAD 3 CT_LOAD_ALL_PQ CT_REL 1.1", "contingency 9 changes column 1 of a load"),
        ("9 0 CT_TGEN 1 GEN_STATUS CT_REP 1", "changes the status of a unit, but not to 0"),
        ("9 0 CT_TGEN 0 GEN_STATUS CT_REP 0", "contingency 9 has row 0"),
        (
            "9 0 CT_TBRCH 4 BR_STATUS CT_REP 0",
            "line 7: branch:4 is not in the case, whose branch table has 3 rows",
        ),
    ],
)
def test_a_change_that_is_no_outage_is_refused_by_name(row, message, tmp_path):
    (tmp_path / "contab.m").write_text(CONTAB.format(row + ";\n"))
    with pytest.raises(pyucopf.InputError, match=message):
        outages(tmp_path / "contab.m")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("branch", "no such file. The lists with a name are branches, units, all"),
        (["line:1"], 'row 1: the outage is "line:1"'),
        ({"outage": ["branch:1", None]}, "row 2: the outage is blank"),
        ({"outtage": ["branch:1"]}, 'Did you mean "outage"'),
        ({"branch": [1.5]}, "expected a row number from 1"),
        ({"row": [1]}, "table is blank"),
        ([], "the list of contingencies is empty"),
        (3, "are a int"),
    ],
)
def test_bad_lists(source, message):
    with pytest.raises(pyucopf.InputError, match=message):
        outages(source)


def test_a_branch_of_two_circuits_loses_one():
    net = pp.create_empty_network()
    near, far = pp.create_buses(net, 2, 110)
    pp.create_poly_cost(net, pp.create_ext_grid(net, near), "ext_grid", 10)
    pp.create_load(net, far, 30)
    pp.create_line(net, near, far, 20, "149-AL1/24-ST1A 110.0", parallel=2, max_loading_percent=100)
    case = pyucopf.from_pandapower(net) | {"branch_circuits": [2]}
    after = pyucopf.solved_case(pyucopf.runuc(case, contingencies="branches"), 1, outage="branch:1")
    net.line["parallel"], net.ext_grid["vm_pu"] = 1, after["bus"][0, 7]
    pp.runpp(net, numba=False)
    assert after["bus"][:, 7] == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-5)


def test_labels_are_text_and_a_probability_is_passed_over(tmp_path):
    (tmp_path / "c.csv").write_text(
        "label,outage,Probability\n1.1,branch:1,1%\n1.10,branch:2,\n2,gen:1,\n2.0,gen:2,"
    )
    assert outages(tmp_path / "c.csv") == [("branch:1", "1.1"), ("branch:2", "1.10"), ("gen:1+gen:2", "2")]


@pytest.mark.parametrize("source", ["", " "])
def test_a_blank_is_no_list(source):
    with pytest.raises(pyucopf.InputError, match="are blank"):
        outages(source)


def periods_of(source, grid=None):
    inputs = load_inputs(grid or triangle(), profile={"load": [1] * 8}, contingencies=source)
    return {each.name: each.periods for each in build_problem(inputs).security.outages}


@pytest.mark.parametrize(
    ("cell", "periods"),
    [("2-4", (2, 3, 4)), ('"2, 7 to 8"', (2, 7, 8)), ('"1,2"', (1, 2)), ("3.0", (3,)), ("", None), ("All", None)],
)
def test_the_periods_in_which_an_outage_counts(cell, periods, tmp_path):
    (tmp_path / "t.csv").write_text(f"outage,periods\nbranch:1,{cell}\ngen:1,5\n")
    assert periods_of(tmp_path / "t.csv") == {"branch:1": periods, "gen:1": (5,)}


@pytest.mark.parametrize("cell", ["0-3", "9", "5-2", "evening", "2.5", "4-Feb"])
def test_periods_that_the_horizon_lacks_are_refused(cell, tmp_path):
    (tmp_path / "t.csv").write_text(f"outage,periods\nbranch:1,{cell}\n")
    with pytest.raises(pyucopf.InputError, match=r"t\.csv, line 2: the periods are"):
        periods_of(tmp_path / "t.csv")


def test_an_outage_that_is_listed_twice_counts_in_the_periods_of_both():
    assert periods_of({"outage": ["gen:1"] * 2, "periods": ["1", "7-8"]}) == {"gen:1": (1, 7, 8)}


def test_a_change_table_takes_away_a_bus_a_load_or_a_shunt():
    grid = triangle()
    grid["bus"][1, 5] = 10
    rows = [[1, 0, 1, 2, 2, 1, 4], [2, 0, 7, 3, 1, 1, 0], [3, 0, 1, 2, 6, 1, 0], [4, 0, 1, 3, 3, 2, 0]]
    assert outages(np.array(rows), grid) == [("bus:2", "1"), ("load:3", "2"), ("shunt:2", "3")]
    grid["bus"][2, 3] = 20
    with pytest.raises(pyucopf.InputError, match="contingency 4 leaves QD of bus 3 as it is"):
        outages(np.array(rows), grid)


@pytest.mark.parametrize(
    "field",
    [
        "mpc.contingencies = [7 0 3 2 11 1 0; 8 0 2 1 8 1 0; 7 0 3 1 11 1 0];",
        "mpc.contingencies = {'branch:1+branch:2'; 'gen:1'};",
        "mpc.contingencies.colnames = {'label', 'branch', 'gen'};\n"
        "mpc.contingencies.data = [7 1 NaN; 7 2 NaN; 8 NaN 1];",
    ],
)
def test_the_forms_of_a_case_s_own_list(field, tmp_path):
    pyucopf.savecase(file := tmp_path / "grid.m", triangle())
    file.write_text(f"{file.read_text()}\n{field}\n")
    assert list(periods_of(None, file)) == ["branch:1+branch:2", "gen:1"]


def test_a_case_s_own_list_is_never_lost_on_the_way():
    grid = triangle() | {"contingencies": ["branch:3"]}
    assert list(periods_of(None, pyucopf.upgrade_to_hvdc(grid, [(1, 2)]))) == ["branch:3"]
    for call in (
        lambda: pyucopf.upgrade_to_hvdc(grid, [(1, 2)], keep_rows=False),
        lambda: pyucopf.to_pandapower(grid),
    ):
        with pytest.raises(pyucopf.InputError, match="contingencies"):
            call()
