"""How much a process and its workers hold together."""

import json
import os
import subprocess
import sys
import tempfile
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


def in_child(script, checkout, *arguments):
    """What a script prints last as JSON under ``--child``, and its memory. ``checkout`` holds its pyucopf."""
    environment = os.environ | ({"PYTHONPATH": checkout} if checkout else {})
    with tempfile.TemporaryFile("w+") as printed:
        command = [sys.executable, script, "--child", json.dumps(arguments)]
        child = psutil.Popen(command, stdout=printed, env=environment)
        peak = peak_megabytes(child, lambda: child.poll() is not None)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, child.args)
        printed.seek(0)
        return json.loads(printed.readlines()[-1]) | {"megabytes": peak}
