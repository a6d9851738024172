"""Worker processes on this machine.

loky starts them as fresh interpreters on every platform, and never runs the user's script in them.
"""

import logging
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pkgutil import iter_modules
from typing import Any

import loky
import psutil

from .base import ATTEMPTS, Answer, WorkerLost, Workers

_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ENVIRONMENT["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e15"  # a worker grows with what it keeps, which is no leak
EAGER = 2  # processes that start while the caller prepares its jobs. The others wait until they are needed

log = logging.getLogger("pyucopf")
_shared: Any = None  # in a worker


def can_start() -> bool:
    """A daemon may start no process. Nor can Python 3.10 keep one from the modules in the current folder."""
    if multiprocessing.current_process().daemon:
        return False
    if sys.version_info >= (3, 11):
        return True
    return not any(module.name in sys.stdlib_module_names for module in iter_modules([os.curdir]))


@contextmanager
def _safe_path() -> Iterator[None]:
    """Meanwhile a new interpreter does not take a ``random.py`` in the current folder for Python's own.

    The variable is set in this process, as loky's resource trackers get no environment of their own.
    """
    if os.environ.get("PYTHONSAFEPATH"):
        yield
        return
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        os.environ.pop("PYTHONSAFEPATH", None)


class Processes(Workers):
    """Each process is a pool of its own, as a pool gives up all its jobs when one of its processes dies."""

    def __init__(self, shared: Any, count: int) -> None:
        self._shared, self._threads = pickle.dumps(shared), ThreadPoolExecutor(count)
        self._pools: list[loky.ProcessPoolExecutor | None] = [None] * count
        self._idle, self._lock, self._closed = queue.SimpleQueue[int](), threading.Lock(), False
        for slot in range(count):
            self._idle.put(slot)
        for slot in range(min(count, EAGER)):
            self._pool(slot)

    def submit(self, job: Callable[..., Answer], *arguments: Any) -> "Future[Answer]":
        return self._threads.submit(self._run, job, arguments)

    def _run(self, job: Callable[..., Answer], arguments: tuple) -> Answer:
        slot = self._idle.get()
        try:
            for _ in range(ATTEMPTS):
                try:
                    return self._hand_over(slot, job, arguments).result()
                except BrokenExecutor:
                    if not self._closed:
                        log.warning("A worker died, and another takes its place.")
                    self._end(slot)
            raise WorkerLost(f"{ATTEMPTS} workers in turn died on this job.")
        finally:
            self._idle.put(slot)

    def _hand_over(self, slot: int, job: Callable[..., Answer], arguments: tuple) -> "Future[Answer]":
        with self._lock:
            if self._closed:
                raise WorkerLost("The workers were closed.")
            return self._pool(slot).submit(_call, job, *arguments)

    def _pool(self, slot: int) -> loky.ProcessPoolExecutor:
        if (pool := self._pools[slot]) is None:
            with _safe_path():
                pool = loky.ProcessPoolExecutor(1, initializer=_begin, initargs=(os.getpid(),), env=_ENVIRONMENT)
                self._pools[slot] = pool
                pool.submit(_keep, self._shared)
            # The worker has its end of the pipe now. While loky keeps a copy of it open, it waits for ever for the
            # rest of an answer whose worker died in sending it.
            pool._result_queue._writer.close()
        return pool

    def _end(self, slot: int) -> None:
        with self._lock:
            pool, self._pools[slot] = self._pools[slot], None
        if pool is not None:
            pool.shutdown(kill_workers=True)

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for slot in range(len(self._pools)):
            self._end(slot)
        self._threads.shutdown()


def _begin(owner: int) -> None:
    """Ctrl-C and SIGTERM are for the owner to act on. If it is killed, the worker follows, even within a job."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)

    def follow() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(owner)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(0)

    threading.Thread(target=follow, daemon=True).start()


def _keep(shared: bytes) -> None:
    global _shared
    _shared = pickle.loads(shared)


def _call(job: Callable[..., Answer], *arguments: Any) -> Answer:
    return job(_shared, *arguments)
