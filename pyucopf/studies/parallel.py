"""The settings of a study whose solves run side by side."""

from dataclasses import replace

from ..engine.settings import Settings
from ..errors import InputError
from ..workers.base import available_cores


def side_by_side(
    study: str, settings: Settings, workers: int | None, scheduler: str | None
) -> tuple[Settings, int]:
    """For a study whose solves run at once: the settings of each, and how many local workers take them."""
    if settings.checkpoint is not None:
        raise InputError(f"A {study} resumes from its own folder, and takes no checkpoint folder.")
    if workers is not None and scheduler is not None:
        raise InputError("The number of workers is for this machine. A cluster has those that were started on it.")
    if workers is not None and not (isinstance(workers, int) and workers >= 1):
        raise InputError(f"The number of workers is {workers}; expected 1 or more.")
    replace(settings, scheduler=scheduler)  # which checks the address
    threads = settings.threads or 1
    return replace(settings, threads=threads), workers or max(available_cores() // threads, 1)
