"""A live bar for a solve on a terminal, above which other messages pass."""

import logging
import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from tqdm import tqdm

from ..engine.progress import Progress

TICK_S = 0.25
DELAY_S = 1.0  # a shorter run shows no bar


def on_a_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty()) and os.environ.get("TERM") != "dumb"


class AboveTheBar(logging.StreamHandler):
    def emit(self, record: logging.LogRecord) -> None:
        with tqdm.external_write_mode(file=self.stream):
            super().emit(record)


def share_done(progress: Progress) -> float:
    """Of the time limit or, if that is more, of the way from a gap of 100 % to the aim, in logarithms."""
    clock = progress.clock
    by_time = clock.elapsed_s / max(clock.elapsed_s + clock.until_limit_s, 1e-9)
    if not (progress.aim and progress.aim < 1 and progress.gap < 1):
        return by_time
    return max(by_time, math.log(max(progress.gap, progress.aim)) / math.log(progress.aim))


def status(progress: Progress) -> str:
    left_s = progress.clock.until_limit_s
    passed = f"{tqdm.format_interval(progress.clock.elapsed_s)}, no limit"
    parts = [f"{tqdm.format_interval(left_s)} left" if left_s < math.inf else passed]
    parts.append(f"cost ${progress.cost:,.0f}" if progress.cost < math.inf else "no schedule yet")
    if not math.isnan(progress.gap):
        parts.append(f"gap {progress.gap:.2%}")
    return "  ".join([*parts, progress.stage])


@contextmanager
def bar(progress: Progress) -> Iterator[None]:
    over = threading.Event()

    def follow() -> None:
        if over.wait(DELAY_S):
            return
        has_size = os.get_terminal_size(sys.stderr.fileno()).columns
        sized: dict[str, Any] = {"dynamic_ncols": True} if has_size else {"ncols": 100, "nrows": 24}
        with tqdm(total=1.0, file=sys.stderr, leave=False, bar_format="|{bar:10}| {desc}", **sized) as shown:
            while not over.is_set():
                shown.n = max(shown.n, min(share_done(progress), 1.0))
                shown.set_description_str(status(progress))
                over.wait(TICK_S)

    def quietly() -> None:
        with suppress(OSError):  # the terminal may go away, and the solve should not
            follow()

    thread = threading.Thread(target=quietly, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
