"""Random days with every feature: each ends in a checked schedule or in a reason."""

import pytest
from grids import random_day

import pyucopf


# At seed 74 the cuts have coefficients near HiGHS's tolerance. At 2, 17 and 106 shedding dwarfs all other costs.
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 7, 10, 11, 17, 74, 106, 142])
@pytest.mark.parametrize("method", ["ac", "dc"])
def test_a_random_day(seed, method):
    result = pyucopf.runuc(**random_day(seed), method=method, solver="open")
    assert "discarded" not in result.message
    if result.status == "infeasible":
        assert result.details["reasons"]
    else:
        assert pyucopf.verify_result(result).passed
        assert all(result.details.get("exact_prices", []))
