import json
import subprocess
import sys
import time

import pytest
from distributed import Client
from xdist.scheduler import LoadFileScheduling

from pyucopf.solvers.gurobi import has_full_licence


def pytest_xdist_make_scheduler(config, log):
    """Each module goes to one worker. ``--dist`` in the settings would turn pytest-benchmark off."""
    return LoadFileScheduling(config, log)


@pytest.fixture
def size_limited_gurobi():
    """For tests of the licence that comes with the gurobipy package."""
    if has_full_licence():
        pytest.skip("this machine has a full Gurobi licence")


@pytest.fixture
def cluster(tmp_path_factory):
    """The scheduler's address and the two workers' processes, which run in a folder of their own."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []
    file = folder / "scheduler.json"

    def start(*arguments):
        loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = sys.executable, "-m", "dask", *arguments, *loopback, "--scheduler-file", str(file)
        processes.append(subprocess.Popen(command, cwd=folder))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder))
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().rstrip().endswith("\n}")):
            assert time.monotonic() < deadline and processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()
