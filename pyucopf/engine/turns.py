"""Lets threads run side by side, and still act in the same order in every run.

Each thread counts its work. It acts only once no other has done less (Olszewski, Ansel and Amarasinghe, 2009).
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

TICKS = 1_000_000  # in a unit of work. Whole numbers add up to the same in any order


class Turns:
    """The threads are numbered from zero."""

    def __init__(self, threads: int, one_core: bool) -> None:
        """On ``one_core`` a thread does not even work ahead of its turn."""
        self._ticks = [0] * threads
        self._asleep = [False] * threads
        self._one_core = one_core
        self._changed = threading.Condition()
        self.over = False
        self.waited_s = [0.0] * threads

    def work(self, thread: int) -> float:
        return self._ticks[thread] / TICKS

    def add(self, thread: int, work: float) -> None:
        with self._changed:
            self._ticks[thread] += round(work * TICKS) + 1
            self._changed.notify_all()
            if self._one_core:
                self._wait(thread)

    def _wait(self, thread: int) -> None:
        def is_next() -> bool:
            awake = [(ticks, other) for other, ticks in enumerate(self._ticks) if not self._asleep[other]]
            return self.over or (bool(awake) and min(awake)[1] == thread)

        if is_next():
            return
        started_s = time.perf_counter()
        while not self._changed.wait_for(is_next, timeout=0.05):  # the timeout lets Python handle Ctrl-C
            pass
        self.waited_s[thread] += time.perf_counter() - started_s

    @contextmanager
    def turn(self, thread: int) -> Iterator[None]:
        """No other thread acts meanwhile.

        The methods below are for this block. Once it is ``over``, none waits.
        """
        with self._changed:
            self._wait(thread)
            try:
                yield
            finally:
                self._ticks[thread] += 1
                self._changed.notify_all()

    def wake_others(self, thread: int) -> None:
        """They go on from this thread's count."""
        for other, asleep in enumerate(self._asleep):
            if asleep:
                self._ticks[other] = max(self._ticks[other], self._ticks[thread])
                self._asleep[other] = False

    def sleep(self, thread: int) -> None:
        """Its next turn comes once another wakes it. When all sleep, it is over."""
        self._asleep[thread] = True
        self.over |= all(self._asleep)

    def end(self) -> None:
        with self._changed:
            self.over = True
            self._changed.notify_all()
