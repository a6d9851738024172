"""Optimal power flow: one period with a known commitment, ending in the multipliers of its own problem."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..algebra.duality import dual_bound
from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from ..data.columns import Bus, Gen
from ..data.problem import Problem
from ..data.reason import Reason
from ..data.result import Result
from ..diagnosis.periods import hourly_reasons, missed_reason
from ..engine.best import Best
from ..engine.candidate import Candidate, OperatingPoint
from ..engine.marginal import Solvable
from ..engine.periods.hours import Hours
from ..engine.periods.one_way import solve_one_way
from ..engine.periods.tasks import NO_SHORTFALL_PU, Outcome
from ..engine.settings import Settings
from ..model.coupling import Coupled, couple, least_shortfall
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
from ..solvers.ipopt import LocalSolver
from .calming import calmed
from .dc import unproved_at_stand_ins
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


class _Dispatch:
    """Every available unit is on, unless a ``choice`` gives the commitment, the bound and a first point."""

    def __init__(self, problem: Problem, settings: Settings, choice: Result | None) -> None:
        self._settings, self._choice, self._ac = settings, choice, settings.method == "ac"
        self._problem, self._bound_clock = (
            for_the_model(problem, not self._ac),
            Clock(None if choice else settings.time_limit),
        )
        self._best, self._reasons = Best(problem, settings, Clock(), self._problem.dollars), list[Reason]()
        self._fleet = fleet = build_fleet(self._problem, reactive=self._ac)
        self._x = np.zeros(len(fleet.period))
        self._x[fleet.on] = choice.gen["on"] if choice else problem.units.available
        bounds = fleet.committed(self._x)
        self._hours = Hours(fleet, np.zeros(1, dtype=int))
        self._task = self._hours.dispatch(0, bounds, bounds)
        self._standing_cost = fleet.form.objective(self._x)
        self._multipliers: Multipliers = {}
        self._relaxation = Relaxation.SOC  # the one that gave the bound
        if choice and choice.lower_bound is not None:
            self._best.prove(choice.lower_bound / self._problem.dollars)

    def solve(self) -> Opf | None:
        """None if the linear model needs the full search, as for the direction of its DC lines."""
        if self._ac:
            self._solve_ac()
        elif not self._solve_linear():
            return None
        result = self._best.result({})
        if result.schedule:
            return Opf(result if self._ac else unproved_at_stand_ins(result, self._problem), self._multipliers)
        verdict = "No dispatch was found, but that proves nothing." + self._best.refused
        if result.status == "infeasible":
            network = (
                RelaxedNetwork(self._problem, Layout(self._problem, 0), self._relaxation)
                if self._ac
                else self._linear
            )
            verdict = "No dispatch meets every limit."
            self._reasons = list(hourly_reasons(self._problem, self._hours, [network], Clock()))
        causes = [f"{each['cause']}." for each in self._reasons]
        return Opf(
            replace(result, message=" ".join([verdict, *(text[0].upper() + text[1:] for text in causes)])), {}
        )

    @cached_property
    def _linear(self) -> LinearNetwork:
        return LinearNetwork(self._problem, 0, self._problem.branches.rate_mva, one_way=False)

    def _couple(self, network: Solvable | RelaxedNetwork, elastic: bool = False) -> Coupled:
        return couple(self._task.units, self._task.injection, [network], elastic)

    def _offer(self, coupled: Coupled, network: Solvable, solution: Solution) -> bool:
        if solution.status is not Status.SOLVED:
            return False
        point, x = np.clip(solution.x, coupled.form.lower, coupled.form.upper), self._x.copy()
        x[self._task.columns] = point[coupled.units]
        states = OperatingPoint.each_of(coupled, [network], point, solution.dual, np.zeros((1, 0)))
        passed = self._best.offer(Candidate(self._problem, self._fleet, x, states))
        if passed:
            self._multipliers = multipliers(self._fleet, self._task, coupled, network, solution)
        return passed

    def _solve_linear(self) -> bool:
        network = self._linear
        coupled, links = self._couple(network), network.links
        form, own, upper = coupled.form, coupled.columns[0], coupled.form.upper.copy()
        if self._choice:
            pf_mw = self._choice.dcline["pf_mw"][:, 0]
            chosen = np.zeros(len(network.form.cost))
            chosen[links.flows] = np.r_[pf_mw, -pf_mw].clip(min=0)
            closed = links.flows[links.upward != np.greater(*links.by_direction(chosen))[links.corridor]]
            upper[own][closed] = form.lower[own][closed]
        solution = solve_continuous(replace(form, upper=upper), Clock())
        if solution.status is Status.SOLVED and links.two_way(solution.x[own]).any():
            return False
        passed = self._offer(coupled, network, calmed(coupled, [network], solution))
        if not self._choice:
            self._best.prove(self._standing_cost + _linear_bound(form, solution))
        return passed or bool(self._choice) or self._best.bound == np.inf

    def _solve_ac(self) -> None:
        network, local = (
            ExactNetwork(self._problem, Layout(self._problem, 0)),
            LocalSolver(self._fleet.typical_price),
        )

        def solve_locally(coupled: Coupled, form: Form, start: Array, from_afar: bool = True) -> Solution:
            solver = partial(local.solve, clock=Clock(), from_afar=from_afar)
            return solve_one_way(solver, coupled, [network], form, start)

        coupled, starts = self._couple(network), []
        for start in self._starts(network):
            if self._offer(coupled, network, solve_locally(coupled, coupled.form, start)):
                return
            starts.append(start)
        for start in starts[:1]:  # long steps can circle the kink in the loss of a converter that is nearly idle
            if self._offer(coupled, network, solve_locally(coupled, coupled.form, start, from_afar=False)):
                return
        missed = Outcome(Status.FAILED)
        for start in starts:  # balance the buses first, and only then look at the cost
            elastic = self._couple(network, elastic=True)
            padded = np.pad(start, (0, len(elastic.form.cost) - len(start)))
            nearest = solve_locally(elastic, least_shortfall(elastic), padded)
            if nearest.status is Status.SOLVED and nearest.x[elastic.shortfall].max() <= NO_SHORTFALL_PU:
                solution = solve_locally(coupled, coupled.form, nearest.x[: len(start)])
                if self._offer(coupled, network, solution):
                    return
            elif nearest.status is Status.SOLVED:
                miss = Outcome.of(Status.INFEASIBLE, self._task, elastic, [network], nearest)
                missed = missed if missed.points and missed.shortfall_pu <= miss.shortfall_pu else miss
        self._reasons = [missed_reason(self._fleet, self._task, network, missed)]

    def _starts(self, network: ExactNetwork) -> Iterator[Array]:
        """The chosen point, the relaxed optimum, a flat start and the case's own point."""
        if choice := self._choice:
            gen, bus = choice.gen, choice.bus
            yield self._point(network, bus["vm_pu"][:, 0], bus["va_deg"][:, 0], gen["pg_mw"], gen["qg_mvar"])
        relaxed = self._relax(network, Relaxation.SOC)
        if self._settings.relaxation == "sdp" and not choice:
            tighter = self._relax(network, Relaxation.SDP)
            relaxed = relaxed if tighter is None else tighter
        if self._best.bound == np.inf:
            return
        case, units = self._problem.inputs.case, self._problem.units
        if relaxed is not None:
            yield relaxed
        vm, va = network.layout.idle_voltages
        yield self._point(network, vm, np.rad2deg(va), (units.pmin_mw + units.pmax_mw) / 2, 0 * units.pmax_mw)
        stated, output = np.nan_to_num(case.table("bus")), np.nan_to_num(case.table("gen"))
        yield self._point(network, stated[:, Bus.VM], stated[:, Bus.VA], output[:, [Gen.PG]], output[:, [Gen.QG]])

    def _point(self, network: ExactNetwork, vm_pu: Array, va_deg: Array, pg_mw: Array, qg_mvar: Array) -> Array:
        x, buses, base_mva = self._x.copy(), self._problem.buses, self._problem.base_mva
        x[self._fleet.p], x[self._fleet.q] = pg_mw / base_mva, qg_mvar / base_mva
        return np.r_[
            x[self._task.columns], network.point(vm_pu.clip(buses.vmin_pu, buses.vmax_pu), np.deg2rad(va_deg))
        ]

    def _relax(self, exact: ExactNetwork, relaxation: Relaxation) -> Array | None:
        """Prove what a relaxation can. If it has an optimum, return that as a start for the exact network."""
        network = RelaxedNetwork(self._problem, exact.layout, relaxation)
        form = self._couple(network).form
        solution = solve_convex(form, self._bound_clock)
        if self._best.bound < np.inf:
            self._relaxation = relaxation
        if len(solution.dual) and not self._choice:
            reach = np.r_[_reach(self._task.units), network.reach]
            self._best.prove(self._standing_cost + dual_bound(form, solution.dual, reach))
            free = replace(form, cost=0 * form.cost, square=0 * form.square, constant=0.0)
            if solution.status is Status.INFEASIBLE and dual_bound(free, solution.dual, reach) > 0:
                self._best.prove(np.inf)
        if solution.status is not Status.SOLVED:
            return None
        output, x = np.split(solution.x, [len(self._task.columns)])
        return np.r_[output, exact.point(*network.voltages(x), x[network.dc_columns])]


def _linear_bound(form: Form, solution: Solution) -> float:
    """Only the simplex method is believed. The cost lies above its tangent at any point, however inexact."""
    if not form.square.any():
        return np.inf if solution.status is Status.INFEASIBLE else solution.bound
    x = solution.x if solution.status is Status.SOLVED else np.clip(0.0, form.lower, form.upper)
    tangent = replace(form, cost=form.cost + 2 * form.square * x, constant=form.constant - form.square @ x**2)
    least = LinearProgram(tangent).solve(form.lower, form.upper, Clock())
    return np.inf if least.status is Status.INFEASIBLE else least.bound


def _reach(units: Form) -> Array:
    """A variable without bounds is the height of a cost curve, which at an optimum lies on one of its rows."""

    def size(*limits: Array) -> Array:
        return np.nan_to_num(np.abs(limits), posinf=0.0).max(axis=0)

    row, column, value, (height, _) = units.matrix
    reach = size(units.lower, units.upper)
    rest = size(units.row_lower, units.row_upper) + np.bincount(row, np.abs(value) * reach[column], height)
    np.maximum.at(reach, column, rest[row] / np.abs(value))
    return reach
