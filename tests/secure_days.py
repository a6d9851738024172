"""A random day under every outage, by the search of small grids and by that of large ones."""

from grids import AS_IF_LARGE, random_day

import pyucopf


def pairs(result, *names):
    return {(each["outage"], each["period"]) for name in names for each in result.security[name]}


def assert_both_sides_agree(seed, **options):
    """Neither may survive what the other proves unavoidable, nor undercut a bound for outages that it survives."""
    given = random_day(seed) | {"contingencies": "all", "solver": "open", "gap": 0.01, "threads": 1} | options
    results = [pyucopf.runuc(**given), pyucopf.runuc(**given, parameters=AS_IF_LARGE)]
    if "infeasible" in (each.status for each in results):
        assert not any(each.schedule for each in results)
        return
    for one, other in (results, results[::-1]):
        assert pyucopf.verify_result(one).passed
        assert pairs(one, "unavoidable") <= pairs(other, "unavoidable", "unsecured")
        if pairs(other, "unavoidable", "unsecured") <= pairs(one, "unavoidable", "unsecured"):
            assert one.lower_bound <= other.cost + 1e-6 * abs(other.cost)
