"""Relaxation enforced neighbourhood search (Berthold, 2014), on the surrogate."""

import itertools

from ..events import Guide, Solved, Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.repair import pursue
from ..primal.side import Primal
from ..programs.lp_solution import LpSolution
from ..separators.benders import priced_tasks

MISLED = 0.03  # the share by which a schedule is dearer than the LP, from which the repairs have taught it much


class Rens(Plugin):
    """Gathers AC cuts at the surrogate's LP solution, keeps what is integral there, and settles the rest."""

    name = "rens"
    gives_up = True

    def __init__(self, side: Primal) -> None:
        self._side = side
        self._calls = 0
        self._periods = itertools.cycle(side.day.horizon.spread)

    def priority(self) -> Priority:
        return Priority.USUAL if self._side.has_own_say else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        self._calls += 1
        yield Stage("Solving the surrogate with the statuses relaxed")
        if (point := (yield from self._separated())) is None:
            x = None if side.best else side.rounded([None], budget)
        else:
            yield Guide(point)
            yield Stage("Rounding to a commitment")
            side.surrogate.retire(point.x)
            x = side.round(point, None, budget)
        if x is None:
            return
        yield from pursue(side, x, budget, [None])
        was_misled = point is not None and side.cost - point.value > MISLED * abs(point.value)
        if was_misled and side.best and (wiser := side.surrogate.relax(None)):
            yield Guide(wiser)

    def _separated(self) -> Step[LpSolution | None]:
        """The LP solution, once a few periods of the AC network find little wrong with it."""
        side, day = self._side, self._side.day
        if self._calls == 1 and side.best is None:  # the surrogate knows little of the network yet
            tasks = day.horizon.relaxed_periods(day.horizon.widest)
            yield Solved(tasks, side.periods.roughly(tasks))
        point = side.surrogate.relax(None, soft=side.best is None)
        for _ in range(min(self._calls - 1, day.parameters.surrogate_rounds)):
            if point is None:
                break
            tasks = priced_tasks(
                day, point, list(itertools.islice(self._periods, day.sample)), day.parameters.pull
            )
            yield Solved(tasks, side.periods.roughly(tasks))
            before = point
            point = side.surrogate.relax(None, soft=side.best is None)
            if point and abs(point.value - before.value) < 0.2 * max(day.precision, 0.002) * abs(point.value):
                break
        return point
