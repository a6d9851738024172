"""Physical solutions of single periods, by the cheapest step that works."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...algebra.form import Status
from ...data.arrays import Array
from ...model.coupling import couple
from ...solvers.clarabel import solve_convex
from ...solvers.clock import Clock
from ...verify.check import check_network
from ..candidate import schedule_of
from ..day import Day
from ..periods.batches import Batches, extremes
from ..periods.grid import Grid
from ..periods.relaxed import Tightness
from ..periods.tasks import CHECK_SHARE, MISMATCH_PU, Outcome, Task, written_into
from ..periods.watching import Watch
from .local import solve_local
from .starts import Start, Starts

LARGEST_BLOCK = 2500  # buses times periods; beyond it one solve takes longer than the whole search
PENALTY_SHARE = 0.002  # of the typical price, charged on apparent losses and on DC flow
SAME_COST = 1e-5  # within this share the relaxation is tight, so its prices hold


class Physical:
    """On hybrid and small grids the relaxation is nearly exact, and goes first. Elsewhere Ipopt works alone."""

    def __init__(self, day: Day) -> None:
        self._day, self._starts = day, Starts(day.fleet)
        self.local, self._penalised = (
            Batches(job, day.problem, day.workers, day.clock) for job in (solve_local, solve_penalised)
        )
        self.tightness: Sequence[Tightness] = [Tightness()] * day.periods
        self._penalty_record = 0  # periods that the penalty has restored, less those it has not

    def roughly(self, tasks: Sequence[Task]) -> list[Outcome]:
        """Near enough to choose a commitment by."""
        return self._day.secured(self._roughly, tasks)

    def _roughly(self, tasks: Sequence[Task]) -> list[Outcome]:
        if not self._day.ac_first:
            return self._day.relaxed(tasks, [self.tightness[task.period] for task in tasks])
        if not self._starts:
            self.locally([tasks[k] for k in extremes(tasks, range(len(tasks)))])
        return self.locally(tasks)

    def locally(self, tasks: Sequence[Task]) -> list[Outcome]:
        """Over the AC equations, unchecked and with no regard to outages."""
        outcomes = self.local.solve(tasks, [self._starts.of(task) for task in tasks])
        self._starts.keep(tasks, outcomes)
        return outcomes

    def exactly(self, tasks: Sequence[Task]) -> list[Outcome]:
        """An outcome that counts as solved has passed the check of its network, and survives what is watched."""
        return self._day.secured(self._exactly, tasks, trying=True)

    def _exactly(self, tasks: Sequence[Task]) -> list[Outcome]:
        outcomes = self._roughly(tasks)
        return self._all_checked(tasks, outcomes) if self._day.ac_first else self._restored(tasks, outcomes)

    def together(self, tasks: Sequence[Task], starts: Sequence[Start | None]) -> list[Outcome]:
        """The same for tasks of any number of periods."""
        own = {task.periods: start for task, start in zip(tasks, starts, strict=True)}
        return self._day.secured(lambda due: self._together(due, [own[each.periods] for each in due]), tasks, True)

    def _together(self, tasks: Sequence[Task], starts: Sequence[Start | None]) -> list[Outcome]:
        return self._all_checked(tasks, self.local.solve(tasks, starts))

    def _restored(self, tasks: Sequence[Task], relaxed: list[Outcome]) -> list[Outcome]:
        outcomes = self._all_checked(tasks, [_after("recovery", near, near) for near in relaxed])

        def left() -> list[int]:
            return [k for k, each in enumerate(outcomes) if each.status is Status.FAILED and relaxed[k].points]

        due = [k for k in left() if relaxed[k].solved and self._penalty_record > -3]
        for k, each in zip(due, self._penalised.solve([tasks[k] for k in due], [None] * len(due)), strict=True):
            near, task = relaxed[k], tasks[k]
            allowed = min(0.05 * self._day.precision, SAME_COST) * abs(near.cost(task)) + 1e-3
            if each.solved and each.cost(task) - near.cost(task) <= allowed:
                each = replace(each, points=(each.points[0].priced_as(near.points[0]),))
                outcomes[k] = self._all_checked([task], [_after("penalty", each, near)])[0]
            self._penalty_record += 1 if outcomes[k].solved else -1

        due = left()
        starts = [Start(relaxed[k].x, relaxed[k].points, True) for k in due]
        for k, each in zip(due, self._together([tasks[k] for k in due], starts), strict=True):
            outcomes[k] = _after("nonconvex", each, relaxed[k])
        return outcomes

    def _all_checked(self, tasks: Sequence[Task], outcomes: list[Outcome]) -> list[Outcome]:
        """The outcomes, with those that fail the check marked as failed. Mostly one check does for all."""
        due = [k for k, outcome in enumerate(outcomes) if outcome.solved]
        if not due or self._passes([tasks[k] for k in due], [outcomes[k] for k in due]):
            return outcomes
        failed = [k for k in due if len(due) == 1 or not self._passes([tasks[k]], [outcomes[k]])]
        return [Outcome(Status.FAILED, cuts=each.cuts) if k in failed else each for k, each in enumerate(outcomes)]

    def _passes(self, tasks: list[Task], outcomes: list[Outcome]) -> bool:
        problem, fleet = self._day.problem, self._day.fleet
        x = written_into(np.zeros(len(fleet.period)), tasks, outcomes)
        x[fleet.on] = 1.0
        points, periods = (
            [at for each in outcomes for at in each.points],
            [t for each in tasks for t in each.periods],
        )
        verdict = check_network(problem, schedule_of(problem, fleet, x, points, periods), periods)
        most = {"bus balance": MISMATCH_PU * problem.base_mva}
        return all(
            found.amount <= min(CHECK_SHARE * found.tolerance, most.get(found.kind, np.inf))
            for found in verdict.worst
        )


def _after(step: str, outcome: Outcome, relaxed: Outcome) -> Outcome:
    points = tuple(replace(point, step=step, errors=relaxed.points[0].errors) for point in outcome.points)
    return replace(outcome, points=points, cuts=outcome.cuts or relaxed.cuts)


def solve_penalised(grid: Grid, task: Task, watched: Array | None, clock: Clock, _: None) -> Outcome:
    """Make current and DC flow cost a little, so that the cones do not burn power where that was free."""
    network = grid.relaxed(task.topologies[0])
    coupled, watch = couple(task.units, task.injection, [network]), Watch([network], watched)
    cost, price = coupled.form.cost.copy(), PENALTY_SHARE * grid.price
    own = cost[coupled.columns[0]]
    own[network.pairs.current2.columns] += price * np.abs(network.pairs.z)
    own[network.links.flows] += price / 100
    solution = watch.solve(coupled, replace(coupled.form, cost=cost), lambda form: solve_convex(form, clock))
    if solution.status is not Status.SOLVED:
        return Outcome(solution.status)
    return replace(Outcome.of(Status.SOLVED, task, coupled, [network], solution), near_limits=watch.near)
