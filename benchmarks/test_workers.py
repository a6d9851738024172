"""The first schedule of the 3,970-bus day on one worker, on two, and on a local Dask cluster.

On a much smaller grid, starting the workers takes as long as the solves do.
"""

import time

import numpy as np
import pytest
from distributed import LocalCluster
from instances import named_day

import pyucopf
from pyucopf.methods import ac
from pyucopf.subproblem.batches import Batches
from pyucopf.workers.base import available_cores

TURNS = 3  # of which the median counts, as a shared machine's speed drifts


@pytest.mark.skipif(available_cores() < 2, reason="needs two cores")
def test_the_hourly_solves_on_two_workers_against_one(monkeypatch):
    solve, spent = Batches.solve, []

    def timed(*arguments):
        started, outcomes = time.perf_counter(), solve(*arguments)
        spent[-1] += time.perf_counter() - started
        return outcomes

    def first_schedule(**options):
        spent.append(0.0)
        return pyucopf.runuc(**named_day("pglib_case3970_goc", hybrid=False), solver="open", **options)

    monkeypatch.setattr(Batches, "solve", timed)
    monkeypatch.setattr(ac, "_heuristics", lambda side: [ac.AllOn(side)])
    monkeypatch.setattr(ac, "_bounding", lambda side: [])
    for _ in range(TURNS):
        alone, together = first_schedule(threads=1), first_schedule(threads=2)
    one, two = np.median(np.reshape(spent, (TURNS, 2)), axis=0)
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        clustered = first_schedule(scheduler=cluster.scheduler_address)
    print(f"Hourly solves on one worker, on two and on Dask: {one:.1f} s, {two:.1f} s and {spent[-1]:.1f} s.")
    print("In turn:", *np.round(spent, 1))
    for other in (together, clustered):
        np.testing.assert_array_equal(other.gen["on"], alone.gen["on"])
        assert other.cost == pytest.approx(alone.cost, rel=1e-9)
    assert two <= 0.6 * one
