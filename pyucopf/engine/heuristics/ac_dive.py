"""The last resort on a small day with no schedule: a depth-first search over the AC problem of the whole horizon.

Where limits are tight and power is in surplus, the relaxation burns it and tangents mislead. This needs neither.
"""

import numpy as np

from ...algebra.form import Status
from ...solvers.highs import LinearProgram
from ...subproblem.horizon import Bounds
from ...subproblem.tasks import Outcome, written_into
from ...subproblem.warm_starts import WarmStart
from ..events import Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.repair import on_steps
from ..primal.side import Primal

INTEGRAL = 1e-4


class AcDive(Plugin):
    """Each call goes on from where the last one stopped."""

    name = "ac dive"
    gives_up = True

    def __init__(self, side: Primal) -> None:
        self._side, day = side, side.day
        self._fits = day.buses * day.periods <= day.parameters.largest_block
        self._open: list[tuple[Bounds, WarmStart | None]] | None = None

    def priority(self) -> Priority:
        side = self._side
        wanted = self._fits and side.best is None and side.has_own_say and self._open != []
        return Priority.USUAL if wanted else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day = self._side, self._side.day
        self._open = self._open or [(day.horizon.widest, None)]
        units = LinearProgram(day.fleet.form)
        nodes = day.parameters.dive_nodes * 3**budget.failures
        while self._open and nodes and side.best is None and not side.clock.expired:
            yield Stage("Searching the whole horizon with the AC equations")
            bounds, start = self._open.pop()
            if units.solve(*bounds, side.clock).status is Status.SOLVED:
                nodes -= 1
                self._open += yield from self._children(bounds, start)

    def _children(self, bounds: Bounds, start: WarmStart | None) -> Step[list[tuple[Bounds, WarmStart | None]]]:
        """Solve a node. The child that rounds its most doubtful status comes last, and so is taken first."""
        day, integer = self._side.day, self._side.day.fleet.form.integer
        (outcome,) = self._side.periods.from_starts([day.horizon.whole(bounds)], [start])
        if not outcome.solved:
            return []
        x = outcome.x
        doubt = np.where(integer, np.abs(outcome.x - np.round(outcome.x)), 0.0)
        if doubt.max() < INTEGRAL:
            yield from self._offer(outcome)
        if not (free := integer & (bounds[0] < bounds[1])).any():
            return []
        column = np.argmax(np.where(free, doubt, -1.0))
        children = list[tuple[Bounds, WarmStart | None]]()
        for value in (1 - np.round(x[column]), np.round(x[column])):
            lower, upper = bounds[0].copy(), bounds[1].copy()
            lower[column] = upper[column] = value
            children.append(((lower, upper), WarmStart(x, outcome.points)))
        return children

    def _offer(self, integral: Outcome) -> Step[None]:
        day = self._side.day
        fixed = day.horizon.committed(integral.x)
        x = integral.x.clip(*fixed)
        task = day.horizon.block(range(day.periods), fixed, x)
        (outcome,) = self._side.periods.together([task], [WarmStart(x[task.columns], integral.points)])
        if not outcome.solved:
            return
        found = day.candidate(written_into(x, [task], [outcome]), outcome.points)
        if len(day.fleet.stepped):
            yield from on_steps(self._side, found, 0.1 * day.precision)
        else:
            yield from self._side.offer(found)
