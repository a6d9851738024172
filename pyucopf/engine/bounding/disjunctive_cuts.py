"""Rounds of lift-and-project cuts on the master's LP."""

import itertools

from ...subproblem.tasks import Task
from ..events import Disjunctive, Relaxed, Solved, Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..programs.lp_solution import LpSolution
from ..separators.benders import priced_tasks
from .side import Bounding

WORTHWHILE = 0.04  # the share of the gap that is asked for, which a round must close to earn another
UNITS_EACH = 3  # that are probed in one period


class DisjunctiveCuts(Plugin):
    """They close much of the gap where the network lets large units run only in part.

    They know the network only through its Benders cuts. So a call first solves some periods with one fractional
    status held at 0 or 1, which also finds the units that a period cannot do without.
    """

    name = "disjunctive cuts"
    gives_up = True

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._periods = itertools.cycle(side.day.horizon.spread)

    def priority(self) -> Priority:
        side = self._side
        return Priority.USUAL if side.root and side.has_own_cuts and not side.day.is_small else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day = self._side, self._side.day
        assert side.root
        yield Stage("Raising the bound with disjunctive cuts")
        tolerance = 0.1 * min(day.precision, 2e-3)
        tasks = self._probes(side.root)
        yield Solved(tasks, side.relaxed(tasks, [side.quick_tightness(task.period) for task in tasks]))
        side.separate_outages(side.root.x)
        before = yield from side.solve_root(tolerance)
        due = side.work + budget.work
        while before and side.master.disjoin(before.x) and (point := (yield from side.solve_root(tolerance))):
            yield Disjunctive(side.master.disjunctive(point.x))
            yield Relaxed(point.x)
            if side.work > due or point.value - before.value < WORTHWHILE * side.room * abs(point.value):
                return
            before = point

    def _probes(self, root: LpSolution) -> list[Task]:
        """On a large grid only with the unit off, which tells more."""
        day, form = self._side.day, self._side.day.fleet.form
        tasks = list[Task]()
        doubtful = (
            (unit, period)
            for period in itertools.islice(self._periods, day.periods)
            for unit in self._side.master.in_doubt(root.x, period)[:UNITS_EACH]
        )
        for unit, period in itertools.islice(doubtful, day.sample):
            for status in (0.0,) if day.is_large_grid else (0.0, 1.0):
                lower, upper = form.lower.copy(), form.upper.copy()
                lower[day.fleet.on[unit, period]] = upper[day.fleet.on[unit, period]] = status
                tasks += priced_tasks(day, root, [period], day.parameters.pull, (lower, upper))
        return tasks
