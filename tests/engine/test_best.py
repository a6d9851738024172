"""A bound above the cost of a checked schedule: rounding keeps it, and anything more is reported."""

import numpy as np
import pytest
from grids import copper_plate, cost

import pyucopf
from pyucopf.engine.best import Best
from pyucopf.methods import dc


def solved(monkeypatch, short_mw, claim, claimed_first):
    """100 MW of demand and 80 MW at $10 cost $20,800 with shedding at $1,000. The schedule sheds too little."""
    offer, prove, candidate = Best.offer, Best.prove, dc._candidate

    def short(fleet, *rest):
        found = candidate(fleet, *rest)
        found.x[fleet.shed.entries.col] -= short_mw / 100
        return found

    def offer_and_claim(best, found):
        if claimed_first:
            prove(best, claim)
        offer(best, found)
        if not claimed_first:
            prove(best, claim)

    monkeypatch.setattr(dc, "_candidate", short)
    monkeypatch.setattr(Best, "offer", offer_and_claim)
    monkeypatch.setattr(Best, "prove", lambda *_: None)
    return pyucopf.runuc(copper_plate([(80, 0)], [cost(10)]), method="dc", solver="open", shed_price=1000)


@pytest.mark.parametrize("claimed_first", [False, True])
def test_a_schedule_that_uses_the_checks_tolerance_keeps_the_bound(claimed_first, monkeypatch):
    result = solved(monkeypatch, 0.005, 20_800, claimed_first)
    assert (result.status, result.message) == ("optimal", "")
    assert result.lower_bound == result.cost == pytest.approx(20_795)


@pytest.mark.parametrize("claimed_first", [False, True])
@pytest.mark.parametrize(("claim", "words"), [(20_801, "less than 20,801.00"), (np.inf, "there is no schedule")])
def test_a_bound_that_rounding_cannot_explain_is_discarded_and_named(claim, words, claimed_first, monkeypatch):
    result = solved(monkeypatch, 0.0, claim, claimed_first)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert words in result.message
