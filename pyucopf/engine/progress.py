"""Tells the user how a solve stands: at each new schedule, and never less often than every few seconds."""

import logging
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from ..solvers.clock import Clock

log = logging.getLogger("pyucopf.solve")

LONGEST_SILENCE_S = 8.0
SHORTEST_PAUSE_S = 1.0  # between two lines that bring only a higher bound


# Takes the place of the lines in the log while a solve runs, as a bar on a terminal does.
DISPLAY: ContextVar[Callable[["Progress"], AbstractContextManager[object]] | None] = ContextVar(
    "display", default=None
)


class Progress:
    def __init__(self, clock: Clock, aim: float | None = None, is_silent: bool = False) -> None:
        """``aim`` is the gap at which the solve stops."""
        self.clock = clock
        self.aim = aim
        self.stage = "Building the model"
        self.cost = math.inf
        self.bound = -math.inf
        self.gap = math.nan
        self._said_s = -SHORTEST_PAUSE_S
        self._display = DISPLAY.get()
        self._is_silent = is_silent

    def update(self, cost: float, bound: float, gap: float | None) -> None:
        due = cost != self.cost or (math.isfinite(bound) and self._silence_s > SHORTEST_PAUSE_S)
        self.cost = cost
        self.bound = bound
        self.gap = math.nan if gap is None else gap
        if due and not (self._display or self._is_silent):
            self._say()

    @property
    def _silence_s(self) -> float:
        return self.clock.elapsed_s - self._said_s

    def _say(self) -> None:
        self._said_s = self.clock.elapsed_s
        cost, bound = (f"{value:,.2f}" if math.isfinite(value) else "none" for value in (self.cost, self.bound))
        gap = "unknown" if math.isnan(self.gap) else f"{self.gap:.4%}"
        log.info("%7.1f s  cost %s  bound %s  gap %s  %s", self._said_s, cost, bound, gap, self.stage)

    def speaking(self) -> AbstractContextManager[object]:
        return self._display(self) if self._display else self._logging()

    @contextmanager
    def _logging(self) -> Iterator[None]:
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
