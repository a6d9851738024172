"""Tables as people save them mean what the plain ones do."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from grids import bus, case, cost, gen, line

import pyucopf
from pyucopf import InputError
from pyucopf.io.day.inputs import load_inputs

GRID = case(
    [bus(1, kind=3), bus(2, 150, 30), bus(3, 50, area=2)], [gen(1, 200), gen(3, 100, 10)],
    [line(1, 2), line(2, 3)], [cost(10), cost(50)],
)  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def columns(kind, text, **more):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return getattr(load_inputs(GRID, **{kind: tmp_path / "t.csv"}, **more), kind).columns

    return columns


@pytest.mark.parametrize(
    "text",
    [
        "load_mw\n134\n170.5", "Load (MW)\n134\n170.5", "Demand [kW]\n134000\n170500", "load GW\n0.134\n0.1705",
        "System load (MW);Remarks\n134;cold, 1,234\n170,5;", ",load_mw\n0,134\n1,170.5",
        "load_mw\n134 MW\n0.1705 GW",
        "Unnamed: 0,Total Load [MW],#temperature\n0,134,-3\n1,170.5,-2", "Winter\n\nLoad (MW)\n134\n170.5",
        "Note,Load \uff08MW\uff09,Note\na,134,b\nc,170.5,d",
    ],
)  # fmt: skip
def test_demand_in_megawatts(read, text):
    assert read("profile", text) == {"load_mw": [134, 170.5]}


def test_megawatts_are_shared_out_as_in_the_case():
    grid = GRID | {"bus": [*GRID["bus"], bus(4, 999, kind=4)]}
    buses = pyucopf.runuc(grid, profile={"load_mw": [100]}, method="dc").problem.buses
    assert (buses.pd_mw.ravel().tolist(), buses.qd_mvar[1, 0]) == ([0, 75, 25, 0], 15)


@pytest.mark.parametrize(
    "text",
    ["load\n67%\n85.5 %", "Load (%)\n67\n85.5", "Load [%];Note\n67 %;a\n85,5%;b", "load (p.u.)\n0.67\n0.855"],
)
def test_per_cent(read, text):
    assert read("profile", text) == {"load": [0.67, 0.855]}


def test_units_in_headers(read):
    text = "gen,Min Up (h),min_down [min],RampUp [MW/min],InitialState (h),Warm Start Cost (k€),WarmStartAfter"
    text += "\n2,2,40,1.5,-0.6,2,3"
    expected = {"gen": [2], "MinUp": [8], "MinDown": [3], "RampUp": [90], "InitialState": [-2]}
    assert read("units", text, period_hours=0.25) == expected | {"WarmStartCost": [2000], "WarmStartAfter": [3]}
    assert read("profile", 'load:2 (MW),cost:1 (ct/kWh),cost:2\n40,2.5,"-$1,200.50"') == {
        "area_pd:2": [40], "cost:1": [25], "cost:2": [-1200.5],
    }  # fmt: skip


@pytest.mark.parametrize(
    "text", ["pmax:2 (p.u.)\n0.4\n0.75", "pmax:2 (%)\n40\n75", "p_max_pu:2\n0.4\n0.75", "pmax_pu:2\n40%\n75%"]
)
def test_a_limit_as_a_share_of_pmax(read, text):
    assert read("profile", text) == {"pmax:2": [40, 75]}


def test_megawatts_that_may_be_shares_need_their_unit(read):
    with pytest.raises(InputError, match='"pmax:1" is at most 0.9 MW, for a unit of 200 MW'):
        read("profile", "pmax:1\n0.4\n0.9")
    assert read("profile", "pmax:1 (MW),pmin_pu:1\n0.4,0\n0.9,0.001") == {"pmax:1": [0.4, 0.9], "pmin:1": [0, 0.2]}


def test_a_unit_with_no_capacity_has_no_shares():
    with pytest.raises(InputError, match="a share of PMAX, which is 0 for unit 2"):
        load_inputs(GRID | {"gen": [gen(1, 200), gen(3, 0)]}, profile={"pg_pu:2": [0.5]})


def test_true_and_false(read):
    text = "bus,ChargeMax (kW),DischargeMax,MaxStorageLevel (GWh),InEff,Cyclic\n2,500,1,0.004,90%,TRUE"
    assert read("storage", text) == {"MaxStorageLevel": [4], "InEff": [0.9], "Cyclic": [1], "gen": [3]}
    assert read("profile", "on:2,branch:1\nTRUE,yes\nfalse,") == {"on:2": [1, 0], "branch:1": [1, None]}


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("profile", "hour,laod\n1,0.5", 'unknown column "laod". Did you mean "load"'),
        ("profile", "hour,Laod (MW)\n1,5", r'unknown column "Laod \(MW\)"'),
        ("profile", "load,Wind (MW)\n1,5", r'unknown column "Wind \(MW\)"'),
        ("profile", "load,onn:1\n1,TRUE", 'unknown column "onn:1"'),
        ("profile", "load,load_mw\n1,5", '"load" and "load_mw" set the same thing'),
        ("profile", "load_mw,Load (GW)\n1,5", "set the same thing"),
        ("profile", "Load (Mvar)\n5", "is in Mvar, but load_mw is in MW"),
        ("profile", "Load (%)\n0.8\n1", "says per cent, but goes no higher than 1"),
        ("profile", "load_mw\n0.2\n0.3", "is at most 0.3 MW, where the case has 200 MW"),
        ("profile", "hour\tload_mw\n1\t1.050\n2\t950", 'line 2: "1.050" is ambiguous'),
        ("profile", "load,Weather\n1,rain", 'unknown column "Weather"'),
        ("units", "gen,InitialState (min)\n2,-20", "line 2: InitialState is shorter than a period"),
        ("units", "gen,Status\n1,out of service", 'unknown column "Status".* --ignore Status '),
        ("reserves", "name,requirement,type\nreg,5,down", 'unknown column "type"'),
        ("reserves", "name,requirement\nTotal,7\nspin,5\nfast,2", 'line 2: name is "Total"'),
        ("contingencies", "name,branch\ntower,1\ntower,2", 'line 3: two rows are named "tower"'),
        ("contingencies", "label,outage\nBöe,gen:1\nBöe.,gen:2", "may be one contingency or two"),
        ("contingencies", "branch,season\n1,3", 'unknown column "season". Expected'),
        ("profile", "pmax:1\n80%", 'pmax:1 is "80%"; expected a number'),
        ("profile", "pmax_pu:1\n80", "pmax_pu:1 is 80; expected a share of PMAX"),
        ("profile", "pmax_pu:3\n1", "names a unit that is not in the case"),
        ("profile", "pmax:1 (%),pmax:1\n80,5", 'sets the same thing as "pmax:1"'),
        ("profile", "Load (MW)\n5\nmany", r'line 3: Load \(MW\) is "many"'),
        ("profile", "time,load\n06:00,0.9\n07:00,850", "line 3: load is 850, but it is a multiplier .* load_mw"),
        ("units", "gen,MinUpp\n1,2", 'Did you mean "MinUp"'),
        ("units", "gen,MinUpp\n1,two", 'Did you mean "MinUp"'),
        ("units", "gen,MinUp (days)\n1,2", "is in days"),
        ("units", "gen,CommitKey\n1,TRUE", 'CommitKey is "TRUE"'),
        ("units", ",MinUp\n1,2\n0,3", "index is out of order"),
        ("storage", "bus,Cyclik\n1,TRUE", 'Did you mean "Cyclic"'),
    ],
)
def test_what_may_matter_is_refused_by_name(tmp_path, kind, text, message):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        pyucopf.runuc(GRID, **{kind: tmp_path / "t.csv"}, method="dc")


def test_an_ignored_column_is_left_out_and_listed(tmp_path):
    day = {"load": [1], "Weather, at noon": ["rain"], "pmax:1": [50]}
    result = pyucopf.runuc(GRID, profile=day, ignore=["weather, at noon", "pmax:1"], method="dc")
    assert (result.ignored, result.cost) == (["Weather, at noon", "pmax:1"], pytest.approx(2000))
    assert "Ignored      Weather, at noon, pmax:1" in str(result)
    pyucopf.save_result(tmp_path / "day.json", result)
    assert pyucopf.load_result(tmp_path / "day.json").ignored == result.ignored
    with pytest.raises(InputError, match='--ignore names "wether", but the input has nothing of that name'):
        load_inputs(GRID, ignore="wether")


@pytest.mark.parametrize("text", ["load,Zone North\n0.5\n1", "load,Zone North\n0.5,\n1,"])
def test_a_name_with_nothing_under_it_is_spare(read, text):
    assert read("profile", text) == {"load": [0.5, 1]}


def test_a_multiplier_that_looks_like_megawatts_is_refused_with_shedding_too():
    with pytest.raises(InputError, match="load is 30, but it is a multiplier"):
        load_inputs(GRID, profile={"load": [20, 30]}, shed_price=1000)
    assert len(load_inputs(GRID, profile={"load (p.u.)": [20, 30]}, shed_price=1000).profile) == 2


def test_labels_in_another_letter_case_are_one_contingency(read):
    assert read("contingencies", "label,outage\nBöe,gen:1\nbo\u0308e,branch:1")["outage"] == ["branch:1+gen:1"]


def test_a_case_whose_demand_is_in_shares_may_be_multiplied_by_hundreds():
    grid = GRID | {"bus": [bus(1, kind=3), bus(2, 0.75), bus(3, 0.25)]}
    assert pyucopf.runuc(grid, profile={"load": [120]}, method="dc").cost == pytest.approx(1200)


def test_a_workbook_that_shows_per_cent(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Time", "Load (%)"], [datetime.time(6), 0.67], [datetime.time(6, 30), 0.855]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = "0.0%"
    book.create_sheet("Read me").append(["From the control room"])
    book.save(tmp_path / "t.xlsx")
    inputs = load_inputs(GRID, profile=tmp_path / "t.xlsx")
    assert (inputs.profile.columns, inputs.period_hours) == (
        {"hour": ["06:00", "06:30"], "load": [0.67, 0.855]},
        0.5,
    )


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_every_table_as_pandas_saves_it(tmp_path, suffix):
    frames = {
        "units": pd.DataFrame({"MinUp": [2, 1]}, index=["Alta", "Brook"]),
        "profile": pd.DataFrame(
            {"load": [0.5, 1]}, index=pd.date_range("2024-01-15", periods=2, freq="h", name="snapshot")
        ),
        "storage": pd.DataFrame(
            {"bus": [2], "ChargeMax": 5, "DischargeMax": 5, "MaxStorageLevel": 9, "Cyclic": True}
        ),
        "reserves": pd.DataFrame({"name": ["spin"], "requirement": [5], "gens": "Alta, Brook"}),
        "dcline": pd.DataFrame({"F_BUS": [1], "T_BUS": 3, "PMIN": 0, "PMAX": 5, "name": "Cable"}),
        "contingencies": pd.DataFrame({"outage": ["dcline:Cable", "Brook"], "comment": ["", "old"]}),
    }
    files = {name: tmp_path / f"{name}.{suffix}" for name in frames}
    for name, frame in frames.items():
        (frame.to_csv if suffix == "csv" else frame.to_excel)(files[name])
    problem = pyucopf.runuc(GRID, **files, method="dc").problem
    assert [each.name for each in problem.rules.outages] == ["dcline:1", "gen:2"]
    assert problem.units.min_up.tolist() == [2, 1, 1] and np.isnan(problem.storage.initial_mwh).all()
    assert problem.labels[1].startswith("2024-01-15 01:00")
    assert problem.reserves.requirements[0].units.tolist() == [True, True, False]


@pytest.mark.parametrize(
    "text", ['load_mw,pmax:2\n"1,050",10.5\n950,7', "load_mw;pmax:2\n1.050;10,5\n950;7"]
)  # fmt: skip
def test_the_files_decimals_settle_its_thousands(read, text):
    assert read("profile", text) == {"load_mw": [1050, 950], "pmax:2": [10.5, 7]}


def test_thousands_in_a_column_of_tens(read):
    assert read("profile", 'cost:1,load\n20.5,1\n"1,200",1') == {"cost:1": [20.5, 1200], "load": [1, 1]}


def test_a_reordered_frame_of_units_needs_their_rows():
    units = pd.DataFrame({"gen": [1, 2], "MinUp": [1, 6]}).sort_values("MinUp", ascending=False)
    assert load_inputs(GRID, units=units).units.columns == {"gen": [2, 1], "MinUp": [6, 1]}
    with pytest.raises(InputError, match="index is out of order"):
        load_inputs(GRID, units=units[["MinUp"]])


def test_a_reserve_lists_its_units_under_that_word_too():
    named = GRID | {"gen_name": ["Coal", "Gas"]}
    reserves = {"name": ["spin"], "requirement": [10], "Units": ["Gas"]}
    assert load_inputs(named, reserves=reserves).reserves.texts("gens") == ["2"]


def test_a_list_of_units_is_no_decimal(read):
    assert read("reserves", "name;requirement;gens\nspin;12,5;1,2")["gens"] == ["1,2"]
    reserves = {"name": ["a", "b"], "requirement": [5, 5], "gens": [[2, 1], ["Old gas"]]}
    inputs = load_inputs(GRID | {"gen_name": ["Coal", "Old gas"]}, reserves=reserves)
    assert inputs.reserves.texts("gens") == ["2; 1", "2"]
