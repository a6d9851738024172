"""The report as a reader meets it: in Chromium, with no network."""

import io
import itertools
import re
import shutil
from contextlib import contextmanager

import pytest
from grids import bus, case, cost, gen, line, link
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

import pyucopf

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
HOSTILE = "</script><img src=x onerror=alert(1)>&amp;"
# With branch 1 lost, 60 MW and the DC line's 5 MW reach the town. At 07:00 the peaker must run for that.
GRID = case(
    [bus(1, kind=3), bus(2), bus(3, 100)], [gen(1, 200), gen(3, 100, 10)],
    [line(1, 3, rate=110), line(1, 2, rate=60), line(2, 3, rate=60)], [cost(10), cost(50, 100)], [link(1, 2, 5)],
    gen_name=["<script>", "Peaker"], bus_name=["Nörth", HOSTILE, "Town"], genfuel=["<b>coal</b>", "gas"],
    bus_coordinates=[[0, 0], [1, 1], [3, 0]],
)  # fmt: skip
# The cheap unit is behind a 60 MW line, and the dear one can give 50 MW.
RADIAL = case(
    [bus(1, kind=3), bus(2, 100)], [gen(1, 200), gen(2, 50)], [line(1, 2, rate=60)], [cost(10), cost(50)],
    flow_limit="P",
)  # fmt: skip
LAPTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}
GREEN = "rgb(227, 244, 238)"

pytestmark = pytest.mark.skipif(not BROWSER, reason="there is no Chromium or Chrome on the PATH")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """Writes a result's report and opens it. The page must raise no error, and ask for nothing else."""
    folder, numbers = tmp_path_factory.mktemp("reports"), itertools.count()

    @contextmanager
    def open_report(result, **device):
        pyucopf.write_report(file := folder / f"{next(numbers)}.html", result)
        trouble, requests = [], set()
        with browser.new_context(offline=True, **device) as context:
            page = context.new_page()
            page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
            for event in ("pageerror", "dialog"):
                page.on(event, lambda what: trouble.append(what))
            page.on("request", lambda request: requests.add(request.url))
            page.goto(file.as_uri())
            if device.get("java_script_enabled", True):
                page.wait_for_selector("#explorer[data-ready]")
            yield page
        assert trouble == [] and {url for url in requests if not url.startswith("data:")} == {file.as_uri()}

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER)
        yield open_report


@pytest.fixture(scope="module")
def morning():
    profile = {"time": ["06:00", "07:00", "08:00"], "load_mw": [42, 100, 55]}
    battery = {"bus": [2], "ChargeMax": [0], "DischargeMax": [0], "MaxStorageLevel": [5], "InitialStorage": [5]}
    ramps = {"RampUp": [600, 120], "RampDown": [600, 120], "StartupRamp": [200, 100], "ShutdownRamp": [200, 100]}
    return pyucopf.runuc(GRID, ramps, profile, storage=battery, contingencies="branch:1", gap=1e-6)


@pytest.fixture(scope="module")
def laptop(opened, morning):
    with opened(morning, **LAPTOP) as page:
        yield page, page.evaluate("structuredClone(view)")


@pytest.fixture
def page(laptop):
    """The morning's page, back at its first view. To open it anew would take seconds."""
    page, first_view = laptop
    page.set_viewport_size(LAPTOP["viewport"])
    page.evaluate("(first) => change(first)", first_view)
    settle(page)
    return page


def settle(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def middle_of(element):
    element.evaluate("(element) => element.scrollIntoView({ block: 'center' })")
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def point_at(page, element):
    x, y = middle_of(element)
    settle(page)  # as scrolling hides the tip
    page.mouse.move(x, y, steps=2)
    return x, y


def drag(page, x, y, across, down=0):
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + across, y + down, steps=4)
    page.mouse.up()


def chart(page, title):
    return page.locator("figure.chart:visible", has=page.locator("figcaption", has_text=title))


def drawn_series(figure):
    return figure.locator(".plot").evaluate("(plot) => plot.data.map(({ name }) => name)")


def rows_of(page, title):
    return page.get_by_role("table", name=title, exact=True).locator("tbody tr")


def boxes(page, selector):
    script = "(all) => all.map((each) => each.getBoundingClientRect().toJSON()).filter(({ height }) => height)"
    return page.locator(selector).evaluate_all(script)


def overlaps(one, other):
    across = min(one["right"], other["right"]) - max(one["left"], other["left"])
    return across > 1 and min(one["bottom"], other["bottom"]) - max(one["top"], other["top"]) > 1


def test_a_reader_moves_through_the_day(page):
    buses, tip = page.locator("#grid .tracenodes .point"), page.locator("#tip")
    expect(page.locator("#now")).to_have_text("07:00")
    expect(page.locator("#key")).to_contain_text("Outage binds")
    point_at(page, buses.nth(0))
    expect(tip).to_contain_text(re.compile(r"<script> \(unit 1\): (79\.99|80\.00) MW"))

    page.locator("#hour").fill("0")
    expect(page.locator("#now")).to_have_text("06:00")
    expect(page.locator("#key")).not_to_contain_text("Outage binds")
    point_at(page, buses.nth(2))
    for text in ("Price: $10.00/MWh", "Demand: 42.00 MW", "Peaker (unit 2): off"):
        expect(tip).to_contain_text(text)
    point_at(page, buses.nth(1))
    expect(tip).to_contain_text(HOSTILE)
    north, town = (buses.nth(row).bounding_box() for row in (0, 2))
    assert town["x"] > north["x"]
    assert north["y"] + north["height"] / 2 == pytest.approx(town["y"] + town["height"] / 2, abs=1)


def test_a_narrower_window_gives_the_same_page_narrower(page):
    page.locator("#hour").fill("2")
    page.select_option("#grouping", "fuel")
    settle(page)
    wide = boxes(page, ".plot > div > div > svg:first-child")
    page.set_viewport_size({"width": 700, "height": 800})
    page.wait_for_function("() => byId('grid').layout.width < 700")
    narrow, frames = boxes(page, ".plot > div > div > svg:first-child"), boxes(page, ".frame")
    assert len(narrow) == len(wide) > 5
    for drawn, frame in zip(narrow, frames, strict=True):
        assert drawn["height"] >= 180 and 600 < drawn["width"] < 700
        assert drawn["bottom"] == pytest.approx(frame["bottom"], abs=2)
    assert not any(itertools.starmap(overlaps, itertools.combinations(narrow + boxes(page, "h2"), 2)))
    expect(page.locator("#now")).to_have_text("08:00")
    expect(chart(page, "Dispatch by")).to_contain_text("<b>coal</b> 55.00")


def test_a_phone_shows_a_readable_day_and_a_swipe_scrolls(opened):
    with opened(pyucopf.runuc("case5_hybrid", method="dc"), **PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert all(box["width"] > 300 for box in boxes(page, ".chart .nsewdrag, .strips svg"))
        touch = page.context.new_cdp_session(page)
        for figure in (page.locator("#grid"), chart(page, "Dispatch by").locator(".frame")):
            x, y = middle_of(figure)
            before = page.evaluate("({ scrollY, view: JSON.stringify(view) })")
            for step in range(8):
                point = {"x": x + 3 * step, "y": y - 20 * step}
                kind = "touchMove" if step else "touchStart"
                touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
            touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
            page.wait_for_function("(before) => scrollY > before + 80", arg=before["scrollY"])
            assert page.evaluate("JSON.stringify(view)") == before["view"]


def test_paper_gets_all_of_it_with_names(opened):
    count = 45  # more than a table or a strip shows at first
    buses = [bus(1, kind=3), *(bus(number, 10) for number in range(2, count + 1))]
    units = [gen(number, 12) for number in range(1, count + 1)]
    names = {"bus_name": [f"Town{k}x" for k in range(count)], "gen_name": [f"Mill{k}x" for k in range(count)]}
    lines = [line(number // 2, number, rate=500) for number in range(2, count + 1)]
    grid = case(buses, units, lines, [cost(10 + k) for k in range(count)], **names)
    with opened(pyucopf.runuc(grid, profile={"load": [1.2, 0.5]}, method="dc"), **LAPTOP) as page:
        captions = page.locator("figure.chart:visible figcaption").all_inner_texts()
        sheets = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
        assert rows_of(page, "Buses").count() == 10  # the screen is as it was
    texts = [" ".join(each.extract_text().split()) for each in sheets]
    whole = " ".join(texts)
    diagram = whole.partition("The grid")[2].partition("Dispatch")[0]
    strips = whole.partition("When each unit is on")[2].partition("Starts and stops")[0]
    assert all(name in strips for name in names["gen_name"][:44])
    assert sum(name in diagram for name in names["bus_name"]) > 35
    assert all(name in whole.partition("Buses in hour 1")[2] for name in names["bus_name"])
    assert "minimum up time" in whole  # from a table that is folded on the screen
    assert not re.search("Play|Show more|Colour by|Find a bus", whole)
    for caption in captions:  # its legend, which stands below the chart, is on the same sheet
        (text,) = (each for each in texts if caption in each)
        assert "In hour 1:" in text.partition(caption)[2]


def test_the_keyboard_alone_reaches_flows_voltages_and_outputs(page):
    def tab_to(text):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id || document.activeElement.textContent") == text:
                return
        pytest.fail(f"The tab key does not reach {text}.")

    page.locator("nav a").first.focus()
    tab_to("hour")
    page.keyboard.press("Home")
    expect(rows_of(page, "Units").first).to_contain_text("<script> (unit 1)42.00")
    page.keyboard.press("End")
    tab_to("Flow, MW")
    page.keyboard.press("Enter")
    flows_mw = [float(text) for text in rows_of(page, "Lines").locator("td:nth-child(2)").all_inner_texts()]
    assert flows_mw == sorted(flows_mw, reverse=True) and len(flows_mw) == 4
    assert flows_mw[0] == pytest.approx(55 * 2 / 3, abs=2)  # less a third of what the DC line takes
    tab_to("Town (bus 3)")
    page.keyboard.press("Enter")
    expect(page.locator("#picked")).to_contain_text(re.compile(r"Voltage: \d\.\d{4} p\.u\..*Demand: 55\.00 MW"))
    expect(chart(page, "Price at the chosen buses")).to_contain_text("At 08:00:Town (bus 3) 10.00")
    expect(chart(page, "The parts of the price at Town")).to_contain_text("Energy part 10.00")


def test_a_search_finds_a_name_in_the_tables_and_on_the_grid(page):
    page.fill("#search", "NORTH")
    expect(page.locator("#found button")).to_have_text(["Nörth (bus 1)"])
    expect(rows_of(page, "Lines")).to_have_count(3)
    expect(rows_of(page, "Units")).to_have_text([re.compile("<script>")])
    page.fill("#search", "3-1")
    expect(page.locator("#found button")).to_have_text(["branch 1 (1-3)"])
    page.fill("#search", "peak")
    expect(rows_of(page, "Starts and stops")).to_have_text(["07:00PeakerstartsTown", "08:00PeakerstopsTown"])
    page.keyboard.press("Enter")
    expect(page.locator("#picked")).to_contain_text("At Town (bus 3)")
    page.fill("#search", "<img src=x>")
    expect(page.locator("#found")).to_have_text("No bus, line or unit has that name.")


def banner_of(opened, result):
    with opened(result, java_script_enabled=False) as page:
        banner = page.locator("#banner")
        return banner.inner_text(), banner.evaluate("(box) => getComputedStyle(box).backgroundColor") == GREEN


def test_the_banner_is_green_over_good_news_alone(opened):
    assert banner_of(opened, pyucopf.runuc(RADIAL)) == ("The schedule passes the AC check.", True)
    text, is_green = banner_of(opened, pyucopf.runuc(RADIAL, profile={"pd:2": [40, 130]}, shed_price=900))
    assert text.startswith("The schedule sheds 20 MWh of load.") and not is_green
    text, is_green = banner_of(opened, pyucopf.runuc(RADIAL, profile={"pd:2": [70, 80]}, contingencies="gen:1"))
    assert text.startswith("The schedule fails 1 outage in every hour") and not is_green


def test_the_summary_and_the_binding_limits_count_the_same_full_hours(opened):
    result = pyucopf.runuc(RADIAL, profile={"pd:2": [59.9, 59.945, 80]}, method="dc")  # 99.83 and 99.91 %
    with opened(result, java_script_enabled=False) as page:
        expect(page.locator(".facts").first).to_contain_text("branch 1 (1-2) is full in 2 hours")
        expect(rows_of(page, "Branch rating").locator("td")).to_have_text(
            ["branch 1 (1-2)", "60 MW", "2", "2 to 3"]
        )


def test_an_infeasible_day_has_shortfalls_that_all_count_the_network(opened):
    with opened(pyucopf.runuc(RADIAL, profile={"pd:2": [130, 300]}, method="dc"), **LAPTOP) as page:
        shortfalls = page.locator("#why-there-is-no-schedule td.number")
        expect(shortfalls).to_have_text(["20.00 MW", "190.00 MW"])  # 110 MW reach the load, of the units' 250
        page.click("#later")
        expect(chart(page, "The largest shortfall")).to_contain_text("Shortfall 190.00")


def test_back_brings_the_view_back(page):
    page.locator("#hour").fill("2")
    page.select_option("#colour", "voltage")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_selector("#explorer[data-ready]")
    expect(page.locator("#hour")).to_have_value("2")
    expect(page.locator("#colour")).to_have_value("voltage")
    expect(page.locator("#facts")).to_contain_text("Demand is 55.00 MW at 08:00")
    expect(page.locator("#scale")).to_contain_text("Buses by their voltage")


@pytest.fixture
def slow_machine(page):
    session = page.context.new_cdp_session(page)
    session.send("Emulation.setCPUThrottlingRate", {"rate": 3})
    yield
    session.send("Emulation.setCPUThrottlingRate", {"rate": 1})


def test_a_double_click_undoes_a_zoom_and_nothing_else(page, slow_machine):
    spans = (
        "[...document.querySelectorAll('.chart:not([hidden]) .plot')].map(({ layout }) => layout.xaxis.range[0])"
    )
    x, y = middle_of(chart(page, "Dispatch by").locator(".frame"))
    drag(page, x, y, 400)
    page.wait_for_function(f"() => {spans}.every((first) => first === 0.5)")
    page.mouse.dblclick(x + 300, y)
    page.wait_for_function(f"() => {spans}.every((first) => first === -0.5)")

    x, y = middle_of(page.locator("#grid .tracenodes .point").nth(2))
    drag(page, x - 60, y - 60, 100, 80)
    expect(page.locator("#grid .tracenodes .point")).to_have_count(1)
    page.mouse.dblclick(*middle_of(page.locator("#grid .tracenodes .point")))
    expect(page.locator("#grid .tracenodes .point")).to_have_count(3)
    page.wait_for_timeout(450)  # a click would have acted by now
    expect(page.locator("#now")).to_have_text("07:00")
    expect(page.locator("#picked")).to_be_empty()


def test_a_click_on_a_chart_or_a_strip_goes_to_that_period(page):
    frame = chart(page, "Bus prices").locator(".frame")
    page.mouse.click(middle_of(frame)[0] + 450, frame.bounding_box()["y"] + 10)
    expect(page.locator("#now")).to_have_text("08:00")
    x, y = middle_of(page.locator("#commitment svg").first)
    page.mouse.click(x - 300, y)
    expect(page.locator("#now")).to_have_text("06:00")


def test_a_hidden_series_stays_the_only_one_through_regrouping(page):
    dispatch = chart(page, "Dispatch by")
    dispatch.get_by_role("button", name="Peaker").click()
    page.select_option("#grouping", "fuel")
    settle(page)
    assert drawn_series(dispatch) == ["&lt;b&gt;coal&lt;/b&gt;", "gas", "Demand"]
    page.select_option("#grouping", "unit")
    settle(page)
    assert drawn_series(dispatch) == ["&lt;script&gt;", "Demand"]


def test_the_highest_price_stands_out_on_a_scale_that_reaches_it(opened):
    """One bus in 120 is behind a full line."""
    count = 120
    buses = [bus(1, kind=3), *(bus(number, 5) for number in range(2, count + 1))]
    lines = [line(number // 2, number, rate=2 if number == count else 0) for number in range(2, count + 1)]
    links = [link(number // 2, number, 1, pmin=1) for number in range(2, 30)]
    grid = case(buses, [gen(1, 900), gen(count, 9)], lines, [cost(10), cost(700)], links)
    with opened(pyucopf.runuc(grid, method="dc"), **LAPTOP) as page:
        page.select_option("#colour", "price")
        expect(page.locator("#scale")).to_contain_text("$700.00/MWh")
        expect(page.locator("#facts")).to_contain_text("in the black ring, is $700.00/MWh at bus 120")
        *others, dearest = page.evaluate("byId('grid').data.find(({ uid }) => uid === 'nodes').marker.color")
        assert dearest not in others and len(set(others)) == 1

        marks = boxes(page, "#grid .tracemarks .point")
        assert len(marks) >= len(links)  # an arrow for each
        everything = marks + boxes(page, "#grid .tracenodes .point")
        assert not any(itertools.starmap(overlaps, itertools.combinations(everything, 2)))


def test_an_arrow_points_the_way_of_the_flow(page):
    """Branch 1 runs from left to right, and so does its power."""
    angles = page.evaluate("diagram.drawn.marks.filter(({ kind }) => kind === 'arrow').map(({ angle }) => angle)")
    assert angles[0] == pytest.approx(90) and angles[1] == pytest.approx(45)
