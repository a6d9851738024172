"""Constraints and prices on whole days, and runs that begin from an earlier one.

``RTS_DATA`` names the folder of RTS-GMLC, without which its day is skipped.
"""

import os

import numpy as np
import pytest
from instances import instance
from joined import joined_verdict
from random_rules import assert_no_commitment_beats_the_bound, assert_the_written_model_agrees, ruled_day

import pyucopf

STEP_MW = 0.1  # to either side, for a finite difference


@pytest.mark.parametrize("seed", range(100, 400))
def test_highs_finds_our_cost_in_the_written_model(seed, tmp_path):
    assert_the_written_model_agrees(ruled_day(seed), tmp_path / "day.mps")


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_ac_bound_is_never_above_the_best_commitment(seed):
    assert_no_commitment_beats_the_bound(ruled_day(seed, periods=2), threads=1)


def _interface(result, share):
    """A limit on the two branches that carry most and are not full, at a share of their peak."""
    flows = result.branch["pf_mw"]
    rows = np.argsort(-np.abs(flows).max(axis=1) * ~result.branch["price"].any(axis=1))[:2]
    signs = np.sign(flows[rows].sum(axis=1))
    most = share * (signs @ flows[rows]).max()
    return {"name": ["tie"] * 2, "term": [f"flow:{row + 1}" for row in rows], "factor": signs, "max": [most] * 2}


@pytest.mark.parametrize("buses", [30, 118])
def test_prices_against_finite_differences(buses):
    day = instance(buses, hybrid=False) | {"solver": "open", "gap": 0.01}
    day["units"] = day["units"] | {"CO2": np.linspace(1, 0.3, len(day["case"]["gen"]))}
    plain = pyucopf.runuc(**day)
    day |= {"co2_cap": 0.998 * plain.gen["co2_t"].sum(), "commitment": plain.gen["on"]}
    day["constraints"] = _interface(pyucopf.runuc(**day), 0.995)
    result = pyucopf.runuc(**day)
    parts = sum(result.bus[f"lmp_{name}"] for name in ("energy", "loss", "congestion"))
    np.testing.assert_allclose(parts, result.bus["lmp_p"], atol=1e-9)

    def saving(changed, step):
        less, more = (pyucopf.runuc(**day | changed(sign * step)).cost for sign in (-1, 1))
        return (less - more) / (2 * step)

    def in_period(column, period, limit):
        return lambda change: {
            "profile": [day["profile"], {column: np.where(np.arange(24) == period, limit + change, np.nan)}]
        }

    found = {}
    ratings, prices = day["case"]["branch"][:, 5], result.branch["price"]
    for row in np.flatnonzero(prices.max(axis=1) > 0.1):
        period = prices[row].argmax()
        changed = in_period(f"rating:{row + 1}", period, ratings[row])
        found[f"branch {row + 1}"] = prices[row, period], saving(changed, STEP_MW)
    of_tie, of_cap = result.constraint["price"]
    changed = in_period("max:tie", of_tie.argmax(), day["constraints"]["max"][0])
    found["interface"] = of_tie.max(), saving(changed, STEP_MW)
    found["CO2 cap"] = of_cap[0], saving(lambda change: {"co2_cap": day["co2_cap"] + change}, 10 * STEP_MW)
    for name, (price, difference) in found.items():
        print(f"{buses} buses, {name}: a price of {price:.4f}, and a saving of {difference:.4f}")
    assert all(price > 0 and price == pytest.approx(difference, rel=0.02) for price, difference in found.values())


@pytest.mark.skipif("RTS_DATA" not in os.environ, reason="needs RTS-GMLC")
@pytest.mark.parametrize(
    ("date", "cut", "share"), [("2020-07-06", 0.1, 0.5), ("2020-07-06", 0.2, 0.5), ("2020-04-03", 0.2, 0.25)]
)
def test_three_rules_on_rts_gmlc(date, cut, share):
    """The interface allows a ``share`` of the largest exchange, which is small enough to bind."""
    day = {"case": pyucopf.read_rts_gmlc(os.environ["RTS_DATA"], date), "gap": 0.01, "solver": "open"}
    plain = pyucopf.runuc(**day)
    ends = day["case"]["branch"][:, :2] // 100  # the areas
    leaving = np.where(ends[:, 0] == 3, 1, 0) - np.where(ends[:, 1] == 3, 1, 0)
    rows, export_mw = np.flatnonzero(leaving), leaving @ plain.branch["pf_mw"]
    most_mw, inertia = share * np.abs(export_mw).max(), plain.problem.units.inertia_mws @ plain.gen["on"]
    constraints = {
        "name": ["area 3"] * len(rows) + ["inertia"],
        "term": [f"flow:{row + 1}" for row in rows] + ["inertia:all"],
        "factor": [*leaving[rows], 1],
        "min": [-most_mw] * len(rows) + [1.05 * inertia.min()],
        "max": [most_mw] * len(rows) + [None],
    }
    ruled = pyucopf.runuc(
        **day, constraints=constraints, co2_cap=(1 - cut) * plain.gen["co2_t"].sum(), time_limit=600
    )
    print(
        f"{date}, {cut:.0%} less CO2: {plain.seconds:.1f} s as it is, and {ruled.seconds:.1f} s to {ruled.gap:.2%}"
    )
    of_interface, _, of_cap = ruled.constraint["price"]
    assert of_interface.max() > 0 and of_cap.min() > 0 and pyucopf.verify_result(ruled).passed
    assert ruled.gap <= 0.01 and ruled.seconds <= 3 * plain.seconds


def test_two_days_pass_the_check_as_one():
    day = instance(118, hybrid=False) | {"gap": 0.01, "solver": "open"}
    first = pyucopf.runuc(**day)
    load = first.problem.inputs.profile.numbers("load")
    second = pyucopf.runuc(**day | {"profile": {"load": 0.9 * load}}, after=first)
    whole = {"case": day["case"], "units": day["units"], "profile": {"load": np.r_[load, 0.9 * load]}}
    assert joined_verdict(whole, first, second).passed


def test_a_start_halves_the_time():
    day = instance(1354, hybrid=False) | {"gap": 0.025, "solver": "open"}
    before = pyucopf.runuc(**day)
    cold, warm = (pyucopf.runuc(**day, load_scale=1.02, start=start) for start in (None, before))
    print(f"Cold: {cold.gap:.2%} in {cold.seconds:.1f} s. With a start: {warm.gap:.2%} in {warm.seconds:.1f} s.")
    assert warm.gap <= 0.025 and warm.seconds <= cold.seconds / 2
