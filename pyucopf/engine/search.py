"""The open engine: a master that commits units, and hourly networks that correct it."""

import logging

import numpy as np

from ..algebra.form import Status
from ..data.arrays import Array
from ..model.ac_network import Physics
from .bound.master import Advice
from .bound.separation import seed, separate
from .bound.tree import Tree
from .engine import Engine
from .record import Record
from .schedule.commitments import Commitments

log = logging.getLogger("pyucopf.solve")

PATIENCE = 4  # rounds without progress before the search gives up
EARLY_ROUND = 3  # of cuts, after which a first schedule is sought even if the bound is still rising
SMALL_MASTER_ROWS = 1000  # so few that solving it almost exactly is quicker than rounding
SMALL_MASTER_NODES = 100
LARGE_MASTER_ROWS = 25_000  # a node of the tree then takes seconds, which are better spent on schedules


class Search:
    def __init__(self, engine: Engine, record: Record) -> None:
        self._engine, self._master, self._record = engine, engine.master, record
        self._precision = engine.options.precision
        self._small = len(engine.master.plain.kind) < SMALL_MASTER_ROWS
        self.commitments = Commitments(engine, record)

    def run(self) -> None:
        engine, record = self._engine, self._record
        if engine.options.relaxation == "sdp" and engine.meshed:
            engine.use(Physics.SDP)
        seed(engine, engine.hours)
        self._close_gap()
        if not record.finished and self._may_tighten:
            log.info("The cones leave a gap on this meshed grid: going on with the semidefinite relaxation.")
            engine.use(Physics.SDP)
            self.commitments = Commitments(engine, record)
            self._close_gap()

    @property
    def _may_tighten(self) -> bool:
        engine = self._engine
        return engine.options.relaxation == "auto" and engine.meshed and engine.physics is Physics.SOC

    def _relaxation_falls_short(self, share: float) -> bool:
        """Whether physical schedules cost more than relaxed ones, by this share of the gap asked for."""
        relaxed = self.commitments.relaxed_cost
        return self._record.cost - relaxed > share * self._precision * abs(relaxed)

    def _stop(self) -> bool:
        return self._record.finished or (self._may_tighten and self._relaxation_falls_short(0.6))

    def _close_gap(self) -> None:
        record, fractional = self._record, self._relax_and_round()
        if fractional is None:
            return
        tree, idle, effort = None, 0, 0
        while not self._stop() and idle < PATIENCE:
            before = record.cost, record.bound
            easy = tree is None and self._solve_master(SMALL_MASTER_NODES if self._small else 1, 0.3**idle, False)
            if not easy:
                self._improve(fractional)
            if not easy and not self._stop():
                tree = tree or Tree(self._engine, record)
                self._branch(tree, effort, 0.3**idle)
                effort += 1
            if self._relaxation_falls_short(0.3):
                self._improve(None)
            step = 0.01 * self._precision * abs(record.bound)
            idle = 0 if record.cost < before[0] - step or record.bound > before[1] + step else idle + 1

    def _improve(self, fractional: Array | None) -> None:
        if not self._stop():
            self.commitments.improve(fractional)

    def _branch(self, tree: Tree, effort: int, tightening: float) -> None:
        """Grow the tree, search near its solutions now and then, and at last give HiGHS another turn."""
        nodes = 20 if len(self._master.plain.kind) < LARGE_MASTER_ROWS else 2
        for _ in range(5):
            if self._stop() or (fractional := tree.grow(nodes * 2**effort, self.commitments.examine)) is None:
                break
            self._improve(fractional)
        if not self._stop():
            self._solve_master(20 * 3**effort, tightening, True)

    def _relax_and_round(self) -> Array | None:
        """The master's continuous solution. On the way it gives a bound, and is rounded to schedules."""
        record, x, rounded = self._record, None, False
        for count, solution in enumerate(separate(self._engine, 0.1 * min(self._precision, 2e-3))):
            record.prove(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
            if solution.status is not Status.SOLVED or self._stop():
                return None
            if self._small:  # then a round of whole commitments costs no more, and teaches more
                return solution.x
            x, rounded = solution.x, count == EARLY_ROUND and record.plan is None
            if rounded:
                self._round(x)
            if self._stop():
                return None
        if x is not None and not rounded:
            self._round(x)
        return x

    def _round(self, x: Array) -> None:
        self._master.drop_slack_cuts(x, self._precision * abs(self._record.bound) / self._master.periods)
        self.commitments.round(x)

    def _solve_master(self, nodes: int, tightening: float, sub_searches: bool) -> bool:
        """One solve of the integer master, for its bound. Returns whether it ran to its end."""
        record = self._record
        gap = max(0.6 * self._precision, min((record.gap or 1.0) / 10, 2e-3)) * tightening
        gap = min(gap, 1e-5) if self._small else gap
        solution = self._master.commit(
            gap, Advice.NONE, start=record.x, nodes=nodes, sub_searches=sub_searches, enough=record.closed_by
        )
        log.debug("The integer master %s at a bound of %.1f.", solution.status.value, solution.bound)
        record.prove(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
        solved = solution.status is Status.SOLVED
        if (
            len(solution.x)
            and not record.finished
            and (
                solved or self._master.value(solution.x) < record.cost - 0.1 * self._precision * abs(record.bound)
            )
        ):
            self.commitments.examine(solution.x)
        return solved
