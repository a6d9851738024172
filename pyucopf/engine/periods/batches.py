"""Hands tasks to the workers, but not one whose answer is known. Neither their number nor their order matters."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...algebra.form import Status
from ...data.arrays import Array
from ...data.problem import Problem
from ...solvers.clock import Clock
from ...workers.base import Workers
from ...workers.choice import gather
from .tasks import Outcome, Task

REMEMBERED_HORIZONS = 12
FEW_BRANCHES = 50  # so few that watching them all is quicker than ever solving twice

Job = Callable[..., Outcome]  # of the grid, a task, the limits to watch, the clock, and an argument of its own


class Batches:
    """One kind of job. It watches each branch limit that one of its answers has come near."""

    def __init__(self, job: Job, problem: Problem, workers: Workers, clock: Clock) -> None:
        self._job, self._workers, self._clock = job, workers, clock
        self._capacity, self._branches = REMEMBERED_HORIZONS * problem.periods, len(problem.branches.z_pu)
        self._known: dict[int, tuple[Any, Task, Outcome]] = {}  # by the outcome's identity, the last used last
        self._watched: Array | None = None
        self.failures = 0  # jobs that ended in numerical trouble

    def solve(self, tasks: Sequence[Task], arguments: Sequence[Any], labels: Sequence[Any] = ()) -> list[Outcome]:
        """Of two tasks that are alike, one answers the other if their ``labels`` are equal too."""
        kinds = [(task.kind, labels[k] if labels else None) for k, task in enumerate(tasks)]
        by_kind: dict[Any, list[tuple[Task, Outcome]]] = {}
        for kind, task, outcome in reversed(self._known.values()):
            by_kind.setdefault(kind, []).append((task, outcome))
        outcomes: dict[int, Outcome] = {}
        for wave in range(0 if self._watched is None and self._branches > FEW_BRANCHES else 1, 4):
            chosen: dict[Any, int] = {}
            for k, task in enumerate(tasks):
                if k in outcomes:
                    continue
                known = (o for old, o in by_kind.get(kinds[k], ()) if o.answers(old.units, task.units))
                if (found := next(known, None)) is not None:
                    outcomes[k], self._known[id(found)] = found, self._known.pop(id(found))
                else:  # an early wave solves one task of a kind, which often answers the others
                    chosen.setdefault(kinds[k] if wave < 3 else k, k)
            due = list(chosen.values()) if wave else extremes(tasks, list(chosen.values()))
            for k, outcome in zip(due, self._run([(tasks[k], arguments[k]) for k in due]), strict=True):
                outcomes[k] = outcome
                if outcome.status is not Status.STOPPED:
                    by_kind.setdefault(kinds[k], []).append((tasks[k], outcome))
                    self._known[id(outcome)] = kinds[k], tasks[k], outcome
        self._known = dict([*self._known.items()][-self._capacity :])
        return [outcomes[k] for k in range(len(tasks))]

    def _run(self, jobs: list[tuple[Task, Any]]) -> list[Outcome]:
        clock = self._clock
        if not jobs or clock.expired:
            return [Outcome(Status.STOPPED)] * len(jobs)
        futures = [self._workers.submit(self._job, task.bare, self._watched, clock, own) for task, own in jobs]
        answers = gather(futures, lambda: clock.expired)
        outcomes = [each or Outcome(Status.STOPPED if clock.expired else Status.FAILED) for each in answers]
        self.failures += sum(each.status is Status.FAILED for each in outcomes)
        if self._branches > FEW_BRANCHES and any(each.points for each in outcomes):
            watched = np.zeros(2 * self._branches, dtype=bool) if self._watched is None else self._watched.copy()
            watched[np.concatenate([each.near_limits for each in outcomes])] = True
            self._watched = watched
        return outcomes


def extremes(tasks: Sequence[Task], among: Sequence[int]) -> list[int]:
    """The tasks with the most and the least demand, which show between them what to watch."""
    ranked = sorted(among, key=lambda k: tasks[k].injection.constant.sum())
    return list(dict.fromkeys(ranked[:1] + ranked[-1:]))
