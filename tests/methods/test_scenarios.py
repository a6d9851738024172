"""One commitment for several scenarios, against cases worked by hand and against trying every commitment."""

import json
import math

import numpy as np
import pytest
from grids import AS_IF_LARGE, bus, case, copper_plate, cost, gen, line, triangle
from random_rules import highs_optimum
from random_scenarios import (
    assert_groups_agree_with_the_whole,
    assert_no_commitment_is_better,
    profile_of,
    uncertain_day,
)

import pyucopf
from pyucopf import InputError
from pyucopf.cli.main import main

BOTH = pytest.mark.parametrize("method", ["ac", "dc"])
EXACT = {"gap": 1e-6, "solver": "open"}
CALM_OR_WINDY = {"scenario": ["calm", "windy"], "probability": [0.5, 0.5], "pmax:3": [0, 80]}


def plate():
    """100 MW of demand. A gives up to 70 MW at $10, and B from 10 to 50 MW at $30 and $100 an hour. C is wind.

    With B on, a calm hour costs $1,700 and one with 80 MW of wind $500. Without it, the first lacks 30 MW and the
    second costs $200. The mean of 40 MW needs no B.
    """
    return copper_plate([(70,), (50, 10), (80,)], [cost(10), cost(30, 100), cost(0)])


def solved(profile=CALM_OR_WINDY, units=None, **keywords):
    result = pyucopf.runuc(plate(), units, profile, **EXACT | keywords)
    assert result.schedule is None or pyucopf.verify_result(result).passed
    return result


def costs(result):
    return [each.cost for each in result.scenarios.values()]


@BOTH
def test_the_unit_that_the_mean_day_leaves_off_is_committed(method):
    result = solved(method=method)
    assert result.status == "optimal" and result.gen["on"][1, 0] == 1
    assert (result.cost, result.lower_bound) == pytest.approx((1100, 1100), abs=0.01)
    calm, windy = result.scenarios["calm"], result.scenarios["windy"]
    assert (calm.probability, calm.cost, windy.cost) == pytest.approx((0.5, 1700, 500), abs=0.01)
    assert windy.gen["pg_mw"][:, 0] == pytest.approx([10, 10, 80], abs=1e-3)
    assert (calm.bus["lmp_p"][1, 0], windy.bus["lmp_p"][1, 0]) == pytest.approx((30, 10), abs=1e-3)
    assert result.gen["pg_mw"][:, 0] == pytest.approx([40, 20, 40], abs=1e-3)


@BOTH
def test_prices_do_not_depend_on_the_probabilities(method):
    result = solved(CALM_OR_WINDY | {"probability": [0.02, 0.98]}, method=method)
    assert result.cost == pytest.approx(0.02 * 1700 + 0.98 * 500, abs=0.01)
    assert [each.bus["lmp_p"][1, 0] for each in result.scenarios.values()] == pytest.approx([30, 10], abs=1e-3)


@BOTH
def test_what_the_uncertainty_is_worth(method):
    """Under the mean day's commitment a calm hour sheds 30 MW, and costs $30,700."""
    study = pyucopf.uncertainty(plate(), None, CALM_OR_WINDY, shed_price=1000, method=method, **EXACT)
    assert (study.vss, *study.vss_range) == pytest.approx([(30_700 + 200) / 2 - 1100] * 3, abs=0.1)
    assert (study.evpi, *study.evpi_range) == pytest.approx([1100 - (1700 + 200) / 2] * 3, abs=0.1)
    assert not study.failing and "saves $14,350.0" in str(study)


def test_a_loose_gap_leaves_a_range_around_the_true_values():
    day, blocks, probabilities = uncertain_day(10)
    true, loose = (
        pyucopf.uncertainty(
            **day | {"shed_price": 500}, profile=profile_of(blocks, probabilities), method="dc", gap=gap
        )
        for gap in (1e-7, 0.3)
    )
    assert loose.vss_range[0] - 0.01 <= true.vss <= loose.vss_range[1] + 0.01
    assert loose.evpi_range[0] - 0.01 <= true.evpi <= loose.evpi_range[1] + 0.01
    assert np.ptp(loose.evpi_range) > np.ptp(true.evpi_range)


def test_the_scenarios_in_which_the_mean_day_fails_are_named():
    study = pyucopf.uncertainty(plate(), None, CALM_OR_WINDY, **EXACT)
    assert study.failing == ("calm",) and study.vss == math.inf and study.vss_range == (math.inf, math.inf)
    assert "fails in scenario calm" in str(study) and study.evpi == pytest.approx(150, abs=0.01)


@BOTH
def test_a_fast_unit_waits_for_the_scenario(method):
    result = solved(units={"FastStart": [0, 1, 0]}, method=method)
    assert costs(result) == pytest.approx([1700, 200], abs=0.01) and result.gen["on"][1, 0] == 0.5
    again = solved(units={"FastStart": [0, 1, 0]}, commitment=result, method=method)
    assert again.cost == pytest.approx(950, abs=0.01)


@BOTH
@pytest.mark.parametrize(
    ("weight", "expected", "is_on"), [(0, 1050, 0), (0.05, 1092.5, 0), (0.5, 1400, 1), (1, 1700, 1)]
)
def test_a_weight_on_the_risk(method, weight, expected, is_on, tmp_path):
    """At $40 for shed load, the hours cost $1,900 and $200 without B. The dearer half is the calm one."""
    written = {"write_model": tmp_path / "day.lp"} if method == "dc" else {}
    result = solved(shed_price=40, risk_weight=weight, risk_level=0.5, method=method, **written)
    assert (result.cost, result.lower_bound) == pytest.approx((expected, expected), abs=0.01)
    assert result.gen["on"][1, 0] == is_on
    assert not written or highs_optimum(written["write_model"]) == pytest.approx(expected)


def test_the_tail_may_hold_part_of_a_scenario():
    """The dearest 80 % are all of the calm hour, and three fifths of the windy one."""
    result = solved(risk_weight=1, risk_level=0.2)
    assert result.cost == pytest.approx((0.5 * 1700 + 0.3 * 500) / 0.8, abs=0.01)
    assert "the mean of the dearest 80 %" in str(result)


@BOTH
def test_an_outage_in_one_scenario_leaves_the_commitment_to_the_others(method):
    """A is out in the second hour of one scenario, and then rests for another. B and shed load take its place."""
    blocks = {
        "usual": {"on:1": [np.nan] * 4, "pmax:3": [40] * 4},
        "trip": {"on:1": [np.nan, 0, np.nan, np.nan], "pmax:3": [40] * 4},
    }
    result = solved(profile_of(blocks, [0.9, 0.1]), {"MinDown": [2, 1, 1]}, shed_price=1000, method=method)
    assert result.gen["on"][:2].tolist() == [[1, 1, 1, 1], [0, 1, 1, 0]]
    assert result.scenarios["trip"].gen["on"][0].tolist() == [1, 0, 0, 1]
    assert costs(result) == pytest.approx([2 * 600 + 2 * 900, 2 * 600 + 2 * 11_600], abs=0.1)


@BOTH
def test_each_scenario_has_its_own_store_and_its_own_budget(method):
    """A may give 100 MWh, and the store moves 20 MWh of wind from the hour that has it to the other."""
    blocks = {"early": {"pmax:3": [130, 0]}, "late": {"pmax:3": [0, 130]}}
    store = {
        "bus": [1],
        "ChargeMax": [20],
        "DischargeMax": [20],
        "MaxStorageLevel": [40],
        "InitialStorage": [20],
        "FinalStorage": [20],
    }
    units = {"MaxEnergy": [60, None, None], "CommitKey": [2, 2, 2]}
    result = solved(profile_of(blocks, [0.5, 0.5]), units, storage=store, method=method)
    assert costs(result) == pytest.approx([600 + 30 * 30 + 200] * 2, abs=0.05)
    assert [each.gen["pg_mw"][3].round(2).tolist() for each in result.scenarios.values()] == [[-20, 20], [20, -20]]
    assert result.scenarios["late"].constraint["price"][0, 0] == pytest.approx(20, abs=0.01)


@BOTH
def test_a_reserve_that_one_scenario_asks_for_commits_a_unit_in_all(method):
    profile = CALM_OR_WINDY | {"pmax:3": [80, 80], "reserve:spin": [70, 0]}
    result = solved(profile, reserves={"name": ["spin"], "minutes": [600]}, method=method)
    assert costs(result) == pytest.approx([500, 500], abs=0.01)


def test_each_scenario_sets_its_own_tap():
    buses = [bus(1, kind=3, vmin=1, vmax=1), bus(2, 50, vmin=0.99, vmax=1.01)]
    grid = case(buses, [gen(1, 500)], [line(1, 2, x=0.1, tap=1)], [cost(10)])
    blocks = {"lagging": {"qd:2": [30, 30]}, "leading": {"qd:2": [0, -30]}}
    tap = {"kind": ["tap"], "branch": [1], "min": [0.91], "max": [1.09], "step": [0.03], "move_cost": [7]}
    result = pyucopf.runuc(grid, None, profile_of(blocks, [0.5, 0.5]), controls=tap, solver="open", gap=0.02)
    assert np.array([each.branch["tap"][0] for each in result.scenarios.values()]) == pytest.approx(
        np.array([[0.97, 0.97], [1, 1.03]])
    )
    assert costs(result) == pytest.approx([1007, 1007], abs=0.01) and pyucopf.verify_result(result).passed


@BOTH
def test_every_scenario_survives_the_outages(method, tmp_path):
    """Without line 1-3, 60 MW reach bus 3, and its unit adds 20 MW to what it gives. So it is on for 100 MW."""
    profile = {"scenario": ["high", "low"], "probability": [0.25, 0.75], "load": [1.0, 0.5]}
    result = pyucopf.runuc(triangle(), None, profile, contingencies="branches", method=method, gap=1e-3)
    assert costs(result) == pytest.approx([800 + 1100, 400 + 600], rel=1e-3) and result.status == "optimal"
    assert result.security["counts"]["secure"] == 6 and result.scenarios["low"].security["counts"]["secure"] == 3
    assert {(each["scenario"], each["hour"]) for each in result.security["binding"]} == {("high", "1")}
    pyucopf.save_result(tmp_path / "day.json", result)
    assert pyucopf.verify_result(tmp_path / "day.json").passed

    intact = pyucopf.security(pyucopf.runuc(triangle(), None, profile, method=method), "branches")
    assert [each.status for each in intact.scenarios.values()] == ["insecure", "feasible"]
    assert intact.status == "insecure" and "in hour 1 of scenario high" in intact.message


@BOTH
def test_windows_carry_each_scenarios_own_past(method, tmp_path):
    """A ramps by 20 MW an hour, from an output that differs between the scenarios."""
    blocks = {"calm": {"pmax:3": [0, 0, 0, 0]}, "lull": {"pmax:3": [80, 80, 40, 0]}}
    units = {"RampUp": [20, 99, 99], "RampDown": [99] * 3, "CommitKey": [2, 2, 2]}
    day = {"profile": profile_of(blocks, [0.5, 0.5]), "units": units, "method": method}
    result = solved(**day, window=1, lookahead=0, checkpoint=tmp_path)
    assert result.scenarios["lull"].gen["pg_mw"][0] == pytest.approx([10, 10, 30, 50], abs=0.01)
    assert costs(result) == pytest.approx([4 * 1700, 2 * 500 + 1300 + 2100], abs=0.1)
    resumed = solved(**day, window=1, lookahead=0, checkpoint=tmp_path)
    assert resumed.cost == result.cost and not resumed.details["statistics"]


@BOTH
def test_an_infeasible_day_names_its_scenario(method):
    result = solved(CALM_OR_WINDY | {"load": [1.3, 1.3]}, method=method)
    assert result.status == "infeasible" and not result.scenarios
    assert [(each["scenario"], each["period"], each["shortfall"]) for each in result.details["reasons"]] == [
        ("calm", 1, pytest.approx(10))
    ]
    assert "hour 1 of scenario calm: demand is 130 MW" in result.message


@BOTH
def test_scenarios_that_need_different_commitments_say_so(method):
    result = solved(CALM_OR_WINDY | {"load": [1, 0.05]}, method=method)
    assert result.status == "infeasible" and "the shared status of unit 2 cannot be kept" in result.message


@BOTH
@pytest.mark.parametrize("count", [1, 3, 8])
def test_equal_scenarios_cost_what_the_day_does(method, count):
    day, blocks, _ = uncertain_day(4)
    certain = pyucopf.runuc(**day, profile=blocks["s0"], method=method, gap=1e-3)
    profile = profile_of(dict.fromkeys("abcdefgh"[:count], blocks["s0"]), np.full(count, 1 / count))
    result = pyucopf.runuc(**day, profile=profile, method=method, gap=1e-3)
    assert [result.cost, *costs(result)] == pytest.approx([certain.cost] * (count + 1), rel=1e-5)
    assert result.status == "optimal" and ("groups" in result.details) == (method == "ac" and count == 8)


@pytest.mark.parametrize("seed", range(10))
def test_the_dc_cost_is_that_of_highs_on_the_written_model(seed, tmp_path):
    day, blocks, probabilities = uncertain_day(seed)
    day["case"]["gencost"][:, 4] = 0
    day["units"].pop("RampWearCostCoeff", None)
    day |= {"profile": profile_of(blocks, probabilities), "risk_weight": 0.4 * (seed % 2), "risk_level": 0.7}
    result = pyucopf.runuc(**day, method="dc", gap=1e-7, write_model=tmp_path / "day.mps", solver="open")
    optimum = highs_optimum(tmp_path / "day.mps")
    assert result.status == "infeasible" if optimum is None else result.cost == pytest.approx(optimum, rel=2e-6)


@pytest.mark.parametrize(
    ("seed", "options"), [(1, {}), (4, {"parameters": AS_IF_LARGE}), (7, {"risk_weight": 0.5})]
)
def test_no_commitment_is_better(seed, options):
    assert_no_commitment_is_better(*uncertain_day(seed, scenarios=2, periods=1), gap=1e-3, **options)


@pytest.mark.parametrize("seed", [1, 7])
def test_groups_of_scenarios_never_bound_more_than_a_schedule_costs(seed):
    assert "groups" in assert_groups_agree_with_the_whole(seed, scenarios=6, periods=2).details


def test_a_scenario_that_the_groups_overlook_is_taken_in_full():
    """A must run, and ramps by 20 MW. Only in one scenario does the wind drop so fast that B is needed."""
    blocks = {f"s{k}": {"pmax:3": [45 + k, 45 + k]} for k in range(9)} | {"lull": {"pmax:3": [80, 50]}}
    blocks = {name: own | {"pmin:3": own["pmax:3"]} for name, own in blocks.items()}
    units = {"RampUp": [20, 99, 99], "RampDown": [99] * 3, "CommitKey": [2, 1, 2], "StartupRamp": [99] * 3}
    result = solved(profile_of(blocks, np.full(10, 0.1)), units, gap=0.05)
    assert result.gen["on"][1].tolist() == [0, 1] and result.status == "optimal" and result.details["groups"] < 10
    assert result.scenarios["lull"].cost == pytest.approx(200 + 400 + 400, abs=0.1)


@BOTH
def test_a_reduced_set_takes_in_the_scenarios_that_its_commitment_fails(method):
    profile = {"scenario": list("abcde"), "probability": [0.2] * 5, "pmax:3": [0, 50, 52, 54, 56]}
    result = solved(profile, reduce=1, method=method)
    assert result.details["reduced_to"] == pytest.approx({"a": 0.2, "b": 0.8}) and result.lower_bound is None
    assert costs(result) == pytest.approx([1700, 800, 780, 760, 740], abs=0.01)


def test_the_studies_count_every_scenario():
    assert pyucopf.loadability(plate(), None, CALM_OR_WINDY, method="dc").percent == 20
    assert (
        pyucopf.expansion(plate(), None, CALM_OR_WINDY | {"pmax:3": [10, 80]}, added_mw=30, method="dc").rows[-1][
            "growth_percent"
        ]
        == 60
    )
    profile = {"scenario": ["high", "low"], "probability": [0.25, 0.75], "load": [1.6, 0.4]}
    both = pyucopf.compare(triangle(), None, profile, hvdc=[(1, 2)], loss=0, method="dc", **EXACT)
    assert (both.meshed.cost, both.hybrid.cost) == pytest.approx((2100 / 4 + 900 * 3 / 4, 700), abs=0.01)
    assert both.rows[0]["congested_hours"] == 0.25
    assert pyucopf.plan(triangle(), None, profile, lines=1, method="dc", workers=1).steps[0].cost == pytest.approx(
        1200, abs=0.01
    )


def test_the_baseline_refuses_scenarios():
    with pytest.raises(InputError, match="The baseline has no scenarios"):
        solved(method="baseline")


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyucopf.save_result("day.json", solved(shed_price=40))
    return tmp_path / "day.json"


def test_the_summary_has_the_spread_and_the_worst_scenario(stored):
    text = " ".join(str(pyucopf.load_result(stored)).split())
    assert "in 2 scenarios, which sheds load in 1 scenario. It is expected to cost $1,050.00" in text
    assert "from $200.00 to $1,900.00; the standard deviation is $850.00" in text
    assert "Worst calm, with a probability of 0.5, costs $1,900.00, and sheds 30 MWh" in text


def test_a_scenario_is_a_result_to_everything_that_takes_one(stored, capsys):
    calm = pyucopf.load_result("day.json@Calm")
    assert calm.probability == 0.5 and pyucopf.solved_case(calm, 1)["gen"][0, 1] == pytest.approx(70, abs=1e-3)
    pyucopf.save_result("calm.json", calm)
    assert pyucopf.load_result("calm.json").cost == calm.cost
    assert pyucopf.runuc(plate(), after="day.json@calm").problem.units.initial_pg_mw[0] == pytest.approx(
        70, abs=1e-3
    )
    for command in (
        "verify day.json",
        "verify day.json@windy",
        "export day.json --out all",
        "export day.json@calm --out calm",
    ):
        assert main(command.split()) == 0
    assert pyucopf.to_frames(stored)["scenarios"].loc["calm", "shed_mwh"] == pytest.approx(30, abs=1e-3)
    before = stored.read_bytes()
    assert main(["security", "day.json@calm", "--out", "day.json"]) == 2 and stored.read_bytes() == before
    assert main(["verify", "day.json@storm"]) == 2 and "Its scenarios are calm, windy" in capsys.readouterr().err


def test_expected_values_are_no_operating_point(stored):
    for call in (
        pyucopf.to_pandapower,
        lambda whole: pyucopf.solved_case(whole, 1),
        lambda whole: pyucopf.runuc(plate(), after=whole),
    ):
        with pytest.raises(InputError, match=r"has 2 scenarios\. Choose one, as in RESULT\.json@calm"):
            call(pyucopf.load_result(stored))


def test_the_check_finds_statuses_that_differ_and_figures_that_do_not_add_up(stored):
    document = json.loads(stored.read_text())
    pyucopf.save_result("own.json", solved({"pmax:3": [0]}, shed_price=1000))
    own = json.loads(stored.with_name("own.json").read_text())
    document["scenarios"][0] |= {name: own[name] for name in ("gen", "bus", "branch", "cost")}
    stored.write_text(json.dumps(document))
    failures = pyucopf.verify_result(stored).failures
    assert [each.kind for each in failures] == ["shared status", "cost of all scenarios", "expected value"]
    assert failures[0].element == "unit 2"


def test_the_command_writes_each_figure_with_its_range(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pyucopf.savecase("plate.m", plate())
    (tmp_path / "wind.csv").write_text("scenario,probability,pmax:3\ncalm,50%,0\nwindy,50%,80\n")
    assert (
        main(
            [
                "uncertainty",
                "plate.m",
                "--profile",
                "wind.csv",
                "--shed-price",
                "1000",
                "--method",
                "dc",
                "--out",
                "worth.csv",
            ]
        )
        == 0
    )
    assert "would save $150.00" in capsys.readouterr().out
    assert (tmp_path / "worth.csv").read_text().splitlines()[4].startswith("vss,14350")
