"""Finds commitments and tries them: rounding, repair, and search near the best so far."""

import logging

import numpy as np

from ..data.arrays import Array
from .dispatcher import Dispatcher
from .engine import Engine
from .hours import Bounds
from .record import Record
from .separation import separate

log = logging.getLogger("pyucopf.solve")

WHOLE = 1e-6  # a status this near to 0 or 1 is whole
REPAIRS = 12
NODES = 50


class Commitments:
    """Nothing here proves anything: it uses guessed cuts, and fixes variables at will."""

    def __init__(self, engine: Engine, record: Record) -> None:
        self._engine, self._master, self._record = engine, engine.master, record
        self._form, self._on, self._precision = engine.fleet.form, engine.fleet.on, engine.options.precision
        self._worked: dict[bytes, bool] = {}  # for each commitment tried, False if it seems to have no solution
        self._examined: set[bytes] = set()
        self.relaxed_cost = np.inf  # of the best plan over the relaxation: no bound from it can pass this

    def _key(self, x: Array) -> bytes:
        return (x[: self._master.size][self._form.integer] > 0.5).tobytes()

    def _guess(self, choices: list[Bounds | None], start: Array | None = None) -> Array | None:
        """A good commitment within the first of these bounds that has one."""
        gap = np.clip((self._record.gap or 1.0) / 20, 0.2 * min(self._precision, 1e-3), 1e-3)
        for bounds in choices:
            solution = self._master.commit(gap, guided=True, bounds=bounds, start=start, nodes=NODES)
            log.debug(
                "guess %s %.1f %.1f %.2f",
                solution.status,
                solution.bound,
                self._master.value(solution.x) if len(solution.x) else 0,
                self._engine.options.clock.elapsed_s,
            )
            if len(solution.x):
                return solution.x
        return None

    def _promising(self, x: Array | None) -> bool:
        if x is None or self._record.finished:
            return False
        value = self._master.value(x)
        return value < self._record.cost - 0.02 * self._precision * abs(value)

    def _try(self, x: Array) -> bool:
        record, key = self._record, self._key(x)
        if key in self._worked:
            if not self._worked[key]:
                self._master.exclude(x)
            return self._worked[key]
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
            self.relaxed_cost = min(self.relaxed_cost, relaxed.cost)
        plan = None
        if not dispatcher.hopeless and dispatcher.floor < record.cost:
            plan = dispatcher.physical(relaxed, record.cost)
            log.debug("physical %s %.2f", plan and plan.cost, self._engine.options.clock.elapsed_s)
        self._worked[key] = record.offer(plan) if plan else dispatcher.floor >= record.cost
        return self._worked[key]

    def pursue(self, x: Array) -> None:
        """Try a commitment. While it fails, repair it: first by turning units on, then by any change."""
        for _ in range(REPAIRS):
            if self._try(x) or self._record.finished:
                return
            lower = self._form.lower.copy()
            lower[self._on] = np.round(x[self._on])
            repaired = self._guess([(lower, self._form.upper), None])
            if repaired is None or not self._promising(repaired):
                return
            x = repaired

    def examine(self, x: Array) -> bool:
        """Try a commitment that limits the bound. Returns False if there is no more to learn from it."""
        key, record = self._key(x), self._record
        if key in self._examined:
            return False
        if key in self._worked:
            # The master still underrates it, through the rows that link its periods.
            self._examined.add(key)
            separate(
                self._engine, 0.05 * self._precision, lambda _: record.finished, self._engine.fleet.committed(x)
            )
        self.pursue(x)
        return True

    def round(self, fractional: Array) -> None:
        """Keep what is whole in a continuous solution, and let the integer master settle the rest."""
        x, form = fractional[: self._master.size], self._form
        lower = np.where(form.integer, np.floor(x + WHOLE), form.lower)
        upper = np.where(form.integer, np.ceil(x - WHOLE), form.upper)
        whole = (lower == upper)[form.integer].all()
        rounded = fractional if whole else self._guess([(lower, upper), (lower, form.upper), None])
        if rounded is not None and self._promising(rounded):
            self.pursue(rounded)

    def improve(self, fractional: Array | None) -> None:
        """Search near the best schedule, freeing each unit that ``fractional`` runs differently, or else all."""
        record = self._record
        for _ in range(REPAIRS):
            bounds = None
            if record.x is not None and fractional is not None:
                agreed = self._on[(np.abs(record.x[self._on] - fractional[self._on]) < WHOLE).all(axis=1)]
                bounds = self._form.lower.copy(), self._form.upper.copy()
                bounds[0][agreed] = bounds[1][agreed] = np.round(record.x[agreed])
            x = None if record.finished else self._guess([bounds], record.x)
            if x is None or not self._promising(x) or self._worked.get(self._key(x)):
                return
            self.pursue(x)
            if record.cost - self._master.value(x) < 0.2 * self._precision * abs(record.bound):
                return  # the master was right, so asking again would give the same
