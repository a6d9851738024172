"""Every outage in MATPOWER's list for ``case_ACTIVSg2000``, against pandapower's ``run_contingency``."""

import time
import warnings

import numpy as np
import pandapower as pp
import pytest
from pandapower.contingency import run_contingency
from pypower.api import ppoption, runpf

import pyucopf

SAMPLE = 300  # of the outages, for pandapower

pytestmark = pytest.mark.filterwarnings("ignore::pyucopf.InputWarning")


@pytest.fixture(scope="module")
def hour():
    return pyucopf.runuc("case_ACTIVSg2000", gap=0.2, solver="open")


def pandapower_rate(hour):
    net = pyucopf.to_pandapower(pyucopf.solved_case(hour, 1))
    lines = np.random.default_rng(0).choice(net.line.index, SAMPLE, replace=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pp.runpp(net)  # which compiles what it can
        started = time.perf_counter()
        run_contingency(net, {"line": {"index": lines}})
    return SAMPLE / (time.perf_counter() - started)


def test_ten_times_as_many_outages_a_second(hour, benchmark):
    result = benchmark.pedantic(pyucopf.security, (hour, "contab_ACTIVSg2000"))
    counts = result.security["counts"]
    ours, theirs = counts["outages"] / benchmark.stats["min"], pandapower_rate(hour)
    print(f"{counts}. Outages a second: {ours:.0f}, against pandapower's {theirs:.1f}.")
    assert counts["outages"] == 3734 and ours >= 10 * theirs


@pytest.mark.parametrize("outage", ["branch:3", "branch:61", "branch:1210", "branch:2999", "gen:100", "gen:379"])
def test_pypower_gives_our_voltages(hour, outage):
    after = pyucopf.solved_case(hour, 1, outage=outage)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        flow, converged = runpf(dict(after), ppoption(VERBOSE=0, OUT_ALL=0))
    live = after["bus"][:, 1] != 4
    assert converged
    np.testing.assert_allclose(flow["bus"][live, 7], after["bus"][live, 7], atol=1e-5)
    np.testing.assert_allclose(flow["bus"][live, 8], after["bus"][live, 8], atol=0.01)
