"""Workers on a Dask cluster, whose scheduler hands a lost worker's jobs to the others."""

import logging
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from .._version import __version__, code_digest
from ..errors import InputError
from .base import Answer, WorkerLost, Workers
from .blas import one_blas_thread

SILENCE_S = 60.0  # after which a scheduler whose connection is still open counts as lost
BRIEF_WAIT_S = 3.0  # between two signs of life, to close, and to connect to a scheduler that has answered before

log = logging.getLogger("pyucopf")
_answered: set[str] = set()  # addresses. A study or a rolling horizon connects anew for each of its solves

Job = tuple[Callable[..., Any], tuple[Any, ...]]  # a function and its arguments


class Cluster(Workers):
    """If the scheduler is lost, the jobs that are left and all later ones go to the ``local`` workers.

    Everything travels as bytes, so that a worker of another version can say so before it misreads them.
    """

    def __init__(self, shared: Any, address: str, local: Callable[[], Workers]) -> None:
        try:
            import dask
            from distributed import Client
        except ImportError:
            raise InputError('A cluster needs Dask. Install it with: pip install "pyucopf[cluster]"') from None
        self._address, self._open_local = address, local
        self._client: Any = None
        self._local: Workers | None = None
        self._waiting: dict[Future[Any], Job] = {}
        self._lock, self._closed = threading.RLock(), threading.Event()
        patience = {"timeout": BRIEF_WAIT_S} if address in _answered else {}
        try:
            self._client = Client(address, set_as_default=False, **patience)
            if not self._cores():
                log.warning("The cluster at %s has no workers yet. Waiting for one.", address)
            # As the result of a task, and not scattered, it outlives the workers that hold it.
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                self._shared = self._client.submit(_Shared, pickle.dumps(shared), pure=False)
        except Exception as error:  # Dask's errors for a broken connection share no class
            if address not in _answered:
                self.close()
                raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
            self._go_local()
        else:
            _answered.add(address)
            threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, job: Callable[..., Answer], *arguments: Any) -> "Future[Answer]":
        answer: Future[Answer] = Future()
        with self._lock:
            if self._local:
                return self._local.submit(job, *arguments)
            packed = pickle.dumps((job, arguments))
            self._waiting[answer] = job, arguments
            answer.add_done_callback(self._forget)
            try:
                task = self._client.submit(run_packed, self._shared, packed, _release(), pure=False)
                task.add_done_callback(partial(self._deliver, answer))
            except Exception:
                self._go_local()
            else:
                answer.add_done_callback(lambda _: task.release())  # Dask cancels a task that nobody holds
        return answer

    def _forget(self, answer: "Future[Any]") -> None:
        with self._lock:
            del self._waiting[answer]

    def _deliver(self, answer: "Future[Any]", task: Any) -> None:
        from distributed import KilledWorker

        if answer.done():
            return
        with suppress(InvalidStateError):  # it was cancelled meanwhile
            try:
                packed = task.result()
            except KilledWorker as error:
                answer.set_exception(WorkerLost(f"The cluster gave no result: {error!r}"))
            except Exception as error:
                if task.status == "error":  # the job's own
                    answer.set_exception(error)
                elif not answer.done():
                    self._go_local()
            else:
                _settle(answer, partial(pickle.loads, packed))

    def _cores(self) -> int:
        return sum(self._client.sync(self._client.scheduler.ncores, callback_timeout=SILENCE_S).values())

    def _watch(self) -> None:
        """A scheduler that hangs, or that says goodbye, ends none of its tasks."""
        with suppress(Exception):
            while not self._closed.wait(BRIEF_WAIT_S):
                self._cores()
        self._go_local()

    def _go_local(self) -> None:
        with self._lock:
            if self._local or self._closed.is_set():
                return
            log.warning("The Dask scheduler at %s is lost. The run goes on on this machine.", self._address)
            self._local = self._open_local()
            for answer, (job, arguments) in list(self._waiting.items()):
                _link(answer, self._local.submit(job, *arguments))

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            for answer in list(self._waiting):
                answer.cancel()
        if self._local:
            self._local.close()
        if self._client:
            with suppress(Exception):  # a scheduler that is lost must not cost the answer that is in hand
                self._client.close(timeout=BRIEF_WAIT_S)


def _settle(answer: "Future[Answer]", outcome: Callable[[], Answer]) -> None:
    """Give a future what ``outcome`` returns or raises, unless it is done or cancelled."""
    with suppress(InvalidStateError):
        try:
            answer.set_result(outcome())
        except Exception as error:
            answer.set_exception(error)


def _link(answer: "Future[Answer]", running: "Future[Answer]") -> None:
    """Let ``running`` give the answer, and be cancelled with it."""
    running.add_done_callback(lambda _: _settle(answer, running.result))
    answer.add_done_callback(lambda _: running.cancel())


class _Shared:
    """Unpacked once on each worker, which then keeps what its jobs build on it."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return _Shared, (self._packed,)

    @cached_property
    def value(self) -> Any:
        return pickle.loads(self._packed)


def _release() -> str:
    return f"{__version__} (source {code_digest()[:12]})"


def run_packed(shared: _Shared, packed: bytes, release: str) -> bytes:
    if release != _release():
        raise InputError(f"A worker of the cluster has pyucopf {_release()}, and this machine has {release}.")
    job, arguments = pickle.loads(packed)
    with one_blas_thread():
        return pickle.dumps(job(shared.value, *arguments))
