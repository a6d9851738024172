"""The keywords of ``runuc`` that say how to solve, checked once."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..data.options import option
from ..errors import InputError
from ..workers.base import available_cores
from .parameters import Parameters, read_parameters

METHODS = ("ac", "baseline", "dc")
SOLVERS = ("auto", "gurobi", "open")
RELAXATIONS = ("auto", "soc", "sdp")


@dataclass(frozen=True)
class Settings:
    """Each solve has the whole time limit."""

    method: str = option("ac", "ac, the paper's baseline, or dc for the linear model alone.", choices=METHODS)
    solver: str = option(
        "auto", "gurobi, open, or auto, which takes Gurobi only under a full licence.", choices=SOLVERS
    )
    relaxation: str = option(
        "auto", "soc, sdp, or auto, which tightens the cones where a meshed grid needs it.", choices=RELAXATIONS
    )
    gap: float = option(
        1e-3, "stop once the cost is proved within this share of the optimum, or within 1e-7.", type=float
    )
    time_limit: float | None = option(
        None, "then, or on Ctrl-C, return the best checked schedule so far.", metavar="SECONDS", type=float
    )
    threads: int | None = option(
        None, "how many periods to solve at once. By default one on each core.", metavar="N", type=int
    )
    window: int | None = option(
        None, "solve on a rolling horizon, deciding so many periods at a time.", metavar="PERIODS", type=int
    )
    lookahead: int | None = option(
        None, "how many further periods each window sees. By default half a window.", metavar="PERIODS", type=int
    )
    checkpoint: str | os.PathLike[str] | None = option(
        None, "a folder in which each window is saved, and from which a later run resumes.", metavar="DIR"
    )
    reduce: int | None = option(
        None, "commit for so many typical scenarios, and then dispatch all of them.", metavar="SCENARIOS", type=int
    )
    scheduler: str | None = option(
        None, "the address of a Dask scheduler, whose workers then solve the periods.", metavar="ADDRESS"
    )
    parameters: str | Mapping[str, float] | None = option(
        None, "presets and values that steer the search, as in schedules,repairs=20.", metavar="NAME=VALUE,..."
    )
    write_model: str | os.PathLike[str] | None = option(
        None, "write the dc method's whole problem before it is solved.", metavar="FILE.mps|FILE.lp"
    )

    def __post_init__(self) -> None:
        read_parameters(self.parameters)
        for name, choices in (("method", METHODS), ("solver", SOLVERS), ("relaxation", RELAXATIONS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f'The {name} is "{value}"; expected {", ".join(choices[:-1])} or {choices[-1]}.')
        if self.write_model is not None and self.method != "dc":
            raise InputError("The model that can be written is the linear one. Add --method dc.")
        if not 0 <= self.gap < 1:
            raise InputError(f"The gap is {self.gap}; expected a fraction from 0 to below 1, such as 0.001.")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"The time limit is {self.time_limit}; expected 0 or more seconds.")
        if self.threads is not None and self.threads < 1:
            raise InputError(f"The number of threads is {self.threads}; expected 1 or more.")
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler.strip()):
            raise InputError(f"The scheduler is {self.scheduler!r}; expected an address such as tcp://HOST:8786.")
        if self.reduce is not None and not (isinstance(self.reduce, int | np.integer) and self.reduce >= 1):
            raise InputError(f"The number of scenarios to reduce to is {self.reduce}; expected 1 or more.")
        if self.window is None and (self.lookahead is not None or self.checkpoint is not None):
            raise InputError("A look-ahead or a checkpoint is for a rolling horizon, which needs a window.")
        for name, periods, least in (("window", self.window, 1), ("look-ahead", self.lookahead, 0)):
            if periods is not None and (not isinstance(periods, int | np.integer) or periods < least):
                raise InputError(f"The {name} is {periods}; expected a whole number of periods from {least}.")

    @property
    def precision(self) -> float:
        """The gap that the inner steps aim for. Solver tolerances make a smaller one meaningless."""
        return max(self.gap, 1e-7)

    @property
    def tuning(self) -> Parameters:
        return read_parameters(self.parameters)

    @property
    def cores(self) -> int:
        return self.threads or available_cores()

    def under(self, name: str) -> "Settings":
        """The same, with a checkpoint folder of its own."""
        return self if self.checkpoint is None else replace(self, checkpoint=Path(self.checkpoint, name))
