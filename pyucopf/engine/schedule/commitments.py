"""Finds commitments and tries them: rounding, repair, and search near the best so far."""

import logging

import numpy as np

from ...data.arrays import Array
from ..bound.master import Advice
from ..bound.separation import separate
from ..engine import Engine
from ..hours import Bounds
from ..record import Record
from .dispatcher import Dispatcher

log = logging.getLogger("pyucopf.solve")

WHOLE = 1e-6  # a status this near to 0 or 1 is whole
REPAIRS = 12
NODES = 30
LOOSEST_GAP = 0.005
SURPRISE = 0.002  # as a share of the cost
FREED = 150  # binaries in a search near the best schedule


class Commitments:
    """Nothing here proves anything: it uses guessed cuts, and fixes variables at will."""

    def __init__(self, engine: Engine, record: Record) -> None:
        self._engine, self._master, self._record = engine, engine.master, record
        self._form, self._on, self._precision = engine.fleet.form, engine.fleet.on, engine.options.precision
        self._worked: dict[bytes, bool] = {}  # for each commitment tried, False if it seems to have no solution
        self._failing: dict[bytes, list[int]] = {}
        self._seen: set[bytes] = set()
        self._examined: set[bytes] = set()
        self.relaxed_cost = np.inf  # of the best plan over the relaxation: no bound from it can pass this

    def _key(self, x: Array) -> bytes:
        return (x[: self._master.size][self._form.integer] > 0.5).tobytes()

    def _guess(self, choices: list[Bounds | None], start: Array | None = None) -> Array | None:
        """A good commitment within the first of these bounds that has one."""
        gap = min(max((self._record.gap or 1.0) / 10, 0.2 * self._precision), LOOSEST_GAP)
        attempts = [(bounds, ~Advice.NONE) for bounds in choices]
        if self._record.plan is None:  # the advice may be what rules everything out
            attempts += [(None, ~Advice.MARGINS), (None, Advice.EXCLUSIONS)]
        for bounds, advice in attempts:
            solution = self._master.commit(gap, advice, bounds=bounds, start=start, nodes=NODES)
            if len(solution.x):
                log.debug("Guessed a commitment worth %.1f.", self._master.value(solution.x))
                return solution.x
        return None

    def _promising(self, x: Array | None) -> bool:
        if x is None or self._record.finished:
            return False
        value = self._master.value(x)
        return value < self._record.cost - 0.02 * self._precision * abs(value)

    def _try(self, x: Array, patient: bool) -> bool:
        """Dispatch a commitment. Returns False if it needs repair.

        Unless ``patient``, so does one that proves much dearer than the master thought, the first time.
        """
        record, key = self._record, self._key(x)
        if key in self._worked:
            if not self._worked[key]:
                self._master.exclude(x, np.flatnonzero(self._form.integer))
                for period in self._failing.pop(key, []):
                    self._master.exclude(x, self._on[:, period])
            return self._worked[key]
        self._master.recall(x, 0.0)
        expected = self._master.value(x)
        surprise = (
            np.inf if patient or key in self._seen else expected + max(self._precision, SURPRISE) * abs(expected)
        )
        self._seen.add(key)
        dispatcher = Dispatcher(self._engine, x)
        relaxed = dispatcher.relaxed(min(record.cost, surprise))
        log.debug(
            "Over the relaxation it costs %.1f or more. Failing periods: %s.", dispatcher.floor, dispatcher.failing
        )
        if relaxed is not None:
            self.relaxed_cost = min(self.relaxed_cost, relaxed.cost)
        if dispatcher.floor > surprise:
            return False
        plan = None
        if not dispatcher.hopeless and dispatcher.floor < record.cost:
            plan = dispatcher.physical(relaxed, record.cost)
        self._worked[key] = record.offer(plan) if plan else dispatcher.floor >= record.cost
        self._failing[key] = dispatcher.failing
        return self._worked[key]

    def pursue(self, x: Array, patient: bool = False) -> None:
        """Try a commitment. While it fails, repair it: first by turning units on, then by any change."""
        for attempt in range(REPAIRS):
            if self._try(x, patient or attempt > REPAIRS // 2) or self._record.finished:
                return
            lower = self._form.lower.copy()
            lower[self._on] = np.round(x[self._on])
            repaired = self._guess([(lower, self._form.upper), None])
            if repaired is None or not self._promising(repaired):
                return
            x = repaired

    def examine(self, x: Array) -> bool:
        """Try a commitment that limits the bound. Returns False if there is no more to learn from it."""
        key = self._key(x)
        if key in self._examined:
            return False
        if key in self._worked:
            # The master still underrates it, through the rows that link its periods.
            self._examined.add(key)
            list(separate(self._engine, 0.05 * self._precision, self._engine.fleet.committed(x)))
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
        """Search near the best schedule, freeing the units where ``fractional`` differs from it, or else all."""
        record = self._record
        for _ in range(REPAIRS):
            bounds = None
            if record.x is not None and fractional is not None:
                agreed = self._on[~_near(np.abs(record.x[self._on] - fractional[self._on]) > WHOLE)]
                bounds = self._form.lower.copy(), self._form.upper.copy()
                bounds[0][agreed] = bounds[1][agreed] = np.round(record.x[agreed])
            x = None if record.finished else self._guess([bounds], record.x)
            if x is None or not self._promising(x) or self._worked.get(self._key(x)):
                return
            self.pursue(x)
            if record.cost - self._master.value(x) < 0.2 * self._precision * abs(record.bound):
                return  # the master was right, so asking again would give the same


def _near(differs: Array) -> Array:
    """The periods around each marked one, as far as keeps the search small."""
    near = differs
    for _ in range(differs.shape[1]):
        padded = np.pad(near, ((0, 0), (1, 1)))
        wider = padded[:, :-2] | near | padded[:, 2:]
        if wider.sum() > FREED:
            break
        near = wider
    return near
