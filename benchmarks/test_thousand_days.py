"""A thousand small days that are known to have a schedule. ``-n 2`` halves the time."""

import pytest
from known_days import known_day

import pyucopf


@pytest.mark.parametrize("seed", range(1000))
def test_a_schedule_is_found_and_the_bound_is_below_the_known_one(seed):
    day, dollars = known_day(seed)
    result = pyucopf.runuc(**day, solver="open", threads=1, time_limit=60)
    assert result.schedule, result.message
    assert pyucopf.verify_result(result).passed
    assert result.lower_bound <= dollars * (1 + 1e-7)
