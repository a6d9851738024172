"""Random small days under every outage. ``-n 2`` halves the time."""

import pytest
from secure_days import assert_both_sides_agree


@pytest.mark.parametrize("seed", range(60))
def test_a_random_day(seed):
    assert_both_sides_agree(seed, time_limit=30)
