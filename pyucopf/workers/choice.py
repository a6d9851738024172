"""Where jobs run, and waiting for their answers."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, closing
from functools import partial
from typing import Any

from .base import Answer, InProcess, WorkerLost, Workers
from .cluster import Cluster

POLL_S = 0.1


def open_workers(
    shared: Any, count: int, *, processes: bool, scheduler: str | None
) -> AbstractContextManager[Workers]:
    """The cluster at ``scheduler`` if there is one, or else so many processes or threads on this machine."""
    local = partial(_local_workers, shared, count, processes)
    return closing(local() if scheduler is None else Cluster(shared, scheduler, local))


def _local_workers(shared: Any, count: int, processes: bool) -> Workers:
    if processes:
        from .processes import Processes, can_start

        if can_start():
            return Processes(shared, count)
    return InProcess(shared, count)


def gather(futures: Sequence["Future[Answer]"], give_up: Callable[[], bool]) -> list[Answer | None]:
    """The answers in order. A job that killed its workers has none, nor has one unfinished at giving up."""
    while wait(futures, POLL_S).not_done and not give_up():
        pass
    for future in futures:
        future.cancel()
    return [
        future.result()
        if future.done() and not future.cancelled() and not isinstance(future.exception(), WorkerLost)
        else None
        for future in futures
    ]
