"""The keywords of ``runuc`` that say how to solve, checked once."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from ..data.inputs import Inputs
from ..data.problem import build_problem
from ..data.result import Result
from ..engine.options import METHODS, Options, available_cores, require_choice
from ..errors import InputError
from ..io.atomic import make_folder
from ..solvers.clock import Clock
from .rolling import Rolling, solve_rolling
from .solve import solve


@dataclass(frozen=True)
class Settings:
    """Each solve has the whole time limit."""

    method: str = "ac"
    solver: str = "auto"
    relaxation: str = Options.relaxation
    gap: float = Options.gap
    time_limit: float | None = None
    threads: int | None = None
    window: int | None = None
    lookahead: int | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"The time limit is {self.time_limit}; expected 0 or more seconds.")
        if self.window is None and (self.lookahead is not None or self.checkpoint is not None):
            raise InputError("A look-ahead or a checkpoint is for a rolling horizon, which needs a window.")
        self.options()
        self._rolling()

    def options(self) -> Options:
        """Their clock starts now."""
        threads = available_cores() if self.threads is None else self.threads
        return Options(self.solver, self.relaxation, self.gap, Clock(self.time_limit), threads)

    def _rolling(self) -> Rolling | None:
        if self.window is None:
            return None
        return Rolling(self.window, self.window // 2 if self.lookahead is None else self.lookahead, None)

    def under(self, name: str) -> "Settings":
        """The same, with a checkpoint folder of its own."""
        return self if self.checkpoint is None else replace(self, checkpoint=Path(self.checkpoint, name))

    def run(self, inputs: Inputs, options: Options) -> Result:
        problem, rolling = build_problem(inputs), self._rolling()
        if rolling is None:
            return solve(problem, self.method, options)
        folder = None if self.checkpoint is None else make_folder(self.checkpoint)
        return solve_rolling(problem, self.method, options, replace(rolling, folder=folder))

    def solve(self, inputs: Inputs) -> Result:
        """One solve of a study. Ctrl-C ends the study, lest it take a solve cut short for an answer."""
        result = self.run(inputs, options := self.options())
        if options.clock.interrupted:
            raise KeyboardInterrupt
        return result
