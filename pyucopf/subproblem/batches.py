"""Hands tasks to the workers, but not one whose answer is known. Neither their number nor their order matters."""

import itertools
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..algebra.form import Form, Status
from ..data.arrays import Array
from ..data.problem import Problem
from ..solvers.clock import Clock
from ..workers.base import Workers
from ..workers.choice import gather
from .tasks import Outcome, Task

REMEMBERED_HORIZONS = 8
FEW_BRANCHES = 50  # so few that watching them all is quicker than ever solving twice

Job = Callable[..., Outcome]  # of the grid, a task, the limits to watch, the clock, and an argument of its own


class _Known(NamedTuple):
    kind: Hashable  # equal for tasks that differ in their variables' bounds alone
    units: Form
    outcome: Outcome


class Batches:
    """One kind of job. It watches each branch limit that one of its answers has come near.

    It replaces what it remembers and never changes it in place, so a shallow copy stays as it was.
    """

    def __init__(self, name: str, job: Job, problem: Problem, workers: Workers, clock: Clock) -> None:
        """The clock counts the solves under this ``name``."""
        self._name, self._job, self._workers, self._clock = name, job, workers, clock
        self._capacity = REMEMBERED_HORIZONS * problem.periods
        self._branches = len(problem.branches.z_pu)
        self.at_once: int | None = None  # the most jobs that it gives the workers at a time
        self._known: list[_Known] = []  # the last used last
        self._watched: Array | None = None  # with none, every limit is watched

    def solve(
        self, tasks: Sequence[Task], arguments: Sequence[Any], labels: Sequence[Hashable] = ()
    ) -> list[Outcome]:
        """Of two tasks that are alike, one answers the other if their ``labels`` are equal too."""
        kinds = [(task.kind, labels[k] if labels else None) for k, task in enumerate(tasks)]
        outcomes: dict[int, Outcome] = {}
        for wave in itertools.count():
            for k in set(range(len(tasks))) - outcomes.keys():
                if found := self._recall(kinds[k], tasks[k]):
                    outcomes[k] = found
            if not (due := [k for k in range(len(tasks)) if k not in outcomes]):
                break
            if wave == 0 and self._watched is None and self._branches > FEW_BRANCHES:
                due = extremes(tasks, due)
            elif wave < 2:  # one task of a kind often answers the others
                due = sorted({kinds[k]: k for k in reversed(due)}.values())
            outcomes |= zip(due, self._run([(tasks[k], arguments[k]) for k in due]), strict=True)
            fresh = [_Known(kinds[k], tasks[k].units, outcomes[k]) for k in due if not outcomes[k].stopped]
            self._known = [*self._known, *fresh][-self._capacity :]
        return [outcomes[k] for k in range(len(tasks))]

    def _recall(self, kind: Hashable, task: Task) -> Outcome | None:
        for known in reversed(self._known):
            if known.kind == kind and known.outcome.answers(known.units, task.units):
                self._known = [*(each for each in self._known if each is not known), known]
                return known.outcome
        return None

    def _run(self, jobs: list[tuple[Task, Any]]) -> list[Outcome]:
        clock = self._clock
        outcomes = []
        if clock.expired:
            return [Outcome(Status.STOPPED)] * len(jobs)
        submit = partial(self._workers.submit, self._job)
        at_once = self.at_once or len(jobs)
        for first in range(0, len(jobs), at_once):
            some = jobs[first : first + at_once]
            futures = [submit(task.bare, self._watched, clock.reporting_to(None), own) for task, own in some]
            for answer in gather(futures, lambda: clock.expired):
                outcomes.append(answer or Outcome(Status.STOPPED if clock.expired else Status.FAILED))
                clock.spend(self._name, 1, outcomes[-1].work)
        self.watch(outcomes)
        return outcomes

    def watch(self, outcomes: Sequence[Outcome]) -> None:
        """From now on, the limits that these come near."""
        if self._branches > FEW_BRANCHES and any(each.points for each in outcomes):
            watched = np.zeros(2 * self._branches, dtype=bool) if self._watched is None else self._watched.copy()
            watched[np.concatenate([each.near_limits for each in outcomes])] = True
            self._watched = watched


def extremes(tasks: Sequence[Task], among: Sequence[int]) -> list[int]:
    """The tasks with the most and the least demand, which show between them what to watch."""
    ranked = sorted(among, key=lambda k: tasks[k].injection.constant.sum())
    return list(dict.fromkeys(ranked[:1] + ranked[-1:]))
