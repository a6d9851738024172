"""Periods on the AC equations, as the heuristics need them: roughly for their cuts, or exactly for a schedule."""

import copy
from collections.abc import Sequence

import numpy as np

from ...algebra.form import Status
from ...subproblem.ac import Approach, solve_ac_periods
from ...subproblem.operating_point import schedule_of
from ...subproblem.tasks import CHECK_SHARE, MISMATCH_PU, Outcome, Task, written_into
from ...subproblem.warm_starts import WarmStart, WarmStarts
from ...verify.check import check_network
from ..day import Day
from ..finder import Finder
from ..security.loop import Solver


class AcPeriods:
    def __init__(self, day: Day, side: Finder) -> None:
        self._day, self._side = day, side
        self._batches = day.batches("ac", solve_ac_periods, side.clock)
        self._starts = WarmStarts(day.fleet)
        self._saved = copy.copy(self._batches), copy.copy(self._starts)

    def save(self) -> None:
        """Keep what is known now. A step that is cancelled leaves more or less of its answers, by chance."""
        self._saved = copy.copy(self._batches), copy.copy(self._starts)

    def restore(self) -> None:
        self._batches = copy.copy(self._saved[0])
        self._starts = copy.copy(self._saved[1])

    def unchecked(self, tasks: Sequence[Task], rough: bool = True) -> list[Outcome]:
        """With no regard to outages."""
        approaches = [Approach(self._starts.of(task), rough) for task in tasks]
        outcomes = self._batches.solve(tasks, approaches, [rough] * len(tasks))
        self._starts.keep(tasks, outcomes)
        return outcomes

    def roughly(self, tasks: Sequence[Task]) -> list[Outcome]:
        """Near enough to choose a commitment by, with the cuts of outages that are known."""
        security = self._side.security
        return security.secured(self.unchecked, tasks) if security else self.unchecked(tasks)

    def exactly(self, tasks: Sequence[Task]) -> list[Outcome]:
        """An outcome that counts as solved has passed the check of its network, and survives the working set."""
        return self._secured(lambda due: self._checked(due, self.unchecked(due, rough=False)), tasks)

    def together(self, tasks: Sequence[Task], starts: Sequence[WarmStart | None]) -> list[Outcome]:
        """The same for tasks of any number of periods."""
        own = {task.periods: start for task, start in zip(tasks, starts, strict=True)}
        return self._secured(
            lambda due: self._checked(due, self.from_starts(due, [own[each.periods] for each in due])), tasks
        )

    def from_starts(self, tasks: Sequence[Task], starts: Sequence[WarmStart | None]) -> list[Outcome]:
        return self._batches.solve(tasks, [Approach(start) for start in starts], [False] * len(tasks))

    def _secured(self, solve: Solver, tasks: Sequence[Task]) -> list[Outcome]:
        security = self._side.security
        return security.secured(solve, tasks, tried=True) if security else solve(tasks)

    def _checked(self, tasks: Sequence[Task], outcomes: list[Outcome]) -> list[Outcome]:
        passed = passes_check(self._day, tasks, outcomes)
        failed = [each.solved and not good for each, good in zip(outcomes, passed, strict=True)]
        return [
            Outcome(Status.FAILED, cuts=each.cuts) if bad else each
            for each, bad in zip(outcomes, failed, strict=True)
        ]


def passes_check(day: Day, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> list[bool]:
    """Whether each is solved, and its networks pass the check with room to spare.

    Mostly one check does for all. The mean of some scenarios needs none, as it is part of no schedule.
    """
    solved = [k for k, outcome in enumerate(outcomes) if outcome.solved]
    if (
        not solved
        or day.fleet.is_pooled
        or _all_pass(day, [tasks[k] for k in solved], [outcomes[k] for k in solved])
    ):
        return [each.solved for each in outcomes]
    return [
        len(solved) > 1 and each.solved and _all_pass(day, [task], [each])
        for task, each in zip(tasks, outcomes, strict=True)
    ]


def _all_pass(day: Day, tasks: list[Task], outcomes: list[Outcome]) -> bool:
    problem, fleet = day.problem, day.fleet
    x = written_into(np.zeros(len(fleet.period)), tasks, outcomes)
    x[fleet.on] = 1.0
    points = [point for each in outcomes for point in each.points]
    periods = [period for each in tasks for period in each.periods]
    verdict = check_network(problem, schedule_of(problem, fleet, x, points, periods), periods)
    most = {"bus balance": MISMATCH_PU * problem.base_mva}
    return all(
        each.amount <= min(CHECK_SHARE * each.tolerance, most.get(each.kind, np.inf)) for each in verdict.worst
    )
