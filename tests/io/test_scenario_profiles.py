"""Scenarios as people write them."""

import numpy as np
import pandas as pd
import pytest

import pyucopf
from pyucopf import InputError
from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs

CLEAN = "scenario,probability,hour,load\nlow,0.25,1,0.5\nlow,0.25,2,0.6\nhigh,0.75,1,0.9\nhigh,0.75,2,1\n"
LOADS = {"low": (0.25, [0.5, 0.6]), "high": (0.75, [0.9, 1.0])}


@pytest.fixture
def read(tmp_path):
    def scenarios(*texts, **keywords):
        files = [tmp_path / f"profile{number}.csv" for number in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text, encoding="utf-8")
        return loads(files, **keywords)

    return scenarios


def loads(profile, **keywords):
    problem = build_problem(load_inputs("case9", profile=profile, **keywords))
    return {
        stated.name: (round(stated.probability, 9), (each.demand_mw / 315).round(9).tolist())
        for stated, each in zip(problem.inputs.scenarios, problem.scenarios, strict=True)
    }


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "hour,Scenario,Prob,load\n1,low,25%,0.5\n1,high,75%,0.9\n2,Low,,0.6\n2,high ,,1\n",
        "scenario;Probability (%);hour;load\nlow;25;1;0,5\nlow;25;2;0,6\nhigh;75;1;0,9\nhigh;75;2;1\n",
        ",scenario,probability,load\n0,low,1/4,0.5\n1,low,1/4,0.6\n2,high,3/4,0.9\n3,high,3/4,1\n",
        "scenario,probability,time,load\nlow,.25,2024-01-01 01:00,.6\nlow,.25,2024-01-01 00:00,.5\n"
        "high,.75,2024-01-01 00:00,.9\nhigh,.75,2024-01-01 01:00,1\n",
    ],
)
def test_other_spellings_and_orders_mean_the_same(read, text):
    assert read(text) == LOADS


def test_frames_that_pandas_has_stacked():
    frames = {name: pd.DataFrame({"probability": odds, "load": load}) for name, (odds, load) in LOADS.items()}
    assert loads(pd.concat(frames, names=["scenario", None])) == LOADS
    assert loads(pd.concat(frame.assign(scenario=name) for name, frame in frames.items())) == LOADS


def test_the_probabilities_may_stand_apart(read):
    bare = "scenario,load\nlow,0.5\nlow,0.6\nhigh,0.9\nhigh,1\n"
    assert read(bare, "scenario,probability\nhigh,0.75\nlow,0.25\n") == LOADS
    assert read(bare, probabilities="0.25, 3/4") == read(bare, probabilities=[0.25, 0.75]) == LOADS
    assert [odds for odds, _ in read(bare, probabilities="equal").values()] == [0.5, 0.5]


def test_a_profile_without_scenarios_holds_in_all():
    wind = {"scenario": [1, 1, 2, 2], "probability": [0.3333, None, 0.6666, None], "pmax:3": [10, 20, 30, 40]}
    problem = build_problem(load_inputs("case9", profile=[{"load": [0.5, 1]}, wind]))
    assert [each.demand_mw.tolist() for each in problem.scenarios] == [[157.5, 315]] * 2
    assert problem.units.pmax_mw[2] == pytest.approx([70 / 3, 100 / 3])  # the mean day


def test_a_case_may_carry_its_own(tmp_path):
    grid = pyucopf.loadcase("case9")
    grid["profile"] = {
        "colnames": ["scenario", "probability", "load"],
        "data": np.array([[1, 0.5, 0.5], [2, 0.5, 1]]),
    }
    pyucopf.savecase(tmp_path / "own.m", pyucopf.upgrade_to_hvdc(grid))
    assert [each.name for each in load_inputs(tmp_path / "own.m").scenarios] == ["1", "2"]
    with pytest.raises(InputError, match="a net holds no scenarios"):
        pyucopf.to_pandapower(grid)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.75", "0.7", r"the 2 scenarios add up to 0\.95; expected 1"),
        ("high,0.75,2,1\n", "", "periods is 1 in scenario high, and 2 in low"),
        (
            "0.75,1,0.9\nhigh,0.75,2",
            "0.75,3,0.9\nhigh,0.75,4",
            'line 4: scenario high has the period "3" where scenario low has "1"',
        ),
        ("low,0.25,2", "low,0.3,2", r"line 3: scenario low has the probability 0\.3, and 0\.25 in .*line 2"),
        ("low,0.25,2", ",0.25,2", "line 3: scenario is blank"),
        ("0.25", "0", "line 2: probability is 0; expected a share above 0"),
        ("0.25", "likely", 'line 2: probability is "likely"'),
        ("0.75", "", "no probability for scenario high"),
        ("scenario,", "#,", 'Add a column "scenario"'),
        ("probability", "#", 'Add a column "probability", or --probabilities'),
        ("0.9", "-0.9", r"line 4: load is -0\.9"),
    ],
)
def test_refusals_name_the_place(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("texts", "keywords", "message"),
    [
        ([CLEAN, "scenario,pmax:1\nlow,90\nlow,90\n"], {}, "profile1.csv: it lacks scenario high of"),
        ([CLEAN], {"probabilities": "equal"}, "gives them already"),
        (["load\n1\n"], {"probabilities": "equal"}, 'no column "scenario"'),
        (["scenario,load\na,1\nb,1\n"], {"probabilities": "1"}, "or 2 shares above 0"),
        (["load\n1\n"], {"risk_weight": 0.5}, "A risk weight needs scenarios"),
        ([CLEAN], {"risk_weight": 2}, "The risk weight is 2"),
        ([CLEAN], {"risk_level": 95}, "The risk level is 95"),
        (["scenario,load\n" + "".join(f"{k},1\n" for k in range(1001))], {}, "at most 1,000"),
        (["load\n1\n"], {"wind_days": 3}, "The days of wind are for the RTS-GMLC folder"),
    ],
)
def test_refusals_of_what_does_not_fit_together(read, texts, keywords, message):
    with pytest.raises(InputError, match=message):
        read(*texts, **keywords)
