"""Locks for what threads must do one at a time."""

import os
import threading


def fork_safe_lock() -> "threading.Lock":
    """A child process must not inherit a lock from a thread that it lacks."""
    lock = threading.Lock()
    if hasattr(os, "register_at_fork"):  # Windows does not fork
        os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
    return lock
