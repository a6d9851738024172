"""The time limit, shared by everything in one solve."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


class Clock:
    def __init__(self, limit_s: float | None = None) -> None:
        self._start, self._limit_s = time.perf_counter(), math.inf if limit_s is None else limit_s
        self._share = 1.0  # of the limit, that may be used once there is an answer
        self._interrupt = threading.Event()
        self.has_answer = self.ran_out = False

    def __reduce__(self) -> tuple[type, tuple[float]]:
        """Another process gets a clock with the time that is left now."""
        return Clock, (self.remaining_s,)

    def share(self, fraction: float) -> "Clock":
        """A new clock with part of the time that is left, or all of it until it has an answer."""
        part = Clock(self.remaining_s)
        own = self._own_s / part._limit_s if 0 < part._limit_s < math.inf else 1.0
        part._interrupt, part._share = self._interrupt, fraction * min(own, 1.0)
        return part

    @property
    def _own_s(self) -> float:
        """What would be left if there were an answer."""
        return max(self._limit_s * self._share - self.elapsed_s, 0.0)

    @property
    def until_limit_s(self) -> float:
        """Whatever share of the limit the present step has."""
        return max(self._limit_s - self.elapsed_s, 0.0)

    def deadline(self, fraction: float) -> Callable[[], bool]:
        """Tells a step when it has had its fraction of that time. The rest is for the steps that follow."""
        due_s = self.elapsed_s + fraction * self._own_s

        def passed() -> bool:
            late = self.elapsed_s >= due_s
            self.ran_out |= late
            return late

        return passed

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
        limit_s = self._limit_s * (self._share if self.has_answer else 1.0)
        return 0.0 if self.interrupted else max(limit_s - self.elapsed_s, 0.0)

    @property
    def expired(self) -> bool:
        expired = self.remaining_s <= 0
        self.ran_out |= expired
        return expired

    @contextmanager
    def sparing(self, share: float) -> Iterator[None]:
        """Meanwhile, once there is an answer, run out early by a share of the time."""
        whole = self._share
        self._share *= 1 - share
        try:
            yield
        finally:
            self._share = whole

    def within(self, fraction: float) -> AbstractContextManager[None]:
        """Meanwhile, once there is an answer, run out after a fraction of the time that is left."""
        own_s = self._limit_s * self._share
        return self.sparing((1 - fraction) * self._own_s / own_s if 0 < own_s < math.inf else 0.0)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C or SIGTERM run the clock out. A second one has its usual effect.

        A program that has set a handler of its own keeps it.
        """
        usual: dict[int, list[object]] = {
            signal.SIGINT: [signal.default_int_handler],
            signal.SIGTERM: [signal.SIG_DFL, signal.default_int_handler],
        }
        main = threading.current_thread() is threading.main_thread()
        taken = {
            number: signal.getsignal(number)
            for number in usual
            if main and signal.getsignal(number) in usual[number]
        }

        def restore() -> None:
            for number, handler in taken.items():
                signal.signal(number, handler)

        def run_out(*_: object) -> None:
            self.interrupt()
            restore()

        for number in taken:
            signal.signal(number, run_out)
        try:
            yield
        finally:
            restore()
