"""Where jobs run, and waiting for their answers."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from .base import Answer, InProcess, WorkerLost, Workers
from .blas import one_blas_thread
from .cluster import Cluster

POLL_S = 0.02


@contextmanager
def open_workers(shared: Any, count: int, *, processes: bool, scheduler: str | None) -> Iterator[Workers]:
    """The cluster at ``scheduler`` if there is one, or else so many processes or threads on this machine."""
    local = partial(_local_workers, shared, count, processes)
    with (
        one_blas_thread(),
        closing(local() if scheduler is None else Cluster(shared, scheduler, local)) as workers,
    ):
        yield workers


def _local_workers(shared: Any, count: int, processes: bool) -> Workers:
    if processes:
        from .processes import Processes, can_start

        if can_start():
            return Processes(shared, count)
    return InProcess(shared, count)


def gather(futures: Sequence["Future[Answer]"], give_up: Callable[[], bool]) -> Iterator[Answer | None]:
    """The answers in order. A job that killed its workers has none, nor has one unfinished at giving up."""
    try:
        for future in futures:
            while not (future.done() or give_up()):
                wait([future], POLL_S)
            answered = future.done() and not future.cancelled() and not isinstance(future.exception(), WorkerLost)
            if not future.done():
                _withdraw(futures)
            yield future.result() if answered else None
    finally:
        _withdraw(futures)


def _withdraw(futures: Sequence["Future[Any]"]) -> None:
    for future in futures:
        future.cancel()
