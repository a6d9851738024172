"""A long horizon as a chain of windows, each of which starts from where the last one left off."""

import logging
import warnings
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..data.inputs import Inputs
from ..data.problem import Problem, build_problem
from ..data.result import Result
from ..data.scenarios import as_scenarios
from ..engine.scenario_results import with_scenarios
from ..engine.settings import Settings
from ..engine.statistics import totalled
from ..errors import InputWarning, SolverError
from ..solvers.clock import Clock
from .joint_security import with_accounts
from .settlement import settled
from .solve import solve
from .track import Span, Track
from .window_security import failures
from .windows import window_end, without_past

log = logging.getLogger("pyucopf")

MERGES = 3  # how often a window that fails takes in the ones before it, twice as many each time
ANY_SCHEDULE = 0.9  # a gap


class WindowStore(Protocol):
    """Where each solve is saved as it ends. It decides a range of windows, which are numbered from zero."""

    def load(self, windows: range, inputs: Inputs) -> Result | None:
        """One that was saved for these inputs, unless more time could improve it."""

    def save(self, windows: range, inputs: Inputs, result: Result) -> None: ...


def solve_rolling(problem: Problem, settings: Settings, clock: Clock, store: WindowStore | None) -> Result:
    """The result has no lower bound: each window's bound takes the windows before it as given."""
    with clock.catching_interrupt(), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the whole problem has given them all
        return _Chain(problem, settings, clock, store).solve()


class _Link(NamedTuple):
    """One solve that is kept."""

    windows: range
    summary: dict[str, Any]
    solver: str


class _Chain:
    def __init__(self, problem: Problem, settings: Settings, clock: Clock, store: WindowStore | None) -> None:
        self._problem, self._settings, self._clock, self._store = problem, settings, clock, store
        self._window = settings.window or problem.periods
        self._lookahead = self._window // 2 if settings.lookahead is None else settings.lookahead
        self._count = -(-problem.periods // self._window)
        self._links: list[_Link] = []
        self._statistics: list[dict[str, Any]] = []  # of every solve in this run
        self._tracks = [Track(each) for each in problem.each_scenario]
        self._is_cyclic = bool(self._tracks[0].choosing.any())
        self._trapped: int | None = None  # the first period of a window that its past has left less secure

    def solve(self) -> Result:
        while (first := self._links[-1].windows.stop if self._links else 0) < self._count:
            windows = range(first, first + 1)
            result = self._solve(windows)
            if result.schedule is None and first and not self._clock.expired:
                intact = replace(self._without_past(windows), contingencies=None)
                alone = self._attempt(intact, windows, ANY_SCHEDULE)
                if alone.schedule is None:
                    return self._unfinished(windows, alone, proved=alone.status == "infeasible")
            for _ in range(MERGES):
                if result.schedule or self._clock.expired or (wider := self._wider(windows)) == windows:
                    break
                windows = wider
                result = self._solve(windows)
            if result.schedule is None:
                exact = not windows.start and (windows.stop == self._count or not self._is_cyclic)
                return self._unfinished(windows, result, proved=exact and result.status == "infeasible")
            self._keep(*self._secured(windows, result))
            if self._clock.interrupted and windows.stop < self._count:
                stopped = replace(result, status="no_schedule", message="The run was interrupted.", details={})
                return self._unfinished(range(windows.stop, windows.stop + 1), stopped, proved=False)
        return self._joined(self._problem)

    def _secured(self, windows: range, result: Result) -> tuple[range, Result]:
        """Step back where earlier windows keep these from surviving an outage. Returns what fails the fewest."""
        chosen = (windows, result)
        start = self._span(windows).start
        unsecured = result.security["unsecured"] if result.security else []
        if not (start and unsecured) or any(each["kind"] == "not tried" for each in unsecured):
            return chosen
        fewest = self._failures(windows, result)
        alone = self._attempt(self._without_past(windows), windows, ANY_SCHEDULE)
        aim = self._failures(windows, alone) if alone.schedule else fewest
        for _ in range(MERGES):
            if fewest <= aim or not windows.start or self._clock.expired:
                break
            windows = self._wider(windows)
            merged = self._solve(windows)
            if merged.schedule and (count := self._failures(windows, merged)) < fewest:
                chosen = (windows, merged)
                fewest = count
        if fewest > aim and windows.start and self._trapped is None:
            self._trapped = start
        return chosen

    def _failures(self, windows: range, result: Result) -> int:
        """How many outage-hours fail, from the first period to the last that these windows see."""
        return sum(each.failures_before(self._span(windows)) for each in self._tracks) + failures(result.security)

    def _wider(self, windows: range) -> range:
        """Back over what may have trapped them or, from the start, on to where a cyclic store can close."""
        if windows.start:
            starts = [link.windows.start for link in self._links]
            return range(
                max(each for each in starts if each <= max(windows.start - len(windows), 0)), windows.stop
            )
        return range(min(4 * windows.stop, self._count)) if self._is_cyclic else windows

    def _span(self, windows: range) -> Span:
        decided = min(windows.stop * self._window, self._problem.periods)
        end = max(window_end(each.problem, decided, self._lookahead) for each in self._tracks)
        return Span(windows.start * self._window, decided, end)

    def _without_past(self, windows: range) -> Inputs:
        start, _, end = self._span(windows)
        return as_scenarios(
            self._problem.inputs, [without_past(each.problem, start, end) for each in self._tracks]
        )

    def _inputs(self, windows: range, is_paced: bool) -> Inputs:
        span = self._span(windows)
        return as_scenarios(self._problem.inputs, [each.inputs(span, is_paced) for each in self._tracks])

    def _solve(self, windows: range) -> Result:
        """A window that cannot keep to its share of a budget may take from the later periods."""
        paced, free = (self._inputs(windows, is_paced) for is_paced in (True, False))
        result = self._solved(windows, paced)
        is_final = (
            result.schedule
            or self._clock.expired
            or (free.profile, free.scenarios) == (paced.profile, paced.scenarios)
        )
        return result if is_final else self._solved(windows, free)

    def _solved(self, windows: range, inputs: Inputs) -> Result:
        result = self._store.load(windows, inputs) if self._store else None
        if result is None or result.schedule is None:
            result = self._attempt(inputs, windows, self._settings.gap)
            if self._store and not self._clock.interrupted:
                self._store.save(windows, inputs, result)
        numbers = (
            f"Window {windows.stop}" if len(windows) == 1 else f"Windows {windows.start + 1} to {windows.stop}"
        )
        log.info("%s of %d: %s.", numbers, self._count, result.status)
        return result

    def _attempt(self, inputs: Inputs, windows: range, gap: float) -> Result:
        problem = build_problem(inputs)
        settings = replace(self._settings, gap=gap)
        try:
            result = solve(problem, settings, self._clock.share(len(windows) / (self._count - windows.start)))
        except (SolverError, MemoryError) as error:
            if not self._links:
                raise
            cause = "Memory ran out." if isinstance(error, MemoryError) else str(error)
            return Result(problem, "no_schedule", settings.method, self._links[-1].solver, message=cause)
        self._statistics = totalled(self._statistics + result.details.get("statistics", []))
        return result

    def _keep(self, windows: range, result: Result) -> None:
        span = self._span(windows)
        for track, own in zip(self._tracks, result.each_scenario, strict=True):
            track.keep(span, own)
        earlier = [link for link in self._links if link.windows.stop <= windows.start]
        self._links = [*earlier, _Link(windows, _summary(span, result.status, result.gap), result.solver)]

    def _joined(self, problem: Problem) -> Result:
        """The windows so far, which are the whole of this ``problem``."""
        links, method, seconds = self._links, self._settings.method, self._clock.elapsed_s
        details = dict[str, Any](windows=[link.summary for link in links], statistics=self._statistics)
        bare = Result(problem, "feasible", method, links[-1].solver, seconds=seconds, details=details)
        gaps = [link.summary["gap"] for link in links]
        worst = "" if None in gaps else f" The largest gap of a window is {max(gaps):.3%}."
        message = f"Solved in {len(links)} windows, so there is no bound for the whole horizon.{worst}"
        # Only now is there a schedule for the whole horizon.
        whole = self._with_schedule(
            replace(bare, message=message, details=details | {"first_schedule_seconds": seconds})
        )
        if whole.check and not whole.check.passed and method != "baseline":
            return replace(
                bare, status="no_schedule", message=f"The windows do not join up: {whole.check.failures[0]}."
            )
        if whole.status == "insecure" and self._trapped is not None:
            hint = f"A longer look-ahead may secure more from hour {self._problem.labels[self._trapped]} on."
            whole = replace(whole, message=f"{whole.message} {hint}")
        return settled(whole)

    def _with_schedule(self, whole: Result) -> Result:
        problem = whole.problem
        if not problem.scenarios:
            return self._tracks[0].joined(whole)
        parts = [
            track.joined(Result(own, "feasible", whole.method, whole.solver))
            for track, own in zip(self._tracks, problem.scenarios, strict=True)
        ]
        whole = replace(
            whole, cost=problem.risk.of(np.array([each.cost for each in parts]), problem.probabilities)
        )
        return with_accounts(whole, parts, {}) if problem.security else with_scenarios(whole, parts)

    def _unfinished(self, windows: range, last: Result, proved: bool) -> Result:
        problem = self._problem
        span = self._span(windows)
        reasons = [each | {"period": each["period"] + span.start} for each in last.details.get("reasons", [])]
        summaries = [*(link.summary for link in self._links), _summary(span, last.status, None)]
        details = {"windows": summaries, "reasons": reasons}
        hint = " A longer look-ahead may avoid this." if last.status == "infeasible" and not proved else ""
        lines = [f"The window from hour {problem.labels[span.start]} has no schedule.{hint}", last.message]
        finished = None
        if self._links:
            done = self._links[-1].windows.stop * self._window
            inputs = as_scenarios(problem.inputs, [each.finished_inputs(done) for each in self._tracks])
            finished = self._joined(build_problem(inputs))
            resume = "" if self._store else " With --checkpoint, a second run need not solve them again."
            lines.append(
                f"The hours up to {problem.labels[done - 1]} are kept as the result's finished part.{resume}"
            )
        status = "infeasible" if proved else "no_schedule"
        seconds = self._clock.elapsed_s
        message = "\n".join(filter(None, lines))
        return Result(
            problem,
            status,
            last.method,
            last.solver,
            seconds=seconds,
            message=message,
            details=details | {"statistics": self._statistics},
            finished=finished,
        )


def _summary(span: Span, status: str, gap: float | None) -> dict[str, Any]:
    return {"first_period": span.start + 1, "periods": span.decided - span.start, "status": status, "gap": gap}
