"""A sweep on two local workers against one, with the start of the processes included."""

import time

import numpy as np
import pytest

import pyucopf
from pyucopf.workers.base import available_cores

LOAD_SCALES = np.linspace(0.9, 1.13, 40).round(4)


@pytest.mark.skipif(available_cores() < 2, reason="needs two cores")
def test_two_workers_against_one(benchmark, tmp_path):
    seconds = {}

    def run(workers):
        started, out = time.perf_counter(), tmp_path / str(workers)
        study = pyucopf.sweep("case5_ac", out=out, load_scale=LOAD_SCALES, solver="open", workers=workers)
        seconds[workers] = time.perf_counter() - started
        return study.rows

    alone, together = run(1), benchmark.pedantic(run, (2,))
    speedup = seconds[1] / seconds[2]
    benchmark.extra_info.update(one_worker_s=seconds[1], speedup=speedup)
    print(f"One worker: {seconds[1]:.1f} s. Two: {seconds[2]:.1f} s, which is {speedup:.2f} times as fast.")
    assert together == alone and all(row["passes_ac_check"] for row in alone)
    assert speedup >= 1.7
