"""BLAS on one thread. On several it adds in another order, so that an answer would depend on its worker."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  Its BLAS must be loaded to be found
from threadpoolctl import ThreadpoolController

from ..locks import fork_safe_lock

_lock, _limits = fork_safe_lock(), ExitStack()
_holders = 0
_libraries = cache(ThreadpoolController)  # finding them takes as long as a small solve


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so of several threads that hold it, the last one lifts it."""
    global _holders
    with _lock:
        if not _holders:
            _limits.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limits.close()
