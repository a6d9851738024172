"""The last resort on a small day: a depth-first search over the AC problem of the whole horizon.

Where limits are tight and power is in surplus, the relaxation burns it and tangents mislead. This needs neither.
"""

import numpy as np

from ...algebra.form import Status
from ...solvers.highs import LinearProgram
from ..day import Day
from ..news import Stage, Step
from ..periods.hours import Bounds
from ..periods.tasks import written_into
from .restoration import LARGEST_BLOCK, Physical
from .starts import Start

WHOLE = 1e-4


class Dive:
    """It goes on from where it stopped."""

    def __init__(self, day: Day, physical: Physical) -> None:
        self._day, self._physical = day, physical
        small = len(day.problem.buses.number) * day.periods <= LARGEST_BLOCK
        self._open: list[tuple[Bounds, Start | None]] = [(day.hours.widest, None)] if small else []

    def steps(self, nodes: int) -> Step[None]:
        """Until it has a schedule, or has solved so many nodes."""
        day, form = self._day, self._day.fleet.form
        units = LinearProgram(form) if self._open else None
        while units and self._open and nodes:
            yield Stage("Searching the whole horizon with the AC equations")
            bounds, start = self._open.pop()
            if units.solve(*bounds, day.clock).status is not Status.SOLVED:
                continue
            (outcome,), nodes = self._physical.local.solve([day.hours.whole(bounds)], [start]), nodes - 1
            if not outcome.solved:
                continue
            x, start = outcome.x, Start(outcome.x, outcome.points, False)
            doubt = np.abs(x - np.round(x)) * form.integer
            if doubt.max() < WHOLE:
                tasks = [day.hours.block(range(day.periods), fixed := day.hours.committed(x), x.clip(*fixed))]
                outcomes = self._physical.together(tasks, [start._replace(x=x[tasks[0].columns], close=True)])
                if outcomes[0].solved:
                    yield day.candidate(written_into(x.clip(*fixed), tasks, outcomes), outcomes[0].points)
                    return
            if (free := form.integer & (bounds[0] < bounds[1])).any():
                column = np.argmax((doubt + 1) * free)
                for value in (1 - np.round(x[column]), np.round(x[column])):
                    lower, upper = bounds[0].copy(), bounds[1].copy()
                    lower[column] = upper[column] = value
                    self._open.append(((lower, upper), start))
