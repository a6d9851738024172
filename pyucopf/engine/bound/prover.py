"""The steps that raise the bound. They solve convex problems and the master, and nothing else."""

import logging
from collections.abc import Callable

import numpy as np

from ...algebra.form import Solution, Status
from ...data.arrays import Array
from ...model.relaxed_network import Relaxation
from ..best import Best
from ..day import Day
from ..news import Dispatched, Proof, Solved, Stage, Step, Tightened
from ..periods.relaxed import Tightness
from ..periods.tasks import written_into
from ..unit_program import Fractional
from .master import Master
from .separation import cuts_at, first_cuts, separate
from .tree import Tree

log = logging.getLogger("pyucopf.solve")

ROUNDS = 25
SMALL_MASTER_ROWS = 1000  # so few that solving it almost exactly is quicker than rounding
SMALL_MASTER_NODES = 100
LARGE_MASTER_ROWS = 25_000  # a node of the tree then takes seconds, which are better spent on schedules
MOST_SEMIDEFINITE_BUSES = 600  # beyond it Clarabel takes a minute for a period, and often fails


class Prover:
    def __init__(self, day: Day, best: Best) -> None:
        self._day, self._best, self.master = day, best, Master(day)
        self.small = len(self.master.units.plain.kind) < SMALL_MASTER_ROWS
        asked = day.settings.relaxation if day.meshed else "soc"
        first = Relaxation.SDP if asked == "sdp" else Relaxation.SOC
        few = len(day.problem.buses.number) <= MOST_SEMIDEFINITE_BUSES
        self._tightest = first if asked != "auto" else Relaxation.SDP if few else Relaxation.LOOPS
        self._relaxation = np.full(day.periods, first)
        self._examined: dict[bytes, int] = {}
        self._tree: Tree | None = None

    @property
    def relaxation(self) -> Relaxation:
        """The tightest that any period has."""
        return Relaxation(self._relaxation.max())

    @property
    def tightness(self) -> list[Tightness]:
        best = self._best.candidate
        return [
            Tightness(Relaxation(kind), best.points[t].voltage if best and kind == Relaxation.LOOPS else None)
            for t, kind in enumerate(self._relaxation)
        ]

    def tighten(self) -> Step[bool]:
        """Give a tighter relaxation to the periods in which it undercuts the best schedule most.

        Returns whether any got one. With no schedule to go by, all do.
        """
        day, best, loose = self._day, self._best.candidate, self._relaxation < self._tightest
        if not loose.any():
            return False
        if best is None:
            yield self._tightened(loose)
            return True
        yield Stage("Comparing the schedule with its relaxation")
        bounds = day.hours.committed(best.x)
        tasks = [day.hours.dispatch(t, bounds, (best.x, best.x)) for t in range(day.periods)]
        yield Solved(tasks, outcomes := day.relaxed(tasks, self.tightness))
        undercut = loose * np.array([
            task.units.objective(best.x[task.columns]) + point.cost - each.cost(task) if each.solved else 0.0
            for task, point, each in zip(tasks, best.points, outcomes, strict=True)
        ]).clip(min=0)  # fmt: skip
        allowed = 0.3 * day.precision * abs(best.cost)
        if self.relaxation > Relaxation.SOC and np.isfinite(self._best.bound):
            allowed = max(allowed, 0.3 * (best.cost - self._best.bound))
        log.debug("The relaxations undercut the schedule by %.1f, against %.1f allowed.", undercut.sum(), allowed)
        if undercut.sum() <= allowed:
            return False
        order = np.argsort(undercut, kind="stable")
        yield self._tightened(order[np.cumsum(undercut[order]) > 0.3 * allowed])
        return True

    def _tightened(self, periods: Array) -> Tightened:
        self._relaxation[periods] = self._relaxation[periods] + 1 if self._day.ac_first else Relaxation.SDP
        log.debug("Relaxations: %s.", self._relaxation)
        return Tightened(self.tightness)

    def cut_rounds(
        self, guide: Fractional | None, rounds: int, start: Fractional | None = None
    ) -> Step[Fractional | None]:
        """Raise the continuous master's bound, beginning at the prices of a ``guide``. Returns its solution."""
        day = self._day
        yield Stage("Raising the bound with cuts")
        yield (
            cuts_at(day, guide, self.tightness, pull=0.0) if guide else first_cuts(day, day.hours, self.tightness)
        )
        if start:
            self.master.continuous.start_from(start)
        tolerance = max(0.1 * min(day.precision, 2e-3), 0.03 * (self._best.gap or 0.0) * day.ac_first)
        point = yield from separate(day, self.master, self.tightness, tolerance, 0 if self.small else rounds)
        if point and not self.small:
            self.master.retire(point.x, day.precision * abs(point.value) / day.periods)
        return point

    def solve_master(self, nodes: int, tightening: float, sub_searches: bool) -> Step[Solution]:
        """One solve of the integer master, to a gap that suits the one still open, times ``tightening``."""
        best = self._best
        yield Stage("Raising the bound with whole commitments")
        gap = max(0.6 * self._day.precision, min((best.gap or 1.0) / 10, 2e-3)) * tightening
        gap, nodes = (min(gap, 1e-5), max(nodes, SMALL_MASTER_NODES)) if self.small else (gap, nodes)
        start = best.candidate.x if best.candidate else None
        solution = self.master.commit(gap, start, nodes, sub_searches, best.closed_by)
        log.debug("The integer master %s at a bound of %.1f.", solution.status.value, solution.bound)
        yield Proof(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
        return solution

    def examine(self, x: Array) -> Step[bool]:
        """Gather cuts at a commitment that limits the bound. Returns False if it has no more to teach."""
        day, key = self._day, self._day.fleet.commitment_key(x) + self._relaxation.tobytes()
        self._examined[key] = visits = self._examined.get(key, 0) + 1
        if visits == 1:
            self.master.recall(x, 0.0)
            bounds = day.hours.committed(x)
            tasks = day.hours.alone(held := np.clip(x[: len(bounds[0])], *bounds), bounds, range(day.periods))
            yield Solved(tasks, outcomes := day.relaxed(tasks, self.tightness))
            yield Dispatched(written_into(held, tasks, outcomes))
        elif visits == 2:  # the master still underrates it, through the rows that link its periods
            bounds = day.fleet.committed(x)
            yield from separate(day, self.master, self.tightness, 0.05 * day.precision, ROUNDS, bounds)
        return visits <= 2

    def branch(self, effort: int, examine: Callable[[Array], Step[bool]]) -> Step[Array | None]:
        """Grow the tree by some nodes, and return the last fractional solution, if it had one."""
        yield Stage("Raising the bound by branching")
        self._tree = self._tree or Tree(self._day, self.master, self._best)
        nodes = 20 if len(self.master.units.plain.kind) < LARGE_MASTER_ROWS else 2
        return (yield from self._tree.grow(nodes * 2**effort, examine))
