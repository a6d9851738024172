"""Comparison, loadability and expansion, against the paper and against grids small enough to work by hand."""

import csv
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from grids import bus, case, copper_plate, cost, gen, line, triangle

import pyucopf
from pyucopf.cli.main import main
from pyucopf.data.columns import Branch, Gen
from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs
from pyucopf.report.plan_text import plan_text
from pyucopf.report.study_text import comparison_text, expansion_text, growth_text
from pyucopf.runs import run_in_study
from pyucopf.solvers.clock import Clock
from pyucopf.studies.comparison import Comparison
from pyucopf.studies.growth import MOST_PERCENT, largest_growth
from pyucopf.studies.hybrid import hybrid_inputs
from pyucopf.studies.measures import result_row

PAPER_LINES = [(4, 3), (5, 4)]
ONE_HOUR = {"load": [0.8]}


def two_buses(rate_mva=100.0):
    """Free wind of 150 MW at bus 1, one line, and at bus 2 a load of 120 MW and a 50.5 MW unit at $30."""
    return {
        "baseMVA": 100.0,
        "bus": np.array(
            [[n, kind, pd, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for n, kind, pd in ((1, 3, 0), (2, 2, 120))]
        ),
        "gen": np.array([[bus, 0, 0, 99, -99, 1, 100, 1, pmax, 0] for bus, pmax in ((1, 150), (2, 50.5))]),
        "branch": np.array([[1, 2, 0.001, 0.01, 0, rate_mva, 0, 0, 0, 0, 1, -360, 360]]),
        "gencost": np.array([[2, 0, 0, 2, 0, 0], [2, 0, 0, 2, 30, 0]], dtype=float),
    }


def run(capsys, tmp_path, *arguments):
    code = main([*arguments, "--quiet", "--out", str(tmp_path / "out.csv")])
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    return code, " ".join(capsys.readouterr().out.split()), rows


def test_compare_gives_the_papers_saving_and_the_like_for_like_one(capsys, tmp_path):
    code, text, (baseline, meshed, hybrid) = run(capsys, tmp_path, "compare", "case5_ac", "--hvdc", "4-3,5-4")
    assert code == 0 and "2 of 6 branches" in text
    assert float(baseline["saving_percent"]) == pytest.approx(12.8, abs=1.0)
    least, most = (float(meshed[f"saving_percent_{end}"]) for end in ("least", "most"))
    assert 4.7 < least <= 100 * (1 - 260_264.5 / 273_847) <= most < 5.2  # costs from a separate implementation
    assert float(hybrid["losses_mwh"]) > float(meshed["losses_mwh"]) > 0


@pytest.mark.parametrize(
    ("meshed", "hybrid", "saving", "ends"),
    [
        ((100, 80), (90, 72), 10, (-12.5, 28)),
        ((100, None), (90, 72), 10, None),
        ((100, -5), (90, 72), 10, None),
        ((None, 80), (90, 72), None, None),
        ((-100, -110), (-120, -130), None, None),
    ],
)
def test_the_range_that_two_gaps_leave(meshed, hybrid, saving, ends):
    study = Comparison(*(SimpleNamespace(cost=cost, lower_bound=bound) for cost, bound in (meshed, hybrid)))
    assert study.saving_percent == pytest.approx(saving)
    assert study.saving_range_percent == pytest.approx(ends)


def test_the_measures_by_hand():
    result = pyucopf.runuc(two_buses(), profile={"load": [1, 0.5]}, period_hours=2, flow_limit="P", gap=1e-6)
    row = result_row(result)
    loss_mw = 0.001 * (100**2 + 60**2) / 100 / 1.1**2  # r I² at the highest voltage
    assert (row["congested_hours"], row["congested_lines"], row["shed_mwh"]) == (2, 1, 0)
    assert row["curtailed_mwh"] == pytest.approx(2 * (50 + 90), abs=0.5)
    assert row["losses_mwh"] == pytest.approx(2 * loss_mw, abs=0.1)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"shed_price": 1000}, "was not run. The baseline does not support load shedding"),
        ({"method": "dc"}, "was not run. Its cost includes AC losses"),
        ({"baseline": False}, "was not run. It was not asked for"),
        ({"load_scale": 1.5}, "baseline found no schedule"),
    ],
)
def test_compare_goes_on_without_a_baseline(keywords, words):
    study = pyucopf.compare("case5_ac", profile=ONE_HOUR, hvdc=PAPER_LINES, **keywords)
    assert study.hybrid.schedule and study.baseline_saving_percent is None
    assert words in " ".join(comparison_text(study).split())


def ring():
    """Bus 3 needs 100 MW from bus 1. The way round by bus 2 carries 60 MW."""
    lines = [line(1, 3, rate=100), line(1, 2, rate=100), line(2, 3, rate=60)]
    return case([bus(1, kind=3), bus(2), bus(3, 100)], [gen(1, 200)], lines, [cost(10)])


def test_compare_explains_by_the_rows_given_and_names_the_direction():
    study = pyucopf.compare(ring(), hvdc=[(3, 1)], method="dc")
    text = " ".join(comparison_text(study).split())
    assert study.hybrid.status == "infeasible" and "branch 3 (2-3)" in study.hybrid.message
    assert "1 of 3 branches" in text and "one-way: branch 1 (1-3) from bus 3 to bus 1" in text
    assert "one-way" not in comparison_text(pyucopf.compare(ring(), hvdc=[(3, 1)], method="dc", direction="both"))


def test_studies_say_that_a_grid_is_insecure():
    """Without line 1-3, only 60 of bus 3's 100 MW arrive."""
    day = {"contingencies": "branch:1", "method": "dc"}
    study = pyucopf.compare(ring(), hvdc=[(1, 3)], loss=0, **day)
    text = " ".join(comparison_text(study).split())
    assert "Both grids are insecure" in text and "Like for like" not in text
    chosen = pyucopf.plan(ring(), lines=1, candidates=[(1, 3)], workers=1, **day)
    assert "The schedule is insecure" in plan_text(chosen) and not chosen.proved
    growth = pyucopf.loadability(ring(), load_scale=0.49, **day)
    assert (growth.percent, growth.rows[0]["one_percent_more"]) == (22, "proved insecure")


def test_the_margin_leaves_out_the_outages_that_today_s_demand_fails():
    """Without line 1-3, bus 3 gets 60 MW and 25 from its own unit. Without line 1-2 it gets 100 and those 25."""
    grid = triangle(ramp_10=100)
    grid["gen"][1, 8] = 25
    day = {"contingencies": "branch:1,branch:2", "method": "dc"}
    growth = pyucopf.loadability(grid, **day)
    assert (growth.percent, growth.proved, growth.left_out) == (25, True, ("branch:1",))
    assert growth.rows[0]["outages_left_out"] == "branch:1"
    said = "already fails 1 outage, which the margin leaves out: branch 1 (1-3)."
    assert said in " ".join(growth_text(growth).split())
    sites = pyucopf.expansion(grid, added_mw=30, buses=[3], **day)
    assert [(row["growth_percent"], row["outages_left_out"]) for row in sites.rows] == [
        (25, "branch:1"), (55, "branch:1"),
    ]  # fmt: skip
    assert said in " ".join(expansion_text(sites).split())
    alone = pyucopf.loadability(grid, contingencies="branch:1", method="dc")
    assert (alone.percent, alone.left_out) == (75, ("branch:1",))  # two thirds of 150 MW take line 1-3


def test_outages_follow_their_lines_into_the_hybrid_grid():
    case = pyucopf.upgrade_to_hvdc("case5_ac", [(5, 4)], keep_rows=False)
    case["profile"] = {"load": [0.5, 0.5], "Branch:3": [1, 0], "branch:4": [0, 1], "dcline:1": [0, 1]}
    meshed = load_inputs(case)
    problem = build_problem(hybrid_inputs(meshed, [(1, 4)]))
    ends = problem.inputs.case["branch"][:, [Branch.F_BUS, Branch.T_BUS]]
    assert [ends[~live].tolist() for live in problem.branches.in_service.T] == [[[1, 4], [2, 3]], [[1, 4], [1, 5]]]
    assert problem.dclines.in_service.tolist() == [[False, True], [True, True]]
    assert problem.inputs.case["dcline"][0, :2].tolist() == [5, 4]
    assert "profile" in meshed.case and "branch_former_row" not in {**meshed.case, **problem.inputs.case}


@pytest.mark.parametrize(
    ("call", "keywords", "words"),
    [
        (pyucopf.compare, {"hvdc": PAPER_LINES, "profile": {"branch:9": [0] * 24}}, "branch row 9, which is not"),
        (pyucopf.compare, {"hvdc": PAPER_LINES, "profile": {"dcline:1": [0] * 24}}, "dcline row 1, which is not"),
        (
            pyucopf.compare,
            {"hvdc": PAPER_LINES, "load_scale": 3},
            "no guide to a day with 3,000 MW. Give a rating",
        ),
        (pyucopf.compare, {"hvdc": []}, "nothing to compare"),
        (pyucopf.compare, {"method": "baseline"}, "by itself"),
        (pyucopf.loadability, {"shed_price": 1000}, "any growth has a schedule"),
        (pyucopf.loadability, {"load_scale": 0}, "no demand"),
        (pyucopf.loadability, {"gap": -1}, "The gap is -1"),
        (pyucopf.expansion, {"buses": [2]}, "bus 2 has no unit"),
        (pyucopf.expansion, {"buses": [9]}, "bus 9 is not in"),
        (pyucopf.expansion, {"buses": [1], "profile": {"pg:1": [50] * 24}}, "bus 1 has no unit"),
        (pyucopf.expansion, {"added_mw": -1}, "positive number of MW"),
    ],
)
def test_bad_input_is_refused(call, keywords, words):
    with pytest.raises(pyucopf.InputError, match=words):
        call("case5_ac", **keywords)


@pytest.mark.parametrize(
    ("arguments", "percent", "beyond", "infeasible"),
    [
        (["case5_hybrid"], "31", "proved infeasible", "32"),
        (["case5_ac", "--method", "baseline"], "14", "loop infeasible", ""),
    ],
)
def test_loadability_is_the_papers(capsys, tmp_path, arguments, percent, beyond, infeasible):
    code, text, (row,) = run(capsys, tmp_path, "loadability", *arguments)
    assert code == 0 and f"grow by {percent} %" in text and int(row["growths_tried"]) <= 6
    assert (row["growth_percent"], row["one_percent_more"], row["infeasible_percent"]) == (
        percent,
        beyond,
        infeasible,
    )


def test_running_out_of_time_proves_nothing():
    growth = pyucopf.loadability("case5_hybrid", time_limit=0)
    assert (growth.percent, growth.proved, growth.infeasible_percent) == (None, False, None)
    assert "nothing is proved" in growth_text(growth)


def test_a_first_schedule_is_kept_but_not_called_optimal(monkeypatch):
    def only_loose(inputs, settings):
        result = run_in_study(inputs, settings)
        lost = replace(result, status="no_schedule", schedule=None, cost=None)
        return replace(result, lower_bound=result.cost and 0.8 * result.cost) if settings.gap > 0.1 else lost

    monkeypatch.setattr("pyucopf.studies.growth.run_in_study", only_loose)
    growth = pyucopf.loadability(two_buses(), method="dc")
    assert (growth.percent, growth.result.status) == (25, "feasible")


def test_an_interrupt_ends_the_search(monkeypatch):
    monkeypatch.setattr(Clock, "interrupted", True)
    with pytest.raises(KeyboardInterrupt):
        pyucopf.loadability("case5_hybrid")


@pytest.mark.parametrize("profile", [None, {"pmax:2": [50.5]}])
def test_expansion_helps_only_beyond_the_bottleneck(profile):
    case = two_buses()
    study = pyucopf.expansion(case, profile=profile, added_mw=60, method="dc", load_scale=0.5)
    # Bus 2 can get 150.5 MW, or with its unit enlarged 210.5 MW, and needs 60 MW.
    assert [(row["bus"], row["growth_percent"]) for row in study.rows] == [(None, 150), (1, 150), (2, 250)]
    assert study.by_bus[2].result.cost == pytest.approx(30 * 110) and case["gen"][1, Gen.PMAX] == 50.5


def test_wind_in_shares_grows_in_proportion_and_the_peak_meets_its_own_capacity():
    grid, load = copper_plate([(100, 0), (100, 0)], [cost(30), cost(0)]), {"load": [1, 0.5]}
    grid["gen"][:, Gen.GEN_BUS] = 1, 2
    study = pyucopf.expansion(grid, profile=load | {"pmax_pu:2": [0.105, 0.9]}, added_mw=200, method="dc")
    # The first hour has 110.5 MW, with more gas 310.5, and with three times the wind 131.5.
    assert [row["growth_percent"] for row in study.rows] == [10, 210, 31]
    assert study.rows[0]["utilisation_percent"] == pytest.approx(100 * 110 / 110.5)
    in_mw = pyucopf.expansion(grid, profile=load | {"pmax:2": [10.5, 90]}, added_mw=200, buses=[2], method="dc")
    assert in_mw.by_bus[2].percent == 31


def test_expansion_gives_a_row_of_table_two(capsys, tmp_path):
    code, text, rows = run(capsys, tmp_path, "expansion", "case5_hybrid", "--buses", "5")
    assert code == 0 and "250 MW" in text
    assert [(row["bus"], row["growth_percent"]) for row in rows] == [("", "31"), ("5", "44")]
    assert float(rows[1]["utilisation_percent"]) == pytest.approx(92.24, abs=0.05)


def answering(served, refused, tried):
    def solve(percent):
        tried.append(percent)
        status = "feasible" if percent <= served else "infeasible" if percent >= refused else "no_schedule"
        return SimpleNamespace(
            schedule=percent if percent <= served else None, security=None, status=status, method="ac"
        )

    return solve


@pytest.mark.parametrize("undecided", [0, 3])
@pytest.mark.parametrize("largest", [-1, 0, 1, 37, 61, 62])
def test_the_search_bisects_and_keeps_proof_apart(largest, undecided):
    tried, refused = [], largest + 1 + undecided
    growth = largest_growth(answering(largest, refused, tried), 62)
    assert growth.percent == (largest if largest >= 0 else None) and len(set(tried)) == len(tried) <= 7
    assert growth.proved == (not undecided)
    assert growth.infeasible_percent == min((percent for percent in tried if percent >= refused), default=None)


@pytest.mark.parametrize(("largest", "found"), [(1, 1), (200, 200), (np.inf, MOST_PERCENT)])
def test_the_search_passes_a_ceiling_that_is_too_low(largest, found):
    assert largest_growth(answering(largest, largest + 1, []), 0).percent == found


@pytest.mark.parametrize(
    ("study", "flags", "keywords"), [("compare", ["--hvdc", "4-3"], {"hvdc": [(4, 3)]}), ("loadability", [], {})]
)
def test_a_study_prints_as_its_command_does(study, flags, keywords, capsys, tmp_path):
    (profile := tmp_path / "hour.csv").write_text("load\n0.8\n")
    main([study, "case5_ac", "--profile", str(profile), "--method", "dc", *flags])
    found = getattr(pyucopf, study)("case5_ac", profile=profile, method="dc", **keywords)
    assert str(found) == capsys.readouterr().out.rstrip("\n")
