"""Cuts that show what the network does without one unit."""

import itertools

from ..events import Solved, Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..separators.benders import priced_tasks
from .side import Bounding


class UnitProbing(Plugin):
    name = "unit probing"
    gives_up = True

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._periods = itertools.cycle(side.day.horizon.spread)

    def priority(self) -> Priority:
        side = self._side
        return Priority.USUAL if side.root and side.has_own_cuts and not side.day.is_small else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day, fleet = self._side, self._side.day, self._side.day.fleet
        assert (root := side.root)
        yield Stage("Raising the bound by leaving units out")
        tasks = []
        for period in itertools.islice(self._periods, day.periods):
            for unit in side.master.in_doubt(root.x, period)[: day.sample - len(tasks)]:
                upper = fleet.form.upper.copy()
                upper[fleet.on[unit, period]] = 0.0
                tasks += priced_tasks(day, root, [period], day.parameters.pull, (fleet.form.lower, upper))
            if len(tasks) == day.sample:
                break
        yield Solved(tasks, side.relaxed(tasks, [side.quick_tightness(task.period) for task in tasks]))
        yield from side.solve_root(0.1 * min(day.precision, 2e-3))
