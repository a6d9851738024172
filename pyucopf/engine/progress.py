"""Tells the user how a solve stands: at each new schedule, and never less often than every few seconds."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..solvers.clock import Clock

log = logging.getLogger("pyucopf.solve")

LONGEST_SILENCE_S = 8.0
SHORTEST_PAUSE_S = 1.0  # between two lines that bring only a higher bound


class Progress:
    def __init__(self, clock: Clock) -> None:
        self._clock, self.stage = clock, "Building the model"
        self._cost, self._bound, self._gap = math.inf, -math.inf, math.nan
        self._said_s = -SHORTEST_PAUSE_S

    def update(self, cost: float, bound: float, gap: float | None) -> None:
        due = cost != self._cost or (math.isfinite(bound) and self._silence_s > SHORTEST_PAUSE_S)
        self._cost, self._bound, self._gap = cost, bound, math.nan if gap is None else gap
        if due:
            self._say()

    @property
    def _silence_s(self) -> float:
        return self._clock.elapsed_s - self._said_s

    def _say(self) -> None:
        self._said_s = self._clock.elapsed_s
        cost, bound = (f"{value:,.2f}" if math.isfinite(value) else "none" for value in (self._cost, self._bound))
        gap = "unknown" if math.isnan(self._gap) else f"{self._gap:.4%}"
        log.info("%7.1f s  cost %s  bound %s  gap %s  %s", self._said_s, cost, bound, gap, self.stage)

    @contextmanager
    def speaking(self) -> Iterator[None]:
        """Meanwhile a thread of its own breaks any long silence, as a solver may run for minutes."""
        over = threading.Event()

        def speak() -> None:
            while not over.wait(max(LONGEST_SILENCE_S - self._silence_s, 0.0)):
                if self._silence_s >= LONGEST_SILENCE_S:
                    self._say()

        thread = threading.Thread(target=speak, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()
