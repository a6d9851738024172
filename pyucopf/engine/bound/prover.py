"""The steps that raise the bound. They solve convex problems and the master, and nothing else."""

import itertools
import logging
from collections.abc import Callable, Sequence

import numpy as np

from ...algebra.form import Solution, Status
from ...data.arrays import Array
from ...model.relaxed_network import Relaxation
from ..best import Best
from ..day import Day
from ..news import Dispatched, Proof, Solved, Stage, Step, Tightened
from ..periods.relaxed import Tightness
from ..periods.tasks import Outcome, Task, written_into
from ..unit_program import Fractional
from .master import Master
from .outages import learn_from_outages
from .separation import cuts_at, first_cuts, separate
from .tree import Tree

log = logging.getLogger("pyucopf.solve")

ROUNDS = 25
EVERY = 3  # one period in so many is probed at a time, as its cuts serve the others too
SMALL_MASTER_NODES = 100
LARGE_MASTER_ROWS = 25_000  # a node of the tree then takes seconds, which are better spent on schedules
MOST_SEMIDEFINITE_BUSES = 600  # beyond it Clarabel takes a minute for a period, and often fails


class Prover:
    def __init__(self, day: Day, best: Best) -> None:
        self._day, self._best, self.master = day, best, Master(day)
        self.small = self.master.small
        asked = day.settings.relaxation if day.meshed else "soc"
        first = Relaxation.SDP if asked == "sdp" else Relaxation.SOC
        few = len(day.problem.buses.number) <= MOST_SEMIDEFINITE_BUSES
        self._tightest = first if asked != "auto" else Relaxation.SDP if few else Relaxation.LOOPS
        self._relaxation = np.full(day.periods, first)
        self._examined: dict[bytes, int] = {}
        self._accepted: set[int] = set()  # the periods that the last of them suits, once relaxed
        self._tree: Tree | None = None
        self._point: Fractional | None = None  # the continuous master's
        self._lost = 0.0  # the share of the best cost by which the tightest relaxation undercuts it
        self._turns, self._first_look, self._probing = itertools.count(), True, True

    def forget(self) -> None:
        """From here on outages count. The cuts still hold, but not what was settled with them."""
        self._examined, self._tree, self._point = {}, None, None
        self._first_look = self._probing = True

    def _relaxed(self, tasks: Sequence[Task]) -> list[Outcome]:
        tightness = self.tightness
        return self._day.relaxed(tasks, [tightness[task.period] for task in tasks])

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

    @property
    def _room(self) -> float:
        """What the tightest relaxation leaves of the gap that is asked for."""
        return max(self._day.precision - self._lost, 0.05 * self._day.precision)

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
        yield Solved(tasks, outcomes := day.secured(self._relaxed, tasks))
        undercut = np.array([
            task.units.objective(best.x[task.columns]) + point.cost - each.cost(task) if each.solved else 0.0
            for task, point, each in zip(tasks, best.points, outcomes, strict=True)
        ]).clip(min=0)  # fmt: skip
        self._lost, undercut = undercut[~loose].sum() / max(abs(best.cost), 1.0), undercut * loose
        excess, tight = self._best.excess, self.relaxation > Relaxation.SOC
        room = min(self._room, max(excess, 0.1 * self._room)) if day.ac_first else self._room
        allowed, self._first_look = max((0.6 if self._first_look else 0.3) * room, 0.3 * excess * tight), False
        allowed *= abs(best.cost)
        log.debug("The relaxations undercut the schedule by %.1f, against %.1f allowed.", undercut.sum(), allowed)
        if undercut.sum() <= allowed:
            return False
        order = np.argsort(undercut, kind="stable")
        yield self._tightened(order[np.cumsum(undercut[order]) > 0.3 * allowed])
        return True

    def refute(self, periods: list[int]) -> Step[None]:
        """Try to prove that these periods have no solution even on their own, with ever tighter relaxations."""
        day = self._day
        for period in periods:
            yield Stage(f"Seeking proof that hour {day.problem.labels[period]} has no solution")
            tasks = day.hours.partly_on(day.hours.widest, [period])
            for kind in map(Relaxation, range(self._relaxation[period], self._tightest + 1)):
                yield Solved(tasks, outcomes := day.relaxed(tasks, [Tightness(kind)]))
                if outcomes[0].status is Status.INFEASIBLE:
                    self._relaxation[period] = kind
                    if self.master.relax(np.inf).status is Status.INFEASIBLE:
                        yield Proof(np.inf)

    def tighten_in(self, periods: list[int]) -> Step[bool]:
        """The same for periods in which the AC equations refuse a commitment that was just examined.

        Where the relaxation refused it too, it is tight enough.
        """
        fooled = [t for t in periods if t in self._accepted and self._best.candidate]
        loose = np.array([t for t in fooled if self._relaxation[t] < self._tightest], dtype=int)
        if len(loose):
            yield self._tightened(loose)
        return bool(len(loose))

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
        return (yield from self._separate(0 if self.small and not day.securing else rounds))

    def _separate(self, rounds: int) -> Step[Fractional | None]:
        day = self._day
        tolerance = max(0.1 * min(day.precision, 2e-3), 0.03 * (self._best.gap or 0.0) * day.ac_first)
        self._point = point = yield from separate(
            day, self.master, self.tightness, tolerance, rounds, near=self._best.candidate
        )
        if point and not self.small:
            self.master.retire(point.x, day.precision * abs(point.value) / day.periods)
        return point

    def probe(self) -> Step[None]:
        """Try some periods without the units that the continuous master has partly on, for as long as that pays.

        Where a network needs such a unit, the cut shows it, and its cover then asks for the whole unit.
        """
        day, best = self._day, self._best
        while self._probing and (point := self._point) and best.candidate and not self.small:
            yield Stage("Raising the bound by leaving units out")
            share, periods = (
                point.x[day.fleet.on],
                range(next(self._turns) % min(EVERY, day.periods), day.periods, EVERY),
            )
            for off in ((share > 1e-6) & (share < 0.99), (share > 1e-6) & (share < 0.5), share < 0.5):
                tasks = day.hours.without(off, periods)
                yield Solved(tasks, day.relaxed(tasks, [self.tightness[t] for t in periods]))
            after = yield from self._separate(1)
            self._probing = after is not None and after.value - point.value > 0.03 * (best.cost - point.value)

    def solve_master(self, effort: int, tightening: float) -> Step[Solution]:
        """One solve of the integer master, to a gap that suits the one still open, times ``tightening``."""
        best, nodes = self._best, 20 * 3 ** (effort - 1) if effort else 1
        yield Stage("Raising the bound with whole commitments")
        gap = min(max(0.6 * self._room, self._best.excess / 10), 2e-3) * tightening
        gap, nodes = (min(gap, 1e-5), max(nodes, SMALL_MASTER_NODES)) if self.small else (gap, nodes)
        start = best.candidate.x if best.candidate else None
        solution = self.master.commit(gap, start, nodes, effort > 0, best.closed_by)
        log.debug("The integer master %s at a bound of %.1f.", solution.status.value, solution.bound)
        yield Proof(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
        return solution

    def examine(self, x: Array) -> Step[bool]:
        """Gather cuts at a commitment that limits the bound. Returns False if it has no more to teach."""
        day, key = self._day, self._day.fleet.commitment_key(x) + self._relaxation.tobytes()
        self._examined[key] = visits = self._examined.get(key, 0) + 1
        if visits == 1:
            learn_from_outages(day, x, self._best.candidate)
            self.master.recall(x, 0.0)
            self.master.remember(x)
            held, tasks = day.hours.each_alone(x)
            yield Solved(tasks, outcomes := day.secured(self._relaxed, tasks))
            self._accepted = {t for t, each in enumerate(outcomes) if each.solved}
            yield Dispatched(written_into(held, tasks, outcomes))
        elif visits == 2:  # the master still underrates it, through the rows that link its periods
            bounds = day.fleet.committed(x)
            yield from separate(
                day, self.master, self.tightness, 0.05 * day.precision, ROUNDS, bounds, self._best.candidate
            )
        return visits <= 2

    def branch(self, effort: int, examine: Callable[[Array], Step[bool]]) -> Step[Array | None]:
        """Grow the tree by some nodes, and return the last fractional solution, if it had one."""
        yield Stage("Raising the bound by branching")
        self._tree = self._tree or Tree(self._day, self.master, self._best)
        nodes = 20 if len(self.master.units.plain.kind) < LARGE_MASTER_ROWS else 2
        return (yield from self._tree.grow(nodes * 2**effort, examine))
