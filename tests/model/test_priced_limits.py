"""Ratings and voltage bands that may be broken at a price."""

import numpy as np
import pytest
from grids import bus, case, cost, gen, line
from test_controls import fed_voltage, feeder

import pyucopf
from pyucopf import InputError


def congested(lines=1, **fields):
    """100 MW of load beside a unit at $50, with lines of 60 MW to a unit at $10."""
    buses, gens = [bus(1, kind=3), bus(2, 100)], [gen(1, 200), gen(2, 200)]
    return case(buses, gens, [line(1, 2, rate=60)] * lines, [cost(10), cost(50)], flow_limit="P", **fields)


@pytest.mark.parametrize("method", ["ac", "dc"])
@pytest.mark.parametrize(("price", "overload", "dollars"), [(30, 40, 1000 + 40 * 30), (45, 0, 600 + 40 * 50)])
def test_a_rating_is_broken_only_where_that_is_cheaper(method, price, overload, dollars):
    result = pyucopf.runuc(congested(), overload_price=price, method=method, gap=1e-6)
    assert result.branch["overload_mva"][0, 0] == pytest.approx(overload, abs=1e-4)
    assert result.cost == pytest.approx(dollars, rel=1e-6) and result.lower_bound <= dollars * (1 + 1e-6)
    assert ("limit" in str(result).splitlines()[0]) == (overload > 0)
    assert pyucopf.verify_result(result).passed


def test_the_price_is_for_an_hour():
    result = pyucopf.runuc(congested(), profile={"load": [1, 1]}, period_hours=0.25, overload_price=30, gap=1e-6)
    assert result.cost == pytest.approx(2200 / 2, rel=1e-6)


def test_a_voltage_below_its_band_is_paid_for():
    result = pyucopf.runuc(feeder(qd=45), voltage_price=1000, gap=1e-6)
    # The source may rise above its own band too, which lifts the load's bus by a little more than it costs.
    short = 0.98 - fed_voltage(1, 50, 45)
    excess = result.bus["voltage_excess_pu"][:, 0]
    assert 0.9 * short < excess.sum() <= short + 1e-6
    assert result.bus["vm_pu"][1, 0] == pytest.approx(fed_voltage(1 / result.bus["vm_pu"][0, 0], 50, 45), abs=1e-6)
    assert result.cost == pytest.approx(500 + 1000 * excess.sum()) and result.lower_bound <= result.cost + 1e-6


@pytest.mark.parametrize("method", ["ac", "dc"])
@pytest.mark.parametrize(("price", "overload", "dollars"), [(15, 40, 1000 + 40 * 15), (45, 0, 600 + 40 * 50)])
def test_an_overload_after_an_outage_is_paid_for(method, price, overload, dollars):
    keywords = {"contingencies": ["branch:1"], "response_minutes": 0, "method": method, "gap": 1e-6}
    result = pyucopf.runuc(congested(lines=2), overload_price=price, **keywords)
    assert result.branch["overload_mva"][:, 0] == pytest.approx([0, overload], abs=0.01)
    assert result.cost == pytest.approx(dollars, rel=1e-3) and result.lower_bound <= dollars * (1 + 1e-6)
    assert pyucopf.verify_result(result).passed


@pytest.mark.parametrize(
    ("limit", "overload"),
    [({}, 40), ({"hl_mod": "shift", "hl_val": 15}, 15), ({"hl_mod": "scale", "hl_val": 1.5}, 30)],
)
def test_matpowers_soft_limits_keep_their_hard_limit(limit, overload):
    result = pyucopf.runuc(congested(softlims={"RATE_A": {"cost": 30} | limit}), gap=1e-6)
    assert result.cost == pytest.approx(2600 - 10 * overload, rel=1e-6)


def test_the_check_finds_an_overload_that_is_not_paid_for():
    result = pyucopf.runuc(congested(), overload_price=30)
    result.branch["overload_mva"][:] = 10
    assert not pyucopf.verify_result(result).passed


@pytest.mark.parametrize("price", [0, -1, np.inf, "much"])
def test_a_price_must_be_positive(price):
    with pytest.raises(InputError, match="price of"):
        pyucopf.runuc(congested(), overload_price=price)


def test_every_output_takes_a_result_with_settings_and_broken_limits(tmp_path):
    keywords = {"controls": "all", "overload_price": 30, "voltage_price": 1e4}
    result = pyucopf.runuc(congested() | {"branch": np.array([line(1, 2, rate=60, tap=1)])}, **keywords)
    files = {each.stem for each in pyucopf.write_csv(tmp_path / "tables", result)}
    assert {
        "branch_tap",
        "branch_shift_deg",
        "bus_bs_mvar",
        "branch_overload_mva",
        "bus_voltage_excess_pu",
    } <= files
    pyucopf.write_report(tmp_path / "day.html", result)
    assert "breaks 1 limit at a price" in (tmp_path / "day.html").read_text("utf-8")


def test_growth_has_no_end_where_limits_may_be_broken():
    with pytest.raises(InputError, match="no end to growth"):
        pyucopf.loadability(congested(), overload_price=30)


def test_the_first_schedule_keeps_a_unit_that_only_a_move_could_replace():
    # The line cannot carry 60 Mvar at any voltage, so they come from unit 2 or from the bank, which is off.
    # Unit 3 is too large for the demand, so not every unit can run.
    buses = [bus(1, kind=3), bus(2, 20, 60)]
    gens = [gen(1, 100), gen(2, 20, pmin=10, qmax=100), gen(1, 900, pmin=800)]
    grid = case(buses, gens, [line(1, 2, x=1.0, rate=100)], [cost(10), cost(50), cost(90)])
    bank = {"kind": ["shunt"], "bus": [2], "steps": ["0 60"]}
    result = pyucopf.runuc(grid, controls=bank, overload_price=1000, gap=1e-6)
    gains = sum(step["cost"] for step in result.details["statistics"])
    assert result.cost + gains == pytest.approx(10 * 10 + 10 * 50, rel=1e-6)
    assert result.cost == pytest.approx(20 * 10, rel=1e-6)
