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
        self.interrupted = self.ran_out = False
        self._spared: Callable[[], float] = float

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
            self.interrupted = True
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, run_out)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
