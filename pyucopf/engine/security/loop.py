"""Makes the solve of a period secure: solve, try the outages, add a cut for each that fails, and solve again."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from ...contingency.outage_cuts import out_of_reach
from ...contingency.screen import FAR_PU, Depth, Pair, Screen
from ...data.arrays import Array
from ...data.pre_contingency import PreContingency
from ...model.fleet import Fleet
from ...model.response import linking_values
from ...subproblem.tasks import Outcome, Task
from .active import SETTLED_AFTER, ActiveContingencies
from .cut_store import CutStore
from .task_rows import Rowed, as_infeasible, slack_price
from .waivers import Waivers
from .working_set import WorkingSet

log = logging.getLogger("pyucopf.solve")

ROUNDS = 16
ROUGH_PU = 0.05  # a miss that will do while the statuses are relaxed
FIRMER = 30.0
CHOICES = 20  # of the outages to give up, for one task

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
    answers: list[Outcome] = field(default_factory=list)  # with the prices of the intact network alone
    rounds: int = 0
    choices: int = 0
    firm: bool = False


class SecurityLoop:
    def __init__(self, fleet: Fleet, screen: Screen) -> None:
        self.screen, self.problem, self.mode = screen, screen.problem, Mode.OFF
        self.store = CutStore(screen.problem, fleet, screen.topology)
        self.working_set = WorkingSet(screen.grid, screen.topology)
        self._active = ActiveContingencies(screen, self.store)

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

    def begin(self, intact_states: Sequence[PreContingency], extremes: Sequence[int]) -> list[int]:
        """Try every outage in the ``extremes`` of the intact grid's schedule, and the working set in the rest.

        Returns the periods that fail. One that misses a cut from another by far is not tried.
        """
        self.mode = Mode.STRICT
        self._learn([(intact_states[t], ~self.store.waived[:, t], 0) for t in extremes], Depth.LEARNING)
        linking = np.transpose([linking_values(self.problem, each) for each in intact_states])
        is_far = self.store.misses(linking, np.arange(len(intact_states))).max(axis=0, initial=0.0) > FAR_PU
        near = [each for each in intact_states if not is_far[each.period]]
        self._learn([(each, self.working_set.of(each), 0) for each in near], Depth.LEARNING)
        return sorted({*np.flatnonzero(is_far).tolist(), *self.failing_periods(intact_states)})

    def clears(self, intact_states: Sequence[PreContingency]) -> bool:
        """Whether a schedule survives every outage that is not waived."""
        if self.failing_periods(intact_states):
            return False
        asked = [(each, ~self.store.waived[:, each.period], 0) for each in intact_states]
        return not any(not self.store.waived[pair] for own in self._learn(asked, Depth.LEARNING) for pair in own)

    def _learn(self, asked: Sequence[tuple[PreContingency, Array, int]], depth: Depth) -> list[Lack]:
        """Try the marked outages of each state, which has had so many rounds. One not reached lacks all."""
        lacks = []
        records = self.screen.attempt([each[:2] for each in asked], depth)
        for (before, marked, rounds), record in zip(asked, records, strict=True):
            failing = self._active.learn(before, record, marked, rounds)
            self.working_set.watched[[outage for outage, _ in failing]] = True
            if (marked & record.secure & ~self.working_set.watched).any():
                self.working_set.note(before, record.secure)
            left = np.flatnonzero(marked & ~record.secure & ~self.screen.excused[:, before.period]).tolist()
            lacks.append(dict.fromkeys(((outage, before.period) for outage in left), np.inf) | failing)
        return lacks

    def failing_periods(self, intact_states: Sequence[PreContingency]) -> list[int]:
        """Those in which an outage that is not waived is known to fail."""
        failures = (self.screen.record(each).failures for each in intact_states)
        return [period for period, own in enumerate(failures) if not self.store.waived[list(own), period].all()]

    def take_back(self, intact_states: Sequence[PreContingency]) -> None:
        """The waivers of the outages that a schedule is quickly seen to survive."""
        waived = self.store.waived
        asked = [(each, waived[:, each.period]) for each in intact_states]
        waived &= ~np.array([each.secure for each in self.screen.attempt(asked, Depth.QUICK)]).T

    def _rowed(self, run: _Run) -> Rowed:
        store = self.store
        placed = self._active.placed(run.task.periods, self._left_out)
        return Rowed.of(store, run.task, placed, slack_price(store) * (FIRMER if run.firm else 1.0), store.waived)

    def secured(self, solve: Solver, tasks: Sequence[Task], tried: bool = False) -> list[Outcome]:
        """Outcomes that meet the cuts that are known. If they are ``tried``, they also survive the working set."""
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
                if answer.solved:
                    run.answers.append(replace(answer, x=run.outcome.x))
            solved = [run for run in due if run.intact_states]
            again = [run for run in solved if (tried and self._chooses_anew(run)) | self._recalls(run)]
            settled = [run for run in solved if run not in again]
            if tried:
                self._try(settled)
            due = again + [run for run in settled if self._goes_on(run, tried)]
            log.debug("Securing: %d solved, %d with other rows, %d go on.", len(solved), len(again), len(due))
        return [run.secure or run.outcome for run in runs if run.outcome]

    def _recalls(self, run: _Run) -> bool:
        """Begin to use the known cuts that its solution misses. Returns whether there are any."""
        linking = {each.period: linking_values(self.problem, each) for each in run.intact_states}
        recalled = [self._active.recall(own, period, self._left_out) for period, own in linking.items()]
        return any(recalled)

    def _chooses_anew(self, run: _Run) -> bool:
        """Where its rows conflict, give up the fewest outages that leave it a solution. Returns if they differ."""
        waived = self.store.waived
        if self.mode is not Mode.YIELDING or not run.short or run.choices >= CHOICES:
            return False
        chosen = Waivers(self.store, run.task, run.answers, self.screen.excused, self.screen.clock).fewest()
        changes = {pair: new for pair, new in (chosen or {}).items() if new != waived[pair]}
        for pair, is_given_up in changes.items():
            log.debug("Outage and period %s is waived: %s.", pair, is_given_up)
            waived[pair] = is_given_up
        if changes:
            run.choices += 1
            run.rounds = 0
        return bool(changes)

    def _try(self, runs: list[_Run]) -> None:
        """First what failed last time or holds the dispatch back. A run that fails there goes no further."""
        asked = [(run, before) for run in runs for before in run.intact_states]
        tight = [self._tight(run, before) for run, before in asked]
        for run in runs:
            run.failing = {}
        self._try_marked(asked, tight, Depth.DIRECT)
        asked = [(run, before) for run, before in asked if all(self.store.waived[pair] for pair in run.failing)]
        self._try_marked(asked, [self.working_set.of(before) for _, before in asked], Depth.LEARNING)

    def _tight(self, run: _Run, before: PreContingency) -> Array:
        assert run.outcome
        marks = np.zeros(self.screen.count, dtype=bool)
        marks[[outage for outage, period in run.failing | run.short if period == before.period]] = True
        point = run.outcome.points[run.task.periods.index(before.period)]
        marks[[outage for outage, *_ in point.binding]] = True
        return marks

    def _try_marked(self, asked: list[tuple[_Run, PreContingency]], marks: list[Array], depth: Depth) -> None:
        due = [
            (before, own & ~self._left_out[:, before.period], run.rounds)
            for (run, before), own in zip(asked, marks, strict=True)
        ]
        for (run, _), lack in zip(asked, self._learn(due, depth), strict=True):
            run.failing |= lack

    def _goes_on(self, run: _Run, tried: bool) -> bool:
        """Whether another solve may help. If not, an outcome that is not secure becomes infeasible."""
        assert run.outcome
        waived = self.store.waived
        run.rounds = run.rounds + 1
        short, failing = ({k: v for k, v in each.items() if not waived[k]} for each in (run.short, run.failing))
        is_rough = not run.intact_states[0].whole and all(each < ROUGH_PU for each in failing.values())
        if not short and (is_rough or not failing):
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
            run.choices = CHOICES  # the integer program has not seen this conflict, and would undo it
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

    def _in_the_way(self, run: _Run, short: Lack) -> list[Pair]:
        """Those that nothing would secure or else, since the others may then be met, those that lack the most."""
        failures = {each.period: self.screen.record(each).failures for each in run.intact_states}
        lost = [(k, t) for k, t in short if (cut := failures[t][k].cut) and out_of_reach(self.problem, cut, t)]
        most = {t: max(missed for (_, own), missed in short.items() if own == t) for _, t in short}
        return lost or [(k, t) for (k, t), missed in short.items() if missed > 0.8 * most[t]]
