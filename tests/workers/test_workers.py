"""Jobs on threads and in processes, and whole solves on each kind of workers."""

import operator
import os
import pickle
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from instances import instance
from processes import local_workers

import pyucopf
from pyucopf.workers.choice import gather, open_workers
from pyucopf.workers.cluster import run_packed


class Counted:
    """Counts how often it is packed."""

    packed = 0

    def __reduce__(self):
        Counted.packed += 1
        return int, (10,)


class Fatal:
    def __reduce__(self):
        return os._exit, (3,)


def test_processes_get_the_shared_object_once_and_end_with_the_block():
    with open_workers(Counted(), 2, processes=True, scheduler=None) as workers:
        assert gather([workers.submit(operator.add, k) for k in range(6)], lambda: False) == [*range(10, 16)]
        assert len(local_workers()) == 2
    assert Counted.packed == 1 and not local_workers()


def test_a_job_that_kills_every_worker_fails_alone():
    with open_workers(10, 1, processes=True, scheduler=None) as workers:
        futures = [workers.submit(operator.add, each) for each in (Fatal(), 1)]
        assert gather(futures, lambda: False) == [None, 11]


def test_a_worker_that_dies_halfway_through_its_answer_is_replaced(tmp_path):
    code = """
import os, pathlib
from multiprocessing.connection import Connection
from pyucopf.workers.processes import Processes

def job(shared):
    if not (mark := pathlib.Path("died")).exists():
        mark.touch()
        send = Connection._send
        Connection._send = lambda pipe, data: (send(pipe, data[:10]), os._exit(1))
    return shared

team = Processes(7, 1)
print(team.submit(job).result())
team.close()
"""
    ran = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert ran.stdout == "7\n" and "A worker died" in ran.stderr


@pytest.mark.parametrize("processes", [False, True])
def test_an_error_in_a_job_reaches_the_caller(processes):
    with open_workers(10, 1, processes=processes, scheduler=None) as workers, pytest.raises(ZeroDivisionError):
        gather([workers.submit(operator.truediv, 0)], lambda: False)


def test_a_busy_worker_follows_an_owner_that_is_killed():
    code = (
        "import os, time; from pyucopf.workers.processes import Processes; team = Processes(600, 1);"
        "team.submit(str).result(); job = team.submit(time.sleep); print(flush=True); job.result()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as owner:
        owner.stdout.readline()
        (worker,) = local_workers(owner.pid)
        owner.kill()
    deadline = time.monotonic() + 60
    while worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE:
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_worker_of_another_version_refuses():
    with pytest.raises(pyucopf.InputError, match="this machine has 0.0"):
        run_packed(None, pickle.dumps((str, ())), "0.0")


def test_a_solve_is_the_same_wherever_its_jobs_run(cluster, monkeypatch):
    day = instance(73, hybrid=False) | {"profile": {"load": [0.8, 0.9]}, "gap": 0.05, "solver": "open"}
    here = pyucopf.runuc(**day, threads=1)
    monkeypatch.setitem(pyucopf.engine.day.PROCESSES_FROM, "ipopt", 0)
    for apart in (pyucopf.runuc(**day, threads=2), pyucopf.runuc(**day, scheduler=cluster[0])):
        assert (apart.cost, apart.lower_bound) == pytest.approx((here.cost, here.lower_bound), rel=1e-9)
        np.testing.assert_array_equal(apart.gen["on"], here.gen["on"])
    assert here.check.passed and not local_workers()
