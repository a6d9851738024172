"""How much a process and its workers hold together."""

import time
from contextlib import suppress

import psutil


def peak_megabytes(process, done):
    """The most that is seen until ``done()``."""
    peak = 0
    while not done():
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        time.sleep(0.2)
    return peak / 2**20
