"""What an evaluation has used up, shared by all the files that it calls."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from ...files import limits

_OVERHEAD = 1000  # what any operation costs, in array elements
_LARGE = 1000  # the memory of smaller arrays is not tracked


class Budget:
    def __init__(self) -> None:
        self.depth = 0
        self._steps, self._work = 0, 0
        self._bytes = 0
        self._held: set[int] = set()

    def step(self, count: int = 1) -> None:
        self._steps += count
        limits.require(self._steps, limits.LOOP_STEPS, "loop steps")

    def work(self, elements: int) -> None:
        self._work += _OVERHEAD + elements
        limits.require(self._work, limits.WORK, "computed elements")

    def made(self, value: Any) -> None:
        """Count a new value's work, and its memory for as long as it lives."""
        if not isinstance(value, np.ndarray):
            self.work(4 * len(value) if isinstance(value, str) else 0)
            return
        self.work(value.size * (100 if value.dtype.hasobject else 1))
        owner = value.base if isinstance(value.base, np.ndarray) else value
        if owner.size > _LARGE and id(owner) not in self._held:
            self._held.add(id(owner))
            self._bytes += owner.nbytes
            weakref.finalize(owner, self._release, id(owner), owner.nbytes)
            limits.require(self._bytes, limits.MEMORY_BYTES, "bytes of memory")

    def _release(self, key: int, size: int) -> None:
        self._held.discard(key)
        self._bytes -= size


CURRENT: ContextVar[Budget] = ContextVar("budget")


@contextmanager
def entering() -> Iterator[None]:
    """Go one call deeper. The outermost call starts a new budget."""
    budget = CURRENT.get(None) or Budget()
    token = CURRENT.set(budget)
    budget.depth += 1
    try:
        limits.require(budget.depth, limits.CHAIN, "files or functions that call each other")
        budget.step()
        yield
    finally:
        budget.depth -= 1
        CURRENT.reset(token)
