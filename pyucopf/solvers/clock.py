"""The time limit, shared by everything in one solve."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    def __init__(self, limit_s: float | None = None) -> None:
        self._start, self._limit_s = time.perf_counter(), math.inf if limit_s is None else limit_s
        self.interrupted = False

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining_s(self) -> float:
        return 0.0 if self.interrupted else max(self._limit_s - self.elapsed_s, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining_s <= 0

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
