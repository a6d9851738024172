"""Results that are kept in a folder, to be used again for the same question."""

import logging
import os
from dataclasses import replace
from pathlib import Path

from ...data.result import Result
from ...errors import InputError
from .result_file import load_result, save_result

log = logging.getLogger("pyucopf")


def keep(file: Path, result: Result, fingerprint: str) -> None:
    save_result(file, replace(result, details=result.details | {"fingerprint": fingerprint}))


def kept(file: Path, *fingerprints: str) -> Result | None:
    """The result in a file, if there is one and it has one of these fingerprints."""
    if os.path.exists(file):
        try:
            if (stored := load_result(file)).details.get("fingerprint") in fingerprints:
                return stored
            log.warning("%s is for other inputs or options, and will be replaced.", file)
        except InputError as error:
            log.warning("%s It will be replaced.", error)
    return None
