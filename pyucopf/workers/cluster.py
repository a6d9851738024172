"""Workers on a Dask cluster, whose scheduler hands a lost worker's jobs to the others."""

import logging
import pickle
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from functools import cached_property
from typing import Any

from .._version import __version__
from ..errors import InputError
from .base import Answer, WorkerLost, Workers

log = logging.getLogger("pyucopf")


class Cluster(Workers):
    """Everything travels as bytes, so that a worker of another version can say so before it misreads them."""

    def __init__(self, shared: Any, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('A cluster needs Dask. Install it with: pip install "pyucopf[cluster]"') from None
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
        if not self._client.nthreads():
            log.warning("The cluster at %s has no workers yet. Waiting for one.", address)
        # As the result of a task, and not scattered, it outlives the workers that hold it.
        self._shared = self._client.submit(_Shared, pickle.dumps(shared), pure=False)
        self._running: set[Any] = set()

    def submit(self, job: Callable[..., Answer], *arguments: Any) -> "Future[Answer]":
        answer: Future[Answer] = Future()

        def deliver(task: Any) -> None:
            with suppress(InvalidStateError):  # nobody waits for it any more
                try:
                    answer.set_result(pickle.loads(task.result()))
                except Exception as error:
                    lost = type(error).__module__.startswith("distributed")
                    answer.set_exception(WorkerLost(f"The cluster gave no result: {error!r}") if lost else error)
            self._running.discard(task)

        task = self._client.submit(
            run_packed, self._shared, pickle.dumps((job, arguments)), __version__, pure=False
        )
        self._running.add(task)
        task.add_done_callback(deliver)
        return answer

    def close(self) -> None:
        self._client.close()


class _Shared:
    """Unpacked once on each worker, which then keeps what its jobs build on it."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return _Shared, (self._packed,)

    @cached_property
    def value(self) -> Any:
        return pickle.loads(self._packed)


def run_packed(shared: _Shared, packed: bytes, version: str) -> bytes:
    if version != __version__:
        raise InputError(f"A worker of the cluster has pyucopf {__version__}, and this machine has {version}.")
    job, arguments = pickle.loads(packed)
    return pickle.dumps(job(shared.value, *arguments))
