"""The ``ac`` method: schedules from the AC equations, and a bound from the paper's relaxation."""

from dataclasses import replace

from ..data.problem import Problem
from ..data.reason import reasons_text
from ..data.result import Result
from ..diagnosis.day import Whole, explained
from ..diagnosis.periods import missed_reason
from ..engine.bounding.disjunctive_cuts import DisjunctiveCuts
from ..engine.bounding.first_bound import FirstBound
from ..engine.bounding.gurobi import ConeProgram
from ..engine.bounding.integer_master import IntegerMaster
from ..engine.bounding.probing import Probing
from ..engine.bounding.refutation import Refutation
from ..engine.bounding.root_cuts import RootCuts
from ..engine.bounding.side import Bounding
from ..engine.bounding.tightening import Tightening
from ..engine.bounding.tree import Branching
from ..engine.conclusion import conclusion
from ..engine.day import Day, open_site, whole_day
from ..engine.driver import Driver
from ..engine.events import Phase
from ..engine.heuristics.ac_dive import AcDive
from ..engine.heuristics.all_on import AllOn
from ..engine.heuristics.controls import SettingControls
from ..engine.heuristics.diving import Diving
from ..engine.heuristics.easing import AcEasing
from ..engine.heuristics.given_start import GivenStart
from ..engine.heuristics.lns import Lns
from ..engine.heuristics.proposals import Proposals
from ..engine.heuristics.rens import Rens
from ..engine.heuristics.rins import Rins
from ..engine.heuristics.screening import LastScreening, Screening
from ..engine.heuristics.securing import AcSecuring, FallBack, Proving
from ..engine.heuristics.surrogate_search import SurrogateSearch
from ..engine.plugin import Plugin
from ..engine.prices.blocks import BlockPricing
from ..engine.prices.marginal import MarginalPricing
from ..engine.primal.side import Primal
from ..engine.progress import Progress
from ..engine.recovery import Recovery
from ..engine.settings import Settings
from ..engine.state import State
from ..model.relaxed_network import Relaxation
from ..solvers.clock import Clock
from ..subproblem.cone import Tightness
from ..subproblem.horizon import Horizon
from ..subproblem.tasks import placed_cuts
from .security import accounted

DAYS_OF_WORK = 20  # dispatches of the day, before which a search with no time limit is not given up


def solve_ac(problem: Problem, settings: Settings, clock: Clock) -> Result:
    progress = Progress(clock, settings.precision)
    with progress.speaking(), open_site(problem, settings) as site:
        return solve_whole(whole_day(site), clock, progress)


def solve_whole(day: Day, clock: Clock, progress: Progress) -> Result:
    """With every scenario in full."""
    state = State(day.precision, Phase.INTACT if day.stated.security else Phase.FINAL)
    primal, bounding = Primal(day, clock, state), Bounding(day, clock, state)
    spared = day.parameters.pricing_share * (3 if day.stated.security else 1)
    closing = [
        LastScreening(primal),
        FallBack(primal),
        *final_steps(primal),
        AcEasing(primal),
        _recovery(primal, bounding),
    ]
    result, state = search(primal, bounding, progress, [], closing, spared)
    if result.schedule:
        return accounted(result, primal.security, state, progress) if primal.security else result
    progress.stage = "Looking for the cause"
    return _infeasible(result, bounding, clock) if result.status == "infeasible" else _missed(result, day, state)


def search(
    primal: Primal,
    bounding: Bounding,
    progress: Progress,
    first: list[Plugin],
    closing: list[Plugin],
    spared: float,
) -> tuple[Result, State]:
    """The ``first`` plug-ins join the heuristics. The last two arguments are as for ``Driver.run``."""
    day = primal.day
    driver = Driver(primal.state, day.settings, progress, day.problem.dollars)
    least_work = max(day.parameters.least_work, DAYS_OF_WORK * day.dispatch_work)
    driver.run(
        {primal: [*first, *_heuristics(primal)], bounding: _bounding(bounding)}, closing, spared, least_work
    )
    result = conclusion(day.stated, driver, day.settings, progress.clock)
    details = {"relaxation": bounding.used.name.lower(), "numerical_failures": driver.state.failures}
    return replace(result, details=result.details | details), driver.state


def _heuristics(side: Primal) -> list[Plugin]:
    securing = [AcSecuring(side), Screening(side), Proving(side)] if side.security else []
    return [
        GivenStart(side),
        AllOn(side),
        *securing,
        Proposals(side),
        Rens(side),
        Rins(side),
        Diving(side),
        Lns(side),
        AcDive(side),
        SurrogateSearch(side),
    ]


def _bounding(side: Bounding) -> list[Plugin]:
    opening = [ConeProgram(side), FirstBound(side), Refutation(side)]
    return [
        *opening,
        RootCuts(side),
        DisjunctiveCuts(side),
        Probing(side),
        IntegerMaster(side),
        Tightening(side),
        Branching(side),
    ]


def final_steps(side: Primal) -> list[Plugin]:
    """Those that settle the controls and the prices of the best schedule."""
    day = side.day
    marginal = MarginalPricing(side, lambda: [day.grid.exact(first) for first in day.topology])
    return [SettingControls(side), BlockPricing(side), marginal]


def _recovery(side: Primal, bounding: Bounding) -> Plugin:
    return Recovery(side, lambda period: Relaxation.SDP if bounding.asked == "sdp" else Relaxation.SOC)


def _infeasible(result: Result, bounding: Bounding, clock: Clock) -> Result:
    day = bounding.day
    bounding.meter = None
    bounding.clock.resume()

    def with_relief(bare: Horizon) -> Whole:
        """The master may have been infeasible before it learnt of the demand."""
        tasks = bare.relaxed_periods(bare.widest)
        bounding.master.learn(placed_cuts(tasks, bounding.relaxed(tasks, [Tightness()] * len(tasks))))
        return Whole(*bounding.master.with_relief())

    networks = [
        day.grid.relaxed(first, *bounding.tightness(period)[:2]) for period, first in enumerate(day.topology)
    ]
    return explained(result, day.horizon, networks, with_relief, clock)


def _missed(result: Result, day: Day, state: State) -> Result:
    reasons = [
        missed_reason(
            day.fleet, task, day.grid.exact(task.topologies[0]), outcome, task.period not in state.misses.met
        )
        for task, outcome in state.misses.telling()
    ]
    message = f"{result.message}\n{reasons_text(reasons)}".strip()
    return replace(result, message=message, details=result.details | {"reasons": reasons})
