"""The open engine: a master that commits units, and hourly networks that correct it."""

import logging

import numpy as np

from ..algebra.form import Solution, Status
from ..data.arrays import Array
from ..model.ac_network import Physics
from .dispatcher import Dispatcher
from .engine import Engine
from .hours import Bounds
from .record import Record
from .separation import seed, separate

log = logging.getLogger("pyucopf.solve")

WHOLE = 1e-6  # a status this near to 0 or 1 is whole
REPAIRS = 12
PATIENCE = 8  # rounds without progress before the search gives up
HEURISTIC_NODES = 200


class Search:
    def __init__(self, engine: Engine, record: Record) -> None:
        self._engine, self._master, self._record = engine, engine.master, record
        self._precision = engine.options.precision
        self._tried: dict[bytes, bool] = {}  # whether each commitment gave a schedule
        self._relaxed_cost = np.inf  # of the best plan over the relaxation: no bound from it can pass this

    def run(self) -> None:
        engine, record = self._engine, self._record
        if engine.options.relaxation == "sdp" and engine.meshed:
            engine.use(Physics.SDP)
        seed(engine)
        self._start()
        idle, nodes = 0, 500
        while not record.finished and idle < PATIENCE:
            before = record.cost, record.bound
            if self._cones_fall_short():
                log.info("The cones leave a gap on this meshed grid: going on with the semidefinite relaxation.")
                engine.use(Physics.SDP)
                self._tried, self._relaxed_cost = {}, np.inf
                self._start()
                continue
            complete = self._raise_bound(nodes, 0.5**idle)
            if not record.finished and self._master.guessed and self._relaxation_falls_short():
                self._follow_guesses()
            step = 0.01 * self._precision * abs(record.bound)
            progress = record.cost < before[0] - step or record.bound > before[1] + step
            idle = 0 if progress else idle + complete
            nodes *= 1 if complete else 3

    def _relaxation_falls_short(self) -> bool:
        """Whether physical schedules cost noticeably more than relaxed ones."""
        return self._record.cost - self._relaxed_cost > 0.3 * self._precision * abs(self._relaxed_cost)

    def _cones_fall_short(self) -> bool:
        engine = self._engine
        wanted = engine.options.relaxation == "auto" and engine.meshed and engine.physics is Physics.SOC
        return wanted and self._record.cost - self._relaxed_cost > 0.6 * self._precision * abs(self._relaxed_cost)

    def _start(self) -> None:
        """A bound from the continuous relaxation, and a schedule from rounding it."""
        record = self._record

        def report(solution: Solution) -> bool:
            record.prove(solution.bound)
            return record.finished

        solution = separate(self._engine, 0.1 * min(self._precision, 2e-3), report)
        if solution.status is Status.INFEASIBLE:
            record.prove(np.inf)
        if solution.status is not Status.SOLVED or record.finished:
            return
        self._master.drop_slack_cuts(
            solution.x, self._precision * abs(solution.bound) / len(self._engine.topology)
        )
        x, form = solution.x[: self._master.size], self._engine.fleet.form
        lower = np.where(form.integer, np.floor(x + WHOLE), form.lower)
        upper = np.where(form.integer, np.ceil(x - WHOLE), form.upper)
        if (lower == upper)[form.integer].all():
            self.pursue(solution.x)
        elif (rounded := self._guess([(lower, upper), (lower, form.upper), None])) is not None:
            self.pursue(rounded)

    def _guess(self, choices: list[Bounds | None], start: Array | None = None) -> Array | None:
        """A good commitment within the first of these bounds that has one."""
        for bounds in choices:
            gap = 0.3 * min(self._precision, 3e-3)
            solution = self._master.commit(gap, guided=True, bounds=bounds, start=start, nodes=HEURISTIC_NODES)
            log.debug("guess %s %.1f %.2f", solution.status, solution.bound, self._engine.options.clock.elapsed_s)
            if len(solution.x):
                return solution.x
        return None

    def _key(self, x: Array) -> bytes:
        return (x[: self._master.size][self._engine.fleet.form.integer] > 0.5).tobytes()

    def _try(self, x: Array) -> bool:
        """Dispatch a commitment. Returns False if it seems to have no AC solution."""
        record, key = self._record, self._key(x)
        if key not in self._tried:
            self._master.recall(x, 0.0)
            dispatcher = Dispatcher(self._engine, x)
            relaxed = dispatcher.relaxed(record.cost)
            log.debug(
                "relaxed %s %s %.2f",
                relaxed and relaxed.cost,
                dispatcher.hopeless,
                self._engine.options.clock.elapsed_s,
            )
            if relaxed is not None:
                self._relaxed_cost = min(self._relaxed_cost, relaxed.cost)
            if dispatcher.hopeless:
                self._tried[key] = False
            elif dispatcher.floor >= record.cost:
                self._tried[key] = True
            else:
                plan = dispatcher.physical(relaxed, record.cost)
                log.debug("physical %s %.2f", plan and plan.cost, self._engine.options.clock.elapsed_s)
                self._tried[key] = record.offer(plan) if plan else dispatcher.floor >= record.cost
        elif not self._tried[key]:
            self._master.exclude(x)
        return self._tried[key]

    def pursue(self, x: Array) -> None:
        """Try a commitment. While it fails, repair it: first by turning units on, then by any change."""
        fleet = self._engine.fleet
        for _ in range(REPAIRS):
            if self._try(x) or self._record.finished:
                return
            lower = fleet.form.lower.copy()
            lower[fleet.on] = np.round(x[fleet.on])
            repaired = self._guess([(lower, fleet.form.upper), None])
            if repaired is None or self._master.value(repaired) >= self._record.cost:
                return
            x = repaired

    def _raise_bound(self, nodes: int, tightening: float) -> bool:
        """One solve of the integer master. Returns whether it ran to its end."""
        record, engine = self._record, self._engine
        open_gap = record.gap if record.gap is not None else 0.02
        gap = max(0.6 * self._precision, min(open_gap / 8, 2e-3)) * tightening
        solution = self._master.commit(
            gap, guided=False, start=record.x, nodes=nodes, enough=lambda _, bound: record.closed_by(bound)
        )
        log.debug(
            "master %s %.1f %.1f %.2f",
            solution.status,
            solution.bound,
            self._master.value(solution.x) if len(solution.x) else 0,
            engine.options.clock.elapsed_s,
        )
        record.prove(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
        if len(solution.x) and not record.finished:
            if self._key(solution.x) in self._tried:
                # The master still underrates this commitment, through the rows that link its periods.
                separate(
                    engine,
                    0.05 * self._precision,
                    lambda _: record.finished,
                    engine.fleet.committed(solution.x),
                )
            self.pursue(solution.x)
        return solution.status is not Status.STOPPED

    def _follow_guesses(self) -> None:
        """Let the tangents at physical solutions choose commitments, where the relaxation misleads."""
        record = self._record
        for _ in range(REPAIRS):
            x = self._guess([None], record.x)
            if x is None or record.finished or self._tried.get(self._key(x)):
                return
            if self._master.value(x) > record.cost - 0.02 * self._precision * abs(record.bound):
                return
            self.pursue(x)
