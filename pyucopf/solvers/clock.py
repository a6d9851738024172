"""The time limit that everything in one solve shares, and the count of work that stands in for time.

Seconds differ from run to run. Work is counted from the sizes of problems and from iterations, in about the
seconds that they take on one core. So a choice that rests on work is the same on any machine.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

Meter = Callable[[str, int, float], None]  # takes a kind of problem, how many are solved, and the work


@dataclass
class _Flags:
    has_answer: bool = False
    ran_out: bool = False


class Clock:
    def __init__(self, limit_s: float | None = None) -> None:
        self._start = time.perf_counter()
        self._limit_s = math.inf if limit_s is None else limit_s
        self._share = 1.0  # of the limit, that may be used once there is an answer
        self._interrupt = threading.Event()
        self._cancelled = threading.Event()
        self._meter: Meter | None = None
        self.flags = _Flags()

    def __reduce__(self) -> tuple[type, tuple[float]]:
        """Another process gets a clock with the time that is left now."""
        return Clock, (self.remaining_s,)

    def _copy(self) -> "Clock":
        twin = object.__new__(Clock)
        vars(twin).update(vars(self))
        return twin

    def metered(self, meter: Meter) -> "Clock":
        """A clock with the same limit for another thread. It reports its work, and can be cancelled by itself."""
        twin = self._copy()
        twin._meter = meter
        twin._cancelled = threading.Event()
        return twin

    def reporting_to(self, meter: Meter | None) -> "Clock":
        """The same for a job, which is cancelled with this one. Its caller counts its work, wherever it runs."""
        twin = self._copy()
        twin._meter = meter
        return twin

    def limited(self, most_work: float) -> "Clock":
        """The same for one step, which is cancelled once it has done this much work."""
        spent = 0.0

        def meter(kind: str, solves: int, work: float) -> None:
            nonlocal spent
            self.spend(kind, solves, work)
            spent += work
            if spent > most_work:
                twin.cancel()

        twin = self.metered(meter)
        return twin

    def spend(self, kind: str, solves: int, work: float) -> None:
        if self._meter:
            self._meter(kind, solves, work)

    def share(self, fraction: float) -> "Clock":
        """A new clock with part of the time that is left, or all of it until it has an answer."""
        part = Clock(self.remaining_s)
        own = self._own_s / part._limit_s if 0 < part._limit_s < math.inf else 1.0
        part._interrupt = self._interrupt
        part._share = fraction * min(own, 1.0)
        return part

    @property
    def is_limited(self) -> bool:
        return self._limit_s < math.inf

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
            self.flags.ran_out |= late
            return late

        return passed

    def interrupt(self) -> None:
        self._interrupt.set()

    def cancel(self) -> None:
        """Stop what runs on this clock, as its answer is no longer wanted. That is no limit reached."""
        self._cancelled.set()

    def resume(self) -> None:
        """What was cancelled stays so, but new steps may run."""
        self._cancelled = threading.Event()

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining_s(self) -> float:
        limit_s = self._limit_s * (self._share if self.flags.has_answer else 1.0)
        return 0.0 if self.interrupted or self._cancelled.is_set() else max(limit_s - self.elapsed_s, 0.0)

    @property
    def expired(self) -> bool:
        expired = self.remaining_s <= 0
        if expired and not self._cancelled.is_set():
            self.flags.ran_out = True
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
