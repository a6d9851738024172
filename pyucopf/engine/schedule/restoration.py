"""Turns one period's relaxed solution into a physical one, by the cheapest step that works."""

from dataclasses import replace

import numpy as np

from ...algebra.form import Form, Solution, Status
from ...data.arrays import Array
from ...model.ac_network import AcNetwork
from ...model.coupling import Coupled, couple
from ...model.fleet import Fleet
from ...solvers.clarabel import solve_convex
from ...solvers.ipopt import LocalSolver
from ...verify.check import check_network
from ..bound.relaxed_hour import NO_SHORTFALL_PU, least_shortfall, outcome_of, with_margin
from ..cuts import guessed_cut
from ..options import Options
from ..plan import schedule_of
from ..tasks import Outcome, Task

CHECK_SHARE = 0.2  # of each tolerance of the check that an accepted period may use
PENALTY_SHARE = 0.002  # of the typical price, charged on apparent losses and on DC flow
SAME_COST = 1e-5  # within this share the relaxation is tight, so its prices hold
TWO_WAY_PU = 1e-6


class Restorer:
    def __init__(self, fleet: Fleet, options: Options, from_afar: bool = False) -> None:
        self._fleet, self._options, self._local = (
            fleet,
            options,
            LocalSolver(options.clock, fleet.typical_price, from_afar),
        )

    def restore(self, task: Task, relaxed: Outcome, exact: AcNetwork, try_penalty: bool) -> Outcome:
        """``relaxed`` is the task's solution over a relaxation or, failing that, any point to start from."""
        assert relaxed.state is not None and isinstance(relaxed.state.network, AcNetwork)
        network = relaxed.state.network
        outcome, step = relaxed, "recovery"
        if not self.is_physical(task, outcome):
            if try_penalty and relaxed.solved and not network.meshed:
                outcome, step = self._penalised(task, relaxed, network), "penalty"
            if outcome is relaxed or not self.is_physical(task, outcome):
                outcome, step = self._local_optimum(task, relaxed, exact), "nonconvex"
        if outcome.state is None:
            return outcome
        return replace(
            outcome,
            state=replace(outcome.state, step=step, errors=network.relaxation_errors(relaxed.state.x)),
        )

    def is_physical(self, task: Task, outcome: Outcome) -> bool:
        if not outcome.solved or outcome.state is None:
            return False
        fleet, x = self._fleet, np.zeros(len(self._fleet.period))
        x[fleet.on[:, task.period]], x[task.columns] = 1.0, outcome.x
        schedule = schedule_of(fleet, x, [outcome.state], slice(task.period, task.period + 1))
        verdict = check_network(outcome.state.network.problem, schedule, [task.period])
        return all(found.amount <= CHECK_SHARE * found.tolerance for found in verdict.worst)

    def _penalised(self, task: Task, relaxed: Outcome, network: AcNetwork) -> Outcome:
        """Make current and DC flow cost a little, so that power is not burnt where that was free."""
        coupled = couple(task.units, task.injection, [network])
        penalty, price = np.zeros(len(coupled.form.cost)), PENALTY_SHARE * self._fleet.typical_price
        own = penalty[coupled.columns[0]]
        own[network.pairs.current2.columns] = price * np.abs(network.pairs.z)
        own[network.links.flows] = price / 100
        solution = solve_convex(replace(coupled.form, cost=coupled.form.cost + penalty), self._options.clock)
        if solution.status is not Status.SOLVED:
            return relaxed
        assert relaxed.state is not None and relaxed.x is not None
        least = coupled.form.objective(np.r_[relaxed.x, relaxed.state.x])
        if (
            coupled.form.objective(solution.x) - least
            > min(0.05 * self._options.precision, SAME_COST) * abs(least) + 1e-3
        ):
            return relaxed
        outcome = outcome_of(task, Status.SOLVED, coupled, network, solution)
        assert outcome.state is not None
        return replace(outcome, state=replace(relaxed.state, x=outcome.state.x))

    def _local_optimum(self, task: Task, near: Outcome, network: AcNetwork) -> Outcome:
        """Solve the AC problem itself. If that fails, find how near the period comes and guess a cut."""
        assert near.state is not None and near.x is not None
        coupled = couple(task.units, task.injection, [network], elastic=True)
        upper = coupled.form.upper.copy()
        upper[coupled.shortfall] = 0.0
        balanced, price = replace(coupled.form, upper=upper), self._fleet.typical_price
        start = np.r_[near.x, network.start_from(near.state.x), upper[coupled.shortfall]]
        solution = self.one_way(coupled, [network], balanced, start)
        if solution.status not in (Status.SOLVED, Status.STOPPED):
            nearest = self.one_way(coupled, [network], least_shortfall(coupled), start)
            if nearest.status is not Status.SOLVED:
                return Outcome(Status.STOPPED if nearest.status is Status.STOPPED else Status.FAILED)
            shortfall_pu = float(nearest.x[coupled.shortfall].sum())
            if nearest.x[coupled.shortfall].max() > NO_SHORTFALL_PU:
                cut = guessed_cut(
                    network, price * coupled.prices(nearest.dual)[0], 0.0, nearest.x[coupled.columns[0]]
                )
                outcome = outcome_of(task, Status.INFEASIBLE, coupled, network, nearest)
                return replace(outcome, cuts=(with_margin(cut, shortfall_pu, price),))
            solution = self.one_way(coupled, [network], balanced, nearest.x)
        if solution.status is not Status.SOLVED:
            return Outcome(Status.STOPPED if solution.status is Status.STOPPED else Status.FAILED)
        outcome = outcome_of(task, Status.SOLVED, coupled, network, solution)
        if outcome.state is None or not self.is_physical(task, outcome):
            return Outcome(Status.FAILED)
        return replace(outcome, cuts=(guessed_cut(network, outcome.state.prices, 1.0, outcome.state.x),))

    def one_way(self, coupled: Coupled, networks: list[AcNetwork], form: Form, start: Array) -> Solution:
        """Solve locally. Close the lesser direction of each DC corridor that uses both, and solve again."""
        while True:
            solution = self._local.solve(form, start)
            if solution.status is not Status.SOLVED:
                return solution
            upper = form.upper.copy()
            for network, columns in zip(networks, coupled.columns, strict=True):
                links = network.links
                up, down = links.by_direction(solution.x[columns])
                forced_up, forced_down = links.by_direction(form.lower[columns])
                keep_up = np.where(forced_up != forced_down, forced_up > forced_down, up > down)[links.corridor]
                closed = links.flows[
                    (np.minimum(up, down) > TWO_WAY_PU)[links.corridor] & (links.upward != keep_up)
                ]
                upper[columns][closed] = form.lower[columns][closed]
            if (upper == form.upper).all():
                return solution
            form, start = replace(form, upper=upper), np.minimum(solution.x, upper)
