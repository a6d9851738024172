"""The report page, and a result's summary in a terminal and a notebook."""

import base64
import json
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from grids import bus, case, cost, gen, line, link

import pyucopf
from pyucopf.cli.main import main
from pyucopf.report.binding import binding_limits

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
    assert not page.tags & {"b", "i"} and all(link.startswith("data:") for link in page.links)
    pictures = [
        ElementTree.fromstring(base64.b64decode(link.partition(",")[2])) for link in page.links if "svg" in link
    ]
    assert {"<b>x</b>", "$x^$", "<i>1</i>"} <= {text for svg in pictures for text in svg.itertext()}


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
    assert "Cost         $24,100.00" in str(result) and "20.00 MWh, in hours c" in str(result)
    page = Page(replace(result, message="<b>x</b>")._repr_html_())
    assert page.has("Cost", "$24,100.00") and page.has("<b>x</b>") and "b" not in page.tags


@pytest.mark.parametrize("demand", [0, 50])
def test_islands_an_isolated_bus_and_no_lines_at_all(demand, tmp_path):
    buses = [bus(9, kind=4), bus(1, demand, kind=3), bus(2, demand, kind=3), bus(3, demand, kind=3)]
    grid = case(buses, [gen(1, 60), gen(2, 60), gen(3, 60), gen(9, 60)], [], [cost(10)] * 4)
    page = page_of(pyucopf.runuc(grid), tmp_path)
    assert page.has("No line has a rating.") and page.has("bus 3") and not page.has("bus 9")
