"""A day that is known to have a schedule gets one. ``benchmarks/test_thousand_days.py`` runs a thousand."""

import pytest
from known_days import known_day

import pyucopf


@pytest.mark.parametrize("seed", range(4))
def test_a_schedule_is_found_and_the_bound_is_below_the_known_one(seed):
    day, dollars = known_day(seed)
    result = pyucopf.runuc(**day, solver="open")
    assert pyucopf.verify_result(result).passed
    assert result.lower_bound <= dollars * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(20, 23))
def test_so_it_is_on_a_rolling_horizon(seed):
    result = pyucopf.runuc(**known_day(seed)[0], solver="open", window=1, lookahead=0)
    assert pyucopf.verify_result(result).passed
