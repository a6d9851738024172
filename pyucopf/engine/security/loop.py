"""Makes the solve of a period secure: solve, try the outages, add a cut for each that fails, and solve again."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ...contingency.outage_cuts import out_of_reach
from ...contingency.screen import Depth, Pair, Screen
from ...data.arrays import Array
from ...data.pre_contingency import PreContingency, pre_contingency_states
from ...data.schedule import Schedule
from ...model.fleet import Fleet
from ...model.response import linking_values
from ...subproblem.tasks import Outcome, Task
from .active import SETTLED_AFTER, ActiveContingencies
from .cut_store import CutStore
from .task_rows import Rowed, as_infeasible, slack_price

log = logging.getLogger("pyucopf.solve")

ROUNDS = 16
ROUGH_PU = 0.05  # a miss that will do while the statuses are relaxed
FIRMER = 30.0

Lack = dict[Pair, float]  # p.u. by outage and period
Solver = Callable[[Sequence[Task]], list[Outcome]]


class Mode(Enum):
    OFF = "the intact grid alone"
    STRICT = "a period that cannot be secured is infeasible"
    YIELDING = "the outages that stand in its way are waived"
    EASING = "those that are waived come as near to secure as they can"


@dataclass(eq=False)
class _Run:
    """One task on its way."""

    task: Task
    outcome: Outcome | None = None
    intact_states: list[PreContingency] = field(default_factory=list)
    short: Lack = field(default_factory=dict)  # what its rows could not be made to meet
    failing: Lack = field(default_factory=dict)  # what its last solution does not survive
    secure: Outcome | None = None  # the last one that was, while it is eased
    rounds: int = 0
    firm: bool = False


class SecurityLoop:
    def __init__(self, fleet: Fleet, screen: Screen) -> None:
        self.screen, self.problem, self.mode = screen, screen.problem, Mode.OFF
        self.store = CutStore(screen.problem, fleet, screen.topology)
        self._active = ActiveContingencies(screen, self.store)
        self.watched = self._active.watched

    @contextmanager
    def being(self, mode: Mode) -> Iterator[None]:
        before, self.mode = self.mode, mode
        try:
            yield
        finally:
            self.mode = before

    @property
    def _left_out(self) -> Array:
        return self.screen.excused if self.mode is Mode.EASING else self.store.waived

    def begin(self, schedule: Schedule) -> None:
        """Try every outage on a schedule of the intact grid, and waive those that are proved unavoidable."""
        self.clears(schedule)
        self.mode = Mode.STRICT

    def clears(self, schedule: Schedule) -> bool:
        """Whether a schedule survives every outage that is not waived."""
        intact_states = pre_contingency_states(self.problem, schedule)
        waived = self.store.waived
        if self._failing(intact_states):
            return False
        records = self.screen.attempt([(each, ~waived[:, each.period]) for each in intact_states], Depth.LEARNING)
        for before, record in zip(intact_states, records, strict=True):
            self._active.learn(before, record, ~waived[:, before.period], 0)
        return all((record.secure | own).all() for record, own in zip(records, waived.T, strict=True))

    def failing_periods(self, schedule: Schedule) -> list[int]:
        """Those in which an outage that is not waived is known to fail."""
        return self._failing(pre_contingency_states(self.problem, schedule))

    def _failing(self, intact_states: Sequence[PreContingency]) -> list[int]:
        failures = (self.screen.record(each).failures for each in intact_states)
        return [period for period, own in enumerate(failures) if not self.store.waived[list(own), period].all()]

    def take_back(self, schedule: Schedule) -> None:
        """The waivers of the outages that a schedule is quickly seen to survive."""
        waived = self.store.waived
        asked = [(each, waived[:, each.period]) for each in pre_contingency_states(self.problem, schedule)]
        waived &= ~np.array([each.secure for each in self.screen.attempt(asked, Depth.QUICK)]).T

    def _rowed(self, run: _Run) -> Rowed:
        store = self.store
        placed = self._active.placed(run.task.periods, self._left_out)
        return Rowed.of(store, run.task, placed, slack_price(store) * (FIRMER if run.firm else 1.0), store.waived)

    def secured(self, solve: Solver, tasks: Sequence[Task], among: Array | None = None) -> list[Outcome]:
        """Outcomes that meet the cuts that are known, and survive the outages marked in ``among``."""
        if self.mode is Mode.OFF:
            return solve(tasks)
        due = runs = [_Run(task) for task in tasks]
        for period in (period for task in tasks for period in task.periods):
            self._active.begin(period, self._left_out)
        while due:
            rowed = [self._rowed(run) for run in due]
            for run, own, answer in zip(due, rowed, solve([each.task for each in rowed]), strict=True):
                run.outcome, run.short = own.read(answer)
                run.intact_states = own.intact_states(run.outcome) if answer.solved else []
            solved = [run for run in due if run.intact_states]
            again = [run for run in solved if sum(map(self._recall, run.intact_states))]
            settled = [run for run in solved if run not in again]
            if among is not None:
                self._try(settled, among)
            due = again + [run for run in settled if self._goes_on(run, among is not None)]
            log.debug(
                "Securing: %d solved, %d with known cuts to add, %d go on.", len(solved), len(again), len(due)
            )
        return [run.secure or run.outcome for run in runs if run.outcome]

    def _recall(self, before: PreContingency) -> bool:
        return self._active.recall(linking_values(self.problem, before), before.period, self._left_out)

    def _try(self, runs: list[_Run], among: Array) -> None:
        """What failed last time comes first, then what is watched. A run that fails goes no further."""
        first = {run: np.isin(np.arange(len(among)), [k for k, _ in run.failing | run.short]) for run in runs}
        for run in runs:
            run.failing = {}
        later = [self.watched] + [among] * (among is not self.watched)
        for marks in (first, *(dict.fromkeys(runs, each) for each in later)):
            asked = [
                (run, before, marks[run] & ~self._left_out[:, before.period])
                for run in runs
                if not any(not self.store.waived[pair] for pair in run.failing)
                for before in run.intact_states
            ]
            records = self.screen.attempt([each[1:] for each in asked], Depth.LEARNING)
            for (run, before, marked), record in zip(asked, records, strict=True):
                run.failing |= self._active.learn(before, record, marked, run.rounds)
                unreached = np.flatnonzero(marked & ~record.secure & ~self._left_out[:, before.period]).tolist()
                run.failing = dict.fromkeys(((k, before.period) for k in unreached), np.inf) | run.failing

    def _goes_on(self, run: _Run, tried: bool) -> bool:
        """Whether another solve may help. If not, an outcome that is not secure becomes infeasible."""
        assert run.outcome
        waived = self.store.waived
        run.rounds = run.rounds + 1
        short, failing = ({k: v for k, v in each.items() if not waived[k]} for each in (run.short, run.failing))
        if (
            not (short or failing)
            or not short
            and max(failing.values()) < ROUGH_PU * (not run.intact_states[0].whole)
        ):
            run.secure = run.outcome
            uneased = any(1.1 * run.short.get(k, 0.0) < v < np.inf for k, v in run.failing.items())
            return uneased and run.rounds < SETTLED_AFTER
        if self.mode is Mode.YIELDING and not tried:
            return False  # what is short may yet be waived
        stuck = [pair for pair, missed in failing.items() if missed == np.inf or run.rounds >= ROUNDS]
        lasting = {pair: missed for pair, missed in short.items() if pair in failing or not tried}
        yielding = tried and self.mode is Mode.YIELDING and not self.screen.clock.expired
        spent = stuck or self.screen.clock.expired or run.rounds > 2 * ROUNDS
        if not spent and self._may_improve(run, short, failing, lasting, tried):
            return True
        if yielding and (stuck or lasting):
            for pair in stuck or self._in_the_way(run, lasting):
                log.debug("Waiving outage and period %s, which lacks %.3g p.u.", pair, failing.get(pair, 0.0))
                waived[pair] = True
            run.rounds = 0
            return True
        run.outcome = as_infeasible(run.outcome)
        return False

    def _may_improve(self, run: _Run, short: Lack, failing: Lack, lasting: Lack, tried: bool) -> bool:
        """``lasting`` is what the rows lack for outages that do fail."""
        room = 2 * self.store.margin_pu
        yielding = self.mode is Mode.YIELDING
        if not (lasting and tried):
            return not lasting
        if any(missed > 1.1 * failing.get(pair, 0.0) + room for pair, missed in short.items()):
            return True  # a guess that overstated has been lowered since
        if not run.firm and (yielding or max(lasting.values()) < 0.02):
            run.firm = True
            return True
        understood = all(failing.get(pair, 0.0) < 1.2 * missed + room for pair, missed in lasting.items())
        return yielding and not understood and run.rounds <= SETTLED_AFTER

    def reconsider(self, solve: Solver, tasks: Sequence[Task]) -> None:
        """Take back each waiver in turn that the later ones have made needless. Each task is one period."""
        waived = self.store.waived
        doubtful = [np.flatnonzero((waived & ~self.screen.excused)[:, task.period]).tolist() for task in tasks]
        turns = [
            own if waived[:, task.period].sum() > 1 else [] for task, own in zip(tasks, doubtful, strict=True)
        ]
        for turn in range(max(map(len, turns), default=0)):
            due = [(task, own[turn]) for task, own in zip(tasks, turns, strict=True) if turn < len(own)]
            for task, outage in due:
                waived[outage, task.period] = False
            outcomes = self.secured(solve, [task for task, _ in due], self.watched)
            for (task, outage), outcome in zip(due, outcomes, strict=True):
                waived[outage, task.period] |= not outcome.solved
                log.debug("Outage and period %s stays waived: %s.", (outage, task.period), not outcome.solved)

    def _in_the_way(self, run: _Run, short: Lack) -> list[Pair]:
        """Those that nothing would secure or else, since the others may then be met, those that lack the most."""
        failures = {each.period: self.screen.record(each).failures for each in run.intact_states}
        lost = [(k, t) for k, t in short if (cut := failures[t][k].cut) and out_of_reach(self.problem, cut, t)]
        most = {t: max(missed for (_, own), missed in short.items() if own == t) for _, t in short}
        return lost or [(k, t) for (k, t), missed in short.items() if missed > 0.8 * most[t]]
