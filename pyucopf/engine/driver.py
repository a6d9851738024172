"""The one loop of every method. It chooses a plug-in on each side, runs it, and applies its events to the state.

The sides run at the same time, each in a thread. They act by turns in the order of the work that they have done, so
the search is the same on any machine and with any number of workers, unless it meets a time limit.
"""

import copy
import logging
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np

from .events import Bound, Entered, Event, Idle, Incumbent, Lesson, Phase, Stage
from .plugin import BOUNDING, Budget, Plugin, Priority, Side
from .progress import Progress
from .settings import Settings
from .state import State
from .statistics import Account
from .turns import Turns

log = logging.getLogger("pyucopf.solve")

HOPE = 0.01  # the share of the gap that any plug-in is credited with
NOTICEABLE = 0.01  # a gain counts from this share of the gap that is asked for, or of a tenth of the open one
RECENT = 0.6  # the share of the work by whose progress a search with no time limit is judged


class _Lane:
    """A side with its plug-ins, and the events on their way to it and from it."""

    def __init__(
        self, number: int, side: Side, plugins: Sequence[Plugin], accounts: dict[Plugin, Account]
    ) -> None:
        self.number = number
        self.side = side
        self.accounts = {each: accounts[each] for each in plugins}
        self.inbox = list[Event]()
        self.outbox = list[Event]()
        self.account = Account("")  # of the plug-in that runs


class Driver:
    """``state`` and ``accounts`` are where the search stands."""

    def __init__(self, state: State, settings: Settings, progress: Progress, dollars: float) -> None:
        """One unit of the model's money is so many ``dollars``."""
        self.state = state
        self.accounts = dict[Plugin, Account]()
        self.stalled = False
        self._parameters = settings.tuning
        self._one_core = settings.cores == 1
        self._progress, self.dollars = progress, dollars
        self._history: list[tuple[float, float]] = []  # the work, and the cost less the bound
        self._least_work = np.inf

    def run(
        self, table: Mapping[Side, Sequence[Plugin]], spared: float = 0.0, least_work: float = np.inf
    ) -> State:
        """Until the gap is closed, time is up, or no plug-in has more to try.

        Once there is a schedule, a share of the time is ``spared``. With no time limit, the search also ends when it
        has done the ``least_work`` and no longer makes progress.
        """
        for plugin in (plugin for plugins in table.values() for plugin in plugins):
            self.accounts.setdefault(plugin, Account(plugin.name))
        self._lanes = [_Lane(k, side, plugins, self.accounts) for k, (side, plugins) in enumerate(table.items())]
        self._turns = Turns(len(self._lanes), self._one_core)
        self._least_work = least_work
        self._errors: list[BaseException] = []
        others = [
            threading.Thread(target=self._drive, args=(lane, spared), daemon=True) for lane in self._lanes[1:]
        ]
        for thread in others:
            thread.start()
        self._drive(self._lanes[0], spared)
        for thread in others:
            thread.join()
        if self._errors:
            raise self._errors[0]
        return self.state

    def finish(self, side: Side, plugins: Sequence[Plugin]) -> State:
        """Call each of these once after the search, whatever the gap is, if it has something to do."""
        side.clock.resume()
        self._turns = Turns(1, self._one_core)
        self.accounts |= {plugin: Account(plugin.name) for plugin in plugins}
        self._lanes = [lane := _Lane(0, side, plugins, self.accounts)]
        side.state = self.state
        for plugin in plugins:
            if plugin.priority():
                self._call(lane, plugin, ends_when_solved=False)
        return self.state

    def statistics(self) -> list[dict[str, Any]]:
        return [account.entry(self.dollars) for account in self.accounts.values() if account.calls]

    def _drive(self, lane: _Lane, spared: float) -> None:
        try:
            with lane.side.clock.sparing(spared):
                while plugin := self._next(lane):
                    self._call(lane, plugin, ends_when_solved=True)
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
                plugin = None if lane.side.clock.expired else self._choice(lane)
                if (plugin is None) != (lane.side.name in self.state.idle):
                    self._apply(lane, Idle(lane.side.name, plugin is None))
                if plugin:
                    return plugin
                self._turns.sleep(lane.number)

    def _choice(self, lane: _Lane) -> Plugin | None:
        state, patience = self.state, self._parameters.patience
        hope = HOPE * (state.cost - state.bound if state.gap is not None else 1.0)
        ranked = {
            plugin: (priority, account.promise(hope) if priority is Priority.USUAL else 0.0)
            for plugin, account in lane.accounts.items()
            if not (plugin.gives_up and account.failures >= patience) and (priority := plugin.priority())
        }
        return max(ranked, key=ranked.__getitem__, default=None)

    def _has_stalled(self, lane: _Lane) -> bool:
        work = self._turns.work(lane.number)
        state = self.state
        self._history.append((work, state.cost - state.bound))
        if (
            lane.side.clock.is_limited
            or state.phase is not Phase.FINAL
            and state.incumbent
            or work < self._least_work
        ):
            return False
        earlier = [distance for then, distance in self._history if then <= (1 - RECENT) * work]
        self.stalled = (
            bool(earlier) and not state.cost - state.bound < (1 - self._parameters.least_progress) * earlier[-1]
        )
        return self.stalled

    def _call(self, lane: _Lane, plugin: Plugin, ends_when_solved: bool) -> None:
        lane.account = account = self.accounts[plugin]
        lane.side.meter = partial(self._spend, lane)
        before = copy.copy(account)
        started_s = self._busy_s(lane)
        account.calls += 1
        try:
            with closing(plugin.run(self._budget(lane))) as events:
                for event in events:
                    if not self._pass_on(lane, event, ends_when_solved):
                        return
            with self._turn(lane) as goes_on:
                if goes_on:
                    self._judge(account, before)
        finally:
            account.seconds += self._busy_s(lane) - started_s

    def _busy_s(self, lane: _Lane) -> float:
        """A clock that stands still while the side waits for its turn."""
        return time.perf_counter() - self._turns.waited_s[lane.number]

    def _budget(self, lane: _Lane) -> Budget:
        parameters, failures = self._parameters, lane.account.failures
        work = max(parameters.least_step_work, parameters.step_share * self._turns.work(lane.number))
        return Budget(work * 2 ** min(failures, 3), failures)

    def _judge(self, account: Account, before: Account) -> None:
        """A success earns each plug-in that has given up one more call."""
        state = self.state
        gain = account.cost + account.bound - before.cost - before.bound
        size = abs(state.cost if state.incumbent else state.bound)
        enough = NOTICEABLE * max(state.precision, 0.1 * (state.gap or 0.0)) * size
        succeeded = gain > enough or (account.schedules > before.schedules and not gain)
        account.close_call(gain, account.work - before.work + 1e-3, succeeded)
        for plugin, other in self.accounts.items() if succeeded else ():
            if plugin.gives_up:
                other.failures = min(other.failures, self._parameters.patience - 1)

    def _spend(self, lane: _Lane, kind: str, solves: int, work: float) -> None:
        lane.account.solves[kind] += solves
        lane.account.work += work
        share = self._parameters.bounding_share if lane.side.name == BOUNDING else 1.0
        self._turns.add(lane.number, work / share)

    def _pass_on(self, lane: _Lane, event: Event, ends_when_solved: bool) -> bool:
        """Returns whether the search goes on."""
        if isinstance(event, Stage):
            if lane.number == 0 or self._lanes[0].side.name in self.state.idle or self.state.incumbent:
                self._progress.stage = event.text
            return True
        if isinstance(event, Lesson):
            lane.side.learn(event, is_own=True)
            lane.outbox.append(event)
            return not self._turns.over
        with self._turn(lane) as goes_on:
            if goes_on:
                self._apply(lane, event)
                lane.side.state = self.state
                lane.side.learn(event, is_own=True)
                if self.state.solved and ends_when_solved:
                    self._end()
            return not self._turns.over

    @contextmanager
    def _turn(self, lane: _Lane) -> Iterator[bool]:
        """The side's lessons go out, and the other's events come in. Gives whether the search goes on."""
        with self._turns.turn(lane.number):
            if not self._turns.over:
                for event in (*lane.outbox, *lane.side.news()):
                    self._apply(lane, event)
                lane.side.state = self.state
                for event in lane.inbox:
                    lane.side.learn(event, is_own=False)
                lane.inbox = []
                lane.outbox = []
            yield not self._turns.over

    def _apply(self, lane: _Lane, event: Event) -> None:
        before, account = self.state, lane.account
        self.state = state = before.after(event)
        for other in self._lanes:
            if other is not lane:
                other.inbox.append(event)
        self._turns.wake_others(lane.number)
        if isinstance(event, Incumbent) and state.incumbent is event and not event.replaces:
            lane.side.clock.flags.has_answer = True
            account.schedules += 1
            account.cost += max(before.cost - state.cost, 0.0) if before.incumbent else 0.0
        if isinstance(event, Bound) and np.isfinite([before.bound, state.bound]).all():
            account.bound += max(state.bound - before.bound, 0.0)
        if isinstance(event, Incumbent | Bound | Entered):
            log.debug(
                "At work %.3f, %s: cost %.8g, bound %.8g.",
                self._turns.work(lane.number),
                account.name,
                state.cost,
                state.bound,
            )
            self._progress.update(state.cost * self.dollars, state.bound * self.dollars, state.gap)

    def _end(self, cancel_all: bool = False) -> None:
        self._turns.end()
        for lane in self._lanes:
            if cancel_all or not lane.side.must_finish_step:
                lane.side.clock.cancel()
