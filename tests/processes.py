"""The worker processes that a process has now."""

from contextlib import suppress

import psutil


def local_workers(owner=None):
    found = []
    for child in psutil.Process(owner).children():
        with suppress(psutil.Error):
            if "LokyProcess" in " ".join(child.cmdline()):
                found.append(child)
    return found
