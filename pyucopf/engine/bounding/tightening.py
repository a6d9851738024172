"""The tightest relaxation, for the periods in which the cones leave too much."""

import logging

import numpy as np

from ..candidate import Candidate
from ..events import Solved, Stage, Step
from ..plugin import HEURISTICS, Budget, Plugin, Priority
from .side import Bounding

log = logging.getLogger("pyucopf.solve")


class Tightening(Plugin):
    """Compares the incumbent with its relaxation, period by period. The cuts from there serve the master too."""

    name = "tightening"

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._compared: Candidate | None = None
        self._first_work = self._last_work = np.inf  # of its side, at the first and the last comparison

    def priority(self) -> Priority:
        side = self._side
        if not side.can_tighten:
            return Priority.NONE
        if not side.tightened[list(side.refused)].all():
            return Priority.USUAL if side.day.is_small else Priority.LAST
        if side.best is None:
            has_given_way = side.day.is_small or side.guide or HEURISTICS in side.state.idle
            return Priority.LAST if has_given_way and side.state.intact is None else Priority.NONE
        is_new = side.best is not self._compared or side.work > 1.5 * self._last_work
        is_due = is_new and (side.is_rooted or side.day.is_small)
        return Priority.USUAL if is_due else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        refused = sorted(self._side.refused)
        if not side.tightened[refused].all():
            side.tightened[refused] = True
        elif side.best is None:
            side.tightened[:] = True
        else:
            yield from self._compare(side.best)

    def _compare(self, best: Candidate) -> Step[None]:
        side, day, self._compared = self._side, self._side.day, best
        yield Stage("Comparing the schedule with its relaxation")
        bounds = day.horizon.committed(best.x)
        periods = day.horizon.spread[: day.sample] if day.is_large_grid else range(day.periods)
        tasks = [day.horizon.dispatch(period, bounds, (best.x, best.x)) for period in periods]
        yield Solved(tasks, outcomes := side.secured(tasks))
        undercut = np.full(day.periods, np.nan)
        for task, each in zip(tasks, outcomes, strict=True):
            cost = task.units.objective(best.x[task.columns]) + best.points[task.period].cost
            undercut[task.period] = max(cost - each.cost(task), 0.0) if each.solved else 0.0
        undercut = np.nan_to_num(undercut, nan=np.nanmean(undercut)) * day.fleet.expectation.weight.ravel()
        size = max(abs(best.cost), 1.0)
        side.lost = undercut[side.tightened].sum() / size
        undercut = np.where(side.tightened, 0.0, undercut)
        allowed = (0.3 * side.room if day.is_small else max(0.6 * side.room, 0.3 * side.state.excess)) * size
        self._first_work, self._last_work = min(self._first_work, side.work), side.work
        allowed *= (self._first_work / side.work) ** 2  # the longer the gap stays open, the less may be left
        log.debug("The relaxations undercut the schedule by %.1f, against %.1f allowed.", undercut.sum(), allowed)
        if undercut.sum() > allowed:
            order = np.argsort(undercut, kind="stable")
            side.tightened[order[np.cumsum(undercut[order]) > 0.3 * allowed]] = True
        if not day.is_small:
            yield from side.solve_root(0.1 * min(day.precision, 2e-3))
