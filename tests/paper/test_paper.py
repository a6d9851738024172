"""The paper's figures, from one run of all its case studies."""

import csv

import pytest

from pyucopf.errors import InputError
from pyucopf.paper.files import write_paper
from pyucopf.paper.study import run_paper
from pyucopf.paper.text import paper_text
from pyucopf.studies.measures import utilisation


@pytest.fixture(scope="module")
def study():
    return run_paper()


@pytest.mark.parametrize(
    ("percent", "cost"), [(0, 260_264.5), (5, 285_380.4), (10, 311_013.6), (14, 332_104.6), (31, 424_535.2)]
)
def test_hybrid_costs_match_a_separate_implementation(study, percent, cost):
    result = study.runs["HTG"][percent]
    assert result.cost == pytest.approx(cost, rel=1e-4)
    assert result.check.passed and result.check.ac


@pytest.mark.parametrize(("percent", "cost"), [(0, 298_793), (5, 327_190), (10, 355_806), (14, 382_083)])
def test_baseline_costs_are_near_the_papers(study, percent, cost):
    assert study.runs["ACG"][percent].cost == pytest.approx(cost, rel=0.02)


@pytest.mark.parametrize(("grid", "percent", "proved"), [("ACG", 14, False), ("HTG", 31, True)])
def test_largest_growth(study, grid, percent, proved):
    growth = study.growth[grid][None]
    assert (growth.percent, growth.beyond.status, growth.proved) == (percent, "infeasible", proved)
    assert growth.beyond.problem.inputs.load_scale == pytest.approx(1.01 + percent / 100)


@pytest.mark.parametrize(
    ("grid", "bus", "percent", "used"),
    [
        ("ACG", 1, 21, 0.7693),
        ("ACG", 3, 35, 0.8578),
        ("ACG", 5, 14, 0.7246),
        ("HTG", 1, 55, 0.9939),
        ("HTG", 3, 56, 0.9977),
        ("HTG", 5, 44, 0.9224),
    ],
)
def test_table_two(study, grid, bus, percent, used):
    growth = study.growth[grid][bus]
    assert abs(growth.percent - percent) <= 1
    assert utilisation(growth.result) == pytest.approx(used, abs=0.007)  # a point of growth is 10 of 1,580 MW


def test_the_meshed_grid_with_free_voltages(study):
    assert study.comparison.meshed.check.passed
    assert study.comparison.meshed.lower_bound <= 273_847
    assert study.comparison.meshed.cost == pytest.approx(273_847, rel=1e-3)


def test_the_text_sets_computed_beside_published(study):
    text = paper_text(study)
    (nominal,) = (line for line in text.splitlines() if "298,793" in line)
    assert f"{study.runs['HTG'][0].cost:,.0f}   260,560" in nominal and nominal.endswith("12.80 %")
    for words in ("Table I:", "Table II:", "proved infeasible", "fitted", "calibration", "gap of"):
        assert words in " ".join(text.split())


def test_tables_and_figures_are_written(study, tmp_path):
    paths = write_paper(study, tmp_path / "new" / "folder")
    assert set(paths) == set(paths[0].parent.iterdir())
    assert [path.read_bytes()[:4] for path in paths if path.suffix == ".png"] == [b"\x89PNG"] * 4
    rows = list(csv.DictReader((paths[0].parent / "table_1.csv").read_text().splitlines()))
    assert [row["growth_percent"] for row in rows] == ["5", "10", "14", "31"]
    assert float(rows[0]["saving_percent_paper"]) == pytest.approx(12.74, abs=0.005)
    assert (rows[3]["acg_status"], rows[3]["acg_cost"]) == ("infeasible", "")
    with pytest.raises(InputError, match="cannot be made into a folder"):
        write_paper(study, paths[0])
