"""How a study solves each of its problems."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from ..data.inputs import Inputs
from ..data.problem import build_problem
from ..data.result import Result
from ..errors import InputError
from ..io.atomic import make_folder
from ..io.inputs import load_inputs
from ..methods.options import METHODS, Options, available_cores, require_choice
from ..methods.rolling import Rolling, solve_rolling
from ..methods.solve import solve
from ..solvers.clock import Clock


@dataclass(frozen=True)
class Settings:
    """The keywords of ``runuc`` that are not inputs. Each solve has the whole time limit."""

    method: str = "ac"
    solver: str = "auto"
    relaxation: str = Options.relaxation
    gap: float = Options.gap
    time_limit: float | None = None
    threads: int | None = None
    window: int | None = None
    lookahead: int | None = None
    checkpoint: str | Path | None = None

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"The time limit is {self.time_limit}; expected 0 or more seconds.")
        if self.window is None and (self.lookahead is not None or self.checkpoint is not None):
            raise InputError("A look-ahead or a checkpoint folder is for a rolling horizon, which needs a window.")
        self._options()
        self._rolling()

    def _options(self) -> Options:
        threads = available_cores() if self.threads is None else self.threads
        return Options(self.solver, self.relaxation, self.gap, Clock(self.time_limit), threads)

    def _rolling(self) -> Rolling | None:
        if self.window is None:
            return None
        return Rolling(self.window, self.window // 2 if self.lookahead is None else self.lookahead, None)

    def under(self, name: str) -> "Settings":
        """The same, with a checkpoint folder of its own."""
        return self if self.checkpoint is None else replace(self, checkpoint=Path(self.checkpoint, name))

    def solve(self, inputs: Inputs) -> Result:
        """Ctrl-C ends the whole study, which would otherwise take a solve cut short for an answer."""
        options, problem, rolling = self._options(), build_problem(inputs), self._rolling()
        if rolling is None:
            result = solve(problem, self.method, options)
        else:
            folder = None if self.checkpoint is None else make_folder(self.checkpoint)
            result = solve_rolling(problem, self.method, options, replace(rolling, folder=folder))
        if options.clock.interrupted:
            raise KeyboardInterrupt
        return result


def split_keywords(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], Settings]:
    """The keywords of ``runuc``, as those of ``load_inputs`` and the rest."""
    reading, solving = inspect.signature(load_inputs).parameters, {field.name for field in fields(Settings)}
    for name in keywords.keys() - reading.keys() - solving:
        raise TypeError(f"unexpected keyword argument {name!r}")
    inputs = {name: value for name, value in keywords.items() if name in reading}
    return inputs, Settings(**{name: value for name, value in keywords.items() if name in solving})
