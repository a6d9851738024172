"""Optimal power flow: one period with a known commitment, ending in the multipliers of its own problem."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..algebra.duality import dual_bound, implied_sizes
from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from ..data.columns import Bus, Gen
from ..data.problem import Problem
from ..data.reason import Reason
from ..data.result import Result
from ..diagnosis.periods import hourly_reasons, missed_reason
from ..engine.candidate import Candidate
from ..engine.conclusion import conclusion, rejection
from ..engine.driver import Driver
from ..engine.events import Bound, Step
from ..engine.finder import Finder
from ..engine.plugin import Budget, Plugin, Priority
from ..engine.prices.marginal import Solvable
from ..engine.progress import Progress
from ..engine.settings import Settings
from ..engine.state import State
from ..model.coupling import Coupled, least_shortfall
from ..model.exact_network import ExactNetwork
from ..model.fleet import build_fleet
from ..model.layout import Layout
from ..model.linear_network import LinearNetwork
from ..model.relaxed_network import Relaxation, RelaxedNetwork
from ..model.scales import for_the_model
from ..solvers.clarabel import solve_convex
from ..solvers.clock import Clock
from ..solvers.continuous import solve_continuous
from ..solvers.highs import LinearProgram
from ..solvers.local import LocalSolver
from ..subproblem.horizon import Horizon
from ..subproblem.linear import least_norm
from ..subproblem.one_way import solve_one_way
from ..subproblem.tasks import NO_SHORTFALL_PU, Outcome
from .dc import unproved_at_implied_bounds
from .opf_prices import Multipliers, multipliers
from .solve import solve


@dataclass(frozen=True)
class Opf:
    """``multipliers`` is empty unless the result has a schedule, which has then passed the check."""

    result: Result
    multipliers: Multipliers


def solve_opf(problem: Problem, settings: Settings) -> Opf:
    """Solve a problem of one period, by ``ac`` or ``dc``. The time limit is for the bound and the commitment."""
    units = problem.units
    if (units.must_run == units.available).all():
        opf = _Dispatch(problem, settings, None).solve()
        if opf is not None:
            return opf
    choice = solve(problem, settings, Clock(settings.time_limit))
    opf = _Dispatch(problem, settings, choice).solve() if choice.schedule else None
    return opf or Opf(choice, {})


class _Dispatch(Plugin):
    """Every available unit is on, unless a ``choice`` gives the commitment, the bound and a first point."""

    name = "optimal power flow"

    def __init__(self, problem: Problem, settings: Settings, choice: Result | None) -> None:
        self._settings = settings
        self._choice = choice
        self._ac = settings.method == "ac"
        self._problem = for_the_model(problem, not self._ac)
        self._bound_clock = Clock(None if choice else settings.time_limit)
        self._side = Finder(problem, Clock(), State(settings.precision), self._ac)
        self._stated = problem
        self._reasons = list[Reason]()
        self._is_settled = True
        self._fleet = fleet = build_fleet(self._problem, reactive=self._ac)
        self._x = np.zeros(len(fleet.period))
        self._x[fleet.on] = choice.gen["on"] if choice else problem.units.available
        bounds = fleet.committed(self._x)
        self._horizon = Horizon(fleet, np.zeros(1, dtype=int))
        self._task = self._horizon.dispatch(0, bounds, bounds)
        self._fixed_cost = fleet.form.objective(self._x)
        self._multipliers: Multipliers = {}
        self._relaxation = Relaxation.SOC  # the one that gave the bound

    def priority(self) -> Priority:
        return Priority.FIRST

    def run(self, budget: Budget) -> Step[None]:
        if self._choice and self._choice.lower_bound is not None:
            yield Bound(self._choice.lower_bound / self._problem.dollars)
        if self._ac:
            yield from self._solve_ac()
        else:
            self._is_settled = yield from self._solve_linear()

    def solve(self) -> Opf | None:
        """None if the linear model needs the full search, as for the direction of its DC lines."""
        side = self._side
        progress = Progress(self._side.clock)
        driver = Driver(side.state, self._settings, progress, self._problem.dollars)
        state = driver.call_once(side, [self])
        if not self._is_settled:
            return None
        result = conclusion(self._stated, driver, self._settings, side.clock)
        if result.schedule:
            return Opf(
                result if self._ac else unproved_at_implied_bounds(result, [self._problem]), self._multipliers
            )
        verdict = "No dispatch was found, but that proves nothing." + rejection(state)
        if result.status == "infeasible":
            network = (
                RelaxedNetwork(self._problem, Layout(self._problem, 0), self._relaxation)
                if self._ac
                else self._linear
            )
            verdict = "No dispatch meets every limit."
            self._reasons = list(hourly_reasons(self._problem, self._horizon, [network], Clock()))
        causes = [f"{each['cause']}." for each in self._reasons]
        return Opf(
            replace(result, message=" ".join([verdict, *(text[0].upper() + text[1:] for text in causes)])), {}
        )

    @cached_property
    def _linear(self) -> LinearNetwork:
        return LinearNetwork(self._problem, 0)

    def _couple(self, network: Solvable | RelaxedNetwork, elastic: bool = False) -> Coupled:
        return self._task.coupled([network], elastic)

    def _offer(self, coupled: Coupled, network: Solvable, solution: Solution) -> Step[bool]:
        if solution.status is not Status.SOLVED:
            return False
        point = np.clip(solution.x, coupled.form.lower, coupled.form.upper)
        x = self._x.copy()
        x[self._task.columns] = point[coupled.units]
        states = Outcome.of(Status.SOLVED, self._task, coupled, [network], solution).points
        passed = yield from self._side.offer(Candidate(self._problem, self._fleet, x, states))
        if passed:
            self._multipliers = multipliers(self._fleet, self._task, coupled, network, solution)
        return passed

    def _solve_linear(self) -> Step[bool]:
        network = self._linear
        coupled = self._couple(network)
        links = network.links
        form = coupled.form
        own = coupled.columns[0]
        upper = coupled.form.upper.copy()
        if self._choice:
            pf_mw = self._choice.dcline["pf_mw"][:, 0]
            chosen = np.zeros(len(network.form.cost))
            chosen[links.flows] = np.r_[pf_mw, -pf_mw].clip(min=0)
            closed = links.flows[links.upward != np.greater(*links.by_direction(chosen))[links.corridor]]
            upper[own][closed] = form.lower[own][closed]
        solution = solve_continuous(replace(form, upper=upper), Clock())
        if solution.status is Status.SOLVED and links.two_way(solution.x[own]).any():
            return False
        passed = yield from self._offer(coupled, network, least_norm(coupled, [network], solution))
        if not self._choice:
            yield Bound(self._fixed_cost + _linear_bound(form, solution))
        return passed or bool(self._choice) or self._side.state.bound == np.inf

    def _solve_ac(self) -> Step[None]:
        network = ExactNetwork(self._problem, Layout(self._problem, 0))
        coupled = self._couple(network)
        local = LocalSolver(self._fleet.typical_price)

        def solve(own: Coupled, form: Form, start: Array) -> Solution:
            return solve_one_way(partial(local.solve_patiently, clock=Clock()), own, [network], form, start)

        starts = yield from self._starts(network)
        for start in starts:
            if (yield from self._offer(coupled, network, solve(coupled, coupled.form, start))):
                return
        missed = Outcome(Status.FAILED)
        elastic = self._couple(network, elastic=True)
        for start in starts:  # balance the buses first, and only then look at the cost
            nearest = solve(
                elastic, least_shortfall(elastic), np.pad(start, (0, len(elastic.form.cost) - len(start)))
            )
            if nearest.status is Status.SOLVED and nearest.x[elastic.shortfall].max() <= NO_SHORTFALL_PU:
                if (
                    yield from self._offer(coupled, network, solve(coupled, coupled.form, nearest.x[: len(start)]))
                ):
                    return
            elif nearest.status is Status.SOLVED:
                miss = Outcome.of(Status.INFEASIBLE, self._task, elastic, [network], nearest)
                missed = missed if missed.points and missed.shortfall_pu <= miss.shortfall_pu else miss
        if starts:
            self._reasons = [missed_reason(self._fleet, self._task, network, missed)]

    def _starts(self, network: ExactNetwork) -> Step[list[Array]]:
        """The chosen point or the relaxed optimum, a flat start and the case's own point.

        None if there is no hope.
        """
        first: Array | None
        if choice := self._choice:
            voltages = choice.bus["vm_pu"][:, 0], choice.bus["va_deg"][:, 0]
            first = self._point(network, *voltages, choice.gen["pg_mw"], choice.gen["qg_mvar"])
        else:
            first = yield from self._relax(network, Relaxation.SOC)
            if (
                self._settings.relaxation == "sdp"
                and (tighter := (yield from self._relax(network, Relaxation.SDP))) is not None
            ):
                first = tighter
        if self._side.state.bound == np.inf:
            return []
        case, units, (vm, va) = self._problem.inputs.case, self._problem.units, network.layout.idle_voltages
        flat = self._point(network, vm, np.rad2deg(va), (units.pmin_mw + units.pmax_mw) / 2, 0 * units.pmax_mw)
        bus = np.nan_to_num(case.table("bus"))
        gen = np.nan_to_num(case.table("gen"))
        stated = self._point(network, bus[:, Bus.VM], bus[:, Bus.VA], gen[:, [Gen.PG]], gen[:, [Gen.QG]])
        return [each for each in (first, flat, stated) if each is not None]

    def _point(self, network: ExactNetwork, vm_pu: Array, va_deg: Array, pg_mw: Array, qg_mvar: Array) -> Array:
        x = self._x.copy()
        buses = self._problem.buses
        base_mva = self._problem.base_mva
        x[self._fleet.p] = pg_mw / base_mva
        x[self._fleet.q] = qg_mvar / base_mva
        return np.r_[
            x[self._task.columns],
            network.point(vm_pu.clip(buses.vmin_pu[:, 0], buses.vmax_pu[:, 0]), np.deg2rad(va_deg)),
        ]

    def _relax(self, exact: ExactNetwork, relaxation: Relaxation) -> Step[Array | None]:
        """Prove what a relaxation can. If it has an optimum, return that as a start for the exact network."""
        network = RelaxedNetwork(self._problem, exact.layout, relaxation)
        form = self._couple(network).form
        solution = solve_convex(form, self._bound_clock)
        if self._side.state.bound < np.inf:
            self._relaxation = relaxation
        if len(solution.dual):
            reach = np.r_[implied_sizes(self._task.units), network.reach]
            yield Bound(self._fixed_cost + dual_bound(form, solution.dual, reach))
            free = replace(form, cost=0 * form.cost, square=0 * form.square, constant=0.0)
            if solution.status is Status.INFEASIBLE and dual_bound(free, solution.dual, reach) > 0:
                yield Bound(np.inf)
        if solution.status is not Status.SOLVED:
            return None
        output, x = np.split(solution.x, [len(self._task.columns)])
        return np.r_[output, exact.point(*network.voltages(x), x[network.device_columns])]


def _linear_bound(form: Form, solution: Solution) -> float:
    """Only the simplex method is believed. The cost lies above its tangent at any point, however inexact."""
    if not form.square.any():
        return np.inf if solution.status is Status.INFEASIBLE else solution.bound
    x = solution.x if solution.status is Status.SOLVED else np.clip(0.0, form.lower, form.upper)
    tangent = replace(form, cost=form.cost + 2 * form.square * x, constant=form.constant - form.square @ x**2)
    least = LinearProgram(tangent).solve(form.lower, form.upper, Clock())
    return np.inf if least.status is Status.INFEASIBLE else least.bound
