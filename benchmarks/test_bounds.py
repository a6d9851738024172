"""The bound of the ``ac`` method against the optimum of small random fleets. ``-n 2`` halves the time."""

import pytest
from random_fleets import assert_no_bound_passes_the_optimum


@pytest.mark.parametrize("seed", range(150))
def test_no_bound_passes_the_optimum(seed):
    assert_no_bound_passes_the_optimum(seed)


@pytest.mark.parametrize("seed", range(150, 200))
def test_nor_with_the_first_order_method(seed):
    assert_no_bound_passes_the_optimum(seed, simplex_statuses=1)
