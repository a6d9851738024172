"""A folder of results for a later run to reuse: a sweep's runs, a plan's solves, a horizon's windows."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

from .data.inputs import Inputs
from .data.result import Result
from .engine.settings import Settings
from .errors import InputError
from .io.files.atomic import make_folder
from .io.results.fingerprint import fingerprint
from .io.results.result_file import load_result, save_result
from .outputs import Name, holds, is_among, is_result, require_replaceable

EARLIER = "earlier"  # the subfolder for results that are no part of the present run
_NOT_DECIDING = ("threads", "scheduler", "checkpoint", "time_limit")  # the time limit has a rule of its own
_FINGERPRINT = re.compile(rb'"fingerprint":\s*"([0-9a-f]{64})"')

log = logging.getLogger("pyucopf")


def is_stored(content: bytes) -> bool:
    """A result that a run kept for later, or the remains of one. A result that the user saved is neither."""
    return is_result(content) and (bool(_FINGERPRINT.search(content)) or not content.rstrip().endswith(b"}"))


def files_like(folder: Name, pattern: str) -> list[Path]:
    """The JSON files of a folder whose names, without the suffix, match a regular expression."""
    return sorted(file for file in Path(folder).glob("*.json") if re.fullmatch(pattern, file.stem))


class StoredResults:
    """At any moment the folder holds only results of the present run, and yet none is thrown away.

    A run begins by moving all stored results to ``earlier``, and takes back from there each one that it can use.
    """

    def __init__(self, folder: Path, settings: Settings) -> None:
        self.folder, self._settings = folder, settings
        self._deciding = {name: value for name, value in asdict(settings).items() if name not in _NOT_DECIDING}

    def file(self, name: str) -> Path:
        return self.folder / f"{name}.json"

    def take(self, name: str, inputs: Inputs) -> Result | None:
        """The stored answer to these inputs, from the same options and code, unless more time may better it."""
        file, key = self.file(name), fingerprint(inputs, self._deciding)
        earlier = _earlier_name(file, key)
        if not earlier.exists():
            return None
        try:
            result = load_result(earlier)
        except InputError as error:
            log.info("%s It is solved again.", error)
            return None
        if self._has_more_time(result) and not self._is_settled(result):
            log.info("%s is solved again, as there is more time for it.", file)
            return None
        earlier.replace(file)
        return result

    def keep(self, name: str, inputs: Inputs, result: Result) -> None:
        file, key = self.file(name), fingerprint(inputs, self._deciding)
        require_replaceable(file, is_stored)
        details = result.details | {"fingerprint": key, "time_limit": self._settings.time_limit}
        save_result(file, replace(result, details=details))
        _earlier_name(file, key).unlink(missing_ok=True)  # the same question, with less time

    def _has_more_time(self, stored: Result) -> bool:
        """The limits are those of whole runs, so the same command resumes however far a killed run had got."""
        then, now = stored.details.get("time_limit"), self._settings.time_limit
        return then is not None and then < (math.inf if now is None else now)

    def _is_settled(self, result: Result) -> bool:
        """Whether no amount of time would change the status."""
        if result.status == "insecure" and result.security and not result.security["unsecured"]:
            return result.gap is not None and result.gap <= self._settings.precision
        if result.method == "baseline":  # which has no gap to close
            return result.status != "no_schedule"
        return result.status in ("optimal", "infeasible")


@contextmanager
def stored_results(
    folder: Name, pattern: str, settings: Settings, inputs: Sequence[Name] = ()
) -> Iterator[StoredResults]:
    """Open a folder for a run whose results have names that match ``pattern``. Its ``inputs`` stay in place."""
    store = StoredResults(make_folder(folder), settings)
    set_aside_results(store.folder, pattern, inputs)
    try:
        yield store
    finally:
        with suppress(OSError):  # it is not empty, or was never made
            (store.folder / EARLIER).rmdir()
    if (store.folder / EARLIER).is_dir():
        log.info("Results for other inputs, options or code are in %s.", store.folder / EARLIER)


def set_aside_results(folder: Path, pattern: str, inputs: Sequence[Name] = ()) -> None:
    for file in files_like(folder, pattern):
        if holds(file, is_stored) and not is_among(file, inputs):
            found = _FINGERPRINT.search(file.read_bytes())
            set_aside(file, found[1].decode() if found else "damaged")


def set_aside(file: Path, key: str) -> None:
    """Move a file to ``earlier``, where the key tells it from others of its name."""
    earlier = _earlier_name(file, key)
    make_folder(earlier.parent)
    try:
        file.replace(earlier)
    except OSError as error:
        raise InputError(f"{file}: cannot be moved to {earlier.parent} ({error.strerror}).") from error


def _earlier_name(file: Path, key: str) -> Path:
    return file.parent / EARLIER / f"{file.stem}.{key[:16]}{file.suffix}"
