"""Worker processes on this machine.

They are fresh interpreters, as ``multiprocessing`` would run the user's script again in each, and its pools
give up all their work when one process dies.
"""

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress

from .._version import __version__
from .jobs import Answer, run_job

ATTEMPTS = 3  # for a job whose worker dies

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"from {__name__} import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

log = logging.getLogger("pyucopf")


def run_locally(jobs: Mapping[int, bytes], workers: int) -> Generator[tuple[int, Answer], None, None]:
    """Each job's key and answer, as they finish. Closing the generator ends the processes."""
    pool, executor = _Pool(), ThreadPoolExecutor(workers)
    try:
        keys = {executor.submit(pool.run, job): key for key, job in jobs.items()}
        for future in as_completed(keys):
            yield keys.pop(future), future.result()
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        pool.kill()
        executor.shutdown()
        for process in pool.started:
            _release(process)


class _Pool:
    """A process for each thread that calls ``run``."""

    def __init__(self) -> None:
        self.started: list[subprocess.Popen[bytes]] = []
        self._own, self._lock, self._killed = threading.local(), threading.Lock(), False

    def run(self, job: bytes) -> Answer:
        for _ in range(ATTEMPTS):
            with self._lock:
                if self._killed:
                    break
                if getattr(self._own, "process", None) is None:
                    self._own.process = _start()
                    self.started.append(self._own.process)
            process = self._own.process
            try:
                pickle.dump(job, process.stdin)
                process.stdin.flush()
                return pickle.loads(pickle.load(process.stdout))
            except (OSError, EOFError, pickle.UnpicklingError):
                self._own.process = None
                _release(process)
                if not self._killed:
                    log.warning("A worker died with exit code %s.", process.returncode)
        return f"{ATTEMPTS} workers in turn died on this scenario."

    def kill(self) -> None:
        with self._lock:
            self._killed = True
            for process in self.started:
                process.kill()


def _start() -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-c", _START, *map(str, sys.path)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=_ONE_THREAD | os.environ)


def _release(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError), process:  # which closes its pipes
        process.wait()


def serve() -> None:
    """Answer the jobs on standard input, and exit as soon as it closes, even in the middle of one."""
    answers, jobs = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[bytes]()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a solver prints must not mix with the answers

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(run_job(jobs.get(), __version__), answers)
        answers.flush()
