"""One solve of inputs that have been read: over the whole horizon, or in windows that a folder may keep."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

from .data.inputs import Inputs
from .data.problem import build_problem
from .data.result import Result
from .engine.settings import Settings
from .errors import InputError
from .io.files.atomic import replacing, require_writable
from .methods.linear_model import linear_model
from .methods.rolling import solve_rolling
from .methods.solve import solve
from .outputs import blank_seal, require_replaceable, sealed_by, source_files, with_seal
from .solvers.clock import Clock
from .stored import StoredResults, files_like, is_stored, set_aside_results, stored_results

_COMMENT_MARKS = {".mps": b"* ", ".lp": b"\\ "}
_WINDOW_NAMES = r"window_\d{5,}(-\d{5,})?"
# The names that are given to ``Settings.under``.
_STUDY_FOLDERS = r"meshed|hybrid|baseline|base|today|stochastic|mean_day|(bus|growth|committed|foreseen)_-?\d+"


def run(inputs: Inputs, settings: Settings, clock: Clock) -> Result:
    problem = build_problem(inputs)
    if settings.window is None:
        return solve(problem, settings, clock)
    if settings.checkpoint is None:
        return solve_rolling(problem, settings, clock, None)
    _require_own_windows(Path(settings.checkpoint))
    with stored_results(settings.checkpoint, _WINDOW_NAMES, settings) as stored:
        return solve_rolling(problem, settings, clock, _WindowFolder(stored))


def write_model(path: Path, inputs: Inputs) -> None:
    """The linear model of the whole horizon, in the format that the file's name says."""
    if (suffix := path.suffix.lower()) not in _COMMENT_MARKS:
        raise InputError(f"{path}: the name of a model's file must end in .mps or .lp.")
    require_replaceable(path, sealed_by("solve"), source_files(inputs))
    require_writable(path)
    text, units = linear_model(build_problem(inputs), suffix)
    header = b"".join(
        _COMMENT_MARKS[suffix] + line + b"\n" for line in (b"As " + blank_seal("solve"), units.encode())
    )
    with replacing(path) as temporary:
        temporary.write_bytes(with_seal(header + text, "solve"))


def begin_study(settings: Settings) -> None:
    """Each solve of a study has a checkpoint folder of its own, and this study may not come to all the last one's.

    Their windows are set aside now, and a file of the user's is refused before anything is solved.
    """
    folders = [] if settings.checkpoint is None else _study_folders(Path(settings.checkpoint))
    for folder in folders:
        _require_own_windows(folder)
    for folder in folders:
        set_aside_results(folder, _WINDOW_NAMES)


def _study_folders(parent: Path) -> list[Path]:
    own = [folder for folder in parent.glob("*") if re.fullmatch(_STUDY_FOLDERS, folder.name) and folder.is_dir()]
    return own + [inner for folder in own for inner in _study_folders(folder)]


def _require_own_windows(folder: Path) -> None:
    for file in files_like(folder, _WINDOW_NAMES):
        require_replaceable(file, is_stored)


def run_in_study(inputs: Inputs, settings: Settings) -> Result:
    """Ctrl-C ends the study, lest it take a solve cut short for an answer."""
    result = run(inputs, settings, clock := Clock(settings.time_limit))
    if clock.interrupted:
        raise KeyboardInterrupt
    return result


@dataclass(frozen=True)
class _WindowFolder:
    stored: StoredResults

    def load(self, windows: range, inputs: Inputs) -> Result | None:
        return self.stored.take(_name(windows), inputs)

    def save(self, windows: range, inputs: Inputs, result: Result) -> None:
        try:
            self.stored.keep(_name(windows), inputs, result)
        except InputError as error:
            logging.getLogger("pyucopf").warning("%s The run goes on without that checkpoint.", error)


def _name(windows: range) -> str:
    more = f"-{windows.stop:05}" if len(windows) > 1 else ""
    return f"window_{windows.start + 1:05}{more}"
