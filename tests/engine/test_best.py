"""A bound above the cost of a checked schedule: rounding keeps it, and anything more is reported."""

import numpy as np
import pytest
from grids import copper_plate, cost

import pyucopf
from pyucopf.engine.events import Bound
from pyucopf.engine.heuristics.linear_day import LinearCommitment, LinearDay


def solved(monkeypatch, short_mw, claim, claimed_first):
    """100 MW of demand and 80 MW at $10 cost $20,800 with shedding at $1,000. The schedule sheds too little."""
    dispatch = LinearDay.dispatch

    def short(program, x):
        found = dispatch(program, x)
        found.x[found.fleet.shed.entries.col] -= short_mw / 100
        return found

    def offer_and_claim(plugin):
        events = [each for each in honest(plugin) if not isinstance(each, Bound)]
        yield from [Bound(claim), *events] if claimed_first else [*events, Bound(claim)]
        return False

    honest = LinearCommitment._intact
    monkeypatch.setattr(LinearDay, "dispatch", short)
    monkeypatch.setattr(LinearCommitment, "_intact", offer_and_claim)
    return pyucopf.runuc(copper_plate([(80, 0)], [cost(10)]), method="dc", solver="open", shed_price=1000)


@pytest.mark.parametrize("claimed_first", [False, True])
def test_a_schedule_that_uses_the_checks_tolerance_keeps_the_bound(claimed_first, monkeypatch):
    result = solved(monkeypatch, 0.005, 20_800, claimed_first)
    assert (result.status, result.message) == ("optimal", "")
    assert result.lower_bound == result.cost == pytest.approx(20_795)


@pytest.mark.parametrize(
    ("claim", "words", "claimed_first"),
    [
        (20_801, "less than 20,801.00", False),
        (20_801, "less than 20,801.00", True),
        (np.inf, "there is no schedule", False),
    ],
)
def test_a_bound_that_rounding_cannot_explain_is_discarded_and_named(claim, words, claimed_first, monkeypatch):
    result = solved(monkeypatch, 0.0, claim, claimed_first)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert words in result.message
