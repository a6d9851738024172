"""Jobs on threads and in processes, and whole solves on each kind of workers."""

import multiprocessing
import operator
import os
import pickle
import subprocess
import sys
import threading
import time

import dask
import highspy
import numpy as np
import psutil
import pytest
from distributed import LocalCluster
from distributed.utils import thread_state
from grids import copper_plate, cost
from instances import instance
from processes import local_workers
from threadpoolctl import threadpool_info, threadpool_limits

import pyucopf
from pyucopf.workers import cluster as on_dask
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
        assert list(gather([workers.submit(operator.add, k) for k in range(6)], lambda: False)) == [*range(10, 16)]
        assert len(local_workers()) == 2
    assert Counted.packed == 1 and not local_workers()


def test_a_job_that_kills_every_worker_fails_alone():
    with open_workers(10, 1, processes=True, scheduler=None) as workers:
        futures = [workers.submit(operator.add, each) for each in (Fatal(), 1)]
        assert list(gather(futures, lambda: False)) == [None, 11]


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
        list(gather([workers.submit(operator.truediv, 0)], lambda: False))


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


def test_a_long_sum_is_the_same_here_and_in_a_process():
    """On several threads, BLAS splits a vector of this length."""
    long = np.random.default_rng(0).random(100_000)
    sums = []
    for processes in (False, True):
        with threadpool_limits(2), open_workers(long, 1, processes=processes, scheduler=None) as workers:
            sums.append(workers.submit(np.dot, long).result())
    assert sums[0] == sums[1]


def test_the_last_of_two_solves_gives_blas_its_threads_back():
    first, second = (open_workers(None, 1, processes=False, scheduler=None) for _ in range(2))
    with threadpool_limits(2):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert {each["num_threads"] for each in threadpool_info() if "scipy" in each["prefix"]} <= {1}
        second.__exit__(None, None, None)
        assert {each["num_threads"] for each in threadpool_info() if "scipy" in each["prefix"]} == {2}


def test_a_worker_of_another_version_refuses():
    with pytest.raises(pyucopf.InputError, match="this machine has 0.0"):
        run_packed(None, pickle.dumps((str, ())), "0.0")


def test_a_solve_is_the_same_wherever_its_jobs_run(cluster):
    day = instance(73, hybrid=False) | {"profile": {"load": [0.8, 0.9]}, "gap": 0.05, "solver": "open"}
    here = pyucopf.runuc(**day, threads=1)
    day["parameters"] = {"processes_from": 1}
    for apart in (pyucopf.runuc(**day, threads=2), pyucopf.runuc(**day, scheduler=cluster[0])):
        assert (apart.cost, apart.lower_bound) == pytest.approx((here.cost, here.lower_bound), rel=1e-9)
        np.testing.assert_array_equal(apart.gen["on"], here.gen["on"])
    assert here.check.passed and not local_workers()


def test_workers_do_not_run_a_script_in_the_current_folder(tmp_path):
    folder, script = tmp_path / "study", tmp_path / "elsewhere.py"
    folder.mkdir()
    (folder / "random.py").write_text("open('ran', 'w')")
    script.write_text(
        "from pyucopf.workers.choice import open_workers\n"
        "with open_workers(7, 1, processes=True, scheduler=None) as team: print(team.submit(str).result())"
    )
    ran = subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True, timeout=60)
    assert ran.stdout == "7\n" and not (folder / "ran").exists()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows does not fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_leaves_no_helper_thread_of_highs_to_wait_for():
    def runs_on(threads):
        """HiGHS refuses another number of threads while it counts on those that it has."""
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run() == highspy.HighsStatus.kOk

    def child():
        os._exit(0 if runs_on(3) else 1)

    assert pyucopf.runuc(copper_plate([(200, 0)], [cost(10)]), method="dc", solver="open").cost
    highspy.Highs.resetGlobalScheduler(True)
    assert runs_on(2)
    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0


GATE = threading.Event()
BEGUN = []


def held_on_the_cluster(shared, number):
    BEGUN.append(number)
    if hasattr(thread_state, "execution_state"):  # in a thread of a Dask worker
        GATE.wait(60)
    return shared + number


@pytest.fixture
def near_cluster(tmp_path, monkeypatch):
    """A scheduler and a worker of one thread, in this process."""
    monkeypatch.setattr(on_dask, "BRIEF_WAIT_S", 0.2)
    monkeypatch.setattr(on_dask, "_answered", set())
    GATE.clear()
    BEGUN.clear()
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}), LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
        dashboard_address="127.0.0.1:0", local_directory=tmp_path,
    ) as near:  # fmt: skip
        yield near
        GATE.set()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_jobs_go_on_here_once_the_scheduler_is_lost(near_cluster, caplog):
    address = near_cluster.scheduler_address
    with open_workers(10, 1, processes=False, scheduler=address) as workers:
        with pytest.raises(ZeroDivisionError):
            workers.submit(operator.truediv, 0).result(60)
        futures = [workers.submit(held_on_the_cluster, number) for number in (1, 2)]
        wait_until(lambda: BEGUN)
        near_cluster.sync(near_cluster.scheduler.close)
        assert [each.result(60) for each in futures] == [11, 12]
        assert workers.submit(operator.add, 3).result(60) == 13
    GATE.set()
    near_cluster.close()
    with open_workers(20, 1, processes=False, scheduler=address) as workers:  # as for the next window
        assert workers.submit(operator.add, 1).result(60) == 21
    assert caplog.text.count("goes on on this machine") == 2


def test_jobs_that_are_given_up_leave_the_cluster(near_cluster):
    def jobs():
        return [key for key in list(near_cluster.scheduler.tasks) if "run_packed" in key]

    with open_workers(10, 1, processes=False, scheduler=near_cluster.scheduler_address) as workers:
        futures = [workers.submit(held_on_the_cluster, number) for number in range(4)]
        wait_until(lambda: BEGUN and len(jobs()) == 4)
        assert list(gather(futures, lambda: True)) == [None] * 4
        wait_until(lambda: not jobs())
        GATE.set()
        assert workers.submit(operator.add, 1).result(60) == 11
    assert len(BEGUN) == 1
