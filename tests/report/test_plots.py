"""What the plots draw, for each method and shape of problem."""

import colorsys
import io
from datetime import datetime, timedelta
from itertools import pairwise
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from grids import bus, case, copper_plate, cost, gen
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import pyucopf
from pyucopf.report.colours import fuel_colours
from pyucopf.report.groups import by_unit
from pyucopf.report.layout import APART, apart, bus_places
from pyucopf.report.plots import KINDS

TWO_UNITS = copper_plate([(100, 0), (100, 0)], [cost(10), cost(50)])
BATTERY = {"bus": [2], "ChargeMax": [50], "DischargeMax": [50], "MaxStorageLevel": [100], "InitialStorage": [0]}


def drawn_texts(figure):
    """Mathematics would be split into single letters."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.BytesIO(), format="svg")
    return [node.text for node in ElementTree.fromstring(svg.getvalue()).findall(".//{*}text")]


def steps(figure):
    return np.array([patch.get_data().values for patch in figure.axes[0].patches])


@pytest.mark.parametrize(
    ("method", "empty"),
    [
        ("ac", {"storage"}),
        ("dc", {"storage", "voltages", "losses", "relaxation"}),
        ("baseline", {"storage", "prices", "relaxation"}),
    ],
)
def test_one_period_without_dc_lines_by_each_method(method, empty):
    result = pyucopf.runuc("case5_ac", profile={"load": [0.7]}, method=method, gap=0.1)
    panels = {kind: pyucopf.plot(result, kind).axes[0] for kind in KINDS}
    assert {kind for kind, axes in panels.items() if not axes.has_data()} == empty
    assert all(" no " in panels[kind].texts[0].get_text() for kind in empty)


def test_dispatch_stacks_charging_below_zero_and_shed_load_on_top():
    result = pyucopf.runuc(TWO_UNITS, profile={"pd:2": [40, 270]}, storage=BATTERY, shed_price=900, method="dc")
    tops = steps(pyucopf.plot(result, "dispatch"))
    assert tops[:-2:2] == pytest.approx(np.array([[90, 100], [90, 200], [90, 250]]), abs=0.01)
    assert tops[-3:] == pytest.approx(np.array([[-50, 0], [90, 270], [40, 270]]), abs=0.01)
    assert steps(pyucopf.plot(result, "storage"))[0] == pytest.approx([50, 0], abs=0.01)


def test_many_units_are_grouped_and_none_is_lost():
    grid = copper_plate([(10, 5)] * 60, [cost(price) for price in range(1, 61)])
    result = pyucopf.runuc(grid, profile={"pd:2": [300, 480]}, method="dc", gap=1e-6)
    figure = pyucopf.plot(result, "dispatch")
    assert "$1 to 8/MWh, 8 units" in drawn_texts(figure)
    assert steps(figure)[-3] == pytest.approx([300, 480], abs=0.01)
    axes = pyucopf.plot(result, "commitment").axes[0]
    assert "30 are always on and 12 never" in axes.get_title() and axes.images[0].get_array().shape == (18, 2)


def test_units_of_one_price_are_in_one_band():
    prices = [10] * 5 + [20] * 30 + [30] * 25
    grid = copper_plate([(10, 0)] * 60, [cost(price) for price in prices])
    figure = pyucopf.plot(pyucopf.runuc(grid, profile={"pd:2": [600]}, method="dc"), "dispatch")
    bands = sorted(text for text in drawn_texts(figure) if "/MWh" in text)
    assert bands == ["$10/MWh, 5 units", "$20/MWh, 30 units", "$30/MWh, 25 units"]


def test_names_are_drawn_as_written():
    grid = TWO_UNITS | {"bus_name": ["$x^$", "<b>x</b>"], "gen_name": ["_=1+1", r"\$a$"]}
    result = pyucopf.runuc(grid, profile={"hour": ["$y_$"], "pd:2": [150]})
    assert {"$x^$", "<b>x</b>", "$y_$"} <= set(drawn_texts(pyucopf.plot(result, "prices")))
    assert {"$x^$", "<b>x</b>", "The grid in hour $y_$"} <= set(drawn_texts(pyucopf.plot(result, "grid")))
    for kind in ("dispatch", "commitment"):
        assert {"_=1+1", r"\$a$"} <= set(drawn_texts(pyucopf.plot(result, kind)))


def test_a_weeks_dates_do_not_overlap():
    hours = [f"{datetime(2020, 7, 6) + timedelta(hours=k):%Y-%m-%d %H:%M}" for k in range(168)]
    figure = pyucopf.plot(pyucopf.runuc(TWO_UNITS, profile={"hour": hours, "load": [1] * 168}, method="dc"))
    figure.draw_without_rendering()
    labels = figure.axes[0].get_xticklabels()
    assert [label.get_text() for label in labels] == [f"2020-07-{day:02}\n00:00" for day in range(6, 13)]
    assert all(a.get_window_extent().x1 < b.get_window_extent().x0 for a, b in pairwise(labels))


def test_the_diagram_shows_the_period_asked_for_in_the_axes_given():
    result, figure = pyucopf.runuc(TWO_UNITS, profile={"pd:2": [40, 150]}), Figure()
    assert "150 MW" in drawn_texts(pyucopf.plot(result, "grid"))
    assert pyucopf.plot(result, "grid", period=1, axes=figure.subplots()) is figure
    assert "40 MW" in drawn_texts(figure)
    for kind, period, cause in (("pie", None, "one of dispatch"), ("grid", 3, "1 to 2"), ("prices", 1, "Only")):
        with pytest.raises(pyucopf.InputError, match=cause):
            pyucopf.plot(result, kind, period=period)


def test_without_a_schedule_only_capacity_is_drawn():
    result = pyucopf.runuc(TWO_UNITS, profile={"pd:2": [40, 230]})
    assert "Available capacity" in drawn_texts(pyucopf.plot(result, "capacity"))
    with pytest.raises(pyucopf.InputError, match="status is infeasible"):
        pyucopf.plot(result, "dispatch")


@pytest.mark.parametrize("side", [3, 25])
def test_a_square_mesh_and_an_island_are_laid_out_evenly(side):
    rows = np.arange(side**2).reshape(side, side)
    start, end = np.r_[rows[1:].ravel(), rows[:, 1:].ravel()], np.r_[rows[:-1].ravel(), rows[:, :-1].ravel()]
    at = bus_places(side**2 + 1, start, end)
    length = np.abs(at[start] - at[end])
    assert np.isfinite(at).all() and length.min() > 0.5 and length.max() < 2


def test_many_units_are_grouped_by_fuel_where_the_case_has_it():
    grid = copper_plate([(10, 0)] * 12, [cost(10 + k) for k in range(12)], genfuel=["hydro"] * 5 + ["coal"] * 7)
    figure = pyucopf.plot(pyucopf.runuc(grid, profile={"pd:2": [115]}, method="dc", gap=1e-6))
    assert [text.get_text() for text in figure.axes[0].get_legend().get_texts()] == ["Demand", "coal", "hydro"]
    assert steps(figure)[[0, 2], 0] == pytest.approx([50, 115], abs=0.01)


def test_a_unit_keeps_its_colour_whatever_its_place_in_the_merit_order():
    colours = []
    for prices in ((10, 20, 30), (30, 10, 20)):
        grid = case([bus(1, 250, kind=3)], [gen(1, 100)] * 3, [], [cost(price) for price in prices])
        colours.append({each.name: each.colour for each in by_unit(pyucopf.runuc(grid, method="dc"), 10)})
    assert list(colours[0]) != list(colours[1]) and colours[0] == colours[1]
    assert len(set(colours[0].values())) == 3


def test_fuels_have_their_usual_colours_under_any_of_their_names():
    hues = {}
    for fuel, colour in fuel_colours(["Solar PV", "ng", "Gas CT", "hydro", "Hard coal", "tide"]).items():
        hues[fuel] = colorsys.rgb_to_hsv(*to_rgb(colour))
    assert 45 < 360 * hues["Solar PV"][0] < 60 and 200 < 360 * hues["hydro"][0] < 230  # yellow and blue
    assert hues["Hard coal"][2] < 0.3
    assert hues["ng"][0] == pytest.approx(hues["Gas CT"][0], abs=0.01) and hues["ng"] != hues["Gas CT"]


def test_buses_at_nearly_one_place_are_moved_apart_and_the_others_stay():
    crowd = np.random.default_rng(0).normal(0, 0.05, (40, 2)) @ [1, 1j]
    at = apart(np.r_[crowd, 10, 20j])
    assert np.abs(at[:, None] - at)[np.triu_indices(len(at), 1)].min() > 0.95 * APART
    assert at[-2:].tolist() == [10, 20j]
