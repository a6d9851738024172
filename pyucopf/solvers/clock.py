"""The time limit, shared by everything in one solve."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Clock:
    def __init__(self, limit_s: float | None = None) -> None:
        self._start, self._limit_s = time.perf_counter(), math.inf if limit_s is None else limit_s
        self._interrupt, self.ran_out = threading.Event(), False
        self._spared: Callable[[], float] = float

    def share(self, fraction: float) -> "Clock":
        """A new clock with part of the time that is left, which an interrupt stops too."""
        part = Clock(self.remaining_s * fraction)
        part._interrupt = self._interrupt
        return part

    def interrupt(self) -> None:
        self._interrupt.set()

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining_s(self) -> float:
        return 0.0 if self.interrupted else max(self._limit_s * (1 - self._spared()) - self.elapsed_s, 0.0)

    @property
    def expired(self) -> bool:
        expired = self.remaining_s <= 0
        self.ran_out |= expired
        return expired

    @contextmanager
    def sparing(self, share: Callable[[], float]) -> Iterator[None]:
        """Meanwhile, run out early by a share of the limit."""
        self._spared = share
        try:
            yield
        finally:
            self._spared = float

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C run the clock out. A second one raises as usual."""
        usual = signal.default_int_handler
        if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) != usual:
            yield
            return

        def run_out(*_: object) -> None:
            self.interrupt()
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, run_out)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
