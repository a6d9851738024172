"""The report as a reader meets it: in Chromium, with no network."""

import re
import shutil

import pytest
from grids import bus, case, cost, gen, line, link
from playwright.sync_api import expect, sync_playwright

import pyucopf

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
HOSTILE = "</script><img src=x onerror=alert(1)>&amp;"
GRID = case(
    [bus(1, kind=3), bus(2), bus(3, 100)], [gen(1, 200), gen(3, 100, 10)],
    [line(1, 3, rate=110), line(1, 2, rate=60), line(2, 3, rate=60)], [cost(10), cost(50, 100)], [link(1, 2, 5)],
    gen_name=["<script>", "Peaker"], bus_name=["North", HOSTILE, "Town"], genfuel=["<b>coal</b>", "gas"],
    bus_coordinates=[[0, 0], [1, 1], [3, 0]],
)  # fmt: skip

pytestmark = pytest.mark.skipif(not BROWSER, reason="there is no Chromium or Chrome on the PATH")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    profile = {"time": ["06:00", "07:00", "08:00"], "load_mw": [42, 100, 55]}
    battery = {"bus": [2], "ChargeMax": [0], "DischargeMax": [0], "MaxStorageLevel": [5], "InitialStorage": [5]}
    ramps = {"RampUp": [600, 120], "RampDown": [600, 120], "StartupRamp": [200, 100], "ShutdownRamp": [200, 100]}
    result = pyucopf.runuc(GRID, ramps, profile, storage=battery, contingencies="branch:1", gap=1e-6)
    pyucopf.write_report(file := tmp_path_factory.mktemp("report") / "report.html", result)
    return file


@pytest.fixture
def page(report):
    trouble, requests = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER).new_context(offline=True).new_page()
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        page.wait_for_selector("#explorer[data-ready]")
        yield page
    assert trouble == [] and [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


def point_at(page, element):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    page.mouse.move(0, 0)
    page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2, steps=3)
    return x, y


def test_a_reader_moves_through_the_day(page):
    buses, tip = page.locator("#grid .tracenodes .point"), page.locator("#grid .hovertext")
    expect(page.locator("#now")).to_have_text("07:00")
    expect(page.locator("#grid .legend")).to_contain_text("Outage binds")
    point_at(page, buses.nth(0))
    expect(tip).to_contain_text(re.compile(r"<script>: (79\.99|80\.00) MW"))

    page.locator("#hour").fill("0")
    expect(page.locator("#now")).to_have_text("06:00")
    expect(page.locator("#grid .legend")).not_to_contain_text("Outage binds")
    point_at(page, buses.nth(2))
    expect(tip).to_contain_text("Price $10.00/MWh")
    expect(tip).to_contain_text("Demand 42.00 MWPeaker: off")
    point_at(page, buses.nth(1))
    expect(tip).to_contain_text(HOSTILE)
    north, town = (buses.nth(row).bounding_box() for row in (0, 2))
    assert town["x"] > north["x"] and north["y"] + north["height"] / 2 == pytest.approx(
        town["y"] + town["height"] / 2, abs=1
    )

    for colour, title in (("voltage", "p.u."), ("price", "$/MWh")):
        page.select_option("#colour", colour)
        expect(page.locator("#grid .cbtitle")).to_have_text(title)
    expect(page.locator("#day .legend")).to_contain_text("<script>")
    page.select_option("#grouping", "fuel")
    expect(page.locator("#day .legend")).to_contain_text("<b>coal</b>")

    x, y = point_at(page, page.locator("#day .nsewdrag").first)
    page.mouse.down()
    page.mouse.move(x + 200, y, steps=4)
    page.mouse.up()
    ranges = page.evaluate(
        "['xaxis', 'xaxis2', 'xaxis3', 'xaxis4'].map((axis) => byId('day')._fullLayout[axis].range)"
    )
    assert ranges == [ranges[0]] * 4 and 0.9 < ranges[0][0] < ranges[0][1] < 2.5
    expect(page.locator("#now")).to_have_text("06:00")  # a drag is no click


def test_a_click_on_an_empty_part_of_a_chart_goes_to_that_period(page):
    chart = page.locator("#day .nsewdrag").last
    width = chart.bounding_box()["width"]
    chart.click(position={"x": 0.9 * width, "y": 3})
    expect(page.locator("#now")).to_have_text("08:00")
    _, y = point_at(page, chart)
    page.mouse.down()
    page.mouse.move(chart.bounding_box()["x"] + 5, y, steps=4)
    page.mouse.up()
    page.wait_for_function("() => byId('day')._fullLayout.xaxis.range[1] < 1.1")
    chart.click(position={"x": 0.5 * width, "y": 3})
    expect(page.locator("#now")).to_have_text("06:00")
