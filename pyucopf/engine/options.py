"""How a problem is to be solved."""

import os
from dataclasses import dataclass, field

from ..errors import InputError
from ..solvers.clock import Clock

METHODS = ("ac", "baseline", "dc")
SOLVERS = ("auto", "gurobi", "open")
RELAXATIONS = ("auto", "soc", "sdp")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f'The {name} is "{value}"; expected {", ".join(choices[:-1])} or {choices[-1]}.')


@dataclass(frozen=True)
class Options:
    solver: str = "open"
    relaxation: str = "auto"
    gap: float = 1e-3
    clock: Clock = field(default_factory=Clock)
    threads: int = field(default_factory=available_cores)

    def __post_init__(self) -> None:
        require_choice("solver", self.solver, SOLVERS)
        require_choice("relaxation", self.relaxation, RELAXATIONS)
        if not 0 <= self.gap < 1:
            raise InputError(f"The gap is {self.gap}; expected a fraction from 0 to below 1, such as 0.001.")
        if self.threads < 1:
            raise InputError(f"The number of threads is {self.threads}; expected 1 or more.")

    @property
    def precision(self) -> float:
        """The gap that the inner steps aim for. Solver tolerances make a smaller one meaningless."""
        return max(self.gap, 1e-7)
