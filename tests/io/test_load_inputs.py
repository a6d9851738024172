import pandas as pd
import pytest

from pyucopf.data.problem import build_problem
from pyucopf.errors import InputError
from pyucopf.io.cases import loadcase
from pyucopf.io.day.inputs import load_inputs
from pyucopf.io.files.locate import BUNDLED


@pytest.mark.parametrize("name", ["case5_ac", "case5_hybrid"])
def test_bundled_case_carries_the_papers_day(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = load_inputs(name)
    problem = build_problem(own)
    assert (own.flow_limit, problem.periods) == ("I", 24)
    assert problem.buses.pd_mw.sum(axis=0).max() == 1000
    assert problem.units.pmax_mw[:, 0].tolist() == [210, 520, 600]
    assert problem.units.min_up.tolist() == [6, 1, 10]
    named = load_inputs(f"{name}.m", units="case5_units.csv", profile="winter_weekday")
    assert (named.units.columns, named.profile.columns) == (own.units.columns, own.profile.columns)


def test_arguments_override_the_case():
    inputs = load_inputs("case5_ac", profile={"Load (MW)": [500]}, flow_limit="p", load_scale=2)
    assert (inputs.profile.columns, inputs.flow_limit, inputs.load_scale) == ({"load_mw": [500]}, "P", 2)


def test_a_unit_table_merges_with_the_cases_own():
    units = load_inputs("case5_ac", units={"gen": [3], "MinUp": [2], "InitialState": [-9]}).units.columns
    assert [units[name] for name in ("gen", "MinUp", "MinDown")] == [[3, 1, 2], [2, 6, 1], [6, 3, 1]]
    assert not load_inputs("case5_ac", ignore="units").units.columns


def test_a_profile_merges_with_the_cases_own():
    profile = load_inputs("case5_ac", profile={"cost_factor:1": [2] * 24}).profile
    assert (profile.columns["load"][:2], profile.columns["cost_factor:1"][0]) == ([0.67, 0.63], 2)
    with pytest.raises(InputError, match="has 2 periods, and .* has 24. .* with load. Add --ignore profile"):
        load_inputs("case5_ac", profile={"cost_factor:1": [2, 2]})


def test_demand_that_the_cases_own_profile_would_override_is_refused():
    by_area = loadcase("case5_ac") | {"profile": {"colnames": ["area_pd:1"], "data": [[700]]}}
    with pytest.raises(InputError, match='"load" has no effect'):
        load_inputs(by_area, profile={"load": [1.1]})


STORE = {"bus": [4], "ChargeMax": [5], "DischargeMax": [5], "MaxStorageLevel": [9], "InitialStorage": [3]}


def test_stores_and_reserves_merge_with_the_cases_own():
    case = loadcase("case5_ac") | {"storage": STORE, "reserves": {"name": ["spin"], "requirement": [5]}}
    reserves = {"name": ["reg", "SPIN"], "requirement": [2, None], "price": [1, 3]}
    problem = build_problem(load_inputs(case, storage={"gen": [4], "InitialStorage": [7]}, reserves=reserves))
    assert (problem.storage.initial_mwh.tolist(), problem.storage.max_mwh.tolist()) == ([7], [9])
    assert [each.mw[0] for each in problem.reserves.requirements] == [2, 5]


def test_a_reserve_table_adds_to_matpowers_zones():
    case = loadcase("case5_ac") | {"reserves": {"zones": [[1, 1, 0]], "req": [40], "cost": [1, 2]}}
    reserves = build_problem(load_inputs(case, reserves={"name": ["reg"], "requirement": [2]})).reserves
    found = [(each.name, reserves.products[each.product].name, each.mw[0]) for each in reserves.requirements]
    assert found == [("reg", "reg", 2), ("zone1", "reserve", 40)]


def test_all_of_a_workbooks_sheets_count(tmp_path):
    sheets = {
        "Sheet1": {"load": [0.5]},
        "Storage": STORE,
        "contingencies": {"branch": [2]},
        "Lookup": {"x": [1, 2]},
    }
    with pd.ExcelWriter(book := tmp_path / "day.xlsx") as writer:
        for title, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=title, index=False)
    with pytest.raises(InputError, match='the sheets Sheet1, Lookup all hold data. Name one "profile"'):
        load_inputs("case5_ac", profile=book)
    with pytest.raises(InputError, match='the sheet "Sheet1" holds data.* --ignore Sheet1'):
        load_inputs("case5_ac", storage=book)
    for again in ({}, {"storage": book}):
        inputs = load_inputs("case5_ac", profile=book, ignore="Lookup", **again)
        assert (len(inputs.profile), inputs.storage.columns["gen"], inputs.ignored) == (1, [4], ("Lookup",))
        assert inputs.contingencies.texts("outage") == ["branch:2"]
    with pytest.raises(InputError, match="contingencies is given apart from the workbook too"):
        load_inputs("case5_ac", profile=book, contingencies="units", ignore="Lookup")


def test_plain_case_has_no_tables_and_limits_apparent_power():
    case = loadcase("case5_ac")
    inputs = load_inputs({name: case[name] for name in ("baseMVA", "bus", "gen", "branch")})
    assert (len(inputs.units), len(inputs.profile), inputs.flow_limit) == (0, 0, "S")


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("\t3\t1\t10\t6", "\t3\t1\t1.5\t6", "MinUp is 1.5"),
        ("'MinDown'", "'MinDwn'", 'unknown column "MinDwn"'),
        ("520\t1;", "520\t999;", r"PMIN \(999\) is above PMAX"),
        ("\t2\t3\t0.00108", "\t2\t9\t0.00108", "bus 9 is not in the bus table"),
        ("131.47", "high", '"high" is not a number'),
        ("131.47", "", "this row has 12 values"),
    ],
)
def test_mistake_in_a_case_file_is_traced_to_its_line(tmp_path, good, bad, message):
    text = (BUNDLED / "case5_ac.m").read_text()
    (tmp_path / "c.m").write_text(text.replace(good, bad))
    line = text[: text.index(good)].count("\n") + 1
    with pytest.raises(InputError, match=rf"c.m, line {line}\b.*{message}"):
        build_problem(load_inputs(tmp_path / "c.m"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flow_limit": "Q"}, 'The flow limit is "Q"'),
        ({"load_scale": "high"}, "The load scale is 'high'"),
        ({"profile": "winter"}, "winter: no such file.*winter_weekday"),
    ],
)
def test_bad_option(options, message):
    with pytest.raises(InputError, match=message):
        load_inputs("case5_ac", **options)
