"""Solves batches of periods, relaxed or physical, and passes what they teach on to the master."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cache, partial

import numpy as np

from ..algebra.duality import dual_bound
from ..algebra.form import Status
from ..data.problem import Problem
from ..model.ac_network import AcNetwork, Physics
from ..model.fleet import build_fleet
from ..model.network import topologies
from .bound.master import Master
from .bound.relaxed_hour import solve_relaxed
from .hours import Hours
from .options import Options
from .schedule.restoration import Restorer
from .tasks import Memory, Outcome, Task

REMEMBERED_HORIZONS = 12


class Engine:
    def __init__(self, problem: Problem, options: Options, executor: Executor) -> None:
        self.problem, self.options, self.executor = problem, options, executor
        self.fleet, self.topology = build_fleet(problem), topologies(problem)
        self.network = cache(partial(AcNetwork, problem))
        self.hours, self.restorer = Hours(self.fleet, self.topology), Restorer(self.fleet, options)
        cones = self.networks(Physics.SOC)
        self.meshed = any(network.meshed for network in cones)
        floor = None
        if any(n.form.cost.any() or n.form.square.any() or n.form.constant for n in cones):
            floor = np.array([dual_bound(n.form, np.zeros(len(n.form.kind)), n.reach) for n in cones])
        self.master = Master(self.fleet, self.topology, floor, options)
        self.numerical_failures = 0
        self._penalty_record = 0  # periods that the penalty has restored, less those it has not
        self.use(Physics.SOC)

    def use(self, physics: Physics) -> None:
        """Switch to another relaxation. The cuts so far still hold."""
        self.physics, capacity = physics, REMEMBERED_HORIZONS * len(self.topology)
        self.networks(physics)
        self._relaxed, self._physical = Memory(self.executor, capacity), Memory(self.executor, capacity)

    def networks(self, physics: Physics) -> list[AcNetwork]:
        return [self.network(first, physics) for first in self.topology]

    def _solve_relaxed(self, task: Task) -> Outcome:
        price, clock = self.fleet.typical_price, self.options.clock
        outcome = solve_relaxed(task, self.network(task.topology, self.physics), price, clock)
        if outcome.status is Status.FAILED and self.physics is Physics.SDP:
            outcome = solve_relaxed(task, self.network(task.topology, Physics.SOC), price, clock)
        return outcome

    def relaxed(self, tasks: Sequence[Task]) -> list[Outcome]:
        return self._taught(tasks, self._relaxed.solve(tasks, self._solve_relaxed))

    def physical(self, tasks: Sequence[Task]) -> list[Outcome]:
        relaxed = dict(zip((task.period for task in tasks), self.relaxed(tasks), strict=True))
        exact, try_penalty = self.networks(Physics.EXACT), self._penalty_record > -3

        def restore(task: Task) -> Outcome:
            near = relaxed[task.period]
            if near.state is None or near.status is Status.INFEASIBLE:
                return near
            return self.restorer.restore(task, near, exact[task.period], try_penalty)

        outcomes = self._physical.solve(tasks, restore)
        steps = [outcome.state.step for outcome in outcomes if outcome.state]
        self._penalty_record += try_penalty * (steps.count("penalty") - steps.count("nonconvex"))
        return self._taught(tasks, outcomes)

    def _taught(self, tasks: Sequence[Task], outcomes: list[Outcome]) -> list[Outcome]:
        self.numerical_failures += sum(outcome.status is Status.FAILED for outcome in outcomes)
        pairs = zip(tasks, outcomes, strict=True)
        self.master.learn((cut, task.period) for task, o in pairs for cut in o.cuts if np.isfinite(cut.level))
        return outcomes
