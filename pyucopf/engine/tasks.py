"""One period's problem, what solving it gives, and a memory of those already solved."""

import hashlib
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Form, Status
from ..data.arrays import Array
from .cuts import Cut
from .plan import State

AT_BOUND = 1e-5  # p.u.; an interior-point solver ends this close to a bound that binds
ROUNDING = 1e-7


def duals_at(dual: Array, rows: Array) -> Array:
    return np.where(rows >= 0, dual[rows], 0.0)


@dataclass(frozen=True)
class Task:
    """Some of the fleet's variables, to be dispatched over one period's network."""

    period: int
    topology: int
    columns: Array
    units: Form
    injection: Expr  # over those variables
    reserve_rows: Array  # the row of each requirement in ``units``, or -1

    @cached_property
    def kind(self) -> bytes:
        """Equal for tasks that differ in their variables' bounds alone."""
        units = self.units
        parts = [*units.matrix[:3], units.row_lower, units.row_upper, units.cost, units.square]
        parts += [*self.injection.entries[:3], self.injection.constant]
        return hashlib.sha256(b"%d:" % self.topology + b"".join(part.tobytes() for part in parts)).digest()


@dataclass(frozen=True)
class Outcome:
    """``x`` and ``state`` are the optimum or, for an infeasible task, the point that comes nearest."""

    status: Status
    x: Array | None = None
    state: State | None = None
    cuts: tuple[Cut, ...] = ()

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    def answers(self, solved: Form, asked: Form) -> bool:
        """Whether what was found within one set of bounds is also the answer within another."""
        wider_below, wider_above = (
            asked.lower < solved.lower - ROUNDING,
            asked.upper > solved.upper + ROUNDING,
        )
        if self.x is None or not self.solved:
            same = not ((asked.lower > solved.lower + ROUNDING) | (asked.upper < solved.upper - ROUNDING)).any()
            return same and not (wider_below | wider_above).any()
        outside = (self.x < asked.lower - ROUNDING) | (self.x > asked.upper + ROUNDING)
        freed = wider_below & (self.x < solved.lower + AT_BOUND) | wider_above & (self.x > solved.upper - AT_BOUND)
        return not (outside | freed).any()


class Memory:
    """Solves tasks in parallel, but not one whose answer is known. The order of threads has no effect."""

    def __init__(self, executor: Executor, capacity: int) -> None:
        self._executor, self._capacity = executor, capacity
        self._known: list[tuple[Task, Outcome]] = []

    def solve(self, tasks: Sequence[Task], solver: Callable[[Task], Outcome]) -> list[Outcome]:
        by_kind: dict[bytes, list[tuple[Task, Outcome]]] = {}
        for entry in reversed(self._known):
            by_kind.setdefault(entry[0].kind, []).append(entry)
        outcomes: dict[int, Outcome] = {}
        for wave in range(3):
            # Each early wave solves one task of a kind, which often answers the others.
            chosen: dict[bytes, int] = {}
            for k, task in enumerate(tasks):
                if k in outcomes:
                    continue
                known = (o for old, o in by_kind.get(task.kind, ()) if o.answers(old.units, task.units))
                if (outcome := next(known, None)) is not None:
                    outcomes[k] = outcome
                else:
                    chosen.setdefault(task.kind if wave < 2 else b"%d" % k, k)
            fresh = self._executor.map(solver, [tasks[k] for k in chosen.values()])
            for k, outcome in zip(chosen.values(), fresh, strict=True):
                outcomes[k] = outcome
                by_kind.setdefault(tasks[k].kind, []).append((tasks[k], outcome))
                self._known.append((tasks[k], outcome))
        del self._known[: -self._capacity]
        return [outcomes[k] for k in range(len(tasks))]
