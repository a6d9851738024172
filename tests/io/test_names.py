"""A name does what its row or bus number does, and comes back in every output."""

import json

import numpy as np
import pandapower.networks
import pandas as pd
import pytest
from grids import bus, case, cost, gen, line

import pyucopf
from pyucopf import InputError
from pyucopf.cli.main import main
from pyucopf.io.day.inputs import load_inputs

PLAIN = case(
    [bus(10, kind=3), bus(20, 50, 10), bus(30, 150, 20)], [gen(10, 300), gen(30, 150, 20), gen(20, 90)],
    [line(10, 20, 0.002, rate=150), line(20, 30, 0.002, rate=150), line(10, 30, 0.002, rate=80)],
    [cost(10), cost(50, 100, start=200), cost(0)],
)  # fmt: skip
NAMED = PLAIN | {
    "bus_name": ["Abel", "St. Mary-le-Bow", "City"],
    "gen_name": ["Alta", "Peaker (old)", "Wind 1+2"],
    "branch_name": ["A1", "A2", "A3, north"],
}


def test_the_same_day_in_numbers_and_in_names(tmp_path):
    battery = {"ChargeMax": [10], "DischargeMax": [10], "MaxStorageLevel": [20], "Cyclic": [1]}
    numbered = pyucopf.runuc(
        PLAIN, {"gen": [2, 1], "MinUp": [4, 1], "RampUp": [200, 400], "RampDown": [200, 400]},
        {"load": [0.5, 1.1, 0.75], "pmax:3": [80, 5, 40], "qd:30": [5, 5, 9]}
        | {"branch:1": [1, 1, 0], "cost:1": [9, 12, 30]},
        storage=battery | {"bus": [30]}, reserves={"name": ["spin"], "requirement": [15], "gens": ["1 2"]},
        contingencies=["gen:3"], period_hours=0.5, gap=1e-6,
    )  # fmt: skip
    files = {
        "units": "name,MinUp (h),RampUp (MW/h),RampDown\npeaker (OLD),2,200,200\nAlta,0.5,400,400",
        "load": ",Load (MW),qd:City,branch:Abel-St. Mary-le-Bow\n"
        "2024-01-15 06:00,100,5,TRUE\n2024-01-15 06:30,220,5,TRUE\n2024-01-15 07:00,150,9,FALSE",
        "wind": "Time;pmax:Wind 1+2 [MW];cost:Alta\n"
        "15.01.2024 07:00;40;30\n15.01.2024 06:30;5;12\n15.01.2024 06:00;80;9",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    named = pyucopf.runuc(
        NAMED, tmp_path / "units.csv", [tmp_path / "load.csv", tmp_path / "wind.csv"],
        storage=battery | {"bus": ["City"], "name": ["Battery"]}, contingencies="gen:Wind 1+2", gap=1e-6,
        reserves={"name": ["spin"], "requirement": [15], "gens": ["Alta; Peaker (old)"]},
    )  # fmt: skip
    assert numbered.check.passed and named.cost == pytest.approx(numbered.cost, rel=1e-9)
    frame = pyucopf.to_frames(named)["gen_pg_mw"]
    assert (list(frame), str(frame.index[1])) == ([*NAMED["gen_name"], "Battery"], "2024-01-15 06:30:00")


@pytest.mark.parametrize(
    "given",
    [
        "branch:A3, north+gen:Alta,branch:A1",
        ["branch:City-Abel+gen:1", "A1"],
        {"label": ["x", "x", "y"], "table": ["branch", "gen", "branch"], "row": ["A3, north", "Alta", 1]},
        {"branch": ["10-30", "a1"], "gen": ["Alta", None]},
    ],
)
def test_outages_by_name(given):
    assert load_inputs(NAMED, contingencies=given).contingencies.texts("outage") == ["branch:3+gen:1", "branch:1"]


def test_the_unit_table_gives_names_and_the_cases_own_still_hold():
    units, profile = (
        {"gen": [3], "name": ["Hilltop"], "fuel": ["wind"]},
        {"pmax:Hilltop": [5], "pmin:Wind 1+2": [1]},
    )
    inputs = load_inputs(NAMED, units=units, profile=profile)
    assert list(inputs.profile.columns) == ["pmax:3", "pmin:3"] and inputs.case["genfuel"] == ["", "", "wind"]
    assert load_inputs(PLAIN, units={"name": [*"abc"]}, profile={"on:b": [1]}).profile.columns == {"on:2": [1]}


def test_units_are_renamed_in_their_order_where_each_name_is_nearest_to_its_own():
    grid, new = PLAIN | {"gen_name": ["Gen 1", "Gen 2", "Gen 3"]}, ["Generator 1", "Gen B", "Hilltop"]
    assert load_inputs(grid, units={"name": new}).case["gen_name"] == new


def test_a_sorted_table_needs_names_that_the_case_knows(tmp_path):
    units = pd.DataFrame({"name": NAMED["gen_name"], "MinUp": [3, 1, 2]}).sort_values("MinUp")
    units.to_csv(tmp_path / "units.csv")
    assert load_inputs(NAMED, units=tmp_path / "units.csv").units.columns["gen"] == [2, 3, 1]
    with pytest.raises(InputError, match="index is out of order"):
        load_inputs(PLAIN, units=tmp_path / "units.csv")
    with pytest.raises(InputError, match="index is out of order"):
        load_inputs(PLAIN, units=units)


def test_a_number_in_brackets_is_part_of_a_name():
    grid = PLAIN | {"gen_name": ["CT", "CT (1)", "CT (2)"]}
    assert list(load_inputs(grid, profile={"cost_factor:CT (1)": [2]}).profile.columns) == ["cost_factor:2"]


def test_outages_that_share_a_name_may_or_may_not_fail_together():
    with pytest.raises(InputError, match='row 2: two rows are named "Site"'):
        load_inputs(NAMED, contingencies={"name": ["Site"] * 2, "gen": [1, 3]})
    listed = load_inputs(NAMED, contingencies={"#name": ["Site"] * 2, "gen": [1, 3]}).contingencies
    assert listed.texts("outage") == ["gen:1", "gen:3"]


def test_outages_have_their_names_in_the_frames():
    result = pyucopf.runuc(NAMED, profile={"pmax:3": [0]}, method="dc")
    frames = pyucopf.to_frames(pyucopf.security(result, ["gen:Alta", "branch:A2+branch:A1"]))
    assert frames["security_unavoidable"]["name"].tolist() == ["Alta (unit 1)"]  # 150 MW are left for 200
    assert frames["security_cut_off_load_mw"].to_dict("list") == {"branch:1+branch:2": [50]}
    assert frames["security_cut_off_names"].to_numpy().tolist() == [
        ["branch:1+branch:2", "A1 (branch 1 (10-20)) and A2 (branch 2 (20-30))"]
    ]


def test_a_number_is_a_row_unless_it_is_in_quotes_or_can_only_be_a_name():
    columns = load_inputs(
        PLAIN | {"gen_name": ["101", "102", "103"]}, profile={"on:102": [1], "on:3": [1]}
    ).profile.columns
    assert list(columns) == ["on:2", "on:3"]
    from_zero = PLAIN | {"gen_name": ["0", "1", "2"]}
    with pytest.raises(InputError, match="1 is the number of one unit, and the name of unit 2"):
        load_inputs(from_zero, profile={"on:1": [1]})
    columns = load_inputs(from_zero, profile={"on:#1": [1], 'pmax:"1"': [1]}).profile.columns
    assert list(columns) == ["on:1", "pmax:2"]
    own = {"colnames": ["gen", "MinUp"], "data": np.array([[1.0, 4.0]])}
    assert load_inputs(from_zero | {"units": own}).units.columns == {"gen": [1], "MinUp": [4]}
    with pytest.raises(InputError, match="0 is only the name of a unit"):
        load_inputs(from_zero, profile={"on:0": [1]})


@pytest.mark.parametrize(
    ("grid", "given", "message"),
    [
        (
            NAMED,
            {"profile": {"pmax:Atla": [1]}},
            'column "pmax:Atla": no unit is called "Atla". Did you mean "Alta"',
        ),
        (PLAIN, {"profile": {"pd:City": [1]}}, "the case has no bus_name"),
        (NAMED, {"profile": {"pmax:Alta": [1], "pmax:1": [1]}}, '"pmax:Alta" and "pmax:1" set the same thing'),
        (NAMED, {"profile": {"pmax:Alta": ["x"]}}, 'pmax:Alta is "x"'),
        (PLAIN | {"gen_name": ["G", "G", "H"]}, {"units": {"gen": ["G"]}}, r"more than one unit \(1, 2\)"),
        (NAMED, {"units": {"gen": [2], "name": ["Alta"]}}, r"for unit 2, but the case has Alta \(unit 1\)"),
        (NAMED, {"units": {"name": ["Wind 1+2", "Atla", "Peaker (old)"]}}, 'row 2: no unit is called "Atla"'),
        (
            NAMED,
            {"units": {"name": ["Wind 1&2", "Peaker (old)", "Atla"]}},
            r'row 1: by its place this row is for Alta \(unit 1\), but "Wind 1&2" looks like Wind 1\+2 \(unit 3\)',
        ),
        (NAMED, {"profile": {"cost:Alta (p/kWh)": [1]}}, '"p/kWh" is no unit of measure'),
        (NAMED | {"branch_name": ["Alta", "b", "c"]}, {"contingencies": ["Alta"]}, "a name in branch and in gen"),
    ],
)
def test_a_name_that_does_not_say_which(grid, given, message):
    with pytest.raises(InputError, match=message):
        pyucopf.runuc(grid, **given, method="dc")


def test_names_in_the_outputs(tmp_path):
    result = pyucopf.runuc(NAMED, profile={"pmax:3": [0]}, method="dc")
    assert "A3, north (branch 3 (10-30)) is full" in str(result) and "Peaker (old)" in str(result)
    pyucopf.save_result(tmp_path / "r.json", result)
    assert json.loads((tmp_path / "r.json").read_text())["names"]["gen"] == NAMED["gen_name"]
    assert pyucopf.solved_case(result, 1, outage="gen:Wind 1+2")["gen"][2, 7] == 0
    short = pyucopf.runuc(NAMED, profile={"pd:City": [390]}, method="dc")
    assert "A3, north (branch 3" in short.message and "branch 3 (10-30)" in short.details["reasons"][0]["elements"]


@pytest.mark.parametrize("text", ["A1", "Abel-St. Mary-le-Bow", "10-St. Mary-le-Bow"])
def test_lines_to_convert(tmp_path, text):
    pyucopf.savecase(tmp_path / "grid.m", NAMED)
    assert main(["convert", str(tmp_path / "grid.m"), "--hvdc", text, "--out", str(tmp_path / "out.m")]) == 0
    assert pyucopf.loadcase(tmp_path / "out.m")["dcline"][:, :2].tolist() == [[10, 20]]
    assert pyucopf.upgrade_to_hvdc(NAMED, [("City", 10)])["dcline"][:, :2].tolist() == [[30, 10]]


def test_a_nets_names_and_coordinates():
    net = pandapower.networks.case9()
    net.gen["name"], net.bus.loc[4, "name"] = ["North", "South"], "Town"
    inputs = load_inputs(net, profile={"pmax:South": [90], "pd:Town": [80]})
    assert list(inputs.profile.columns) == ["pmax:3", "pd:5"]
    assert inputs.case["bus_coordinates"][4].tolist() == json.loads(net.bus.geo[4])["coordinates"]
    assert json.loads(pyucopf.to_pandapower(net).bus.geo[4]) == json.loads(net.bus.geo[4])
