"""Cuts that show which units the network cannot do without."""

import itertools

from ...model.relaxed_network import Relaxation
from ..events import Solved, Stage, Step
from ..plugin import Budget, Plugin, Priority
from .side import Bounding

FEW_PERIODS = 2  # in one call on a large grid


class Probing(Plugin):
    """Solves some periods without the units whose status is fractional at the root, and those that failed on AC.

    Where a network needs such a unit, the cut shows it, and its cover then asks for the whole unit.
    """

    name = "probing"
    gives_up = True

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._periods = itertools.cycle(side.day.horizon.spread)

    def priority(self) -> Priority:
        side = self._side
        is_due = side.is_rooted or (side.has_misses and not side.day.is_large_grid)
        return Priority.USUAL if is_due and side.root and not side.day.is_small else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day = self._side, self._side.day
        assert side.root
        yield Stage("Raising the bound by leaving units out")
        share = side.root.x[day.fleet.on]
        plain = side.tightness(0)._replace(relaxation=Relaxation.SOC, near=None)  # it knows of reactive power too
        count = day.sample if not day.is_large_grid else FEW_PERIODS
        periods = list(itertools.islice(self._periods, min(count, day.periods)))
        yield from side.follow(missed=True)
        for off in ((share > 1e-6) & (share < 0.99), (share > 1e-6) & (share < 0.5), share < 0.5):
            tasks = day.horizon.without(off, periods)
            yield Solved(tasks, side.relaxed(tasks, [plain] * len(tasks)))
        yield from side.solve_root(0.1 * min(day.precision, 2e-3))
