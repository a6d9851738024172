"""The side that raises the bound in the ``ac`` method, and the working data that its plug-ins share."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...algebra.form import Status
from ...data.arrays import Array
from ...model.preventive import at_rest
from ...model.relaxed_network import Relaxation
from ...model.transformers import Transformers
from ...solvers.clarabel import FULL_ACCURACY
from ...solvers.clock import Clock
from ...subproblem.cone import Tightness, solve_cones
from ...subproblem.horizon import Bounds
from ...subproblem.tasks import Outcome, Task, placed_cuts, written_into
from ..candidate import Candidate
from ..day import Day
from ..events import (
    Bound,
    Dispatched,
    Entered,
    Event,
    Guide,
    Incumbent,
    OutageCuts,
    Phase,
    Proposal,
    Refusal,
    Solved,
    Step,
)
from ..plugin import BOUNDING, HEURISTICS, Side
from ..programs.lp_solution import LpSolution
from ..security.loop import Mode
from ..separators.benders import priced_tasks, violation
from ..separators.contingency import separate_outages
from ..state import State
from .master import Master

ACCURACY = 1 / 300  # of the cone solves, as a share of the gap that is asked for
LOOSEST_ACCURACY = 3e-5
NEAR_PU = 0.1  # by which the voltages at which loop cones are set up may be off
SIMPLEX_AFTER = 2.0  # times the work of its cold start. The first-order method leaves some tenths of a percent
WAITING_SHARE, SETTLED_SHARE = 0.4, 3.0  # of its usual share of the work
NOTABLE = 0.1  # a gain of the heuristics, as a share of the gap that it leaves
ROUNDS = 25  # of cuts at one commitment


class Bounding(Side):
    name = BOUNDING

    def __init__(self, day: Day, clock: Clock, state: State) -> None:
        super().__init__(clock, state)
        self.day = day
        self.security = day.security_loop(self.clock)
        self._cones = day.batches("cone", solve_cones, self.clock)
        self.asked = day.settings.relaxation if day.meshed else "soc"
        self.tightened = np.full(day.periods, self.asked == "sdp")  # the periods with the tightest relaxation
        is_affordable = self.asked == "sdp" or not day.is_large_grid
        self.tightest = Relaxation.SDP if is_affordable else Relaxation.CHORDAL
        self.wants_loops = self.asked != "auto" or not day.is_large_grid  # else only once the cones fall short
        self.used = Relaxation.SOC  # the tightest relaxation so far
        self.guide: LpSolution | None = None  # the surrogate's latest LP solution
        self.root: LpSolution | None = None  # the master's own
        self.has_own_cuts = False  # whether it has had a round of cuts near the final prices
        self.is_rooted = False  # whether cuts have little more to gain at the root
        self.master_is_hard = False  # whether HiGHS has left the integer master unfinished
        self.lost = 0.0  # the share of the incumbent's cost by which the tightest relaxation undercuts it
        self.refused = set[int]()  # the periods in which the AC equations refused what the relaxation accepted
        self._transformers = Transformers.of(day.problem)
        self._voltages: dict[int, Array] = {}  # by node, of each period's latest AC solution
        self._centres: list[Array] = []  # the voltages at which loop cones have been set up
        self._visits = Counter[bytes]()
        self._accepted = set[int]()
        self._met: list[Task] = []  # those that the AC equations have accepted, and the cones have not seen
        self._missed: list[Task] = []  # and those that they have refused
        self._awaits_rounding = False  # of the first guide
        self._last_gain = np.inf, 0.0  # the cost that the heuristics last came to, and this side's work by then
        self._lessons: list[Solved | Dispatched] = []
        self._take_up_the_start()

    def _take_up_the_start(self) -> None:
        """If the run that gave the start needed loop cones, this one begins with them, at that run's voltages."""
        problem = self.day.problem
        if (start := self.day.start) and len(start.voltage) == len(problem.buses.number):
            self.wants_loops = True
            for period, voltage in enumerate(np.where(start.voltage == 0, 1.0, start.voltage).T):
                self._voltages[period] = self._transformers.with_inner(problem, voltage, at_rest(problem))

    @cached_property
    def _master(self) -> Master:
        return Master(self.day, self.clock, self.security.store if self.security else None)

    @property
    def master(self) -> Master:
        """With all that has been learnt."""
        lessons = self._lessons
        self._lessons = []
        for each in lessons:
            if isinstance(each, Solved):
                self._master.learn(placed_cuts(each.tasks, each.outcomes))
            else:
                self._master.refine(each.x)
        return self._master

    @property
    def best(self) -> Candidate | None:
        return self.state.incumbent.candidate if self.state.incumbent else None

    @property
    def can_tighten(self) -> bool:
        is_affordable = self.day.buses <= self.day.parameters.chordal_buses
        return self.asked == "auto" and is_affordable and not self.tightened.all()

    @property
    def room(self) -> float:
        """What the tightest relaxation leaves of the gap that is asked for."""
        return max(self.day.precision - self.lost, 0.05 * self.day.precision)

    @property
    def share(self) -> float:
        """On a large grid it is less while the schedule keeps the gap open, and more once that has settled."""
        state, usual = self.state, self.day.parameters.bounding_share
        if self._schedule_has_settled:
            return SETTLED_SHARE * usual
        estimate = self.guide.value if self.guide else state.bound
        is_near_estimate = not estimate - state.bound > state.precision * abs(estimate)
        is_far = self.day.is_large_grid and state.cost - estimate > 0.05 * abs(estimate)
        return WAITING_SHARE * usual if is_far and is_near_estimate else usual

    @property
    def _schedule_has_settled(self) -> bool:
        """Whether the bound's solves are dear, and the heuristics gained little in the last half of the search."""
        cost, work = self._last_gain
        is_dear = self.day.is_large_grid or (self.security is not None and not self.day.is_small)
        return is_dear and self.guide is not None and cost < np.inf and self.work > 2 * work

    @property
    def gives_way(self) -> bool:
        """The cores are left to the first rounding, if that may well close the gap with the bound as it is.

        They are also left to the first secure schedule, as it is not yet known which outages the bound is for,
        and to the dispatch of every scenario under a commitment that seems good enough.
        """
        state = self.state
        if state.phase is Phase.WAIVING or state.awaits_scenarios:
            return True
        if not (self.guide and self._awaits_rounding) or HEURISTICS in state.idle:
            return False
        if self.has_misses and self.wants_loops:
            return False
        return self.guide.value - state.bound < 0.5 * state.precision * abs(self.guide.value)

    def learn(self, event: Event, is_own: bool) -> None:
        match event:
            case Solved(tasks, outcomes) if not is_own:
                self._cones.watch(outcomes)
                self._note(tasks, outcomes)
            case Solved() | Dispatched():
                self._lessons.append(event)
            case Incumbent(candidate):
                self._awaits_rounding = False
                gain = self._last_gain[0] - candidate.cost
                if not 0 <= gain < NOTABLE * (candidate.cost - self.state.bound):
                    self._last_gain = candidate.cost, self.work
            case Guide(point):
                self._awaits_rounding = self.guide is None
                self.guide = point
            case Refusal(periods):
                self.refused |= self._accepted.intersection(periods)
            case OutageCuts(cuts) if self.security and not is_own:
                self.security.store.adopt(cuts)
            case Entered(Phase.FINAL, waived) if self.security and waived is not None:
                self.security.store.waived[:], self.security.mode = waived, Mode.STRICT
                self._visits.clear()
                self.has_own_cuts = self.is_rooted = self.master_is_hard = False

    def _note(self, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> None:
        """The heuristics' solves show the voltages, and where the master needs cuts."""
        for task, each in zip(tasks, outcomes, strict=True):
            for period, point in zip(task.periods, each.points, strict=False):
                self._voltages[period] = self._transformers.with_inner(
                    self.day.problem, point.voltage, point.preventive
                )
            if len(task.periods) == 1 and not task.is_relaxed and each.points:
                (self._met if each.solved else self._missed).append(task)
        del self._met[: -2 * self.day.periods], self._missed[: -self.day.periods]

    @property
    def has_misses(self) -> bool:
        return bool(self._missed)

    def follow(self, missed: bool) -> Step[None]:
        """Gather cuts at the latest periods that the heuristics have ``missed``, or else have met."""
        waiting = self._missed if missed else self._met
        most = self.day.sample if self.day.is_large_grid else len(waiting)
        tasks = list({task.period: task for task in waiting}.values() if missed else waiting)[-most:]
        waiting.clear()
        yield Solved(tasks, self.relaxed(tasks))

    def news(self) -> list[Event]:
        return self.security.store.news() if self.security else []

    def bound(self, value: float) -> Bound:
        """One of the master's, which holds for the outages that it has rows of."""
        securing = self.security and self.security.mode is not Mode.OFF
        return Bound(value, self.security.store.waived.copy() if self.security and securing else None)

    def tightness(self, period: int) -> Tightness:
        """The loop cones need voltages to be tightest at, so they wait for the first AC solution."""
        accuracy = float(np.clip(ACCURACY * self.day.precision, FULL_ACCURACY, LOOSEST_ACCURACY))
        if self.tightened[period] and self.tightest is Relaxation.SDP:
            return Tightness(Relaxation.SDP, accuracy=accuracy)
        insists = not self.day.is_large_grid
        if self.asked == "soc" or not (self._voltages and self.wants_loops):
            return Tightness(Relaxation.SOC, None, accuracy, insists)
        relaxation = self.tightest if self.tightened[period] else Relaxation.LOOPS
        return Tightness(relaxation, self._near(period), accuracy, insists)

    def quick_tightness(self, period: int) -> Tightness:
        """For a period far from the optimum, where a rough cut says enough."""
        own = self.tightness(period)
        if own.relaxation > Relaxation.LOOPS:
            near = self._near(period) if self._voltages else None
            own = own._replace(relaxation=Relaxation.LOOPS, near=near)
        return own._replace(insists=False)

    def _near(self, period: int) -> Array:
        """The voltages of this period, or else of the nearest in demand."""
        demand = self.day.demand_mw
        like = min(self._voltages, key=lambda other: (other != period, abs(demand[other] - demand[period]), other))
        return self._centre(self._voltages[like])

    def _centre(self, voltages: Array) -> Array:
        """Earlier voltages that are near enough serve too, since the workers have built their network."""
        for centre in self._centres:
            if np.abs(centre - voltages).max() < NEAR_PU:
                return centre
        self._centres.append(voltages)
        return voltages

    def relaxed(self, tasks: Sequence[Task], tightness: Sequence[Tightness] = ()) -> list[Outcome]:
        """Each over the relaxation of its period, unless a ``tightness`` is given for each."""
        tightness = tightness or [self.tightness(task.period) for task in tasks]
        self.used = max([self.used, *(each.relaxation for each in tightness)])
        settings = self.day.settings
        has_all_workers = HEURISTICS in self.state.idle or self._schedule_has_settled or settings.scheduler
        self._cones.at_once = None if has_all_workers else max(settings.cores // 2, 1)
        return self._cones.solve(tasks, tightness, [each.relaxation for each in tightness])

    def secured(self, tasks: Sequence[Task]) -> list[Outcome]:
        """The same with the known cuts of outages, so that the prices are those of a secure dispatch."""
        return self.security.secured(self.relaxed, tasks) if self.security else self.relaxed(tasks)

    def separate_outages(self, x: Array) -> bool:
        return bool(self.security and separate_outages(self.day, self.security, x, self.best))

    def solve_root(self, tolerance: float) -> Step[LpSolution | None]:
        """Solve the master's LP, with the known cuts that it misses by more than ``tolerance`` of its cost."""
        self.master.exactly = self.root is not None and self.work > SIMPLEX_AFTER * self.master.simplex_work
        size = abs(self.root.value) if self.root else np.inf
        solution = self.master.relax(0.2 * tolerance * size / self.day.length)
        if solution.status is Status.SOLVED and self.root is None and self.master.continuous.is_exact:
            solution = self.master.relax(0.2 * tolerance * abs(solution.bound) / self.day.length)
        point = self.master.continuous.solution(solution) if solution.status is Status.SOLVED else None
        self.root = point or self.root
        yield self.bound(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
        return point

    def examine(self, x: Array) -> Step[bool]:
        """Gather cuts at a commitment that limits the bound, and propose it.

        Returns False if it has no more to teach.
        """
        day, master = self.day, self.master
        key = day.fleet.commitment_key(x) + self.tightened.tobytes() + bytes([self.tightness(0).relaxation])
        self._visits[key] += 1
        if (visits := self._visits[key]) == 1:
            self.separate_outages(x)
            master.recall(x, 0.0)
            master.remember(x)
            held, tasks = day.horizon.each_alone(x)
            yield Solved(tasks, outcomes := self.secured(tasks))
            self._accepted = {period for period, each in enumerate(outcomes) if each.solved}
            yield Dispatched(written_into(held, tasks, outcomes))
        elif visits == 2:  # the master still underrates it, through the rows that link its periods
            yield from self._separate_within(day.fleet.committed(x))
        if visits <= 2:
            yield Proposal(x)
        return visits <= 2

    def _separate_within(self, bounds: Bounds) -> Step[None]:
        """Add cuts until the master's dispatch of one commitment suits the networks.

        That proves nothing of the day.
        """
        day, allowed = self.day, np.inf
        for _ in range(ROUNDS):
            solution = self.master.relax(0.2 * allowed / day.length, bounds)
            if solution.status is not Status.SOLVED:
                return
            point = self.master.continuous.solution(solution)
            allowed = 0.05 * day.precision * max(abs(solution.bound), 1.0)
            tasks = priced_tasks(day, point, range(day.periods), day.parameters.pull, bounds)
            yield (solved := Solved(tasks, self.relaxed(tasks)))
            if (
                not self.separate_outages(point.x)
                and violation(self.master.units.algebra, solved, point.x) < allowed
            ):
                return
