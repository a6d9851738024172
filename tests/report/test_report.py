"""The report page, and a result's summary in a terminal and a notebook."""

import json
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from grids import bus, case, cost, gen, line, link

import pyucopf
from pyucopf.cli.main import main
from pyucopf.report.binding import binding_limits
from pyucopf.report.page.elements import elements

# The cheap unit is behind a 60 MW line, and the dear one can give 50 MW.
GRID = case(
    [bus(1, kind=3), bus(2, 100)], [gen(1, 200), gen(2, 50)], [line(1, 2, rate=60)], [cost(10), cost(50)],
    flow_limit="P", bus_name=["<b>x</b>", "$x^$"], gen_name=["=1+1", "北京\x01"],
)  # fmt: skip


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)
        if self.lasttag == "title" and data.strip():
            self.title = data

    def has(self, *cells):
        return "|" + "|".join(cells) + "|" in "|".join(self.texts)


def page_of(result, folder):
    pyucopf.write_report(folder / "report.html", result)
    return Page((folder / "report.html").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def result():
    profile = {"hour": ["<i>1</i>", "b", "c"], "pd:2": [40, 100, 130]}
    return pyucopf.runuc(GRID, profile=profile, shed_price=900, gap=1e-6)


def test_the_page_stands_alone_and_keeps_names_as_text(result, tmp_path):
    page = page_of(result, tmp_path)
    assert page.has("The schedule passes the AC check.") and page.has("Cost", "$24,100.00")
    assert page.has("$x^$ (bus 2)", "20.00", "20.00", "c")  # shed
    assert page.has("branch 1 (1-2)", "60 MW", "2", "b to c")
    assert page.has("$x^$ (bus 2)", "320.00", "10.00", "900.00", "c")  # prices
    assert page.has("<b>x</b> (bus 1)", "10.00", "10.00", "10.00", "<i>1</i>")
    assert not page.tags & {"b", "i"} and all(link.startswith(("data:", "#")) for link in page.links)


def test_binding_limits():
    units = {"RampUp": [15, None], "InitialPg": [30, 0]}
    result = pyucopf.runuc(GRID, units, {"pd:2": [95, 100]}, method="dc")
    assert [(each.kind, each.limit[0], each.periods) for each in binding_limits(result)] == [
        ("Branch rating", 60, [1]),
        ("Unit output, upper limit", 50, [0]),
        ("Ramp up", 15, [0, 1]),
    ]


def test_a_full_dc_line_is_binding_and_an_idle_one_is_not():
    links = [link(2, 1, 5, pmin=-18, loss=0.1), link(2, 1, 30)]
    found = binding_limits(pyucopf.runuc(GRID | {"dcline": links}, method="dc"))
    assert [(each.kind, each.element, each.limit[0]) for each in found if "DC" in each.kind] == [
        ("DC line flow, lower limit", "DC line 1 (2-1)", -18)
    ]


def test_a_dc_line_that_is_held_at_one_flow_is_not_called_full():
    result = pyucopf.runuc(GRID | {"dcline": [link(1, 2, 20, pmin=20)]}, method="dc")
    assert "DC line" not in str(result) and not [each for each in binding_limits(result) if "DC" in each.kind]


def test_titles_tell_runs_apart(result, tmp_path):
    pyucopf.save_result(file := tmp_path / "monday.json", result)
    runs = [result, file, pyucopf.runuc(GRID, method="dc", load_scale=0.5), pyucopf.runuc(GRID, load_scale=3)]
    assert [page_of(each, tmp_path).title.partition(": ")[2] for each in runs] == [
        "3 hours, $24,100.00",
        "3 hours, $24,100.00 (monday.json)",
        "1 hour, demand × 0.5, linear model, $500.00",
        "1 hour, demand × 3, no schedule",
    ]


def test_starts_emissions_and_curtailment_are_listed_by_name(tmp_path):
    grid = GRID | {"gen_name": ["Wind", "Gas"], "gencost": [cost(0), cost(50, 1)], "genfuel": ["wind", "gas"]}
    units = {"CO2": [0, 0.4], "InitialState": [1, -1]}
    page = page_of(pyucopf.runuc(grid, units, {"pd:2": [40, 100, 50]}, method="dc"), tmp_path)
    assert page.has("2", "Gas", "starts", "$x^$") and page.has("3", "Gas", "stops", "$x^$")
    assert page.has("Gas", "16.00", "0.400")  # 40 MWh
    assert page.has("Wind", "600.00", "450.00", "75.00", "1 to 3")


def test_broken_limits_constraints_and_controls_have_their_tables(tmp_path):
    cap = {"name": ["Local"], "term": ["pg:2"], "max": [30]}
    shifter = {"kind": ["shift"], "branch": [1], "min": [-5], "max": [5], "step": [1]}
    result = pyucopf.runuc(GRID, method="dc", constraints=cap, overload_price=100, controls=shifter, gap=1e-6)
    page = page_of(result, tmp_path)
    assert page.has("branch 1 (1-2)", "rating", "10.000", "1,000.00", "1")
    assert page.has("Local", "period", "30.00", "30.00", "60.00", "1")  # $10 and the overload, against $50
    assert page.has("branch 1 (1-2)", "phase shifter", "-5.00", "5.00", "0.00", "0.00", "0.00", "0")


def test_scenarios_stand_side_by_side_and_the_likeliest_is_shown_in_full(tmp_path):
    profile = {"scenario": ["<i>mild", "cold"], "probability": [0.7, 0.3], "pd:2": [50, 130]}
    page = page_of(pyucopf.runuc(GRID, profile=profile, method="dc", shed_price=900), tmp_path)
    assert page.has("The schedule sheds load in 1 scenario.") and "i" not in page.tags
    assert page.has("cold", "0.3", "21,100.00", "20.0") and page.has("<i>mild", "0.7", "500.00", "0.0")
    assert page.has("Prices ", "in scenario <i>mild") and page.has("The commitment for all scenarios")


def test_each_kind_of_outage_is_marked_at_what_it_takes_out():
    buses, units = [bus(5, kind=3), bus(7, 100), bus(9, 10)], [gen(5, 200), gen(7, 20)]
    lines = [line(5, 9), line(5, 7), line(7, 9, rate=30)]
    grid = case(buses, units, lines, [cost(10), cost(50)], [link(5, 7, 5)])
    result = pyucopf.runuc(grid, method="dc")
    outages = ["branch:2", "gen:2", "load:9", "pole:1+bus:7"]
    entries = [{"outage": name, "period": 1, "text": "it fails"} for name in outages]
    marks = elements(replace(result, security={"unsecured": entries, "unavoidable": [], "binding": []}))["marks"]
    assert [(each["lines"], each["nodes"]) for each in marks] == [([1], []), ([], [1]), ([], [2]), ([3], [1])]


def test_the_verdict_is_never_the_stored_one(result, tmp_path):
    assert result.check.passed
    page = page_of(replace(result, cost=result.cost - 500), tmp_path)
    assert page.has("Check", "does not pass the AC check") and page.has("cost", "FAIL", "500")
    assert not page.has("The schedule passes the AC check.")


def test_a_damaged_schedule_is_named_and_not_drawn(result, tmp_path):
    pyucopf.save_result(file := tmp_path / "r.json", result)
    document = json.loads(file.read_text())
    del document["bus"]["vm_pu"]
    file.write_text(json.dumps(document))
    page = page_of(file, tmp_path)
    assert page.has("bus.vm_pu (missing)") and "script" not in page.tags
    for call in (pyucopf.plot, pyucopf.to_frames, lambda path: pyucopf.solved_case(path, 1)):
        with pytest.raises(pyucopf.InputError, match="damaged: bus.vm_pu"):
            call(file)


def test_an_infeasible_day_has_all_its_reasons(tmp_path):
    result = pyucopf.runuc(GRID, profile={"hour": [f"<i>{k}" for k in range(10)], "pd:2": [130] * 10})
    page = page_of(result, tmp_path)
    assert page.has("No schedule: the problem is infeasible.") and "i" not in page.tags
    assert all(page.has(f"<i>{k}", "branch rating", "20.00 MW") for k in range(10))


def test_the_linear_model_is_not_called_checked(tmp_path):
    result = pyucopf.runuc(GRID, method="dc", reserves={"name": ["<u>spin"], "requirement": [5]})
    page = page_of(result, tmp_path)
    assert page.has("The schedule is not AC-checked; the linear model's limits hold.")
    assert page.has("The dc method has no voltage magnitudes.") and page.has("<u>spin", "5.00")


def test_report_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pyucopf.save_result("r.json", pyucopf.runuc(GRID, load_scale=3))
    assert main(["report", "r.json"]) == 0
    assert Page((tmp_path / "report.html").read_text(encoding="utf-8")).has("Status", "infeasible")
    assert main(["report", "r.json", "--out", "page.json"]) == main(["report", "none.json"]) == 2
    assert "must end in .html" in capsys.readouterr().err
    assert sorted(file.name for file in tmp_path.iterdir()) == ["r.json", "report.html"]


def test_summaries(result):
    assert "Cost         $24,100.00" in str(result) and "20.00 MWh, in hour c" in str(result)
    page = Page(replace(result, message="<b>x</b>")._repr_html_())
    assert page.has("Cost", "$24,100.00") and page.has("<b>x</b>") and "b" not in page.tags


@pytest.mark.parametrize("demand", [0, 50])
def test_islands_an_isolated_bus_and_no_lines_at_all(demand, tmp_path):
    buses = [bus(9, kind=4), bus(1, demand, kind=3), bus(2, demand, kind=3), bus(3, demand, kind=3)]
    grid = case(buses, [gen(1, 60), gen(2, 60), gen(3, 60), gen(9, 60)], [], [cost(10)] * 4)
    page = page_of(pyucopf.runuc(grid), tmp_path)
    assert page.has("No line has a rating.") and page.has("bus 3") and not page.has("bus 9")
