"""The last word on the controls' settings, at the final commitment."""

from collections.abc import Callable

import numpy as np

from ...data.arrays import Array
from ...model.preventive import preventive_range
from ...subproblem.horizon import Bounds
from ..candidate import Candidate
from ..events import Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.side import Primal
from ..primal.stepping import Stepping, in_turn

TOLERANCE = 1e-6  # of the cost, on a grid that is not large
LARGE_TOLERANCE = 1e-4
STILL = 0.02  # of a continuous setting's range: a move that may be no more than what the solver leaves


class SettingControls(Plugin):
    """The search is content with settings that are good enough for its gap. This makes them as good as it can."""

    name = "controls"

    def __init__(self, side: Primal) -> None:
        self._side = side

    def priority(self) -> Priority:
        """Where solves are dear, it is only for a schedule whose settings have not been chosen at all."""
        side, day = self._side, self._side.day
        if not (day.problem.controls and side.best):
            return Priority.NONE
        is_dear = day.is_large_grid or side.securing and not day.is_small
        return Priority.NONE if is_dear and day.fleet.commitment_key(side.best.x) in side.tried else Priority.FIRST

    def run(self, budget: Budget) -> Step[None]:
        side, day, incumbent = self._side, self._side.day, self._side.best
        assert incumbent
        yield Stage("Setting the controls")
        if not side.must_finish_step:
            side.periods.restore()
        best = incumbent
        with side.clock.within(0.6):
            found = self._dispatched(best, day.horizon.committed(best.x))
            if found and day.problem.controls.is_stepped.any():
                stepping = Stepping(side, found, holds=not day.is_large_grid)
                found = yield from stepping.best(LARGE_TOLERANCE if day.is_large_grid else TOLERANCE)
            best = found if found and found.is_better_than(best) else best
            best = best if day.is_large_grid else self._put_off(best)
            best = best if day.problem.controls.is_stepped.all() else self._steadied(best)
        if best is not incumbent:
            yield from side.offer(best, replaces=True)

    def _dispatched(self, base: Candidate, bounds: Bounds, aim: Array | None = None) -> Candidate | None:
        day = self._side.day
        x, answers = in_turn(self._side, base.x, bounds, range(day.periods), aim)
        if not all(outcome.solved for _, outcome in answers):
            return None
        return day.candidate(
            x, [outcome.points[0] for _, outcome in sorted(answers, key=lambda each: each[0].period)]
        )

    def _put_off(self, best: Candidate) -> Candidate:
        """Each period in turn keeps the steps of the one before, unless that costs more."""
        day, fleet, days = self._side.day, self._side.day.fleet, self._side.day.stated.days
        ends_a_day = np.diff(days, append=days[-1]) > 0  # its moves would count for the next
        for period in np.flatnonzero(~np.resize(ends_a_day, day.periods)).tolist():
            aim = best.x.copy()
            aim[fleet.stepped[:, period]] = fleet.settings_before(best.x)[day.problem.controls.is_stepped, period]
            if np.array_equal(aim, best.x) or self._side.clock.expired:
                continue
            x, ((_, outcome),) = in_turn(self._side, best.x, day.horizon.settled(aim), [period])
            if outcome.solved:
                found = day.candidate(x, [*best.points[:period], *outcome.points, *best.points[period + 1 :]])
                best = found if found.is_better_than(best) else best
        return best

    def _steadied(self, best: Candidate) -> Candidate:
        """A continuous device goes back only for a gain, and a move that is next to none is not made."""
        day, columns = self._side.day, self._side.day.fleet.settings
        initial = day.fleet.initial_settings[:, :: day.length]  # by scenario
        still = STILL * np.ptp(preventive_range(day.problem), axis=0)[: len(columns), None]
        aim = _held(
            best.x[columns], initial, lambda new, old: np.abs(new - initial) <= np.abs(old - initial) + still
        )
        if np.abs(aim - best.x[columns]).max() > still.min():
            found = self._dispatched(best, day.horizon.settled(best.x), aim)
            best = found if found and found.is_better_than(best) else best
        x = best.x.copy()
        x[columns] = _held(x[columns], initial, lambda new, old: np.abs(new - old) <= still)
        stepped = columns[day.problem.controls.is_stepped]
        x[stepped] = best.x[stepped]
        lower, upper = day.horizon.settled(x)
        lower[columns] = upper[columns] = x[columns]
        found = self._dispatched(best, (lower, upper))
        return found if found and found.is_better_than(best) else best


def _held(settings: Array, initial: Array, stays: Callable[[Array, Array], Array]) -> Array:
    """Each device keeps its last setting wherever it ``stays``, which is told from the new one and that.

    ``settings`` is by device and period, and ``initial`` by device and scenario.
    """
    held = [initial]
    for new in np.moveaxis(settings.reshape(*initial.shape, -1), 2, 0):
        held.append(np.where(stays(new, held[-1]), held[-1], new))
    return np.stack(held[1:], axis=2).reshape(settings.shape)
