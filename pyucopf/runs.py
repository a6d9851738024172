"""One solve of inputs that have been read: over the whole horizon, or in windows that a folder may keep."""

import logging
from dataclasses import dataclass
from pathlib import Path

from .data.inputs import Inputs
from .data.problem import build_problem
from .data.result import Result
from .engine.settings import Settings
from .errors import InputError
from .io.files.atomic import make_folder
from .io.results.checkpoints import keep, kept
from .io.results.fingerprint import fingerprint
from .methods.rolling import solve_rolling
from .methods.solve import solve
from .solvers.clock import Clock


def run(inputs: Inputs, settings: Settings, clock: Clock) -> Result:
    problem = build_problem(inputs)
    if settings.window is None:
        return solve(problem, settings, clock)
    store = None if settings.checkpoint is None else _WindowFolder(make_folder(settings.checkpoint), settings)
    return solve_rolling(problem, settings, clock, store)


def run_in_study(inputs: Inputs, settings: Settings) -> Result:
    """Ctrl-C ends the study, lest it take a solve cut short for an answer."""
    result = run(inputs, settings, clock := Clock(settings.time_limit))
    if clock.interrupted:
        raise KeyboardInterrupt
    return result


@dataclass(frozen=True)
class _WindowFolder:
    folder: Path
    settings: Settings

    def _file(self, windows: range) -> Path:
        more = f"-{windows.stop:05}" if len(windows) > 1 else ""
        return self.folder / f"window_{windows.start + 1:05}{more}.json"

    def _key(self, inputs: Inputs) -> str:
        return fingerprint(
            inputs, {name: getattr(self.settings, name) for name in ("method", "solver", "relaxation", "gap")}
        )

    def load(self, windows: range, *inputs: Inputs) -> Result | None:
        return kept(self._file(windows), *map(self._key, inputs))

    def save(self, windows: range, inputs: Inputs, result: Result) -> None:
        try:
            keep(self._file(windows), result, self._key(inputs))
        except InputError as error:
            logging.getLogger("pyucopf").warning("%s The run goes on without that checkpoint.", error)
