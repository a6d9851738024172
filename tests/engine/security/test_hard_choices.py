"""Small grids on which the search must not give up too early, nor keep a bound for an outage left out."""

import pytest
from grids import bus, case, cost, gen, line

import pyucopf


def grid(loads, units, lines):
    """Rows of (MW, Mvar, GS, BS), (bus, PMAX, PMIN, QMAX, RAMP_10, costs) and (ends, r, x, b, RATE_A, RATE_C)."""
    buses = [bus(n, pd, qd, 1, gs, bs, 0.95, 1.05) for n, (pd, qd, gs, bs) in enumerate(loads, 1)]
    buses[units[0][0] - 1][1] = 3
    branches = [line(*each[:6], angle=(-30, 30)) for each in lines]
    made = case(buses, [gen(*each[:4]) for each in units], branches, [cost(*each[5:]) for each in units])
    made["gen"][:, 17], made["branch"][:, 7] = [each[4] for each in units], [each[6] for each in lines]
    return made


def test_the_next_hour_gives_way_for_an_outage():
    """Unit 3 must stay below 95 MW in the first hour, and so below 135 in the second."""
    day = grid(
        [
            (50.8, 4.8, 0, 0), (0, 0, 0, -10), (0, 0, 0, 0), (58.8, 21.9, 0, 0), (52.2, 3.4, 0, 0),
            (30.9, 11, 2, -10),
        ],
        [
            (1, 192, 10, 32, 200, 38, 149, 0.014), (3, 150, 25, 70, 200, 44, 219, 0.01),
            (4, 184, 25, 60, 25, 18, 174, 0.013),
        ],
        [
            (1, 2, 0.042, 0.206, 0.008, 0, 0), (2, 3, 0.001, 0.087, 0.034, 0, 0),
            (1, 4, 0.005, 0.05, 0.003, 50, 70), (2, 5, 0.034, 0.2, 0.034, 120, 144),
            (3, 6, 0.05, 0.231, 0.081, 120, 0), (3, 5, 0.002, 0.087, 0.069, 120, 0),
            (5, 4, 0.015, 0.119, 0.026, 0, 0), (4, 5, 0.025, 0.131, 0.086, 0, 70),
        ],
    )  # fmt: skip
    units = {"CommitKey": [2] * 3, "RampUp": [40] * 3, "RampDown": [40] * 3}
    rules = {"contingencies": "branches", "response_minutes": 0, "emergency_band": 0, "threads": 1, "gap": 0.1}
    result = pyucopf.runuc(day, units, {"load": [0.8, 1.1]}, solver="open", **rules)
    assert result.security["counts"]["secure"] == 16 and pyucopf.verify_result(result).passed


def test_what_is_unsecured_is_eased_as_far_as_the_other_outages_allow():
    """With its cost raised, unit 2 stands as low as is secure. No dispatch can be nearer to surviving its loss."""
    day = grid(
        [
            (20, 2.2, 2, 0), (0, 0, 0, 0), (52.6, 4.4, 0, -10), (0, 0, 0, 0), (12.5, 1.2, 0, 0),
            (40.8, -0.3, 0, 0),
        ],
        [
            (1, 118, 0, 60, 25, 56, 34, 0.023), (6, 170, 0, 68, 60, 17, 98, 0.015),
            (3, 196, 25, 27, 10, 17.5, 228, 0.039),
        ],
        [
            (1, 2, 0.026, 0.145, 0.041, 80, 64), (2, 3, 0.006, 0.219, 0.019, 50, 40),
            (2, 4, 0.008, 0.036, 0.099, 50, 70), (1, 5, 0.023, 0.079, 0.093, 50, 40),
            (2, 6, 0.043, 0.241, 0.048, 0, 0), (3, 5, 0.014, 0.071, 0.082, 0, 0),
            (3, 6, 0.013, 0.13, 0.069, 50, 0),
        ],
    )  # fmt: skip
    rules = {"response_minutes": 5, "threads": 1, "solver": "open"}
    result = pyucopf.runuc(day, contingencies="all", **rules)
    day["gencost"][1, 5], others = 500, [*(f"branch:{row}" for row in range(1, 8)), "gen:1", "gen:3"]
    lowest = pyucopf.runuc(day, {"CommitKey": [2] * 3}, contingencies=others, **rules)
    assert [each["outage"] for each in result.security["unsecured"]] == ["gen:2"]
    assert result.gen["pg_mw"][1] == pytest.approx(lowest.gen["pg_mw"][1], abs=1)


def test_an_outage_that_is_proved_unavoidable_late_lifts_no_bound(caplog):
    day = grid(
        [(0, 0, 2, 0), (0, 0, 0, 0), (53.7, 0, 0, 0), (71, 0, 0, 0)],
        [
            (2, 111, 25, 35, 200, 42, 103, 0.044), (2, 175, 10, 35, 25, 49, 43, 0.014),
            (1, 182, 0, 71, 60, 37, 11, 0.037),
        ],
        [
            (1, 2, 0, 0.069, 0, 50, 40), (2, 3, 0, 0.191, 0, 80, 0), (1, 4, 0, 0.224, 0, 50, 0),
            (3, 1, 0, 0.072, 0, 80, 0), (4, 1, 0, 0.209, 0, 80, 0),
        ],
    )  # fmt: skip
    rules = {"response_minutes": 0, "method": "dc", "solver": "open"}
    result = pyucopf.runuc(day, contingencies="branches", **rules)
    without = pyucopf.runuc(day, contingencies=[f"branch:{row}" for row in range(1, 5)], **rules)
    assert [each["outage"] for each in result.security["unavoidable"]] == ["branch:5"]
    assert result.lower_bound <= without.cost and "refutes" not in caplog.text


def sharing_a_load(pmax_mw, response_mw, load_mw):
    units = [gen(1, mw) for mw in pmax_mw]
    prices = [cost(10 + k) for k in range(len(units))]
    day = case([bus(1, kind=3), bus(2, load_mw)], units, [line(1, 2)], prices)
    day["gen"][:, 17] = response_mw
    return day


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_the_outages_to_give_up_are_chosen_together(method):
    """Each unit can rise by 10 MW, so one whose loss is survived gives at most 40 of the 290 MW.

    The three cheap ones could each give 20 more, and all three would not be enough. The large one alone is.
    """
    day = sharing_a_load([60, 60, 60, 60, 200], 10, 290)
    result = pyucopf.runuc(day, {"CommitKey": [2] * 5}, contingencies="units", method=method, solver="open")
    failing = [each["outage"] for kind in ("unavoidable", "unsecured") for each in result.security[kind]]
    assert failing == ["gen:5"] and result.gen["pg_mw"][:, 0] == pytest.approx([40, 40, 40, 40, 130], abs=0.2)


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_the_gap_leaves_out_what_easing_costs(method, tmp_path):
    """One unit must be given up, and the cheap one would give all 100 MW. Eased, it gives 70 and the other 30."""
    day = sharing_a_load([200, 200], 30, 100)
    result = pyucopf.runuc(day, {"CommitKey": [2] * 2}, contingencies="units", method=method, solver="open")
    assert (result.cost, result.lower_bound) == pytest.approx((1030, 1000), abs=0.2)
    assert result.security["easing_cost"] == pytest.approx(30, abs=0.2) and result.gap <= 1e-4
    assert "eases the outages that it fails" in str(result) and "gap" not in result.message
    pyucopf.save_result(tmp_path / "day.json", result)
    assert pyucopf.security(tmp_path / "day.json").gap == result.gap
