"""The open engine: find a schedule, then improve it and raise the bound by turns until the gap is closed."""

import math

from ..algebra.form import Status
from ..data.arrays import Array
from .best import Best
from .bound.prover import ROUNDS, Prover
from .candidate import Candidate
from .day import Day
from .misses import Misses
from .news import Dispatched, Proof, Solved, Stage, Step, Tightened
from .periods.tasks import placed_cuts
from .schedule.finder import Finder
from .unit_program import Fractional

FIRST_SEARCHES = 6
DIVE_NODES = 100
PATIENCE = 4  # rounds without progress before the search gives up


class Search:
    def __init__(self, day: Day, best: Best) -> None:
        self._day, self._best = day, best
        self.finder, self.prover = Finder(day, best), Prover(day, best)
        self.misses = Misses(day.fleet)
        self.errors: dict[int, tuple[float, float]] = {}  # of each period's latest relaxed solution

    def follow(self, steps: Step) -> None:
        """Pass on what the steps report, and stop them once there is no more to gain or no more time."""
        best, master, estimate = self._best, self.prover.master, self.finder.estimate
        for news in steps:
            match news:
                case Stage(text):
                    best.progress.stage = text
                case Solved(tasks, outcomes):
                    master.learn(placed_cuts(tasks, outcomes))
                    estimate.learn(news)
                    if best.candidate is None:
                        self.misses.note(news)
                    solved = (
                        (task.period, each.points[0])
                        for task, each in zip(tasks, outcomes, strict=True)
                        if each.solved
                    )
                    self.errors |= {period: point.errors for period, point in solved if point.errors}
                case Dispatched(x):
                    master.refine(x)
                    estimate.units.refine(x)
                case Candidate():
                    best.offer(news)
                case Tightened(tightness):
                    self.finder.physical.tightness = tightness
                case Proof(bound):
                    best.prove(bound)
            if best.finished:
                steps.close()

    def steps(self, rounds: float = math.inf) -> Step[None]:
        """Once there is a schedule, the two sides take no more than so many ``rounds`` of turns."""
        best, finder, prover = self._best, self.finder, self.prover
        fractional = yield from (self._from_the_ac_side() if self._day.ac_first else self._from_the_relaxation())
        idle, effort, searches, easy = 0, 0, FIRST_SEARCHES, True
        while fractional and idle < PATIENCE and (rounds > 0 or best.candidate is None):
            cost, bound, rounds = best.cost, best.bound, rounds - 1
            while (best.candidate or idle) and (yield from prover.tighten()):
                fractional = (yield from self._cut_rounds()) or fractional
            if self._day.ac_first and best.excess > self._day.precision:  # too much for the master alone
                yield from prover.probe()
            if easy:
                easy = yield from self._solve_master(effort, idle)
            if best.candidate is None:
                yield from finder.dive.steps(DIVE_NODES * 3**idle)
            if self._day.ac_first:
                yield from prover.probe()
            if not easy:
                if not self._day.ac_first:
                    yield from finder.improve(fractional.x)
                yield from finder.explore(fractional.x, searches)
                for _ in range(5):
                    if (x := (yield from prover.branch(effort, self._examine))) is None:
                        break
                    yield from finder.improve(x)
                effort += 1
                easy = yield from self._solve_master(effort, idle)
            step = 0.01 * self._day.precision * abs(best.bound)
            idle = 0 if best.cost < cost - step or best.bound > bound + step else idle + 1
            searches = searches * 2 if cost - best.cost > best.bound - bound else searches
            if idle:
                yield from finder.improve(None)

    def _from_the_ac_side(self) -> Step[Fractional | None]:
        """A first schedule, a first bound, and a second schedule from the network linearised at the first."""
        finder = self.finder
        if self._best.candidate is None:
            yield from finder.first_schedule()
        if self._best.candidate is None:
            yield from self.prover.refute(self.misses.hardest())
        fractional = yield from self.prover.cut_rounds(None, 0, finder.estimate.whole)
        if fractional and not self._best.candidate:
            fractional = yield from self.prover.cut_rounds(None, ROUNDS)
        if fractional:
            fractional = (yield from finder.guide()) or fractional
            yield from finder.round(fractional.x)
        return fractional

    def _from_the_relaxation(self) -> Step[Fractional | None]:
        """Cuts until the continuous master suits the network, and its solution rounded."""
        prover = self.prover
        fractional = yield from prover.cut_rounds(None, ROUNDS)
        if fractional and not prover.small:
            yield from self.finder.round(fractional.x)
        return fractional

    def _cut_rounds(self) -> Step[Fractional | None]:
        guide = yield from self.finder.guide()
        fractional = yield from self.prover.cut_rounds(guide, ROUNDS, guide)
        return fractional and (guide or fractional)

    def _solve_master(self, effort: int, idle: int) -> Step[bool]:
        """Returns whether the solve ran to its end."""
        best, solution = self._best, (yield from self.prover.solve_master(effort, 0.3**idle))
        solved, more_to_learn = solution.status is Status.SOLVED, False
        if len(solution.x):
            value = self.prover.master.units.form.objective(solution.x)
            if solved or value < best.cost - 0.1 * self._day.precision * abs(value):
                more_to_learn = yield from self._examine(solution.x)
        if solved and not more_to_learn:
            self.prover.master.disaggregate()
        return solved

    def _examine(self, x: Array) -> Step[bool]:
        """A commitment that limits the bound may also be a good one."""
        more_to_learn = yield from self.prover.examine(x)
        if more_to_learn:
            yield from self.finder.pursue(x)
            if (yield from self.prover.tighten_in(self.finder.failing(x))):
                yield from self.prover.examine(x)
        return more_to_learn
