"""One solve of inputs that have been read: over the whole horizon, or in windows that a folder may keep."""

import logging
from dataclasses import dataclass

from .data.inputs import Inputs
from .data.problem import build_problem
from .data.result import Result
from .engine.settings import Settings
from .errors import InputError
from .methods.rolling import solve_rolling
from .methods.solve import solve
from .outputs import require_replaceable
from .solvers.clock import Clock
from .stored import StoredResults, files_like, is_stored, stored_results

_WINDOW_NAMES = r"window_\d{5,}(-\d{5,})?"


def run(inputs: Inputs, settings: Settings, clock: Clock) -> Result:
    problem = build_problem(inputs)
    if settings.window is None:
        return solve(problem, settings, clock)
    if settings.checkpoint is None:
        return solve_rolling(problem, settings, clock, None)
    for file in files_like(settings.checkpoint, _WINDOW_NAMES):
        require_replaceable(file, is_stored)
    with stored_results(settings.checkpoint, _WINDOW_NAMES, settings) as stored:
        return solve_rolling(problem, settings, clock, _WindowFolder(stored))


def run_in_study(inputs: Inputs, settings: Settings) -> Result:
    """Ctrl-C ends the study, lest it take a solve cut short for an answer."""
    result = run(inputs, settings, clock := Clock(settings.time_limit))
    if clock.interrupted:
        raise KeyboardInterrupt
    return result


@dataclass(frozen=True)
class _WindowFolder:
    stored: StoredResults

    def load(self, windows: range, *inputs: Inputs) -> Result | None:
        return self.stored.take(_name(windows), inputs[0])

    def save(self, windows: range, inputs: Inputs, result: Result) -> None:
        try:
            self.stored.keep(_name(windows), inputs, result)
        except InputError as error:
            logging.getLogger("pyucopf").warning("%s The run goes on without that checkpoint.", error)


def _name(windows: range) -> str:
    more = f"-{windows.stop:05}" if len(windows) > 1 else ""
    return f"window_{windows.start + 1:05}{more}"
