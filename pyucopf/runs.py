"""One solve of inputs that have been read: over the whole horizon, or in windows that a folder may keep."""

from dataclasses import dataclass
from pathlib import Path

from .data.inputs import Inputs
from .data.problem import build_problem
from .data.result import Result
from .engine.settings import Settings
from .io.atomic import make_folder
from .io.checkpoints import keep, kept
from .io.fingerprint import fingerprint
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

    def _place(self, number: int, inputs: Inputs) -> tuple[Path, str]:
        deciding = {name: getattr(self.settings, name) for name in ("method", "solver", "relaxation", "gap")}
        return self.folder / f"window_{number + 1:05}.json", fingerprint(inputs, deciding)

    def load(self, number: int, inputs: Inputs) -> Result | None:
        return kept(*self._place(number, inputs))

    def save(self, number: int, inputs: Inputs, result: Result) -> None:
        file, key = self._place(number, inputs)
        keep(file, result, key)
