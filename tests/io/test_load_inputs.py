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
    with pytest.warns(UserWarning, match="units replaces mpc.units"):
        inputs = load_inputs("case5_ac", units={}, profile={"load": [0.5]}, flow_limit="p", load_scale=2)
    assert (inputs.units.columns, inputs.profile.columns) == ({}, {"load": [0.5]})
    assert (inputs.flow_limit, inputs.load_scale) == ("P", 2)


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
