"""The one loop of every method. It chooses a plug-in on each side, runs it, and applies its events to the state.

The sides run at the same time, each in a thread. They act by turns in the order of the work that they have done,
so the search is the same on any machine and with any number of workers, unless it meets a time limit.
"""

import copy
import logging
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .events import Bound, CaughtUp, Entered, Event, Idle, Incumbent, Lesson, Phase, Stage
from .plugin import Budget, Plugin, Priority, Side
from .progress import Progress
from .settings import Settings
from .state import State
from .statistics import Account
from .turns import Turns

log = logging.getLogger("pyucopf.events")

NOTICEABLE = 0.01  # a gain counts from this share of the gap that is asked for, or of a tenth of the open one
REST = 3.0  # a plug-in that has given up gets one more call once the work has grown so many times
RECENT = 0.6  # the share of the work by whose progress a search with no time limit is judged


@dataclass(eq=False)
class _Lane:
    """A side with its plug-ins, and the events on their way to it and from it."""

    side: Side
    plugins: Sequence[Plugin]
    turns: Turns
    number: int = 0  # among those that take these turns
    inbox: list[Event] = field(default_factory=list)
    outbox: list[Event] = field(default_factory=list)
    account: Account = field(default_factory=lambda: Account(""))  # of the plug-in that runs

    @property
    def work(self) -> float:
        return self.turns.work(self.number)

    @property
    def busy_s(self) -> float:
        """A clock that stands still while it waits for its turn."""
        return time.perf_counter() - self.turns.waited_s[self.number]


class Driver:
    """``state`` and ``accounts`` are where the search stands."""

    def __init__(self, state: State, settings: Settings, progress: Progress, dollars: float) -> None:
        """One unit of the model's money is so many ``dollars``."""
        self.state, self.dollars = state, dollars
        self.accounts = dict[Plugin, Account]()
        self.stalled = False  # whether the search has ended as more time no longer paid
        self.last_stage = progress.stage  # of the search
        self._parameters = settings.tuning
        self._one_core = settings.cores == 1
        self._progress = progress
        self._lanes: list[_Lane] = []
        self._errors: list[BaseException] = []
        self._history: list[tuple[float, float]] = []  # the work, and the cost less the bound
        self._least_work = np.inf
        self._phase_began = 0.0  # in work

    def run(
        self,
        table: Mapping[Side, Sequence[Plugin]],
        closing_steps: Sequence[Plugin] = (),
        spared: float = 0.0,
        least_work: float = np.inf,
    ) -> State:
        """Search until the gap is closed, time is up, or no plug-in has more to try. The first side then closes.

        Once there is a schedule, a share of the time is ``spared`` for that. With no time limit, the search also
        ends when it has done the ``least_work`` and no longer makes progress.
        """
        turns = Turns(len(table), self._one_core)
        self._lanes = [self._lane(side, own, turns, number) for number, (side, own) in enumerate(table.items())]
        self._least_work = least_work
        first, *others = self._lanes
        threads = [threading.Thread(target=self._drive, args=(lane, spared), daemon=True) for lane in others]
        for thread in threads:
            thread.start()
        self._drive(first, spared)
        self.last_stage = self._progress.stage
        if not self._errors:  # a solver on another side may take a while to hear that the search is over
            with first.side.clock.sparing(spared / 8):
                self.call_once(first.side, closing_steps)
        for thread in threads:
            thread.join()
        if self._errors:
            raise self._errors[0]
        return self.state

    def call_once(self, side: Side, plugins: Sequence[Plugin]) -> State:
        """Call each of these that has something to do, whatever the gap is."""
        lane = self._lane(side, plugins, Turns(1, self._one_core), 0)
        lane.turns.add(0, max((work for work, _ in self._history), default=0.0))  # for the budgets
        side.clock.resume()
        side.state = self.state
        for plugin in plugins:
            if plugin.priority():
                self._call(lane, plugin)
        return self.state

    def _lane(self, side: Side, plugins: Sequence[Plugin], turns: Turns, number: int) -> _Lane:
        self.accounts |= {plugin: Account(plugin.name) for plugin in plugins}
        return _Lane(side, plugins, turns, number)

    def statistics(self) -> list[dict[str, Any]]:
        return [account.entry(self.dollars) for account in self.accounts.values() if account.calls]

    def _drive(self, lane: _Lane, spared: float) -> None:
        try:
            with lane.side.clock.sparing(spared):
                while plugin := self._next(lane):
                    self._call(lane, plugin)
        except BaseException as error:  # such as a second Ctrl-C, which the caller's thread raises again
            self._errors.append(error)
            self._end(cancel_all=True)

    def _next(self, lane: _Lane) -> Plugin | None:
        """The plug-in to call. A side that has none sleeps until there is news, or until the search ends."""
        while True:
            with self._turn(lane) as goes_on:
                if not goes_on:
                    return None
                if self.state.solved or self._has_stalled(lane):
                    self._end()
                    return None
                if lane.side.gives_way:
                    lane.turns.sleep(lane.number)
                    continue
                plugin = None if lane.side.clock.expired else self._choice(lane)
                if (plugin is None) != (lane.side.name in self.state.idle):
                    self._apply(lane, Idle(lane.side.name, plugin is None))
                if plugin:
                    return plugin
                lane.turns.sleep(lane.number)

    def _choice(self, lane: _Lane) -> Plugin | None:
        """Among those of the highest priority, the one that promises most. Of equals, the first in the table."""
        usual_work = (lane.work + 1e-3) / (sum(self.accounts[plugin].calls for plugin in lane.plugins) + 1)
        ranks = {}
        for plugin in lane.plugins:
            account = self.accounts[plugin]
            is_rested = lane.work > REST * account.last_call_at
            has_given_up = plugin.gives_up and account.failures >= self._parameters.patience and not is_rested
            if not has_given_up and (priority := plugin.priority()):
                ranks[plugin] = (
                    priority,
                    account.promise(self._gap, usual_work) if priority is Priority.USUAL else 0.0,
                )
        return max(ranks, key=ranks.__getitem__, default=None)

    @property
    def _gap(self) -> float:
        """In the model's money, or 1 while there is none."""
        return self.state.cost - self.state.bound if self.state.gap is not None else 1.0

    def _has_stalled(self, lane: _Lane) -> bool:
        """Only the work in the present phase counts, as a gap from before the outages says nothing of it."""
        state, began = self.state, self._phase_began
        distance = state.cost - state.bound
        self._history.append((lane.work, distance))
        awaits_outages = state.phase is not Phase.FINAL and bool(state.incumbent or state.intact)
        if lane.side.clock.is_limited or awaits_outages or lane.work - began < self._least_work:
            return False
        recent_from = began + (1 - RECENT) * (lane.work - began)
        earlier = [then for work, then in self._history if began <= work <= recent_from]
        self.stalled = bool(earlier) and not distance < (1 - self._parameters.least_progress) * earlier[-1]
        return self.stalled

    def _call(self, lane: _Lane, plugin: Plugin) -> None:
        lane.account = account = self.accounts[plugin]
        lane.side.meter = partial(self._spend, lane)
        before = copy.copy(account)
        started_s = lane.busy_s
        account.calls += 1
        account.last_call_at = lane.work
        try:
            with closing(plugin.run(self._budget(lane))) as events:
                for event in events:
                    if not self._pass_on(lane, event):
                        return
            with self._turn(lane) as goes_on:
                if goes_on:
                    self._judge(account, before)
        finally:
            account.seconds += lane.busy_s - started_s

    def _budget(self, lane: _Lane) -> Budget:
        parameters, failures = self._parameters, lane.account.failures
        work = max(parameters.least_step_work, parameters.step_share * lane.work)
        return Budget(work * 2 ** min(failures, 3), failures)

    def _judge(self, account: Account, before: Account) -> None:
        """A better schedule earns each plug-in that has given up one more call."""
        state = self.state
        gain = account.cost - before.cost + max(account.bound - before.bound, account.caught_up - before.caught_up)
        size = abs(state.cost if state.incumbent else state.bound)
        enough = NOTICEABLE * max(state.precision, 0.1 * (state.gap or 0.0)) * size
        succeeded = gain > enough or (account.schedules > before.schedules and not gain)
        account.close_call(gain, self._gap, account.work - before.work + 1e-3, succeeded)
        for plugin, other in self.accounts.items() if succeeded and account.schedules > before.schedules else ():
            if plugin.gives_up:
                other.failures = min(other.failures, self._parameters.patience - 1)

    def _spend(self, lane: _Lane, kind: str, solves: int, work: float) -> None:
        lane.account.solves[kind] += solves
        lane.account.work += work
        lane.turns.add(lane.number, work / lane.side.share)

    def _pass_on(self, lane: _Lane, event: Event) -> bool:
        """Returns whether the search goes on."""
        if isinstance(event, Lesson):
            lane.side.learn(event, is_own=True)
            lane.outbox.append(event)
            return not lane.turns.over
        with self._turn(lane) as goes_on:
            if goes_on and isinstance(event, Stage):
                self._tell(lane, event)
            elif goes_on:
                self._apply(lane, event)
                lane.side.state = self.state
                lane.side.learn(event, is_own=True)
                if self.state.solved and lane in self._lanes:
                    self._end()
            return not lane.turns.over

    def _tell(self, lane: _Lane, stage: Stage) -> None:
        """Until there is a schedule, the user hears of the side that seeks one."""
        if lane.number == 0 or self._lanes[0].side.name in self.state.idle or self.state.incumbent:
            self._progress.stage = stage.text

    @contextmanager
    def _turn(self, lane: _Lane) -> Iterator[bool]:
        """The side's lessons go out, and the other's events come in. Gives whether the search goes on."""
        with lane.turns.turn(lane.number):
            if not lane.turns.over:
                for event in (*lane.outbox, *lane.side.news()):
                    self._apply(lane, event)
                lane.side.state = self.state
                for event in lane.inbox:
                    lane.side.learn(event, is_own=False)
                lane.inbox = []
                lane.outbox = []
            yield not lane.turns.over

    def _apply(self, lane: _Lane, event: Event) -> None:
        before, account = self.state, lane.account
        self.state = state = before.after(event)
        for other in self._lanes:
            if other is not lane:
                other.inbox.append(event)
        lane.turns.wake_others(lane.number)
        if isinstance(event, Incumbent) and state.incumbent is event and not event.replaces:
            account.schedules += 1
            account.cost += max(before.cost - state.cost, 0.0) if before.incumbent else 0.0
        if isinstance(event, Incumbent) and state.incumbent is event and event.is_whole:
            lane.side.clock.flags.has_answer = True
        if isinstance(event, Bound) and np.isfinite([before.bound, state.bound]).all():
            account.bound += max(state.bound - before.bound, 0.0)
        if isinstance(event, Entered):
            self._phase_began = lane.work
            for each in self.accounts.values():
                each.start_afresh()
        if isinstance(event, CaughtUp):
            account.caught_up += event.gain
        if isinstance(event, Incumbent | Bound | Entered):
            log.debug("At work %.3f, %s: cost %.8g, bound %.8g.", lane.work, account.name, state.cost, state.bound)
            self._progress.update(state.cost * self.dollars, state.bound * self.dollars, state.gap)

    def _end(self, cancel_all: bool = False) -> None:
        for lane in self._lanes:
            lane.turns.end()
            if cancel_all or not lane.side.must_finish_step:
                lane.side.clock.cancel()
