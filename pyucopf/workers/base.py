"""What every kind of workers offers, and the kind that stays in this process."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

Answer = TypeVar("Answer")
ATTEMPTS = 3  # for a job whose worker dies


class WorkerLost(Exception):
    """A job has no answer, as each worker that took it died."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers(ABC):
    """Each worker gets one shared object, once, which is the first argument of every job.

    A job is a function of a module. Its answer must not depend on where it runs, or on what ran there before.
    """

    @abstractmethod
    def submit(self, job: Callable[..., Answer], *arguments: Any) -> "Future[Answer]": ...

    @abstractmethod
    def close(self) -> None:
        """Withdraw the jobs that are left, and end any process that was started for them."""


class InProcess(Workers):
    """For work too small to repay starting a process. The threads help where a solver lets go of Python's lock."""

    def __init__(self, shared: Any, threads: int) -> None:
        self._shared, self._threads = shared, ThreadPoolExecutor(threads)

    def submit(self, job: Callable[..., Answer], *arguments: Any) -> "Future[Answer]":
        return self._threads.submit(job, self._shared, *arguments)

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
