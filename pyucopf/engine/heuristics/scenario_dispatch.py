"""On a pooled day: from a commitment that suits the groups of scenarios to a checked schedule for each of them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...data.arrays import Array
from ...data.inputs import Inputs
from ...data.result import Result
from ...data.scenarios import under_commitment
from ...solvers.clock import Clock
from ...subproblem.grid import Grid
from ...verify.check import check_schedule
from ...workers.choice import gather
from ..candidate import Candidate
from ..day import Day
from ..events import Abandoned, Incumbent, Stage, Step
from ..plugin import Budget, Plugin, Priority
from ..primal.side import Primal
from ..settings import Settings
from ..state import State

EARLY_SHARE = 0.4  # of a time limit, after which a first schedule comes before a better commitment
MOST_HIDDEN = 0.6  # the share of the gap that is asked for. If the groups hide more, they are too coarse


class Dispatched(NamedTuple):
    result: Result
    rounding: float  # in dollars, as for an ``Incumbent``
    work: float


Job = Callable[[Grid, Inputs, Settings, Clock], Dispatched]  # solves one scenario whose statuses are fixed


@dataclass
class Findings:
    """What the searches on the pooled days of one problem have come to."""

    best: Incumbent | None = None  # that is whole
    first_s: float | None = None
    bounds: list[float] = field(default_factory=list)  # of each search
    failing: set[int] = field(default_factory=set)  # the scenarios that had no schedule under some commitment
    commitment: Array = field(default_factory=lambda: np.zeros(0))  # the last that was dispatched
    answers: dict[int, Dispatched | None] = field(default_factory=dict)  # under it, by scenario
    is_too_coarse: bool = False  # whether the last groups were


class PooledPrimal(Primal):
    """Its candidates cannot be checked, and stand for schedules that cost a ``hidden_share`` more."""

    def __init__(self, day: Day, clock: Clock, state: State, hidden_share: float) -> None:
        super().__init__(day, clock, state)
        self.hidden_share = hidden_share

    def offer(self, candidate: Candidate, replaces: bool = False, easing: float = 0.0) -> Step[bool]:
        if candidate.cost < self.cost:
            hidden = self.hidden_share * abs(candidate.cost)
            yield Incumbent(candidate, (), None, np.inf, self.clock.elapsed_s, hidden=hidden)
        return True


class ScenarioDispatch(Plugin):
    """Hands each scenario to a worker. It ends the search if one fails, or if the groups hide too much."""

    name = "scenarios"

    def __init__(self, side: PooledPrimal, job: Job, findings: Findings) -> None:
        self._side, self._job, self._findings = side, job, findings
        self._is_late = side.clock.deadline(EARLY_SHARE)

    def priority(self) -> Priority:
        state = self._side.state
        if state.incumbent is None or state.incumbent.is_whole:
            return Priority.NONE
        is_urgent = self._findings.best is None and self._is_late()
        return Priority.FIRST if state.awaits_scenarios or is_urgent else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, findings, incumbent = self._side, self._findings, self._side.state.incumbent
        assert incumbent
        yield Stage("Dispatching every scenario")
        yield replace(incumbent, is_due=True, replaces=True)
        whole = self._whole(incumbent)
        if whole is None:
            if not side.clock.expired:
                yield Abandoned()
            return
        findings.first_s = findings.first_s or whole.found_s
        if findings.best is None or whole.cost < findings.best.cost:
            findings.best = whole
        side.hidden_share = max(whole.hidden, 0.0) / max(abs(whole.candidate.cost), 1e-9)
        yield whole
        findings.is_too_coarse = not side.state.solved and side.hidden_share > MOST_HIDDEN * side.day.precision
        if findings.is_too_coarse:
            yield Abandoned()

    def _whole(self, incumbent: Incumbent) -> Incumbent | None:
        side, day, stated = self._side, self._side.day, self._side.day.stated
        on = day.fleet.by_scenario(incumbent.candidate.x[day.fleet.on])[:, 0]  # a pooled one shares every status
        answers = self._answers(on > 0.5)
        results = {number: self._checked(number, each.result) for number, each in answers.items() if each}
        if not side.clock.expired:
            self._findings.failing.update(number for number in answers if not results.get(number))
        if len(checked := list(filter(None, results.values()))) < len(stated.scenarios):
            return None
        dollars = day.problem.dollars
        hidden = float(stated.probabilities @ [each.cost for each in checked]) / dollars - incumbent.candidate.cost
        rounding = max(each.rounding for each in answers.values() if each) / dollars
        found_s = side.clock.elapsed_s
        return replace(
            incumbent, results=checked, hidden=hidden, rounding=rounding, found_s=found_s, replaces=True
        )

    def _answers(self, on: Array) -> dict[int, Dispatched | None]:
        """By scenario, as far as time allows. A later call for the same commitment goes on from there."""
        day, clock, findings = self._side.day, self._side.clock, self._findings
        if not np.array_equal(on, findings.commitment):
            findings.commitment, findings.answers = on, {}
        settings, done = replace(day.settings, threads=1, scheduler=None), len(findings.answers)
        due = under_commitment(day.stated, on)[done:]
        futures = [day.workers.submit(self._job, each, settings, clock.reporting_to(None)) for each in due]
        for number, answer in enumerate(gather(futures, lambda: clock.expired), done):
            if clock.expired and not (answer and answer.result.schedule):
                break
            clock.spend("scenario", 1, answer.work if answer else 0.0)
            findings.answers[number] = answer
        return findings.answers

    def _checked(self, number: int, result: Result) -> Result | None:
        """As a result for the scenario as it was stated, and not for the one with its statuses fixed."""
        problem = self._side.day.stated.scenarios[number]
        verdict = result.schedule and check_schedule(problem, result.schedule, result.cost)
        return replace(result, problem=problem, check=verdict) if verdict and verdict.passed else None


class LastScenarioDispatch(ScenarioDispatch):
    """After the search."""

    def priority(self) -> Priority:
        incumbent, best = self._side.state.incumbent, self._findings.best
        is_due = incumbent and not incumbent.is_whole and (best is None or incumbent.cost < best.cost)
        return Priority.FIRST if is_due else Priority.NONE


class BestOfAllSearches(Plugin):
    """Leaves the state with the best whole schedule, if there is one."""

    name = "best schedule"

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def priority(self) -> Priority:
        return Priority.FIRST

    def run(self, budget: Budget) -> Step[None]:
        yield self._findings.best or Abandoned()
