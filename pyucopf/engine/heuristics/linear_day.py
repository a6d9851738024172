"""The whole day over the linear network, as one mixed-integer program.

It gives schedules and the bound at once.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...algebra.form import Form, Solution, Status, free_variables, side_by_side
from ...data.arrays import Array
from ...model.coupling import couple_horizon, horizon_costs
from ...model.linear_network import LinearNetwork
from ...solvers.clock import Clock
from ...solvers.continuous import solve_continuous
from ...solvers.gurobi import Failed, Limited, solve_with_gurobi
from ...solvers.highs import solve_mixed_integer
from ...subproblem.linear import dispatch_one_way, least_norm
from ...subproblem.operating_point import OperatingPoint
from ...subproblem.tasks import Outcome, Task, written_into
from ..candidate import Candidate
from ..day import Day
from ..events import Bound, Noted, Phase, Stage, Step
from ..finder import Finder
from ..plugin import Budget, Plugin, Priority
from ..programs.cut_rows import stacked
from ..security.cut_store import OutageRows
from ..security.loop import Mode, SecurityLoop
from ..security.task_rows import slack_price
from ..separators.perspective import PerspectiveCuts
from .easing import Easing
from .securing import Securing

GAP_SHARE = 0.8  # of the gap that is asked for. The rest is for the tangents of squared costs
IDLE_CALLS = 4  # under contingencies, that change nothing


class LinearDay:
    """The program, with the tangents and the cuts of outages that it has gathered."""

    def __init__(self, side: Finder, day: Day, rate_mw: Array) -> None:
        """``rate_mw`` has the branches' ratings, with a column for each period."""
        self._side, self._day, self._rate_mw = side, day, rate_mw
        self._outages = OutageRows(side.security.store, proved_only=False) if side.security else None
        self.intact_share = day.parameters.intact_share
        self._start = day.start
        self.build(one_way=False)

    def build(self, one_way: bool) -> None:
        """With ``one_way``, a binary chooses the direction of each DC corridor."""
        day = self._day
        built = dict[tuple[int, bytes], LinearNetwork]()
        for first, rate in zip(day.topology, self._rate_mw.T, strict=True):
            if (first, rate.tobytes()) not in built:
                built[first, rate.tobytes()] = LinearNetwork(day.problem, first, one_way, rate)
        self.networks = [
            built[first, rate.tobytes()] for first, rate in zip(day.topology, self._rate_mw.T, strict=True)
        ]
        self.coupled = couple_horizon(day.fleet, self.networks)
        self.one_way = one_way
        self._incumbent: Array | None = None  # from the start that was given
        expectation, period = costs = horizon_costs(day.fleet, self.networks)
        takes_squares = day.settings.solver == "gurobi" and not expectation.risk.weight
        self._tangents = (
            None if takes_squares else PerspectiveCuts(self.coupled.form, day.fleet, day.precision, costs)
        )
        self._form = self._tangents.form if self._tangents else expectation.weighted(self.coupled.form, period)

    def given_start(self) -> Candidate | None:
        """The dispatch of the commitment that the user has given as a start. It is there only once."""
        start, self._start = self._start, None
        if start is None:
            return None
        form, on = self._form, self._day.fleet.on
        lower, upper = form.lower.copy(), form.upper.copy()
        lower[on] = upper[on] = start.on.clip(form.lower[on], form.upper[on])
        x = solve_mixed_integer(replace(form, lower=lower, upper=upper), self._day.precision, self._side.clock).x
        self._incumbent = x if len(x) else None
        return self.dispatch(x) if len(x) else None

    def commit(self, share: float, soft: bool = False) -> Solution:
        """Within a ``share`` of the time that is left, once it has a solution.

        ``soft`` rows of outages may be missed.
        """
        side = self._side
        settings = self._day.settings
        form = self._with_outages(soft)
        if settings.solver != "gurobi":
            gap, start = GAP_SHARE * settings.gap, None if side.securing else self._incumbent
            return solve_mixed_integer(
                form, gap, side.clock, start=start, enough=side.state.closed_by, share=share
            )
        solution = solve_with_gurobi(
            form, GAP_SHARE * settings.gap, side.clock, settings.cores, share, patient=True
        )
        if solution.status is Status.FAILED and not len(solution.x):
            raise Failed("Gurobi ended in numerical trouble.")
        if solution.limit and not len(solution.x):
            raise Limited(f"Gurobi reached the {solution.limit} in gurobi.env before it had a schedule.")
        return solution

    def _with_outages(self, soft: bool) -> Form:
        security = self._side.securing
        if not (security and self._outages):
            return self._form
        matrix, lower, upper = stacked([rows for _, rows in self._outages.rows()], len(self._form.cost))
        if not soft:
            return self._form.with_rows(matrix, lower, upper)
        slacks = free_variables(0 * lower, upper, np.full(len(lower), slack_price(security.store)))
        matrix = sp.hstack([matrix, sp.eye_array(len(lower))], format="csr")
        return side_by_side([self._form, slacks]).with_rows(matrix, lower, upper)

    def refine(self, x: Array) -> bool:
        """Add the tangents, and use the known cuts of outages, that ``x`` misses.

        Returns whether there are any.
        """
        height = len(self._form.kind)
        if self._tangents:
            self._form = self._form.with_rows(*self._tangents.refine(np.pad(x, (0, len(self._form.cost)))))
        recalled = bool(self._side.securing and self._outages and self._outages.recall(x))
        return recalled or len(self._form.kind) > height

    def dispatch(self, x: Array) -> Candidate | None:
        """The exact dispatch and prices of a commitment.

        It runs even when time is up, or the commitment is lost.
        """
        form = self.coupled.form
        fleet = self._day.fleet
        x = x[: len(self.coupled.form.cost)]
        fixed = form.integer | np.pad(fleet.discrete, (0, len(x) - len(fleet.discrete)))
        lower = np.where(fixed, np.round(x), form.lower)
        upper = np.where(fixed, np.round(x), form.upper)
        solution = solve_continuous(replace(form, lower=lower, upper=upper), Clock())
        if solution.status is not Status.SOLVED:
            return None
        solution = least_norm(self.coupled, self.networks, solution)
        row_prices = solution.dual[fleet.priced_rows].T
        points = OperatingPoint.each_of(self.coupled, self.networks, solution.x, solution.dual, row_prices)
        return Candidate(self._day.problem, fleet, solution.x[self.coupled.units], points)

    def steadied(self, candidate: Candidate, clock: Clock) -> Candidate | None:
        """The same dispatch and prices, with the shifters moving as little as that allows."""
        fleet, coupled, form = self._day.fleet, self.coupled, self._with_outages(soft=False)
        x = np.zeros(len(form.cost))
        x[coupled.units] = candidate.x
        is_held = np.arange(len(x)) < len(candidate.x)
        is_held[fleet.shifting] = is_held[fleet.constraints.monitored] = False
        for network, columns, at in zip(self.networks, coupled.columns, candidate.points, strict=True):
            x[columns] = network.point(at.vm, at.va, at.of_devices, at.preventive)
            is_held[columns][np.r_[network.device_columns, network.preventive.excess.columns]] = True
        cost = np.zeros(len(x))
        cost[fleet.moves] = 1 + form.cost[fleet.moves]
        lower, upper = (np.where(is_held, x, bound) for bound in (form.lower, form.upper))
        calm = replace(form, lower=lower, upper=upper, cost=cost, square=0 * cost, constant=0.0)
        if not len(x := solve_mixed_integer(calm, 1e-3, clock, start=x).x):
            return None
        none = np.zeros(len(coupled.form.kind)), np.zeros((len(self.networks), 0))
        points = OperatingPoint.each_of(coupled, self.networks, x, *none)
        priced = [new.priced_as(old) for new, old in zip(points, candidate.points, strict=True)]
        return replace(candidate, x=x[coupled.units], points=priced)

    def is_two_way(self, candidate: Candidate) -> bool:
        """Whether it uses a DC corridor both ways."""
        pairs = zip(self.networks, candidate.points, strict=True)
        return any(each.links.two_way(each.with_devices(point.of_devices)).any() for each, point in pairs)

    def secure(self, security: SecurityLoop, x: Array) -> Step[Candidate | None]:
        """Dispatch a commitment until it survives every outage that is not waived, and offer it."""
        side = self._side
        while found := self.dispatch_securely(security, x):
            known = len(security.store.cuts)
            yield from side.offer(found)
            if not side.provisional or (yield from side.screened(side.provisional)):
                return found
            if len(security.store.cuts) == known:
                break
        return None

    def dispatch_securely(self, security: SecurityLoop, x: Array) -> Candidate | None:
        """So that it survives the working set."""
        day = self._day
        tasks = [day.horizon.whole(day.fleet.committed(x))]
        (outcome,) = security.secured(self.solve, tasks, tried=True)
        if not outcome.solved:
            return None
        return Candidate(
            day.problem, day.fleet, written_into(np.zeros(len(day.fleet.period)), tasks, [outcome]), outcome.points
        )

    def solve(self, tasks: Sequence[Task]) -> list[Outcome]:
        return [self._solved(task) for task in tasks]

    def _solved(self, task: Task) -> Outcome:
        networks = [self.networks[period] for period in task.periods]
        coupled = task.coupled(networks)
        solution = dispatch_one_way(coupled, networks, self._day.fleet.typical_price, self._side.clock)
        if solution.status is not Status.SOLVED:
            return Outcome(solution.status)
        return Outcome.of(Status.SOLVED, task, coupled, networks, least_norm(coupled, networks, solution))


class LinearCommitment(Plugin):
    """Solves that program, dispatches its commitment, and adds what it missed.

    Where no commitment meets the cuts of outages, those in the way of the nearest are waived.
    """

    name = "linear commitment"

    def __init__(self, side: Finder, program: LinearDay) -> None:
        self._side = side
        self._program = program
        self._idle = 0
        self._phase = side.state.phase

    def priority(self) -> Priority:
        state = self._side.state
        if state.phase is not self._phase:
            return Priority.USUAL
        return Priority.USUAL if self._idle < (IDLE_CALLS if self._side.securing else 1) else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side = self._side
        if side.state.phase is not self._phase:
            self._phase = side.state.phase
            self._idle = 0
        yield Stage("Solving the linear model with outages" if side.securing else "Solving the linear model")
        has_changed = yield from (self._securely(side.securing) if side.securing else self._intact())
        self._idle = 0 if has_changed else self._idle + 1

    def _intact(self) -> Step[bool]:
        side, program = self._side, self._program
        may_repeat = len(program.networks[0].links.flows) > 0 and not program.one_way
        if (found := program.given_start()) and not program.is_two_way(found):
            yield from side.offer(found)
        share = (0.6 if may_repeat else 1.0) * (program.intact_share if side.security else 1.0)
        solution = program.commit(share)
        if solution.limit:
            yield Noted(limit=f"Gurobi reached the {solution.limit} in gurobi.env")
        yield Bound(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
        if not len(solution.x) or (found := program.dispatch(solution.x)) is None:
            return False
        if not program.one_way and program.is_two_way(found):
            program.build(one_way=True)
            return True
        yield from side.offer(found)
        return program.refine(solution.x) | program.refine(found.x)

    def _securely(self, security: SecurityLoop) -> Step[bool]:
        side, program, store = self._side, self._program, security.store
        before = (side.cost, side.state.bound, len(store.cuts))
        proved = bool(store.proved.all())
        waived = store.waived.copy()
        solution = program.commit(0.5)
        mode = Mode.STRICT
        refined = False
        if solution.status is Status.INFEASIBLE and side.best is None:
            solution = program.commit(0.5, soft=True)
            mode = Mode.YIELDING
            proved = False
        if len(solution.x):
            refined = program.refine(solution.x)
            with security.being(mode):
                if found := (yield from program.secure(security, solution.x)):
                    program.refine(found.x)
            if proved:
                yield Bound(solution.bound, waived)
        return refined or before != (side.cost, side.state.bound, len(store.cuts))


class LinearSecuring(Securing):
    def __init__(self, side: Finder, day: Day, program: LinearDay) -> None:
        super().__init__(side, day)
        self._program = program

    def priority(self) -> Priority:
        """It has no other side to wait for."""
        waits = self._side.state.phase is Phase.INTACT and self._side.best is not None
        return super().priority() or (Priority.LAST if waits else Priority.NONE)

    def _first(self, intact: Candidate, failing: list[int], budget: Budget) -> Step[None]:
        side = self._side
        assert side.security
        if not failing and (yield from side.offer(intact, replaces=True)):
            return
        yield from self._waive_conflicts(
            self._program.solve, failing or side.security.failing_periods(intact.intact_states())
        )
        if found := (yield from self._program.secure(side.security, intact.x)):
            self._program.refine(found.x)


class LinearSteadying(Plugin):
    """The program leaves a shifter anywhere that is as cheap. This takes back the moves that gain nothing."""

    name = "controls"

    def __init__(self, side: Finder, program: LinearDay) -> None:
        self._side, self._program = side, program

    def priority(self) -> Priority:
        return Priority.FIRST if self._side.best and self._side.best.travel else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, best = self._side, self._side.best
        assert best
        yield Stage("Setting the controls")
        found = self._program.steadied(best, side.clock.limited(budget.work))
        if found and found.is_better_than(best):
            yield from side.offer(found, replaces=True)


class LinearEasing(Easing):
    def __init__(self, side: Finder, program: LinearDay) -> None:
        super().__init__(side)
        self._program = program

    def _eased(self, security: SecurityLoop, kept: Candidate) -> Candidate | None:
        if (found := self._program.dispatch_securely(security, kept.x)) is None:
            return None
        return replace(
            found, points=[new.priced_as(old) for new, old in zip(found.points, kept.points, strict=True)]
        )
